"""Which minimum or quota stands in the way of moving a student."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from solver.metrics.seating import Seating
from solver.model.concepts import Concept
from solver.model.entities import Quota, Student
from solver.model.population import ANYONE, Population
from solver.model.rules import RULES

# The populations that a student belongs to, the place that they leave and the one that they take.
Move = tuple[frozenset[Population], str | None, str | None]


class TightBounds:
    """The bounds that one student more or fewer would break, or miss by more."""

    def __init__(self, seating: Seating, concept: Concept | None) -> None:
        self._seating = seating
        self._at: dict[str | None, list[tuple[Quota, int]]] = defaultdict(list)
        self._populations = {ANYONE, *map(Population.of, seating.instance.quotas)}
        self._answers: dict[tuple[Move, ...], Quota | None] = {}
        for quota in _bounds(seating, concept) if concept else ():
            count = seating.count(quota)
            if (quota.min and count <= quota.min) or (quota.max is not None and count >= quota.max):
                for project in quota.projects or seating.size:
                    self._at[project].append((quota, count))

    def against_move(self, student: Student, project: str) -> Quota | None:
        return self._broken(self._move(student, project))

    def against_exchange(self, student: Student, member: Student) -> Quota | None:
        """A bound that keeps `member` in their seat, whether they would swap or just leave."""
        own, seat = self._seating.place[student.id], self._seating.place[member.id]
        move = self._move(student, seat)
        broken = self._broken(move, self._move(member, None))
        if broken and own is not None and self._seating.instance.acceptable(member, own):
            return self._broken(move, self._move(member, own))
        return broken

    def _move(self, student: Student, to: str | None) -> Move:
        counted_in = frozenset(each for each in self._populations if student in each)
        return counted_in, self._seating.place[student.id], to

    def _broken(self, *moves: Move) -> Quota | None:
        if moves not in self._answers:
            self._answers[moves] = next(self._all_broken(moves), None)
        return self._answers[moves]

    def _all_broken(self, moves: tuple[Move, ...]) -> Iterator[Quota]:
        steps: dict[str, Counter[Population]] = defaultdict(Counter)
        for populations, old, new in moves:
            for place, step in ((new, 1), (old, -1)):
                if place is not None:
                    steps[place].update(dict.fromkeys(populations, step))
        seating = self._seating
        closed = seating.closed | {
            place
            for place, changes in steps.items()
            if seating.instance.project_by_id[place].optional
            and seating.size[place] + changes[ANYONE] == 0
        }
        for quota, count in (bound for place in steps for bound in self._at[place]):
            change = sum(
                changes[Population.of(quota)]
                for place, changes in steps.items()
                if quota.projects is None or place in quota.projects
            )
            waived = quota.projects is not None and closed.issuperset(quota.projects)
            too_many = change > 0 and quota.max is not None and count + change > quota.max
            if too_many or (change < 0 and count + change < quota.min and not waived):
                yield quota


def _bounds(seating: Seating, concept: Concept) -> Iterator[Quota]:
    for quota in seating.instance.quotas:
        yield replace(quota, min=0) if RULES[concept.rule].reserves_by(quota) else quota
    for project in seating.instance.projects:
        yield Quota((project.id,), None, project.min)
