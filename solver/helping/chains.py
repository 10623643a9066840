"""Vacancy chains: a free seat goes to someone who wishes for it, their seat to the next, and so on.

They show within milliseconds what a change does to a given allocation, where a search of a large
round needs seconds. Their gains here are estimates, and the check has the last word.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from operator import add

from solver.metrics.seating import Seating
from solver.model.entities import Quota, Student
from solver.model.instance import Assignment, Instance
from solver.model.objectives import OBJECTIVES
from solver.model.population import Population
from solver.model.settings import Settings, concept_of, rule_of
from solver.model.terms import Complaint

BEAM, LONGEST, TIED = 10, 12, 3
"""How many chains are extended at each step, by how many steps, and by how many equal wishers."""
MISSES = "quota_violation"


@dataclass(frozen=True)
class _Move:
    student: str
    source: str | None
    target: str
    costs: tuple[int, ...]
    counts: tuple[tuple[int, int], ...]
    """Each bound whose count it changes, and by how much."""


@dataclass(frozen=True)
class _Chain:
    moves: tuple[_Move, ...]
    vacancy: str | None
    costs: tuple[int, ...]
    counts: Counter[int]


def chains(instance: Instance, settings: Settings, assignment: Assignment) -> Iterator[Assignment]:
    """The allocations after each chain that seems to gain, the most promising first."""
    for chain in _Vacancies(instance, settings, assignment).gainful():
        yield {**assignment, **{move.student: move.target for move in chain.moves}}


class _Vacancies:
    def __init__(self, instance: Instance, settings: Settings, assignment: Assignment) -> None:
        self.seating = seating = Seating(settings.what_if.apply(instance), assignment)
        self.projects = seating.instance.project_by_id
        self.concept, self.rule = concept_of(settings), rule_of(settings)
        sizes = (Quota((p.id,), None, p.min) for p in self.projects.values() if p.min)
        self.bounds = [*seating.instance.quotas, *sizes]
        self.counts = list(map(seating.count, self.bounds))
        self.at: dict[str | None, list[tuple[int, Population]]] = defaultdict(list)
        for number, quota in enumerate(self.bounds):
            for project in quota.projects or self.projects:
                self.at[project].append((number, Population.of(quota)))
        self._moves: dict[str, list[_Move]] = {}
        self._levels = {
            project: sorted(self.projects[project].scores[student.id] for student in wishers)
            for project, wishers in seating.wishers.items()
        }

    def gainful(self) -> list[_Chain]:
        nothing = (0,) * len(self.concept.objectives)
        free = dict.fromkeys(c.project.id for c in self.seating.all_contests() if c.has_free_seat)
        beam = [_Chain((), project, nothing, Counter()) for project in free]
        found = []
        for _step in range(LONGEST):
            longer = [each for chain in beam for each in self._extensions(chain)]
            found += [(costs, c) for c in longer if (costs := self._costs(c)) and costs < nothing]
            beam = sorted((c for c in longer if c.vacancy), key=lambda c: c.costs)[:BEAM]
        return [chain for _costs, chain in sorted(found, key=lambda each: each[0])]

    def _extensions(self, chain: _Chain) -> Iterator[_Chain]:
        assert chain.vacancy is not None
        visited = {chain.vacancy, *(move.target for move in chain.moves)}
        for move in self._moves_to(chain.vacancy):
            if move.source not in visited:
                counts = chain.counts.copy()
                for number, step in move.counts:
                    counts[number] += step
                # Only the next move can make up for a miss, and only at the seat now free.
                if self._misses(counts, except_at=move.source) <= 0:
                    costs = tuple(map(add, chain.costs, move.costs))
                    yield _Chain((*chain.moves, move), move.source, costs, counts)

    def _costs(self, chain: _Chain) -> tuple[int, ...] | None:
        """What the chain adds to each objective, or None if it misses the quotas by more."""
        if (misses := self._misses(chain.counts)) > 0:
            return None
        names = self.concept.objectives
        return tuple(misses if k == MISSES else c for k, c in zip(names, chain.costs, strict=True))

    def _misses(self, counts: Counter[int], except_at: str | None = None) -> int:
        """By how much more the bounds are missed."""
        spared = {number for number, _population in self.at[except_at]}
        return sum(
            _missed(self.bounds[n], self.counts[n] + step) - _missed(self.bounds[n], self.counts[n])
            for n, step in counts.items()
            if step and n not in spared
        )

    def _moves_to(self, project: str) -> list[_Move]:
        """Those of the best-scored wishers of each kind that a rule or a quota tells apart."""
        if project not in self._moves:
            seating, scores = self.seating, self.projects[project].scores
            alone = (s for s in seating.wishers[project] if len(seating.instance.group(s)) == 1)
            kinds: dict[object, list[Student]] = defaultdict(list)
            for s in sorted(alone, key=lambda s: (-scores[s.id], seating.place[s.id] is not None)):
                alike = kinds[s.type, *(s in population for _n, population in self.at[project])]
                if not alike or (len(alike) < TIED and scores[s.id] == scores[alike[0].id]):
                    alike.append(s)
            best = [student for alike in kinds.values() for student in alike]
            if Complaint.ENVY_ACROSS_TYPES in self.rule.forbids:
                best = [student for student in best if not self._outscoring(student, project)]
            self._moves[project] = [self._move(student, project) for student in best]
        return self._moves[project]

    def _outscoring(self, student: Student, project: str | None) -> int:
        """How many would envy the student at this project."""
        if project is None:
            return 0
        levels = self._levels[project]
        return len(levels) - bisect_right(levels, self.projects[project].scores[student.id])

    def _move(self, student: Student, target: str) -> _Move:
        source, rank = self.seating.place[student.id], student.rank(target) or 0
        before = student.rank(source) or 0
        given_up = student.ranking[rank - 1 : before - 1 if before else None]
        envy = self._outscoring(student, target) - self._outscoring(student, source)
        for project in (project for tie in given_up for project in tie):
            score = self.projects[project].scores.get(student.id)
            envy -= self.seating.rivals((project,)).below(score)
        known = {"unplaced": -(source is None), MISSES: 0}
        costs = (
            known.get(key, envy if OBJECTIVES[key].counts else rank - before)
            for key in self.concept.objectives
        )
        counts = (
            (number, step)
            for place, step in ((target, 1), (source, -1))
            for number, population in self.at[place]
            if student in population
        )
        return _Move(student.id, source, target, tuple(costs), tuple(counts))


def _missed(bound: Quota, count: int) -> int:
    return max(0, bound.min - count, 0 if bound.max is None else count - bound.max)
