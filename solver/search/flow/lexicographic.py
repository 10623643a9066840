"""A flow that minimises several costs in order, however many they are, without overflow."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solver.model.errors import EngineError
from solver.translation import gettext as _

Ints = NDArray[np.int64]


class LexicographicFlow:
    """Each step narrows the arcs' bounds to exactly the flows that are optimal so far.

    Costs are weighted into one sum while that fits in 64 bits. Before the next sum, each arc with
    a reduced cost is fixed at its flow, which by duality keeps every optimum and nothing else.
    """

    def __init__(self, tails: Ints, heads: Ints, capacities: Ints, supplies: Ints) -> None:
        self._tails, self._heads, self._supplies = tails, heads, supplies
        self._low, self._high = np.zeros_like(capacities), capacities
        self._last_cost: Ints | None = None
        self.flows: Ints | None = None
        # OR-Tools multiplies costs by the nodes, and its potentials add them along paths.
        self.largest_cost = 2**60 // (len(supplies) + 1) ** 2

    def minimise(self, costs: Iterator[tuple[Ints, int]]) -> Iterator[None]:
        """Take each cost with the most that it changes around a cycle. Yields between solves."""
        combined, largest = None, 0
        for cost, spread in costs:
            own = int(np.abs(cost).max(initial=0))
            if combined is not None and largest * (spread + 1) + own > self.largest_cost:
                self._step(combined)
                combined, largest = None, 0
                yield
            combined = cost if combined is None else combined * (spread + 1) + cost
            largest = largest * (spread + 1) + own
        if combined is not None:
            self._step(combined)

    def restrict(self, arcs: Ints, most: Ints | int) -> bool:
        """Cap these arcs, if some optimal flow is within the caps. Otherwise change nothing."""
        self._keep_optima()
        high = self._high.copy()
        high[arcs] = np.minimum(high[arcs], most)
        if self.flows is None or (self.flows > high).any():
            flows = self._solve(np.zeros_like(high), high) if (self._low <= high).all() else None
            if flows is None:
                return False
            self.flows = flows
        self._high = high
        return True

    def _step(self, cost: Ints) -> None:
        self._keep_optima()
        if self.flows is None or cost[self._low < self._high].any():
            self.flows, self._last_cost = self._solve(cost, self._high), cost

    def _solve(self, cost: Ints, high: Ints) -> Ints | None:
        supplies, free = self._supplies.copy(), np.flatnonzero(self._low < high)
        np.subtract.at(supplies, self._tails, self._low)
        np.add.at(supplies, self._heads, self._low)
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(
            self._tails[free], self._heads[free], (high - self._low)[free], cost[free]
        )
        solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
        status = solver.solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise EngineError(_("The minimum-cost flow failed: %s") % status.name)
        flows = self._low.copy()
        flows[free] += solver.flows(arcs)
        return flows

    def _keep_optima(self) -> None:
        cost, flows, self._last_cost = self._last_cost, self.flows, None
        if cost is None or flows is None:
            return
        forward, backward = flows < self._high, flows > self._low
        tails = np.concatenate([self._tails[forward], self._heads[backward]])
        heads = np.concatenate([self._heads[forward], self._tails[backward]])
        lengths = np.concatenate([cost[forward], -cost[backward]])
        # Bellman-Ford on the residual graph, which has no negative cycle at an optimum.
        potential = np.zeros_like(self._supplies)
        while (shorter := np.flatnonzero(potential[tails] + lengths < potential[heads])).size:
            np.minimum.at(potential, heads[shorter], potential[tails[shorter]] + lengths[shorter])
        fixed = cost + potential[self._tails] != potential[self._heads]
        self._low, self._high = (np.where(fixed, flows, end) for end in (self._low, self._high))
