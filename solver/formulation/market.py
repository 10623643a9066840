"""An instance and its concept in numbers: what the formulation and the searches work on."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm

from solver.model.bonuses import Bonuses
from solver.model.concepts import Concept
from solver.model.entities import Quota
from solver.model.instance import Assignment, Instance
from solver.model.objectives import BONUS_RULES

NOWHERE = -1
"""The place of an unplaced student."""
UNRANKED = 1 << 30
"""The rank of being unplaced: below every project."""
SHORTFALL = "shortfall"
"""The goal of a repair: students by which the hard bounds are missed."""
LEFTOVERS_UNPLACED = "leftovers_unplaced"

Places = list[int]
"""The project of each unpinned student, or NOWHERE."""
Table = list[dict[int, int]]
"""A number for each student and each project at which they can sit."""


@dataclass(frozen=True)
class Limit:
    """A size or quota, less the pinned students that it covers. `type` None means anyone."""

    projects: tuple[int, ...]
    type: int | None
    low: int
    high: int | None
    low_is_hard: bool
    high_is_hard: bool
    lapses: bool
    """Whether all its projects can close, which waives it."""


class Market:
    """Unpinned students, projects and types are numbered in the order of the instance's rows.

    `rank` lists each student's projects best first, and holds 0 for a leftover student. `score`
    is in whole multiples of `unit`. `merit` is what the rule compares: the score with any fixed
    bonus. `goals` are the concept's objectives, all as whole numbers to minimise.
    """

    def __init__(
        self,
        instance: Instance,
        concept: Concept,
        place_everyone: bool = False,
        bonuses: Bonuses | None = None,
        baseline: Assignment | None = None,
    ) -> None:
        students = [student for student in instance.students if student.pinned is None]
        projects = instance.projects
        column = {project.id: p for p, project in enumerate(projects)}
        types = {t: i for i, t in enumerate(dict.fromkeys(s.type for s in instance.students))}
        pins = Counter((column[s.pinned], types[s.type]) for s in instance.students if s.pinned)

        self.students = range(len(students))
        self.projects = range(len(projects))
        self.types = range(len(types))
        self.type = [types[student.type] for student in students]
        self.leftover = [student.leftover for student in students]
        self.seats = [instance.seats[project.id] for project in projects]
        self.pinned = [p.max - seats for p, seats in zip(projects, self.seats, strict=True)]
        self.can_close = [p.optional and not self.pinned[column[p.id]] for p in projects]
        self.place_everyone = place_everyone

        self.rank, scores = _applications(instance, column, self.seats)
        self.score, self.unit = _in_whole_numbers(scores)
        self.rule, self.merit = concept.rule, self.score
        if concept.rule in BONUS_RULES and bonuses is not None:
            extra = [[Fraction(bonuses.of(p.id, t)) / self.unit for t in types] for p in projects]
            self.rule, self.merit = "stable", self._with_bonuses(extra)

        self.limits = [
            self._limit(quota, concept, column, types, pins)
            for quota in (*(Quota((p.id,), None, p.min) for p in projects), *instance.quotas)
            if quota.min or quota.max is not None
        ]
        self.reserve = {key: -count for key, count in pins.items()}
        """Each (project, type)'s reserve less its pinned students; absent means 0."""
        for quota in instance.quotas:
            if quota.projects and quota.is_reserve and quota.type in types:
                key = (column[quota.projects[0]], types[quota.type])
                self.reserve[key] = max(self.reserve.get(key, 0), quota.min - pins[key])
        if self.rule == "reserved-seats" and max(self.reserve.values(), default=0) <= 0:
            self.rule = "stable"

        self.baseline = {
            s: NOWHERE if (place := baseline[student.id]) is None else column.get(place, -2)
            for s, student in enumerate(students)
            if baseline and student.id in baseline
        }
        goals = list(concept.objectives)
        if "unplaced" in goals and any(self.leftover):
            goals.insert(goals.index("unplaced") + 1, LEFTOVERS_UNPLACED)
        self.goals = tuple(goals)
        self.applications = sum(map(len, self.rank))

    def rank_of(self, student: int, place: int) -> int:
        return self.rank[student].get(place, UNRANKED)

    def _with_bonuses(self, bonuses: list[list[Fraction]]) -> Table:
        scale = lcm(*(bonus.denominator for row in bonuses for bonus in row))
        extra = [[int(bonus * scale) for bonus in row] for row in bonuses]
        return [
            {p: score * scale + extra[p][t] for p, score in row.items()}
            for row, t in zip(self.score, self.type, strict=True)
        ]

    def _limit(
        self,
        quota: Quota,
        concept: Concept,
        column: dict[str, int],
        types: dict[str | None, int],
        pins: Counter[tuple[int, int]],
    ) -> Limit:
        listed = quota.projects is not None
        projects = tuple(column[p] for p in quota.projects or ()) if listed else self.projects
        if quota.type is None:
            kind, pinned = None, sum(self.pinned[p] for p in projects)
        elif quota.type in types:
            kind = types[quota.type]
            pinned = sum(pins[p, kind] for p in projects)
        else:
            kind, pinned = len(types), 0
        is_reserve = concept.rule == "reserved-seats" and quota.is_reserve
        return Limit(
            tuple(projects),
            kind,
            quota.min - pinned,
            None if quota.max is None else quota.max - pinned,
            low_is_hard=not concept.soft_quotas and not is_reserve,
            high_is_hard=not concept.soft_quotas,
            lapses=listed and all(self.can_close[p] for p in projects),
        )


def _applications(
    instance: Instance, column: dict[str, int], seats: list[int]
) -> tuple[Table, list[dict[int, Decimal]]]:
    # A project with no seat has no team and no vacancy, so a wish for it counts in no metric.
    offered = {
        project.id: (column[project.id], project.scores if seats[column[project.id]] > 0 else {})
        for project in instance.projects
    }
    ranks, scores = [], []
    for student in instance.students:
        if student.pinned is not None:
            continue
        ties: Iterable[tuple[int, Iterable[str]]] = (
            [(0, offered)] if student.leftover else enumerate(student.ranking, 1)
        )
        rank, score = {}, {}
        for position, tie in ties:
            for project in tie:
                p, scored = offered[project]
                if student.id in scored and project not in student.forbidden:
                    rank[p], score[p] = position, scored[student.id]
        ranks.append(rank)
        scores.append(score)
    return ranks, scores


def _in_whole_numbers(scores: list[dict[int, Decimal]]) -> tuple[Table, Fraction]:
    ratios = {x: x.as_integer_ratio() for x in {x for row in scores for x in row.values()}}
    scale = lcm(*(denominator for _, denominator in ratios.values()))
    step = gcd(*(n * (scale // d) for n, d in ratios.values())) or 1
    whole = {x: n * (scale // d) // step for x, (n, d) in ratios.items()}
    return [{p: whole[x] for p, x in row.items()} for row in scores], Fraction(step, scale)
