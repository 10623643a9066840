"""An instance and its concept as whole numbers: what the formulation and the searches work on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm

from solver.formulation.caps import caps_of
from solver.formulation.goals import goals_of
from solver.model.concepts import Concept
from solver.model.effective import effective
from solver.model.entities import Quota, Student
from solver.model.features import features
from solver.model.instance import Assignment, Instance, projects_of
from solver.model.population import Population
from solver.model.rules import RULES, STABLE
from solver.model.settings import Settings, concept_of

NOWHERE = -1
"""The place of an unplaced student."""
UNRANKED = 1 << 30
"""The rank of being unplaced: below every project."""

Places = list[int]
"""The project of each unpinned student, or NOWHERE."""
Table = list[dict[int, int]]
"""A number for each student and each project at which they can sit."""


@dataclass(frozen=True)
class Limit:
    """A size or quota, less the pinned students that it counts."""

    projects: tuple[int, ...]
    population: int | None
    """Whom it counts, as an index into `Market.populations`. None is everyone."""
    low: int
    high: int | None
    low_is_hard: bool
    high_is_hard: bool
    lapses: bool
    """Whether all its projects can close, which waives it."""


@dataclass(frozen=True)
class HostLimit:
    """A host's projects, and those of its limits that they could exceed."""

    projects: tuple[int, ...]
    places: int | None
    """Its maximum less its pinned students."""
    max_projects: int | None


class Market:
    """A two-sided market, numbered in the order of the instance's rows, without pinned students.

    `rank` lists the projects at which a student and their group can sit, best first, and then with
    rank 0 any that they did not list. `score` is in whole multiples of `unit`. `priority` is what
    the rule compares: the score with any fixed bonus. `goals` are the concept's objectives, all as
    whole numbers to minimise, and `caps` are the most that the run allows of any goals.

    The within-type rules, bonuses and reserves go by `fairness_class`. A limit counts one of the
    `populations`, of which the first are the classes.
    """

    def __init__(self, instance: Instance, settings: Settings) -> None:
        concept, bonuses, baseline = concept_of(settings), settings.bonuses, settings.baseline
        instance = effective(instance)
        students = [student for student in instance.students if student.pinned is None]
        projects = instance.projects
        column = {project.id: p for p, project in enumerate(projects)}
        types = {t: i for i, t in enumerate(dict.fromkeys(s.type for s in instance.students))}
        pins = Counter((column[s.pinned], types[s.type]) for s in instance.students if s.pinned)

        self._ids = [project.id for project in projects]
        self._pins = {student.id: student.pinned for student in instance.students}
        self.students = range(len(students))
        self.projects = range(len(projects))
        self.classes = range(len(types))
        self.fairness_class = [types[student.type] for student in students]
        self.features = features(instance, concept, settings.last_resort, settings.at_most)
        self.leftover = [student.leftover for student in students]
        self.seats = [instance.seats[project.id] for project in projects]
        self.pinned = [p.max - seats for p, seats in zip(projects, self.seats, strict=True)]
        self.can_close = [p.optional and not self.pinned[column[p.id]] for p in projects]
        self.place_everyone = settings.place_everyone

        row = {student.id: s for s, student in enumerate(students)}
        self.group: list[tuple[int, ...]] = [(s,) for s in self.students]
        """Each student with those who are together with them, in the order of their rows."""
        for group in _unpinned(instance.together, row):
            for s in group:
                self.group[s] = group
        self.apart = _unpinned(instance.apart, row)
        self.hosts = list(self._hosts(instance, column))
        self.host_of = {p: host for host in self.hosts for p in host.projects}

        self.rank, scores = _applications(instance, column, self.seats, settings.last_resort)
        for s, group in enumerate(self.group) if instance.together else ():
            shared = [p for p in self.rank[s] if all(p in self.rank[other] for other in group)]
            self.rank[s] = {p: self.rank[s][p] for p in shared}
            scores[s] = {p: scores[s][p] for p in shared}
        self.score, self.unit = _in_whole_numbers(scores)
        self.rule, self.priority = RULES[concept.rule], self.score
        self.bonus = [(0,) * len(types) for _ in projects]
        """What each project adds to each class in `priority`."""
        if self.rule.bonuses and bonuses is not None:
            self._fix(
                [[Fraction(bonuses.of(p.id, t)) / self.unit for t in types] for p in projects]
            )

        self.populations = [
            frozenset(s for s, student in enumerate(students) if student.type == t) for t in types
        ]
        self.limits = list(self._limits(instance, concept, column))
        self.reserve = {key: -count for key, count in pins.items()}
        """Each (project, class)'s reserve less its pinned students; absent means 0."""
        for quota in instance.quotas:
            if quota.projects and quota.is_reserve and quota.type in types:
                key = (column[quota.projects[0]], types[quota.type])
                self.reserve[key] = max(self.reserve.get(key, 0), quota.min - pins[key])
        if self.rule.reserves and max(self.reserve.values(), default=0) <= 0:
            self.rule = STABLE

        self.baseline = {
            s: NOWHERE if (place := baseline[student.id]) is None else column.get(place, -2)
            for s, student in enumerate(students)
            if baseline and student.id in baseline
        }
        self.applications = sum(map(len, self.rank))
        self.goals = goals_of(concept, self.rank, leftovers=any(self.leftover))
        self.caps = caps_of(settings, self.unit, leftovers=any(self.leftover))

    def assignment(self, places: Places) -> Assignment:
        chosen = iter(places)
        return {
            student: pin or (None if (p := next(chosen)) == NOWHERE else self._ids[p])
            for student, pin in self._pins.items()
        }

    def rank_of(self, student: int, place: int) -> int:
        """A place that the student did not list is as bad as none."""
        return self.rank[student].get(place) or UNRANKED

    def counts(self, limit: Limit, student: int) -> bool:
        return limit.population is None or student in self.populations[limit.population]

    def with_bonuses(self, bonuses: Sequence[int]) -> "Market":
        """The same market, stable once every project adds these to the classes' scores."""
        fixed = copy(self)
        fixed._fix([list(map(Fraction, bonuses))] * len(self.projects))
        return fixed

    def _fix(self, bonuses: list[list[Fraction]]) -> None:
        scale = lcm(*(bonus.denominator for row in bonuses for bonus in row))
        self.rule, self.bonus = STABLE, [tuple(int(b * scale) for b in row) for row in bonuses]
        self.priority = [
            {p: score * scale + self.bonus[p][t] for p, score in row.items()}
            for row, t in zip(self.score, self.fairness_class, strict=True)
        ]

    def _hosts(self, instance: Instance, column: dict[str, int]) -> Iterator[HostLimit]:
        for host in instance.hosts:
            projects = tuple(column[project.id] for project in projects_of(instance, host))
            seats, pinned = (sum(each[p] for p in projects) for each in (self.seats, self.pinned))
            places = None if host.max is None or host.max >= seats + pinned else host.max - pinned
            most = host.max_projects
            yield HostLimit(
                projects, places, None if most is None or most >= len(projects) else most
            )

    def _limits(
        self, instance: Instance, concept: Concept, column: dict[str, int]
    ) -> Iterator[Limit]:
        counted: dict[Population, tuple[int | None, Counter[int]]] = {}
        sizes = (Quota((project.id,), None, project.min) for project in instance.projects)
        for quota in (*sizes, *instance.quotas):
            if not quota.min and quota.max is None:
                continue
            if (population := Population.of(quota)) not in counted:
                pins = (s.pinned for s in instance.students if s.pinned and s in population)
                index = self._index_of(population, instance) if population else None
                counted[population] = index, Counter(column[project] for project in pins)
            index, pinned_at = counted[population]
            projects = tuple(column[p] for p in quota.projects or column)
            pinned = sum(pinned_at[p] for p in projects)
            yield Limit(
                projects,
                index,
                quota.min - pinned,
                None if quota.max is None else quota.max - pinned,
                low_is_hard=not concept.soft_quotas and not self.rule.reserves_by(quota),
                high_is_hard=not concept.soft_quotas,
                lapses=quota.projects is not None and all(self.can_close[p] for p in projects),
            )

    def _index_of(self, population: Population, instance: Instance) -> int:
        unpinned = (student for student in instance.students if student.pinned is None)
        members = frozenset(s for s, student in enumerate(unpinned) if student in population)
        if members not in self.populations:
            self.populations.append(members)
        return self.populations.index(members)


def _unpinned(lists: Iterable[Iterable[str]], row: dict[str, int]) -> list[tuple[int, ...]]:
    rows = (sorted(row[student] for student in listed if student in row) for listed in lists)
    return [tuple(listed) for listed in rows if len(listed) > 1]


def _applications(
    instance: Instance, column: dict[str, int], seats: list[int], last_resort: bool
) -> tuple[Table, list[dict[int, Decimal]]]:
    # A project with no seat has no team and no vacancy, so a wish for it counts in no metric.
    offered = {
        project.id: (column[project.id], project.scores if seats[column[project.id]] > 0 else {})
        for project in instance.projects
    }

    def ties(student: Student) -> Iterator[tuple[int, Iterable[str]]]:
        yield from enumerate(student.ranking, 1)
        if student.leftover or last_resort:
            listed = {project for tie in student.ranking for project in tie}
            yield 0, (project for project in offered if project not in listed)

    ranks, scores = [], []
    for student in instance.students:
        if student.pinned is not None:
            continue
        rank, score = {}, {}
        for position, tie in ties(student):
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
