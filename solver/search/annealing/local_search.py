"""Local search: anneals the incumbent for each goal in turn.

One annealing run has one `Target`, and its end joins that target's `Population`.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count
from random import Random

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.goals import SHORTFALL
from solver.formulation.market import Market, Table
from solver.model.features import BASIC
from solver.search.annealing.annealer import Annealer
from solver.search.annealing.applications import Applications, applications_of
from solver.search.annealing.cutoffs import State, state_of
from solver.search.annealing.population import Member, Population
from solver.search.annealing.prices import Prices
from solver.search.annealing.target import STEERED, Target, needs_price
from solver.search.heuristics.starts import Starts
from solver.search.incumbent import Incumbent, Solution
from solver.search.task import Task

HANDLES = BASIC | {"JUSTIFIED_ENVY"}
RUN, LEAST_RUN, MOST_RUN = 10, 1000, 100_000_000
"""A run's work is this many times the square of the students, within these limits."""
GROWTH, MOST_GROWTH = 2, 64
"""For a fresh start, and with each restart of the population."""
SLICE = 20_000
"""For each student, the work between two offers to the incumbent, which checks each."""
FULL_TURNS, MOST_MISSED = 2, 10
"""The runs without a record after which a target has stalled, and the most that a miss counts."""
TRIED_AT_ZERO = (*COMPLAINT_COUNTS, "bonus_total")
"""Goals whose value 0 is a stricter rule, which is worth a trial before the count is annealed."""


_Lane = dict[object, tuple[Annealer, Member | None]]
"""For each kind of target, a lane's annealer, and the record that its last run set."""


def run_work(market: Market) -> int:
    return max(LEAST_RUN, min(MOST_RUN, RUN * len(market.students) ** 2))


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

    def __init__(self, incumbent: Incumbent, layouts: Layouts, seed: str) -> None:
        self._incumbent, self._layouts, self._starts = incumbent, layouts, layouts.starts
        self._market = self._starts.market
        self._rng = Random(f"{seed}/annealing")
        self._populations: dict[object, Population] = {}
        self._prices: dict[tuple[str, ...], Prices] = {}

    def tasks(self) -> Iterator[Task | None]:
        """One lane's tasks. Yields None while there is no goal that it can anneal."""
        lane: _Lane = {}
        for cycle in count():
            is_idle = True
            for position in range(-1, len(self._market.goals)):
                before = self._best.key[: position + 2]
                for target in self._targets(position):
                    is_idle = False
                    if self._rng.random() < self._share(target):
                        yield from self._anneal(lane, target, position)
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

    def _targets(self, position: int) -> Iterator[Target]:
        """What to anneal for the goal at this position.

        Position -1 stands for meeting the hard bounds, and then the market's caps.
        """
        market, best, priority = self._market, self._best, self._starts.priority
        if position < 0:
            if best.missed:
                yield Target(market, priority, SHORTFALL, {}, 0)
            if self._best.missed and priority is not market.priority:
                yield Target(market, market.priority, SHORTFALL, {}, 0)
            for goal in () if self._best.missed else self._incumbent.exceeded(self._best):
                if goal in TRIED_AT_ZERO and not market.caps[goal]:
                    yield self._target(SHORTFALL, {}, 0)
                if goal in STEERED and self._best.excess:
                    yield self._target(goal, {}, market.caps[goal] + 1)
            return
        if best.shortfall or self._is_optimal(position):
            return
        goal = market.goals[position]
        if goal in TRIED_AT_ZERO and not self._incumbent.bound(position):
            yield self._target(SHORTFALL, self._caps(position) | {goal: 0}, 0)
        if goal in STEERED and not self._is_optimal(position):
            yield self._target(goal, self._caps(position), self._best.values[position])

    def _target(self, focus: str, caps: dict[str, int], value: int) -> Target:
        """A target for `focus` that also keeps the market's caps, at their current prices."""
        market = self._market
        others = (goal for goal in market.caps if goal not in (focus, *caps))
        capped = [goal for goal in others if needs_price(goal, market.caps[goal])]
        prices = self._prices.setdefault((focus, *caps), Prices(focus, capped))
        return Target(market, self._starts.priority, focus, caps, value, prices.current)

    def _share(self, target: Target) -> float:
        """The part of its turns that a target takes.

        Once it stalls, that is less for each earlier goal that may still improve, and less the
        further its best run is from the caps.
        """
        population = self._populations.get(target.key)
        if population is None or population.best is None or population.stalled < FULL_TURNS:
            return 1
        earlier = sum(not self._is_optimal(position) for position in range(len(target.caps)))
        return 0.5**earlier / max(1, min(MOST_MISSED, population.best[0]))

    def _caps(self, position: int) -> dict[str, int]:
        return dict(zip(self._market.goals[:position], self._best.values, strict=False))

    def _is_optimal(self, position: int) -> bool:
        best = self._best
        if position < 0 or best.shortfall:
            return not best.shortfall
        return best.values[position] <= self._incumbent.bound(position)

    def _anneal(self, lane: _Lane, target: Target, position: int) -> Iterator[Task]:
        """One annealing run."""
        market, slot = self._market, (target.focus, len(target.caps), id(target.priority))
        applications = self._layouts.applications(target.priority)
        annealer, record = lane.get(slot, (None, None))
        if annealer is None or annealer.target.key != target.key:
            record = record if annealer and target.reprices(annealer.target) else None
            near, seed = self._best.places, self._rng.getrandbits(30)
            annealer = Annealer(market, self._starts.tree, applications, target, near, seed)
        population = self._populations.setdefault(target.key, Population())
        known = (record.state, record.schedule) if record else population.crossing(self._rng)
        start, schedule = known or self._fresh_start(population, target)
        growth = min(MOST_GROWTH, GROWTH ** (population.restarts + (known is None)))
        annealer.begin(start, schedule, run_work(market) * growth)
        offered: list[Solution | None] = [None]
        while not (annealer.is_over or self._is_over(target, position)):
            size = SLICE * (1 + len(market.students))
            finish = partial(self._take, annealer, population, offered)
            yield Task(partial(annealer.cool, size), finish, min(size, annealer.work_left))
        end = Member(annealer.best, annealer.best_state, schedule)
        # While a run sets a record, the next goes on from it: a large round needs many to settle.
        lane[slot] = annealer, end if population.is_beaten_by(end.key) else None
        population.add(end, is_crossed=known is not None)
        if target.prices and annealer.is_over and (last := offered[-1]):
            prices = self._prices[target.focus, *target.caps]
            # Another lane may have changed them meanwhile.
            if prices.current == target.prices:
                prices.adapt(dict(zip(market.caps, last.over, strict=True)))

    def _fresh_start(self, population: Population, target: Target) -> tuple[State, int]:
        population.started += 1
        # From scratch, a run seldom gets back within caps that were hard to reach.
        is_near = population.started == 1 or self._rng.random() < population.missing / 2
        places = self._best.places if is_near else self._starts.deferred or self._best.places
        applications = self._layouts.applications(target.priority)
        return state_of(self._market, applications, target, places), population.started - 1

    def _take(
        self, annealer: Annealer, population: Population, offered: list[Solution | None]
    ) -> None:
        """Checking takes time, so it offers only what may be the best allocation yet."""
        is_unsure = annealer.is_over and (annealer.target.is_penalised or annealer.target.prices)
        if (is_unsure or population.is_beaten_by(annealer.best)) and (
            places := annealer.take_improvement()
        ) is not None:
            offered.append(self._incumbent.offer(places))

    def _is_over(self, target: Target, position: int) -> bool:
        """Whether the incumbent has reached the target, or has left its caps behind."""
        best = self._best
        if position < 0:
            return not (best.missed if target.prices is None else best.shortfall)
        values, caps = best.values[: len(target.caps)], tuple(target.caps.values())
        if best.shortfall or values != caps:
            return not best.shortfall and values < caps
        return target.focus == SHORTFALL or self._is_optimal(len(caps))
