"""Best-first branch and bound on the projects' states, with the engine solving the leaves.

Each node is bounded by subgradient ascent and shrunk by reduced-cost fixing. Pseudo-costs choose
where to branch, once strong branching has tried a split, and dives look for better allocations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count

import numpy as np

from solver.engines.listener import Listener
from solver.search.lagrangian.dual import Dual
from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.leaves import Leaf
from solver.search.lagrangian.pairs import Pairs
from solver.search.lagrangian.region import Flags, Shares, Snapshot, leaf_of
from solver.search.lagrangian.splits import Branch, Splits, likely_states

# Far above the rounding error of the sums, and far below the 1 between two values of a goal.
TOLERANCE = 1e-3
TRIAL_STEPS, ROOT_STEPS, NODE_STEPS, PROBE_STEPS = 50, 800, 150, 100
LONGEST_STEP = 500
CALIBRATIONS = (0, 4, 16, 64, 256, 1024)
"""The size of the steps is tuned again after so many nodes."""
CANDIDATES = 8
WISH_WEIGHT = 4
"""Under a cap on their number, a wish costs so many times a student's worst place."""
MOST_OPEN_BYTES = 400e6
DIVE_EVERY, DIVE_EFFORT = 12, 0.3

Solve = Callable[[Leaf, int, float | None], tuple[int | None, bool]]
"""Given a leaf, a ceiling and an effort: the best value found, and whether that is proven."""


@dataclass(frozen=True)
class _Node:
    bound: float
    region: Snapshot
    branch: Branch | None = None
    """The part of the region that is meant, if not all of it."""


class Branching:
    """Looks for allocations that cost at most `ceiling`, lowest bound first."""

    def __init__(
        self, pairs: Pairs, ceiling: int | None, listener: Listener, effort: Effort
    ) -> None:
        self._pairs, self._listener = pairs, listener
        self._dual, self._splits = Dual(pairs, effort, listener.halted), Splits(pairs)
        highest = np.zeros(pairs.students)
        np.maximum.at(highest, np.asarray(pairs.student), np.asarray(pairs.cost))
        wishes = len(pairs.student) if pairs.counts and not pairs.cap else 0
        most = pairs.least_cost + int(highest.sum()) + wishes
        self.ceiling = most if ceiling is None else ceiling
        self._scale = max(0.5, float(highest.mean()))
        self._step = 0.0
        self._numbers = count()
        self._open: list[tuple[float, int, _Node]] = []
        self._reported = pairs.least_cost - 1

    def root(self) -> Leaf | None:
        """Bound the whole subproblem. Returns what is left of it, or None if nothing is."""
        return leaf_of(self._dual.region) if self._bound_root() else None

    def search(self, solve: Solve, leaf_size: int) -> bool:
        """Returns whether the search was complete."""
        dual = self._dual
        if self._pairs.cap and not dual.must_stop:
            # A cap is slack at the root, where a price on it only lowers the bound. Deeper down,
            # a high price prunes nearly all that a search for the least count would.
            self._scale = dual.region.weight = WISH_WEIGHT * self._scale
            if not self._bound_root():
                return True
        most_open = MOST_OPEN_BYTES / Snapshot(dual.region).bytes
        visited = 0
        while self._open and self._open[0][0] <= self._limit:
            if dual.must_stop or len(self._open) > most_open:
                return False
            *_, node = heappop(self._open)
            self._report(node.bound)
            if (bound := self._bound(node, NODE_STEPS)) > self._limit or not dual.fix(self._limit):
                continue
            node = _Node(max(bound, node.bound), Snapshot(dual.region))
            if node.region.is_leaf(leaf_size):
                if not self._settle(solve, node):
                    return False
                continue
            shares = dual.shares(node.region.possible)
            if visited % DIVE_EVERY == 0:
                self._dive(solve, node.region, shares, leaf_size)
            if visited in CALIBRATIONS:
                self._calibrate(node.region, shares)
            for child in self._split(node, shares):
                heappush(self._open, (child.bound, -next(self._numbers), child))
            visited += 1
        return True

    @property
    def _limit(self) -> float:
        return self.ceiling + TOLERANCE

    def _bound_root(self) -> bool:
        """Returns whether anything is left."""
        dual = self._dual
        if not dual.narrow():
            return False
        # Tight caps make a seat worth many ranks, so lengthen the steps while that pays.
        size = shortest = 0.05 + 0.1 * self._scale
        bound = -math.inf
        while bound <= self._limit and not dual.must_stop:
            reached = dual.ascend(TRIAL_STEPS, (size, size / 2), self._limit, self._report)
            if reached <= bound + size or size > LONGEST_STEP * self._scale:
                break
            size, bound = size * 2, reached
        size = max(shortest, size / 2)
        self._step = math.sqrt(shortest * size)
        for sizes in ((size, size * 0.05), (size * 0.2, size * 0.02)):
            bound = dual.ascend(ROOT_STEPS // 2, sizes, self._limit, self._report)
            if bound > self._limit or not dual.fix(self._limit):
                return False
        self._open = [(bound, 0, _Node(bound, Snapshot(dual.region)))]
        return True

    def _ascend(
        self, region: Snapshot, possible: Flags, steps: int, size: float, enough: float
    ) -> float:
        """Enter the part of the region with these states, and bound it."""
        if not self._dual.enter(region, possible):
            return math.inf
        return self._dual.ascend(steps, (size, size / 10), enough)

    def _bound(self, node: _Node, steps: int) -> float:
        region, branch, limit = node.region, node.branch, self._limit
        if branch is None:
            return self._ascend(region, region.possible, steps, self._step, limit)
        possible = self._splits.within(region.possible, branch)
        bound = self._ascend(region, possible, steps, self._step, limit)
        self._splits.learn(branch, min(bound - node.bound, 1.2 * (limit - node.bound)))
        return bound

    def _split(self, node: _Node, shares: Shares) -> list[_Node]:
        """The children under the split whose sides raise the bound most."""
        options = []
        for score, branches in self._splits.best(node.region.possible, shares, CANDIDATES):
            children = [_Node(node.bound, node.region, branch) for branch in branches]
            if all(map(self._splits.is_tried, branches)) or self._dual.must_stop:
                options.append((score, children))
                continue
            children = [child for side in children if (child := self._probe(side))]
            if len(children) < 2:
                return children
            gains = (max(1e-3, child.bound - node.bound) for child in children)
            options.append((math.prod(gains), children))
        return max(options, key=lambda option: option[0])[1]

    def _probe(self, node: _Node) -> _Node | None:
        """The node with its own bound and multipliers, or None if that rules it out."""
        bound = self._bound(node, PROBE_STEPS)
        if bound > self._limit:
            return None
        return _Node(max(bound, node.bound), Snapshot(self._dual.region))

    def _calibrate(self, region: Snapshot, shares: Shares) -> None:
        """Double or halve the steps while that raises the bounds on both sides of a split."""
        ((_, branches),) = self._splits.best(region.possible, shares, 1)
        parts = [self._splits.within(region.possible, branch) for branch in branches]

        def reached(size: float) -> float:
            bounds = (self._ascend(region, part, PROBE_STEPS, size, math.inf) for part in parts)
            return sum(filter(math.isfinite, bounds))

        best, start = reached(self._step), self._step
        for factor in (2, 0.5):
            for size in (start * factor, start * factor**2):
                if self._dual.must_stop or (bound := reached(size)) <= best:
                    break
                best, self._step = bound, size
            if self._step != start:
                return

    def _dive(self, solve: Solve, region: Snapshot, shares: Shares, leaf_size: int) -> None:
        """Drop the least likely states until a leaf is left, and look for an allocation there."""
        dual = self._dual
        while not dual.must_stop:
            likely = likely_states(region.possible, shares)
            bound = self._ascend(region, likely, PROBE_STEPS, self._step, self._limit)
            if bound > self._limit or not dual.fix(self._limit):
                return
            region = Snapshot(dual.region)
            if region.is_leaf(leaf_size):
                self._ask_near(solve, bound)
                return
            shares = dual.shares(region.possible)

    def _settle(self, solve: Solve, node: _Node) -> bool:
        """Returns whether the engine's search of the leaf was complete."""
        dual, region = self._dual, node.region
        if self._ask_near(solve, node.bound):
            return True
        if not (dual.enter(region, region.possible) and dual.fix(self._limit)):
            return True
        return self._ask(solve, self.ceiling, None)

    def _ask_near(self, solve: Solve, bound: float) -> bool:
        """Look just above the bound. Returns whether that settled the leaf.

        A leaf's bound is mostly exact, and the engine is far quicker under a close ceiling.
        """
        near = min(self.ceiling, math.ceil(bound + 0.5 - TOLERANCE))
        complete = not self._dual.fix(near + TOLERANCE) or self._ask(solve, near, DIVE_EFFORT)
        return complete and self.ceiling <= near

    def _ask(self, solve: Solve, ceiling: int, effort: float | None) -> bool:
        if self._dual.must_stop:
            return False
        value, complete = solve(leaf_of(self._dual.region), ceiling, effort)
        if value is not None:
            self.ceiling = value - 1
        return complete

    def _report(self, bound: float) -> None:
        whole = math.ceil(min(self.ceiling + 1, bound - TOLERANCE))
        if whole > self._reported:
            self._reported = whole
            self._listener.bounded(whole)
