"""Changes to a round's constraints that belong to one run and leave the instance alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solver.model import what_if_validation as validation
from solver.model import what_if_wording as sentences
from solver.model.attributes import Attributes, as_attributes
from solver.model.entities import Host, Project, Quota
from solver.model.entity_json import read_rows, write_row
from solver.model.errors import InputError
from solver.model.instance import STUDENT_LISTS, Instance, as_lists, derived
from solver.model.values import as_count, field_problems


@dataclass(frozen=True)
class WhatIf:
    """`max_size` lowers every maximum above it; `sizes` then sets (min, max) per project, None
    keeping a value, and `hosts` sets (max, max_projects) in the same way. `requires` replaces a
    project's test, and an empty one waives it. `quotas`, `together` and `apart` replace the lists.
    """

    max_size: int | None = None
    sizes: Mapping[str, tuple[int | None, int | None]] = field(default_factory=dict, hash=False)
    dropped: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    quotas: tuple[Quota, ...] | None = None
    hosts: Mapping[str, tuple[int | None, int | None]] = field(default_factory=dict, hash=False)
    requires: Mapping[str, Attributes] = field(default_factory=dict, hash=False)
    together: tuple[tuple[str, ...], ...] | None = None
    apart: tuple[tuple[str, ...], ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_size", as_count(self.max_size))
        if problems := list(validation.shape_problems(**vars(self))):
            raise InputError(problems)
        for name in ("sizes", "hosts"):
            pairs = {key: tuple(map(as_count, pair)) for key, pair in getattr(self, name).items()}
            object.__setattr__(self, name, pairs)
        tests = {project: as_attributes(test) for project, test in self.requires.items()}
        object.__setattr__(self, "requires", tests)
        for name in STUDENT_LISTS:
            object.__setattr__(self, name, as_lists(getattr(self, name)))
        object.__setattr__(self, "dropped", tuple(dict.fromkeys(self.dropped)))
        object.__setattr__(self, "optional", tuple(dict.fromkeys(self.optional)))
        if self.quotas is not None:
            object.__setattr__(self, "quotas", tuple(self.quotas))

    def __bool__(self) -> bool:
        return self != WhatIf()

    def apply(self, instance: Instance) -> Instance:
        """The instance as this run sees it.

        A dropped project stays in it, closed and with no seats, so that ranks keep their numbers.
        """
        if not self:
            return instance
        changed = derived(
            instance,
            projects=tuple(map(self._changed, instance.projects)),
            hosts=tuple(map(self._changed_host, instance.hosts)),
            **self._lists,
        )
        if problems := self._problems(changed):
            raise InputError(problems)
        quotas = tuple(
            quota
            for quota in (instance.quotas if self.quotas is None else self.quotas)
            if quota.projects is None or not set(quota.projects) <= set(self.dropped)
        )
        return derived(changed, quotas=quotas)

    @property
    def _lists(self) -> dict[str, tuple[tuple[str, ...], ...]]:
        """Whichever of `together` and `apart` is replaced."""
        return {name: lists for name in STUDENT_LISTS if (lists := getattr(self, name)) is not None}

    def _problems(self, changed: Instance) -> list[str]:
        projects = [*self.sizes, *self.dropped, *self.optional, *self.requires]
        problems = [
            *validation.unknown_ids(changed, projects, self.hosts),
            *validation.condition_faults(changed, self.quotas or (), self.requires),
            *validation.list_faults(changed, self._lists),
        ]
        # Who is pinned where is clear only once the groups are sound.
        if (self.hosts or self._lists) and not problems:
            problems += validation.contradictions(changed)
        if not (problems and self._lists):
            problems += validation.size_faults(changed, self.dropped)
        return problems

    def _changed(self, project: Project) -> Project:
        if project.id in self.dropped:
            return replace(project, min=0, max=0, scores={}, scored=True, optional=True)
        low = self.sizes.get(project.id, (None, None))[0]
        high = maximum_under(self, project.id, project.max)
        optional = project.optional or project.id in self.optional
        return replace(
            project,
            min=project.min if low is None else low,
            max=high,
            optional=optional,
            requires=self.requires.get(project.id, project.requires),
        )

    def _changed_host(self, host: Host) -> Host:
        most, projects = self.hosts.get(host.id, (None, None))
        return replace(
            host,
            max=host.max if most is None else most,
            max_projects=host.max_projects if projects is None else projects,
        )

    def describe(self, instance: Instance) -> list[str]:
        """One sentence per change."""
        lines = [
            *sentences.of_sizes(instance, self.max_size, self.sizes),
            *sentences.of_closures(instance, self.dropped, self.optional),
            *sentences.of_hosts(instance, self.hosts),
            *sentences.of_requirements(instance, self.requires),
        ]
        if self.quotas is not None:
            lines += sentences.of_quotas(instance, self.quotas)
        if self.together is not None:
            lines += sentences.of_groups(instance, self.together)
        if self.apart is not None:
            lines += sentences.of_apart(instance, self.apart)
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
            data["quotas"] = [write_row(quota) for quota in self.quotas]
        if self.hosts:
            data["hosts"] = {host: list(pair) for host, pair in self.hosts.items()}
        if self.requires:
            data["requires"] = {
                project: {name: list(values) for name, values in test.items()}
                for project, test in self.requires.items()
            }
        return data | {name: list(map(list, lists)) for name, lists in self._lists.items()}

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


def maximum_under(what_if: WhatIf, project: str, own: int) -> int:
    """A project's maximum under the what-if, given its own."""
    given = what_if.sizes.get(project, (None, None))[1]
    if given is not None:
        return given
    return own if what_if.max_size is None else min(own, what_if.max_size)


def with_maxima(what_if: WhatIf, instance: Instance, maxima: Mapping[str, int]) -> WhatIf:
    """The what-if with these projects at these maxima."""
    sizes, common = dict(what_if.sizes), WhatIf(what_if.max_size)
    for key, most in maxima.items():
        low = sizes.pop(key, (None, None))[0]
        low = None if low is None else min(low, most)
        high = None if most == maximum_under(common, key, instance.project_by_id[key].max) else most
        if (low, high) != (None, None):
            sizes[key] = low, high
    return replace(what_if, sizes=sizes)
