"""Changes to sizes, projects and quotas that belong to one run and leave the instance alone."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solver.model.attribute_validation import attribute_names
from solver.model.entities import Project, Quota
from solver.model.entity_json import read_rows, write_row
from solver.model.errors import InputError
from solver.model.instance import Instance, derived, pins_of
from solver.model.listing import listing
from solver.model.validation import quota_problems
from solver.model.values import COUNT, as_count, field_problems, is_count, not_a_count, show
from solver.model.wording import quota_text
from solver.translation import gettext as _
from solver.translation import ngettext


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
            yield not_a_count('"max_size"', self.max_size)
        for name, ids in (("dropped", self.dropped), ("optional", self.optional)):
            if not isinstance(ids, list | tuple) or not all(isinstance(i, str) for i in ids):
                yield _('"%(field)s" must be a list of project ids.') % {"field": name}
        if self.quotas is not None and not (
            isinstance(self.quotas, list | tuple) and all(isinstance(q, Quota) for q in self.quotas)
        ):
            yield _('"quotas" must be a list of quotas.')
        if not isinstance(self.sizes, Mapping):
            yield _('"sizes" must map project ids to [min, max], not %(value)s.') % {
                "value": show(self.sizes)
            }
            return
        for project, pair in self.sizes.items():
            is_pair = isinstance(pair, list | tuple) and len(pair) == 2
            if not is_pair or not all(n is None or is_count(as_count(n)) for n in pair):
                words = {"project": show(project), "number": COUNT}
                yield (
                    # Translators: number is "a whole number from 0 to 1,000,000,000".
                    _('"sizes" of %(project)s must be [min, max], each null or %(number)s.') % words
                )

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
            return replace(project, min=0, max=0, scores={}, scored=True, optional=True)
        low = self.sizes.get(project.id, (None, None))[0]
        high = maximum_under(self, project.id, project.max)
        optional = project.optional or project.id in self.optional
        return replace(
            project, min=project.min if low is None else low, max=high, optional=optional
        )

    def _problems(self, instance: Instance, changed: tuple[Project, ...]) -> Iterator[str]:
        for project_id in dict.fromkeys([*self.sizes, *self.dropped, *self.optional]):
            if project_id not in instance.project_by_id:
                yield _("The what-if names the unknown project %(project)s.") % {
                    "project": show(project_id)
                }
        attributes = attribute_names(instance.students)
        for row, quota in enumerate(self.quotas or (), 1):
            where = _("What-if quota %(row)d") % {"row": row}
            yield from quota_problems(quota, where, instance.project_by_id, attributes)
        pinned = pins_of(instance)
        pins = Counter(pinned.values())
        for project in changed:
            if project.min > project.max:
                yield _(
                    "The what-if gives %(project)s a maximum of %(max)d, below its minimum of "
                    "%(min)d."
                ) % {"project": project.mention, "max": project.max, "min": project.min}
            if pins[project.id] > project.max:
                names = [s.label for s in instance.students if pinned.get(s.id) == project.id]
                yield self._no_room_for_pins(project, names)

    def _no_room_for_pins(self, project: Project, names: list[str]) -> str:
        words = {"project": project.mention, "max": project.max, "names": listing(names)}
        if project.id in self.dropped:
            return (
                ngettext(
                    "The what-if drops %(project)s, but %(names)s is pinned there.",
                    "The what-if drops %(project)s, but %(names)s are pinned there.",
                    len(names),
                )
                % words
            )
        return (
            ngettext(
                "The what-if gives %(project)s a maximum of %(max)d, but %(names)s is pinned "
                "there.",
                "The what-if gives %(project)s a maximum of %(max)d, but %(names)s are pinned "
                "there.",
                len(names),
            )
            % words
        )

    def describe(self, instance: Instance) -> list[str]:
        """One sentence per change."""
        label = {project.id: project.mention for project in instance.projects}
        lines = list(self._describe_sizes(label))
        lines += [
            _("%(project)s is dropped.") % {"project": label.get(project, project)}
            for project in self.dropped
        ]
        lines += [
            _("%(project)s runs with at least its minimum or not at all.")
            % {"project": label.get(project, project)}
            for project in self.optional
        ]
        if self.quotas is not None:
            removed = _texts_of_extra(instance, instance.quotas, self.quotas)
            added = _texts_of_extra(instance, self.quotas, instance.quotas)
            lines += [_("Quota removed: %(quota)s.") % {"quota": text} for text in removed]
            lines += [_("Quota added: %(quota)s.") % {"quota": text} for text in added]
        return lines

    def _describe_sizes(self, label: Mapping[str, str]) -> Iterator[str]:
        if self.max_size is not None:
            limit = {"max": self.max_size}
            if any((high or 0) > self.max_size for _low, high in self.sizes.values()):
                yield _("No team is larger than %(max)d, except as follows.") % limit
            else:
                yield _("No team is larger than %(max)d.") % limit
        for project, (low, high) in self.sizes.items():
            words = {"project": label.get(project, project), "min": low, "max": high}
            if low is not None and high is not None:
                yield _("%(project)s has a minimum of %(min)d and a maximum of %(max)d.") % words
            elif low is not None:
                yield _("%(project)s has a minimum of %(min)d.") % words
            elif high is not None:
                yield _("%(project)s has a maximum of %(max)d.") % words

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


def _texts_of_extra(
    instance: Instance, quotas: Iterable[Quota], others: Iterable[Quota]
) -> list[str]:
    """The quotas that are not among the others, leaving out any that names an unknown project."""
    shared, known = set(others), instance.project_by_id.keys()
    return [
        quota_text(instance, quota)
        for quota in dict.fromkeys(quotas)
        if quota not in shared and set(quota.projects or ()) <= known
    ]
