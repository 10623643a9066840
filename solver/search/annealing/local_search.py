"""Local search: anneals the incumbent for each goal in turn.

One annealing run has one `Target`. Runs grow longer from cycle to cycle, and a run that stalls is
restarted with another cooling schedule.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count
from random import Random

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.goals import SHORTFALL
from solver.formulation.market import Places, Table
from solver.model.features import BASIC
from solver.search.annealing.annealer import Annealer
from solver.search.annealing.applications import Applications, applications_of
from solver.search.annealing.target import STEERED, Target
from solver.search.heuristics.starts import Starts
from solver.search.incumbent import Incumbent, Solution
from solver.search.task import Task

HANDLES = BASIC | {"JUSTIFIED_ENVY"}
FIRST_RUN, GROWTH, GROWING_CYCLES = 10, 1.3, 16
"""The first run's work is this many times the square of the students."""
LEAST_RUN, MOST_FIRST_RUN = 1000, 100_000_000
SLICE = 10_000
"""For each student, the work between two offers to the incumbent, which checks each."""
TRIED_AT_ZERO = (*COMPLAINT_COUNTS, "bonus_total")
"""Goals whose value 0 is a stricter rule, which is worth a trial before the count is annealed."""
RELATIVE_GOALS = ("worst_rank", "size_spread")
"""Goals whose weights are set from the allocation that a run starts from."""


class Layouts:
    """The arrays that all annealers of a market share."""

    def __init__(self, starts: Starts) -> None:
        self.starts = starts
        self._known: dict[int, Applications] = {}

    def applications(self, priority: Table) -> Applications:
        if id(priority) not in self._known:
            self._known[id(priority)] = applications_of(
                self.starts.market, self.starts.tree, priority
            )
        return self._known[id(priority)]


class LocalSearch:
    """Every step follows from the seed and from what the incumbent holds."""

    def __init__(self, incumbent: Incumbent, layouts: Layouts, seed: str, lane: int) -> None:
        self._incumbent, self._layouts, self._starts = incumbent, layouts, layouts.starts
        self._market = self._starts.market
        self._rng = Random(f"{seed}/{lane}/annealing")
        self._first_schedule = lane
        self._annealers: dict[tuple[str, bool], tuple[Annealer, bool]] = {}

    def tasks(self) -> Iterator[Task | None]:
        """Yields None while there is no goal that it can anneal."""
        market = self._market
        first = max(LEAST_RUN, min(MOST_FIRST_RUN, FIRST_RUN * len(market.students) ** 2))
        for cycle in count():
            work, is_idle = int(first * GROWTH ** min(cycle, GROWING_CYCLES)), True
            for position in range(-1, len(market.goals)):
                before = self._best.key[: position + 2]
                for target, start, is_trial in self._targets(position):
                    is_idle = False
                    yield from self._anneal(target, start, is_trial, work)
                # Work on later goals is lost whenever an earlier one improves.
                improving = self._best.key[: position + 2] < before
                if improving and cycle % 3 != 2 and not self._is_optimal(position):
                    break
            if is_idle:
                yield None

    @property
    def _best(self) -> Solution:
        assert self._incumbent.best is not None
        return self._incumbent.best

    def _targets(self, position: int) -> Iterator[tuple[Target, Places, bool]]:
        """Position -1 stands for meeting the hard bounds."""
        market, best, priority = self._market, self._best, self._starts.priority
        deferred = self._starts.deferred or best.places
        if position < 0:
            if best.shortfall:
                yield Target(market, priority, SHORTFALL, {}, best.shortfall), best.places, False
            if self._best.shortfall and priority is not market.priority:
                yield Target(market, market.priority, SHORTFALL, {}, 0), deferred, True
            return
        if best.shortfall or self._is_optimal(position):
            return
        goal, caps = market.goals[position], self._caps(position)
        if goal in TRIED_AT_ZERO and not self._incumbent.bound(position):
            yield Target(market, priority, SHORTFALL, caps | {goal: 0}, 0), deferred, True
        if goal in STEERED and not self._is_optimal(position):
            value = self._best.values[position]
            yield (
                Target(market, priority, goal, self._caps(position), value),
                self._best.places,
                False,
            )

    def _caps(self, position: int) -> dict[str, int]:
        return dict(zip(self._market.goals[:position], self._best.values, strict=False))

    def _is_optimal(self, position: int) -> bool:
        best = self._best
        if position < 0 or best.shortfall:
            return not best.shortfall
        return best.values[position] <= self._incumbent.bound(position)

    def _anneal(self, target: Target, start: Places, is_trial: bool, work: int) -> Iterator[Task]:
        """One annealing run. It continues the last one with this target, unless that stalled."""
        key = (list(target.caps)[-1] if is_trial and target.caps else target.focus, is_trial)
        annealer, stalled = self._annealers.get(key, (None, False))
        if (
            annealer is None
            or stalled
            or annealer.target.caps != target.caps
            or target.focus in RELATIVE_GOALS
        ):
            schedule = annealer.schedule + stalled if annealer else self._first_schedule
            # Starting from the best every time would lead back to the same local optimum.
            if stalled and schedule % 2:
                start = self._starts.deferred or start
            applications, seed = (
                self._layouts.applications(target.priority),
                self._rng.getrandbits(30),
            )
            annealer = Annealer(
                self._market, self._starts.tree, applications, target, start, seed, schedule
            )
        own_best, size = annealer.best, SLICE * (1 + len(self._market.students))
        annealer.heat(work)
        while not (annealer.is_cold or self._is_over(target)):
            yield Task(partial(annealer.cool, size), partial(self._take, annealer), min(size, work))
        self._annealers[key] = (annealer, annealer.best == own_best)

    def _take(self, annealer: Annealer) -> None:
        if (places := annealer.take_improvement()) is not None:
            self._incumbent.offer(places)

    def _is_over(self, target: Target) -> bool:
        """Whether the incumbent has reached the target, or has left its caps behind."""
        best = self._best
        values, caps = best.values[: len(target.caps)], tuple(target.caps.values())
        if best.shortfall or values != caps:
            return not best.shortfall and values < caps
        return target.focus == SHORTFALL or self._is_optimal(len(caps))
