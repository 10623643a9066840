"""Best-first branch and bound on the projects' states, with the engine solving the leaves.

Each node is bounded by subgradient ascent and shrunk by reduced-cost fixing. Pseudo-costs choose
where to branch, once strong branching has tried a split, and dives look for better allocations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

import numpy as np

from solver.engines.listener import Listener
from solver.search.lagrangian.dual import Dual
from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.leaves import Leaf, leaf_of
from solver.search.lagrangian.pairs import Pairs
from solver.search.lagrangian.region import Snapshot
from solver.search.lagrangian.splits import Branch, Splits

# Far above the rounding error of the sums, and far below the 1 between two values of a goal.
TOLERANCE = 1e-3
TRIAL_STEPS, ROOT_STEPS, NODE_STEPS, PROBE_STEPS = 50, 800, 150, 100
LONGEST_STEP = 500
CANDIDATES, RELIABLE = 8, 1
MOST_OPEN_BYTES = 400e6
DIVE_EVERY, DIVE_EFFORT = 12, 0.3
NODE_A, NODE_B, WEIGHT, DIVE = 1, .1, 1, 2

Solve = Callable[[Leaf, int, float | None], tuple[int | None, bool]]
"""Given a leaf, a ceiling and an effort: the best value found, and whether that is proven."""


@dataclass(order=True)
class _Node:
    bound: float
    region: Snapshot = field(compare=False)
    branch: Branch | None = field(compare=False, default=None)
    """The part of the region that is meant, if not all of it."""
    number: int = 0


class Branching:
    """Looks for allocations that cost at most `ceiling`, lowest bound first."""

    def __init__(
        self, pairs: Pairs, ceiling: int | None, listener: Listener, effort: Effort
    ) -> None:
        self._pairs, self._listener = pairs, listener
        self._dual, self._splits = Dual(pairs, effort, listener.halted), Splits(pairs)
        highest = np.zeros(pairs.students)
        np.maximum.at(highest, np.asarray(pairs.student), np.asarray(pairs.cost))
        most = pairs.least_cost + int(highest.sum()) + len(pairs.student) * pairs.counts
        self.ceiling = most if ceiling is None else ceiling
        self._scale = max(0.5, float(highest.mean()))
        self._step = 0.0
        self._numbers = count()
        self._open: list[_Node] = []
        self._reported = pairs.least_cost - 1

    @property
    def undecided(self) -> int:
        return self._dual.region.undecided

    @property
    def _limit(self) -> float:
        return self.ceiling + TOLERANCE

    def root(self) -> Leaf | None:
        """Bound the whole subproblem. Returns what is left of it, or None if nothing is."""
        if not self._dual.narrow() or (bound := self._bound_root()) > self._limit:
            return None
        return leaf_of(self._dual.region)

    def _bound_root(self) -> float:
        dual = self._dual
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
                return math.inf
        self._open = [_Node(bound, Snapshot(dual.region))]
        return bound

    def search(self, solve: Solve, leaf_size: int) -> bool:
        """Returns whether the search was complete."""
        dual, region = self._dual, self._dual.region
        if self._pairs.cap:
            self._scale = region.weight = WEIGHT * self._scale
            if self._bound_root() > self._limit:
                return True
        size = self._open[0].region.bytes
        for self.visited in count():
            visited = self.visited
            if not self._open or self._open[0].bound > self._limit:
                break
            if dual.must_stop or len(self._open) * size > MOST_OPEN_BYTES:
                return False
            node = heappop(self._open)
            self._report(node.bound)
            bound = self._bound(node, NODE_STEPS)
            if bound > self._limit or not dual.fix(self._limit):
                continue
            node = _Node(max(bound, node.bound), Snapshot(region))
            possible = node.region.possible
            if region.undecided <= leaf_size or possible.sum(1).max() == 1:
                if not self._settle(solve, node):
                    return False
                continue
            shares = dual.shares(possible)
            if visited % DIVE_EVERY == 0:
                if DIVE == 2:
                    self._dive(solve, node.region, shares, leaf_size)
            if visited in CAL:
                self._calibrate(node, shares)
            for child in self._split(node, shares):
                child.number = next(self._numbers)
                heappush(self._open, child)
        return True

    def _dive(self, solve, region, shares, leaf_size) -> None:
        dual = self._dual
        while True:
            # Drop the least used states, more than half of them in all.
            others = region.possible & (shares < shares.max(1)[:, None])
            likely = region.possible.copy()
            if others.any():
                likely &= ~(others & (shares <= max(.05, np.quantile(shares[others], DQ))))
            else:
                likely &= np.arange(shares.shape[1]) == shares.argmax(1)[:, None]
            sizes = (self._step * NODE_A, self._step * NODE_B)
            if not dual.enter(region, likely) or (bound := dual.ascend(PROBE_STEPS, sizes, self._limit)) > self._limit or not dual.fix(self._limit):
                return
            region = Snapshot(dual.region)
            if dual.region.undecided <= leaf_size or region.possible.sum(1).max() == 1:
                self._ask_near(solve, bound)
                return
            shares = dual.shares(region.possible)

    def _bound(self, node: _Node, steps: int) -> float:
        """Enter the node, and bound it."""
        possible, branch = node.region.possible, node.branch
        if branch:
            possible = self._splits.within(possible, branch)
        bound = math.inf
        if self._dual.enter(node.region, possible):
            sizes = (self._step * NODE_A, self._step * NODE_B)
            bound = self._dual.ascend(steps, sizes, self._limit)
        if branch:
            self._splits.learn(branch, min(bound, self._limit + .2 * (self._limit - node.bound)) - node.bound)
        return bound

    def _settle(self, solve: Solve, node: _Node) -> bool:
        """Returns whether the engine's search of the leaf was complete."""
        if self._ask_near(solve, node.bound):
            return True
        if not self._dual.enter(node.region, node.region.possible) or not self._dual.fix(self._limit):
            return True
        return self._ask(solve, self.ceiling, None)

    def _ask_near(self, solve: Solve, bound: float) -> bool:
        """A leaf's bound is mostly exact, and the engine is far quicker under a close ceiling.

        Returns whether that settled the leaf.
        """
        near = min(self.ceiling, math.ceil(bound + .5 - TOLERANCE))
        complete = not self._dual.fix(near + TOLERANCE) or self._ask(solve, near, DIVE_EFFORT)
        return complete and self.ceiling <= near

    def _ask(self, solve: Solve, ceiling: int, effort: float | None) -> bool:
        value, complete = solve(leaf_of(self._dual.region), ceiling, effort)
        if value is not None:
            self.ceiling = value - 1
        return complete

    def _calibrate(self, node, shares) -> None:
        dual, possible = self._dual, node.region.possible
        _, *branches = self._splits.best(possible, shares, 1)[0]
        parts = [self._splits.within(possible, branch) for branch in branches]

        def reached(step: float) -> float:
            sizes = (step * NODE_A / BIAS, step * NODE_B / BIAS)
            return sum(dual.ascend(PROBE_STEPS, sizes, math.inf) for part in parts if dual.enter(node.region, part))

        best = reached(self._step)
        for factor in (2, 0.5):
            moved = 0
            while moved < 2 and (bound := reached(self._step * factor)) > best:
                best, self._step, moved = bound, self._step * factor, moved + 1
            if moved:
                break
        if VERB: print(self._step, end=' ')

    def _split(self, node: _Node, shares) -> list[_Node]:
        """The children under the split whose sides raise the bound most."""
        best, chosen = -1.0, []
        for score, *branches in self._splits.best(node.region.possible, shares, CANDIDATES):
            children = [_Node(node.bound, node.region, branch) for branch in branches]
            if min(map(self._splits.trials, branches)) < RELIABLE and not self._dual.must_stop:
                children = [child for side in children if (child := self._probe(side))]
                if len(children) < 2:
                    return children
                score = math.prod(max(1e-3, child.bound - node.bound) for child in children)
            if score > best:
                best, chosen = score, children
        return chosen

    def _probe(self, node: _Node) -> _Node | None:
        """The node with its own bound and multipliers, or None if that rules it out."""
        bound = self._bound(node, PROBE_STEPS)
        if bound > self._limit:
            return None
        return _Node(max(bound, node.bound), Snapshot(self._dual.region))

    def _report(self, bound: float) -> None:
        whole = math.ceil(min(self.ceiling + 1, bound - TOLERANCE))
        if whole > self._reported:
            self._reported = whole
            self._listener.bounded(whole)
DQ=.5
CAL=(0,4,16,64,256,1024)
BIAS=1
VERB=0
