"""Minima that add up to more than a maximum around them, and maxima that cannot hold a minimum.

These are the usual ways in which quotas conflict, and at a thousand students an engine may need
longer to see them than the run has.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

from solver.diagnosis.census import Census
from solver.diagnosis.requirements import EVERYONE, Requirement, describe
from solver.model import wording
from solver.model.instance import Instance
from solver.model.population import ANYONE, Population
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
        self,
        instance: Instance,
        census: Census,
        minima: Sequence[Requirement],
        maxima: Sequence[Requirement],
    ) -> None:
        """`minima` must hold only those that closing a project cannot waive."""
        self._instance = instance
        self._minima, self._maxima = minima, maxima
        self._supply, self._overlap = census.count, census.overlap
        self._types = [Population(t) for t in dict.fromkeys(s.type for s in instance.students)]
        self._untyped = sum(student.type is None for student in instance.students)
        self._everywhere = everywhere = frozenset(instance.project_by_id)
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
        """Those of one maximum with several minima, and of one minimum with several maxima."""
        for limit in self._maxima:
            if packed := self.packing(self._group[limit], limit.amount, limit.population):
                total = sum(need.amount for need in packed)
                yield _(
                    # Translators: quota and minima are such as "at most 2 students at Acme".
                    "The quota of %(quota)s conflicts with %(minima)s, which makes %(total)d."
                ) % {"quota": self.text([limit]), "minima": self.text(packed), "total": total}
        demands = [(need, need.population, need.amount) for need in self._minima if self._maxima]
        if place_everyone:
            whole = (ANYONE, *filter(None, self._types))
            demands += [(EVERYONE, whom, self._supply(whom)) for whom in whole]
        for need, whom, needed in demands:
            ceiling = self._ceiling(self._group[need], whom)
            if ceiling.most < needed and ceiling.reasons:
                yield ngettext(
                    "The requirement of %(requirement)s conflicts with %(maxima)s: at most "
                    "%(students)s of the %(needed)d needed can then be placed.",
                    "The requirement of %(requirement)s conflicts with %(maxima)s: at most "
                    "%(students)s of the %(needed)d needed can then be placed.",
                    ceiling.most,
                ) % {
                    "requirement": self.text([need]),
                    "maxima": self.text(ceiling.reasons),
                    "students": wording.students(ceiling.most, whom),
                    "needed": needed,
                }

    def joint_conflicts(self) -> Iterator[str]:
        """Those of several minima with the students, the seats and several maxima together."""
        groups = [
            self._everywhere,
            *(self._group[need] for need in self._minima if need.kind == "min"),
        ]
        populations = [ANYONE, *(need.population for need in self._minima)]
        for group, whom in product(dict.fromkeys(groups), dict.fromkeys(populations)):
            ceiling, there = self._ceiling(group, whom), self._supply(whom)
            if packed := self.packing(group, min(there, ceiling.most), whom):
                words = {
                    "minima": self.text(packed),
                    "students": wording.students(sum(need.amount for need in packed), whom),
                    "most": min(there, ceiling.most),
                }
                if there <= ceiling.most:
                    yield _("Having %(minima)s takes %(students)s; the round has %(most)d.") % words
                else:
                    yield (
                        _(
                            "Having %(minima)s takes %(students)s; the sizes and quotas leave room "
                            "for %(most)d."
                        )
                        % words
                    )

    def text(self, needs: Sequence[Requirement]) -> str:
        ordered = sorted(dict.fromkeys(needs), key=self._row.__getitem__)
        return reduce(_and, describe(self._instance, ordered, most=6))

    def _touching(self, group: frozenset[str], *, maxima: bool) -> list[Requirement]:
        """The minima or maxima that cover any of these projects, those on fewer first."""
        found = {need for project in group for need in self._at[maxima, project]}
        return sorted(found, key=lambda need: (len(self._group[need]), self._row[need]))

    def packing(
        self, group: frozenset[str], most: int, whom: Population = ANYONE
    ) -> list[Requirement]:
        """Minima that add up to more than `most` of these students, with none counted twice."""
        inside = [
            need
            for need in self._touching(group, maxima=False)
            if self._group[need] <= group and whom.covers(need.population)
        ]
        if sum(need.amount for need in inside) <= most:
            return []
        largest_first = sorted(inside, key=lambda need: -need.amount)
        narrowest_first = sorted(
            largest_first, key=lambda n: (len(self._group[n]), not n.population)
        )
        for order in (largest_first, narrowest_first, [n for n in narrowest_first if n.population]):
            at: dict[str, list[Requirement]] = defaultdict(list)
            packed: set[Requirement] = set()
            total = 0
            for need in order:
                near = packed & {other for project in self._group[need] for other in at[project]}
                rivals = {n for n in near if self._overlap(n.population, need.population)}
                if (gain := need.amount - sum(rival.amount for rival in rivals)) > 0:
                    for project in self._group[need]:
                        at[project].append(need)
                    packed -= rivals
                    packed.add(need)
                    if (total := total + gain) > most:
                        return list(packed)
        return []

    def _ceiling(self, group: frozenset[str], whom: Population) -> _Ceiling:
        """The most of these students that the maxima let into these projects."""
        limits = self._touching(group, maxima=True)
        by_type = not whom and any(limit.population for limit in limits)
        ceiling = self._cover(group, whom, limits, refine=by_type and len(group) > 1)
        most = 0
        reasons: list[Requirement] = []
        for kind in self._types if by_type else ():
            part = self._cover(group, kind, limits)
            supply = self._supply(kind) if kind else self._untyped
            most += min(supply, part.most)
            reasons += part.reasons if part.most < supply else ()
        return _Ceiling(group, most, tuple(reasons)) if by_type and most < ceiling.most else ceiling

    def _cover(
        self,
        group: frozenset[str],
        whom: Population,
        limits: Sequence[Requirement],
        *,
        refine: bool = False,
    ) -> _Ceiling:
        """Start from each project's ceiling, and let a tighter quota replace those inside it."""
        projects = self._instance.project_by_id
        block = {p: _Ceiling(frozenset([p]), projects[p].max) for p in group}
        if refine:
            block = {p: self._ceiling(frozenset([p]), whom) for p in group}
        limits = [limit for limit in limits if limit.population.covers(whom)]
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
