"""Local search: constructs an allocation, then anneals it for each goal in turn.

One annealing run has one `Target`. Runs grow longer from cycle to cycle, and a run that stalls is
restarted with another cooling schedule.
"""

from collections.abc import Iterator
from copy import copy
from itertools import count
from random import Random

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.goals import SHORTFALL
from solver.formulation.market import Market, Places
from solver.model.features import BASIC
from solver.model.rules import ENVY_FREE
from solver.model.terms import Complaint
from solver.search.heuristics.annealing import Annealer
from solver.search.heuristics.construction import defer, too_small, with_bonuses
from solver.search.heuristics.cutoffs import Levels
from solver.search.heuristics.flows import seat_table
from solver.search.heuristics.quota_tree import QuotaTree
from solver.search.heuristics.target import STEERED, Target
from solver.search.incumbent import Incumbent, Solution

HANDLES = BASIC | {"JUSTIFIED_ENVY"}
LEAST_DETERMINISTIC_WORK, MOST_DETERMINISTIC_WORK = 200_000, 30_000_000
GROWTH = 1.25
BONUS_STEPS = 8
SMALL = 400
RESTARTABLE = 12_000
"""Up to this many applications, one run is enough to anneal from scratch."""
TRIED_AT_ZERO = (*COMPLAINT_COUNTS, "bonus_total")
"""Goals whose value 0 is a stricter rule, which is worth a trial before the count is annealed."""
RELATIVE_GOALS = ("worst_rank", "size_spread")
"""Goals whose weights are set from the allocation that a run starts from."""


class LocalSearch:
    """While it is `deterministic`, every step follows from the market and the seed alone."""

    def __init__(self, incumbent: Incumbent, seed: int, start: Places | None = None) -> None:
        self.best: Solution | None = None
        self._start = start
        self.deterministic = True
        self._incumbent = incumbent
        self._market: Market = incumbent.market
        if Complaint.JUSTIFIED_ENVY in self._market.rule.forbids:
            # Cutoffs cannot tell which envy is justified, so they allow none.
            self._market = copy(self._market)
            self._market.rule = ENVY_FREE
        self._rng = Random(f"{seed}/search")
        self._priority = self._market.priority
        self._tree = QuotaTree(self._market)
        self._levels: list[Levels] = []
        self._annealers: dict[tuple[str, bool], tuple[Annealer, bool]] = {}
        self._deferred: Places = []
        self._is_mid_sized = self._market.applications <= RESTARTABLE
        self._work = 0

    def steps(self) -> Iterator[None]:
        """Yields often, so that the caller can watch the clock. It ends only if it cannot start."""
        market = self._market
        places = defer(market, market.priority)
        if self._offer(places) is None:
            return
        yield
        yield from self._construct(places)
        if self._start is not None:
            self._offer(self._start)
        size = market.applications
        budget = max(size**2 // 10, min(LEAST_DETERMINISTIC_WORK, 15 * size**2))
        budget = min(MOST_DETERMINISTIC_WORK, budget)
        for cycle in count():
            work = int(max(1000, min(budget // 8, 200 * size)) * GROWTH ** min(cycle, 20))
            for position in range(-1, len(market.goals)):
                before = self._latest().key[: position + 2]
                for target, start, is_trial in self._targets(position):
                    for _ in self._anneal(target, start, is_trial, work):
                        self.deterministic &= self._work < budget
                        yield
                # Work on later goals is lost whenever an earlier one improves.
                improving = self._latest().key[: position + 2] < before
                if improving and cycle % 3 != 2 and not self._is_optimal(position):
                    break
            self.deterministic &= cycle < 12
            yield

    def _offer(self, places: Places) -> Solution | None:
        solution = self._incumbent.offer(places)
        self._work += 2 * self._market.applications
        if solution and (self.best is None or solution.key < self.best.key):
            self.best = solution
        return solution

    def _construct(self, places: Places) -> Iterator[None]:
        market = self._market
        closed: set[int] = set()
        while small := too_small(market, places):
            closed.update(small[: 1 + len(small) // 3])
            places = defer(market, market.priority, closed)
            self._offer(places)
            yield
        self._deferred = places
        if market.rule.common_bonuses:
            yield from self._guess_bonuses(closed)
        if market.applications > SMALL and Complaint.FREE_SEAT not in market.rule.forbids:
            yield from self._construct_by_flow(closed)

    def _construct_by_flow(self, closed: set[int]) -> Iterator[None]:
        market, tree, near = self._market, self._tree, self._deferred
        for withheld in (0, 0.15, 0.4, 1):
            best = self._latest()
            values = dict(zip(market.goals, best.values, strict=True))
            if not (best.shortfall or values.get("quota_violation")):
                break
            for by_type in (False,) if Complaint.ENVY in market.rule.forbids else (False, True):
                table = seat_table(market, tree, near, closed, withheld, by_type=by_type)
                self._offer(defer(market, market.priority, closed, table))
                yield

    def _guess_bonuses(self, closed: set[int]) -> Iterator[None]:
        """A larger bonus can admit fewer of its type, so try a grid instead of bisecting."""
        market = self._market
        scores = {score for row in market.score for score in row.values()}
        span = max(scores, default=0) - min(scores, default=0)
        grid = sorted({-(-span * n * n // BONUS_STEPS**2) for n in range(1, BONUS_STEPS + 1)})
        bonuses = [0 for _ in market.classes]
        for t in market.classes:
            for bonus in grid:
                before, tried = self.best, [*bonuses[:t], bonus, *bonuses[t + 1 :]]
                priority = with_bonuses(market, tried)
                self._offer(defer(market, priority, closed))
                if self.best is not before:
                    bonuses, self._priority = tried, priority
                yield

    def _targets(self, position: int) -> Iterator[tuple[Target, Places, bool]]:
        """Position -1 stands for meeting the hard bounds."""
        market, goals = self._market, self._market.goals
        best = self._latest()
        if position < 0:
            if best.shortfall:
                yield (
                    Target(market, self._priority, SHORTFALL, {}, best.shortfall),
                    best.places,
                    False,
                )
            if self._latest().shortfall and self._priority is not market.priority:
                yield Target(market, market.priority, SHORTFALL, {}, 0), self._deferred, True
            return
        goal, value = goals[position], best.values[position]
        if best.shortfall or self._is_optimal(position):
            return
        caps = dict(zip(goals[:position], best.values, strict=False))
        may_be_zero = self.deterministic or not self._incumbent.bound(position)
        if may_be_zero and goal in TRIED_AT_ZERO:
            yield (
                Target(market, self._priority, SHORTFALL, caps | {goal: 0}, 0),
                self._deferred,
                True,
            )
        best = self._latest()
        if goal in STEERED and best.values[position] > self._counting_bound(position):
            yield Target(market, self._priority, goal, caps, value), best.places, False

    def _is_optimal(self, position: int) -> bool:
        """Whether the goal is at its bound. An engine's bounds come at no fixed time."""
        best = self._latest()
        if position < 0 or best.shortfall:
            return not best.shortfall
        if self.deterministic:
            return best.values[position] <= self._counting_bound(position)
        return best.values[position] <= self._incumbent.bound(position)

    def _counting_bound(self, position: int) -> int:
        return self._incumbent.counting_bound(position, self._latest().values)

    def _latest(self) -> Solution:
        best = self.best if self.deterministic else self._incumbent.best
        assert best is not None
        return best

    def _anneal(self, target: Target, start: Places, is_trial: bool, work: int) -> Iterator[None]:
        """One annealing run. It continues the last one with this target, unless that stalled."""
        key = (list(target.caps)[-1] if is_trial and target.caps else target.focus, is_trial)
        annealer, stalled = self._annealers.get(key, (None, False))
        if (
            annealer is None
            or stalled
            or annealer.target.caps != target.caps
            or target.focus in RELATIVE_GOALS
        ):
            levels = next(
                (known for known in self._levels if known.priority is target.priority), None
            )
            if levels is None:
                self._levels.append(levels := Levels(self._market, target.priority))
                yield
            schedule = annealer.schedule + stalled if annealer else 0
            # Starting from the best every time would lead back to the same local optimum.
            if stalled and schedule % 2 and self._is_mid_sized:
                start = self._deferred
            annealer = Annealer(
                self._market, self._tree, levels, target, start, self._rng, schedule
            )
        done, own_best, best = annealer.work, annealer.best, self._latest()
        for places in annealer.run(work):
            self._work += annealer.work - done
            done = annealer.work
            if places is not None:
                self._offer(places)
            yield
            if places is not None and self._reached(target):
                break
        # Short of the bounds, coming nearer to them counts as progress.
        nearer = target.focus == SHORTFALL and annealer.best[0] < own_best[0]
        self._annealers[key] = (annealer, self._latest() is best and not nearer)

    def _reached(self, target: Target) -> bool:
        best = self._latest()
        values = dict(zip(self._market.goals, best.values, strict=True))
        if best.shortfall or any(values[goal] > cap for goal, cap in target.caps.items()):
            return False
        if target.focus == SHORTFALL:
            return True
        return self._is_optimal(self._market.goals.index(target.focus))
