"""Changes to sizes, projects and quotas that belong to one run and leave the instance alone."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solver.errors import InputError
from solver.instance import Instance, Project, Quota, derived
from solver.instance_json import quota_to_dict, read_rows
from solver.validation import quota_problems
from solver.values import COUNT, as_count, field_problems, is_count, show
from solver.wording import listing, quota_text


@dataclass(frozen=True)
class WhatIf:
    """`max_size` lowers every maximum above it; `sizes` then sets (min, max) per project, None
    keeping a value; `quotas` replaces the whole list."""

    max_size: int | None = None
    sizes: Mapping[str, tuple[int | None, int | None]] = field(default_factory=dict, hash=False)
    dropped: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    quotas: tuple[Quota, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_size", as_count(self.max_size))
        if problems := list(self._shape_problems()):
            raise InputError(problems)
        sizes = {key: (as_count(low), as_count(high)) for key, (low, high) in self.sizes.items()}
        object.__setattr__(self, "sizes", sizes)
        object.__setattr__(self, "dropped", tuple(dict.fromkeys(self.dropped)))
        object.__setattr__(self, "optional", tuple(dict.fromkeys(self.optional)))
        if self.quotas is not None:
            object.__setattr__(self, "quotas", tuple(self.quotas))

    def __bool__(self) -> bool:
        return self != WhatIf()

    def _shape_problems(self) -> Iterator[str]:
        if self.max_size is not None and not is_count(self.max_size):
            yield f'"max_size" must be {COUNT}, not {show(self.max_size)}.'
        for name, ids in (("dropped", self.dropped), ("optional", self.optional)):
            if not isinstance(ids, list | tuple) or not all(isinstance(i, str) for i in ids):
                yield f'"{name}" must be a list of project ids.'
        if self.quotas is not None and not (
            isinstance(self.quotas, list | tuple) and all(isinstance(q, Quota) for q in self.quotas)
        ):
            yield '"quotas" must be a list of quotas.'
        if not isinstance(self.sizes, Mapping):
            yield f'"sizes" must map project ids to [min, max], not {show(self.sizes)}.'
            return
        for project, pair in self.sizes.items():
            is_pair = isinstance(pair, list | tuple) and len(pair) == 2
            if not is_pair or not all(n is None or is_count(as_count(n)) for n in pair):
                yield f'"sizes" of {show(project)} must be [min, max], each null or {COUNT}.'

    def apply(self, instance: Instance) -> Instance:
        """The instance as this run sees it.

        A dropped project stays in it, closed and with no seats, so that ranks keep their numbers.
        """
        if not self:
            return instance
        projects = tuple(self._changed(project) for project in instance.projects)
        if problems := list(self._problems(instance, projects)):
            raise InputError(problems)
        quotas = tuple(
            quota
            for quota in (instance.quotas if self.quotas is None else self.quotas)
            if quota.projects is None or not set(quota.projects) <= set(self.dropped)
        )
        return derived(instance, projects=projects, quotas=quotas)

    def _changed(self, project: Project) -> Project:
        if project.id in self.dropped:
            return replace(project, min=0, max=0, scores={}, optional=True)
        low, high = self.sizes.get(project.id, (None, None))
        if high is None:
            high = project.max if self.max_size is None else min(project.max, self.max_size)
        optional = project.optional or project.id in self.optional
        return replace(
            project, min=project.min if low is None else low, max=high, optional=optional
        )

    def _problems(self, instance: Instance, changed: tuple[Project, ...]) -> Iterator[str]:
        for project_id in dict.fromkeys([*self.sizes, *self.dropped, *self.optional]):
            if project_id not in instance.project_by_id:
                yield f"The what-if names the unknown project {show(project_id)}."
        for row, quota in enumerate(self.quotas or (), 1):
            yield from quota_problems(quota, f"What-if quota {row}", instance.project_by_id)
        pins = Counter(student.pinned for student in instance.students)
        for project in changed:
            where = f"The what-if gives {project.mention} a maximum of {project.max}"
            if project.min > project.max:
                yield f"{where}, below its minimum of {project.min}."
            if pins[project.id] > project.max:
                if project.id in self.dropped:
                    where = f"The what-if drops {project.mention}"
                names = listing([s.label for s in instance.students if s.pinned == project.id])
                verb = "is" if pins[project.id] == 1 else "are"
                yield f"{where}, but {names} {verb} pinned there."

    def describe(self, instance: Instance) -> list[str]:
        """One sentence per change."""
        label = {project.id: project.mention for project in instance.projects}
        lines = []
        if self.max_size is not None:
            larger = any((high or 0) > self.max_size for _, high in self.sizes.values())
            lines.append(f"No team is larger than {self.max_size}{', except as follows' * larger}.")
        for project, (low, high) in self.sizes.items():
            parts = [f"a minimum of {low}"] if low is not None else []
            parts += [f"a maximum of {high}"] if high is not None else []
            if parts:
                lines.append(f"{label.get(project, project)} has {' and '.join(parts)}.")
        lines += [f"{label.get(project, project)} is dropped." for project in self.dropped]
        lines += [
            f"{label.get(project, project)} runs with at least its minimum or not at all."
            for project in self.optional
        ]
        if self.quotas is not None:
            old, new = dict.fromkeys(instance.quotas), dict.fromkeys(self.quotas)
            for word, these, others in (("removed", old, new), ("added", new, old)):
                lines += [
                    f"Quota {word}: {quota_text(instance, quota)}."
                    for quota in these
                    if quota not in others and set(quota.projects or ()) <= label.keys()
                ]
        return lines

    def to_dict(self) -> dict[str, Any]:
        """Only the changes that are made."""
        data: dict[str, Any] = {} if self.max_size is None else {"max_size": self.max_size}
        if self.sizes:
            data["sizes"] = {project: list(pair) for project, pair in self.sizes.items()}
        if self.dropped:
            data["dropped"] = list(self.dropped)
        if self.optional:
            data["optional"] = list(self.optional)
        if self.quotas is not None:
            data["quotas"] = [quota_to_dict(quota) for quota in self.quotas]
        return data

    @classmethod
    def from_dict(cls, data: Any) -> "WhatIf":
        if problems := field_problems(data, '"what_if"', [field.name for field in fields(cls)]):
            raise InputError(problems)
        given = {key: value for key, value in data.items() if value is not None}
        if "quotas" in given:
            given["quotas"] = read_rows(Quota, given["quotas"], problems)
        if problems:
            raise InputError(problems)
        return cls(**given)
