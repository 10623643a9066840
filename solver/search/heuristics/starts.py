"""The allocations from which annealing starts: deferred acceptance, adjusted to meet the bounds."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property

from solver.formulation.market import Places
from solver.model.rules import ENVY_FREE
from solver.model.terms import Complaint
from solver.search.heuristics.construction import defer, too_small, with_bonuses
from solver.search.heuristics.flows import seat_table
from solver.search.heuristics.quota_tree import QuotaTree
from solver.search.incumbent import Incumbent, Solution, better

BONUS_STEPS = 8
WORTH_A_FLOW = 400
"""In applications."""


class Starts:
    def __init__(self, incumbent: Incumbent) -> None:
        self.market = incumbent.market
        if Complaint.JUSTIFIED_ENVY in self.market.rule.forbids:
            # Cutoffs cannot tell which envy is justified, so they allow none.
            self.market = copy(self.market)
            self.market.rule = ENVY_FREE
        self.priority = self.market.priority
        """The scores with the best bonuses that it has guessed."""
        self.deferred: Places | None = None
        """Deferred acceptance, with the projects closed that stay too small."""
        self._incumbent = incumbent
        self._best: Solution | None = None

    @cached_property
    def tree(self) -> QuotaTree:
        return QuotaTree(self.market)

    def steps(self) -> Iterator[None]:
        """Offer each start to the incumbent. Yields often, so the caller can watch the clock."""
        market = self.market
        places = defer(market, market.priority)
        self._offer(places)
        if self._best is None:
            return
        yield
        closed: set[int] = set()
        while small := too_small(market, places):
            closed.update(small[: 1 + len(small) // 3])
            places = defer(market, market.priority, closed)
            self._offer(places)
            yield
        self.deferred = places
        if market.rule.common_bonuses:
            yield from self._guess_bonuses(closed)
        if market.applications > WORTH_A_FLOW and Complaint.FREE_SEAT not in market.rule.forbids:
            yield from self._by_flow(places, closed)

    def _offer(self, places: Places) -> None:
        self._best = better(self._best, self._incumbent.offer(places))

    def _by_flow(self, near: Places, closed: set[int]) -> Iterator[None]:
        market = self.market
        for withheld in (0, 0.15, 0.4, 1):
            best = self._best
            assert best is not None
            values = dict(zip(market.goals, best.values, strict=True))
            if not (best.shortfall or values.get("quota_violation")):
                break
            for by_type in (False,) if Complaint.ENVY in market.rule.forbids else (False, True):
                table = seat_table(market, self.tree, near, closed, withheld, by_type=by_type)
                self._offer(defer(market, market.priority, closed, table))
                yield

    def _guess_bonuses(self, closed: set[int]) -> Iterator[None]:
        """A larger bonus can admit fewer of its type, so try a grid instead of bisecting."""
        market = self.market
        scores = {score for row in market.score for score in row.values()}
        span = max(scores, default=0) - min(scores, default=0)
        grid = sorted({-(-span * n * n // BONUS_STEPS**2) for n in range(1, BONUS_STEPS + 1)})
        bonuses = [0 for _ in market.classes]
        for t in market.classes:
            for bonus in grid:
                before, tried = self._best, [*bonuses[:t], bonus, *bonuses[t + 1 :]]
                priority = with_bonuses(market, tried)
                self._offer(defer(market, priority, closed))
                if self._best is not before:
                    bonuses, self.priority = tried, priority
                yield
