"""Which minimum or quota stands in the way of moving a student, and their group with them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, product

from solver.metrics.seating import Seating
from solver.model.concepts import Concept
from solver.model.entities import Quota, Student
from solver.model.population import ANYONE, Population
from solver.model.rules import RULES

# The populations that a student belongs to, the place that they leave and the one that they take.
Move = tuple[frozenset[Population], str | None, str | None]
# The moves of a group's members, for each place that it could go to.
Ways = tuple[tuple[Move, ...], ...]
MOST_EXCHANGES = 300


class TightBounds:
    """The bounds that a move or an exchange would break, or miss by more."""

    def __init__(self, seating: Seating, concept: Concept | None) -> None:
        self._seating = seating
        self._at: dict[str | None, list[tuple[Quota, int]]] = defaultdict(list)
        self._populations = {ANYONE, *map(Population.of, seating.instance.quotas)}
        self._answers: dict[tuple[Move, ...], Quota | None] = {}
        # An exchange moves one group, and as many others as that has members.
        largest = max([1, *map(len, seating.instance.together)])
        reach = largest * (largest + 1)
        for quota in _bounds(seating, concept) if concept else ():
            count = seating.count(quota)
            near_max = quota.max is not None and count + reach > quota.max
            if near_max or (quota.min and count - reach < quota.min):
                for project in quota.projects or seating.size:
                    self._at[project].append((quota, count))

    def against_move(self, student: Student, project: str) -> Quota | None:
        return self._broken(*self._moves(student, project))

    def shuts_out(self, student: Student, project: str) -> bool:
        """Whether a quota on this project alone has no room for one more student like this."""
        return any(
            len(quota.projects or self._seating.size) == 1
            and quota.max is not None
            and count >= quota.max
            and student in Population.of(quota)
            for quota, count in self._at[project]
        )

    def against_exchanges(
        self, student: Student, project: str, rivals: Sequence[Student], needed: int
    ) -> list[Quota]:
        """For each way to free `needed` of the rivals' places for the student, a bound it breaks.

        A rival who gives way may take the student's place or just leave. The list is empty if
        some way breaks nothing, or if there are too many ways to try.
        """
        arrival = self._moves(student, project)
        spare = len(arrival)
        if (own := self._seating.place[student.id]) is not None:
            spare += max(0, self._seating.free(self._seating.instance.project_by_id[own]))
        found = []
        choices = self._choices(rivals, own, len(arrival))
        for tried, choice in enumerate(choices):
            if tried == MOST_EXCHANGES:
                return []
            if sum(len(ways[0]) for ways in choice) < needed:
                continue
            broken = [
                self._broken(*arrival, *chain(*ways))
                for ways in product(*choice)
                if sum(to is not None for *_from, to in chain(*ways)) <= spare
            ]
            if not all(broken):
                return []
            found += broken[-1:]
        return [quota for quota in found if quota]

    def _choices(
        self, rivals: Sequence[Student], own: str | None, most: int
    ) -> Iterator[tuple[Ways, ...]]:
        """Up to `most` of the rivals' groups at a time. Of groups alike, that many are enough."""
        instance = self._seating.instance
        alike: Counter[Ways] = Counter()
        for rival in {instance.group(rival)[0].id: rival for rival in rivals}.values():
            places = [None, own] if own is not None and instance.acceptable(rival, own) else [None]
            alike[tuple(self._moves(rival, place) for place in places)] += 1
        groups = [ways for ways, count in alike.items() for _each in range(min(count, most))]
        return chain.from_iterable(combinations(groups, size + 1) for size in range(most))

    def _moves(self, student: Student, to: str | None) -> tuple[Move, ...]:
        return tuple(
            (
                frozenset(each for each in self._populations if member in each),
                self._seating.place[member.id],
                to,
            )
            for member in self._seating.instance.group(student)
        )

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
