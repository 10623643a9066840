"""Minima that add up to more than a maximum around them, and maxima that cannot hold a minimum.

These are the usual ways in which quotas conflict, and at a thousand students an engine may need
longer to see them than the run has.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from solver.diagnosis.requirements import EVERYONE, Requirement, describe
from solver.model import wording
from solver.model.entities import Quota
from solver.model.instance import Instance
from solver.translation import gettext as _
from solver.translation import ngettext


@dataclass(frozen=True)
class _Ceiling:
    """At most `most` students at `projects`, given the `reasons` and the projects' maxima."""

    projects: frozenset[str]
    most: int
    reasons: tuple[Requirement, ...] = ()


class Nesting:
    def __init__(
        self, instance: Instance, minima: Sequence[Requirement], maxima: Sequence[Requirement]
    ) -> None:
        """`minima` must hold only those that closing a project cannot waive."""
        self._instance = instance
        self._minima, self._maxima = minima, maxima
        self._supply = Counter(student.type for student in instance.students)
        everywhere = frozenset(instance.project_by_id)
        self._group = {
            need: frozenset(need.quota.projects or everywhere)
            for need in (*minima, *maxima, EVERYONE)
        }
        self._row = {need: row for row, need in enumerate(self._group)}
        self._at: dict[tuple[bool, str], list[Requirement]] = defaultdict(list)
        for need in (*minima, *maxima):
            for project in self._group[need]:
                self._at[need.kind == "max", project].append(need)

    def conflicts(self, *, place_everyone: bool) -> Iterator[str]:
        for limit in self._maxima:
            if packed := self._packing(limit):
                total = sum(need.amount for need in packed)
                yield _(
                    # Translators: quota and minima are such as "at most 2 students at Acme".
                    "The quota of %(quota)s conflicts with %(minima)s, which makes %(total)d."
                ) % {"quota": self._text([limit]), "minima": self._text(packed), "total": total}
        demands = [(need, need.quota) for need in self._minima]
        if place_everyone:
            demands.append((EVERYONE, Quota(min=len(self._instance.students))))
            demands += [(EVERYONE, Quota(None, t, n)) for t, n in self._supply.items() if t]
        for need, quota in demands:
            ceiling = self._ceiling(self._group[need], quota.type)
            if ceiling.most < quota.min and ceiling.reasons:
                yield ngettext(
                    "The requirement of %(requirement)s conflicts with %(maxima)s: at most "
                    "%(students)s of the %(needed)d needed can then be placed.",
                    "The requirement of %(requirement)s conflicts with %(maxima)s: at most "
                    "%(students)s of the %(needed)d needed can then be placed.",
                    ceiling.most,
                ) % {
                    "requirement": self._text([need]),
                    "maxima": self._text(ceiling.reasons),
                    "students": wording.students(ceiling.most, quota.type),
                    "needed": quota.min,
                }

    def _text(self, needs: Sequence[Requirement]) -> str:
        ordered = sorted(dict.fromkeys(needs), key=self._row.__getitem__)
        return reduce(_and, describe(self._instance, ordered))

    def _touching(self, group: frozenset[str], *, maxima: bool) -> list[Requirement]:
        """Smaller groups first."""
        found = {need for project in group for need in self._at[maxima, project]}
        return sorted(found, key=lambda need: (len(self._group[need]), self._row[need]))

    def _packing(self, limit: Requirement) -> list[Requirement]:
        """As few minima as add up to more than the limit, with no student counted twice."""
        group = self._group[limit]
        inside = [
            need
            for need in self._touching(group, maxima=False)
            if self._group[need] <= group and limit.quota.type in (None, need.quota.type)
        ]
        largest_first = sorted(inside, key=lambda need: -need.amount)
        narrowest_first = sorted(
            largest_first, key=lambda n: (len(self._group[n]), not n.quota.type)
        )
        for order in (largest_first, narrowest_first):
            taken: dict[str, set[str | None]] = defaultdict(set)
            packed, total = [], 0
            for need in order:
                kind = need.quota.type
                counted = (taken[project] for project in self._group[need])
                if not any(types and (kind is None or {None, kind} & types) for types in counted):
                    for project in self._group[need]:
                        taken[project].add(kind)
                    packed.append(need)
                    total += need.amount
                    if total > limit.amount:
                        return packed
        return []

    def _ceiling(self, group: frozenset[str], kind: str | None) -> _Ceiling:
        """The most students of a type, or of any, that the maxima let into these projects."""
        limits = self._touching(group, maxima=True)
        ceiling = self._cover(group, [n for n in limits if n.quota.type in (None, kind)])
        if kind is not None or not any(limit.quota.type for limit in limits):
            return ceiling
        most = 0
        reasons: list[Requirement] = []
        for other, supply in self._supply.items():
            part = self._cover(group, [n for n in limits if n.quota.type in (None, other)])
            most += min(supply, part.most)
            reasons += part.reasons if part.most < supply else ()
        return _Ceiling(group, most, tuple(reasons)) if most < ceiling.most else ceiling

    def _cover(self, group: frozenset[str], limits: Sequence[Requirement]) -> _Ceiling:
        """Start from each project's maximum, and let a tighter quota replace those inside it."""
        projects = self._instance.project_by_id
        block = {p: _Ceiling(frozenset([p]), projects[p].max) for p in group}
        for limit in limits:
            shared = self._group[limit] & group
            inside = [part for part in {block[p] for p in shared} if part.projects <= shared]
            if limit.amount < sum(part.most for part in inside):
                covered = frozenset().union(*(part.projects for part in inside))
                block.update(dict.fromkeys(covered, _Ceiling(covered, limit.amount, (limit,))))
        parts = set(block.values())
        reasons = tuple(reason for part in parts for reason in part.reasons)
        return _Ceiling(group, sum(part.most for part in parts), reasons)


def _and(first: str, second: str) -> str:
    # Translators: joins requirements, each of which may hold a list of its own.
    return _("%(first)s, and %(second)s") % {"first": first, "second": second}
