"""Best-first branch and bound on the projects' cutoffs, with the engine solving the leaves.

Each node is bounded by subgradient ascent and shrunk by reduced-cost fixing. Pseudo-costs choose
where to branch, and an occasional dive looks for a better allocation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

import numpy as np

from solver.engines.listener import Listener
from solver.formulation.presolve import Choices
from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.pairs import Pairs
from solver.search.lagrangian.region import Flags, Reals, Region
from solver.search.lagrangian.subgradient import DualSolution, Multipliers, ascend

# Far above the rounding error of the sums, and far below the 1 between two values of a goal.
TOLERANCE = 1e-3
TRIAL_STEPS, ROOT_STEPS, NODE_STEPS = 50, 800, 150
LONGEST_STEP = 500
MOST_OPEN_BYTES = 400e6
DIVE_EVERY, DIVE_EFFORT = 12, 0.3

Solve = Callable[[Choices, int, float | None], tuple[int | None, bool]]
"""Given choices, a ceiling and an effort: the best value found, and whether that is proven."""


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    allowed: Flags = field(compare=False)
    cutoffs: Flags = field(compare=False)
    multipliers: Multipliers = field(compare=False)
    branch: tuple[tuple[int, int, int], float] | None = field(compare=False, default=None)
    """The side, project and cutoff that made it, and the share that it shut out."""


class Branching:
    """Looks for allocations that cost at most `ceiling`, lowest bound first."""

    def __init__(
        self, pairs: Pairs, ceiling: int | None, listener: Listener, effort: Effort
    ) -> None:
        self._effort = effort
        self._pairs = pairs
        self._listener = listener
        highest = pairs.out_cost * pairs.may_be_out
        np.maximum.at(highest, pairs.student, pairs.cost)
        self.ceiling = pairs.least_cost + int(highest.sum()) if ceiling is None else ceiling
        self._step = 0.05 + 0.1 * float(highest.mean()) if pairs.cost.any() else 0.1
        self._gains = np.zeros((2, *pairs.cutoffs.shape))
        self._trials = np.zeros_like(self._gains)
        self._numbers = count()
        self._open: list[_Node] = []
        self._reported = pairs.least_cost - 1

    def root(self) -> Region | None:
        """Bound the whole subproblem. Returns what is left of it, or None if nothing is."""
        pairs = self._pairs
        region = Region(pairs, pairs.allowed, pairs.cutoffs)
        multipliers = Multipliers(np.zeros(pairs.students), np.zeros(len(pairs.student)))

        def enough(bound: float) -> bool:
            self._report(bound)
            return self._is_decided(bound)

        if region.empty:
            return None
        # Tight caps make a seat worth many ranks, so lengthen the steps while that pays.
        size, bound = self._step, -math.inf
        while not self._is_decided(bound):
            dual = ascend(region, multipliers, TRIAL_STEPS, (size, size / 2), enough, self._effort)
            if dual.evaluation.bound <= bound + size or size > LONGEST_STEP:
                break
            size, bound, multipliers = size * 2, dual.evaluation.bound, dual.multipliers
        size = max(self._step, size / 2)
        self._step = math.sqrt(self._step * size)
        for sizes in ((size, size * 0.05), (size * 0.2, size * 0.02)):
            dual = ascend(region, multipliers, ROOT_STEPS // 2, sizes, enough, self._effort)
            bound, multipliers = dual.evaluation.bound, dual.multipliers
            if bound > self.ceiling + TOLERANCE:
                return None
            slack = self.ceiling + TOLERANCE - bound
            region = Region(pairs, *region.within(dual.evaluation, slack))
            if region.empty:
                return None
        self._open = [_Node(bound, -1, region.allowed, region.cutoffs, multipliers)]
        return region

    def search(self, solve: Solve, leaf_size: int) -> bool:
        """Returns whether the search was complete."""
        pairs, sizes = self._pairs, (self._step * 0.5, self._step * 0.075)
        for visited in count():
            if not self._open or self._open[0].bound > self.ceiling + TOLERANCE:
                break
            if len(self._open) * pairs.cost.nbytes > MOST_OPEN_BYTES:
                return False
            node = heappop(self._open)
            self._report(node.bound)
            region = Region(pairs, node.allowed, node.cutoffs)
            if region.empty:
                continue
            dual = ascend(
                region, node.multipliers, NODE_STEPS, sizes, self._is_decided, self._effort
            )
            if self._must_stop():
                return False
            bound = dual.evaluation.bound
            if node.branch is not None:
                where, share = node.branch
                self._gains[where] += max(0, bound - node.bound) / max(0.1, share)
                self._trials[where] += 1
            if bound > self.ceiling + TOLERANCE:
                continue
            slack = self.ceiling + TOLERANCE - bound
            region = Region(pairs, *region.within(dual.evaluation, slack))
            if region.empty:
                continue
            if region.undecided <= leaf_size or region.cutoffs.sum(1).max() == 1:
                if not self._ask(solve, region, None):
                    return False
                continue
            shares = dual.shares * region.cutoffs + 1e-6 * region.cutoffs
            shares /= shares.sum(1)[:, None]
            if visited % DIVE_EVERY == 0:
                likely = Region(
                    pairs, region.allowed, shares >= np.minimum(0.15, shares.max(1))[:, None]
                )
                if not likely.empty and likely.undecided <= 3 * leaf_size:
                    self._ask(solve, likely, DIVE_EFFORT)
            self._split(region, dual, shares, max(bound, node.bound))
        return True

    def _ask(self, solve: Solve, region: Region, effort: float | None) -> bool:
        value, complete = solve(region.choices(), self.ceiling, effort)
        if value is not None:
            self.ceiling = value - 1
        return complete

    def _split(self, region: Region, dual: DualSolution, shares: Reals, bound: float) -> None:
        """Branch where both sides have so far raised the bound most."""
        below, left = shares.cumsum(1), region.cutoffs.cumsum(1)
        usual = self._gains.sum((1, 2)) / np.maximum(1, self._trials.sum((1, 2))) + 1e-3
        down, up = (self._gains + usual[:, None, None]) / (self._trials + 1)
        score = (down * (1 - below) + 1e-3) * (up * below + 1e-3)
        score[~region.cutoffs | (left == left[:, -1:])] = -np.inf
        p, c = map(int, np.unravel_index(score.argmax(), score.shape))
        for side, share in enumerate((1 - below[p, c], below[p, c])):
            cutoffs = region.cutoffs.copy()
            cutoffs[p, slice(c + 1) if side else slice(c + 1, None)] = False
            number, branch = next(self._numbers), ((side, p, c), share)
            heappush(
                self._open, _Node(bound, number, region.allowed, cutoffs, dual.multipliers, branch)
            )

    def _is_decided(self, bound: float) -> bool:
        return bound > self.ceiling + TOLERANCE or self._must_stop()

    def _must_stop(self) -> bool:
        return self._effort.is_spent or self._listener.halted.is_set()

    def _report(self, bound: float) -> None:
        whole = min(self.ceiling + 1, math.ceil(bound - TOLERANCE))
        if whole > self._reported:
            self._reported = whole
            self._listener.bounded(whole)
