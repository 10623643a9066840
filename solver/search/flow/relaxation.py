"""The best flow for a market's goals: a bound under every rule, and the answer if it is valid."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from solver.formulation.goals import (
    LEFTOVERS_UNPLACED,
    SHORTFALL,
    counted_rank,
    is_by_rank,
    objective_of,
    rank_cost,
)
from solver.formulation.market import NOWHERE, Market, Places
from solver.search.flow.lexicographic import Ints, LexicographicFlow
from solver.search.flow.network import Network

LARGEST_OF = ("worst_rank", "max_load")
"""Goals that are a maximum and not a sum. They are found by lowering capacities."""


class Relaxation:
    """It holds for any instance, since whatever the network leaves out only removes allocations.

    A goal that no flow can express, such as envy, is skipped. Of the run's caps it keeps those on
    the unplaced and on `LARGEST_OF`, and one that allows no quota to be missed.
    """

    def __init__(
        self,
        market: Market,
        closed: Collection[int] = (),
        fixed: Mapping[int, int] | None = None,
        first: Sequence[str] = (),
    ) -> None:
        """With `closed` projects or students at `fixed` places, its values bound nothing.

        The goals in `first` go before the market's own.
        """
        self._market = market
        self.network = network = Network(market)
        network.capacities[np.flatnonzero(np.isin(network.place, list(closed)))] = 0
        # Fixed students get their places whatever the caps say, so that there is a flow.
        for goal in ("worst_rank",) if fixed else LARGEST_OF:
            if goal in market.caps:
                arcs, most = self._capacities(goal, market.caps[goal])
                network.capacities[arcs] = np.clip(most, 0, network.capacities[arcs])
        if fixed:
            place = np.array([fixed.get(s, NOWHERE) for s in market.students])
            own = np.flatnonzero(np.isin(network.student, list(fixed)))
            network.capacities[own] = network.place[own] == place[network.student[own]]
        self._flow = LexicographicFlow(
            network.tails, network.heads, network.capacities, network.supplies
        )
        self._is_leftover = np.array(market.leftover, dtype=bool)[network.student]
        self._is_out = network.place == NOWHERE
        self._goals = list(
            filter(self._can_express, dict.fromkeys((SHORTFALL, *first, *market.goals)))
        )

    def steps(self) -> Iterator[None]:
        """Solve, and yield between flows so that the caller can watch the clock."""
        for kind, run in groupby(self._goals, self._kind):
            goals = list(run)
            if kind in LARGEST_OF:
                yield from self._lower(kind)
                continue
            if kind == "generous_profile":
                # One search empties all the ranks that can be empty, which may be hundreds.
                yield from self._lower("worst_rank")
                goals = [g for g in goals if (counted_rank(g) or 0) <= self._value("worst_rank")]
            yield from self._flow.minimise(map(self._level, goals))

    def values(self) -> dict[str, int]:
        """Each goal's least value among the flows that are best on the goals before it."""
        return {goal: self._value(goal) for goal in self._goals}

    def exceeded(self) -> list[str]:
        """The goals whose caps its flow exceeds, among those that it can express."""
        caps = self._market.caps
        return [goal for goal in caps if self._can_express(goal) and self._value(goal) > caps[goal]]

    def places(self) -> Places:
        network, places = self.network, np.full(len(self._market.students), NOWHERE)
        taken = self._taken()
        places[network.student[taken]] = network.place[taken]
        return places.tolist()

    @staticmethod
    def _kind(goal: str) -> str:
        key = objective_of(goal).key
        return key if key in (*LARGEST_OF, "generous_profile") else "sum"

    def _can_express(self, goal: str) -> bool:
        if goal == "total_score":
            scores = (abs(score) for row in self._market.score for score in row.values())
            return max(scores, default=0) <= self._flow.largest_cost
        return goal in LARGEST_OF or is_by_rank(goal) or goal in self._costs()

    def _costs(self) -> dict[str, Callable[[], Ints]]:
        """For the sums that do not go by rank: what each option adds."""
        market, network, out, leftover = (
            self._market,
            self.network,
            self._is_out,
            self._is_leftover,
        )
        return {
            SHORTFALL: lambda: out * int(market.place_everyone),
            "quota_violation": lambda: out * 0,
            "unplaced": lambda: (out & ~leftover) * 1,
            LEFTOVERS_UNPLACED: lambda: (out & leftover) * 1,
            "unlisted_places": lambda: ((network.rank == 0) & ~out & ~leftover) * 1,
            "total_score": lambda: -network.by_option((row.values() for row in market.score), 0),
            "moves": self._moves,
        }

    def _moves(self) -> Ints:
        baseline, network = self._market.baseline, self.network
        before = np.array([baseline.get(s, 0) for s in self._market.students], dtype=np.int64)
        is_listed = np.isin(network.student, list(baseline))
        return (is_listed & (before[network.student] != network.place)) * 1

    def _cost(self, goal: str) -> tuple[Ints, int]:
        """The goal as a cost for each arc, and a constant."""
        network = self.network
        misses = {SHORTFALL: network.hard_misses, "quota_violation": network.misses}
        if self._market.caps.get("quota_violation") == 0:
            (hard, at_least), (every, more) = misses.values()
            misses[SHORTFALL] = hard + every, at_least + more
        cost, constant = misses.get(goal) or (np.zeros_like(network.tails), 0)
        if is_by_rank(goal):
            table = [rank_cost(goal, rank) for rank in range(network.rank.max(initial=0) + 1)]
            by_option = np.array(table, dtype=np.int64)[network.rank]
        else:
            by_option = self._costs()[goal]()
        return np.concatenate([by_option, cost[len(by_option) :]]), constant

    def _level(self, goal: str) -> tuple[Ints, int]:
        """The goal's costs, and the most that they add up to around a cycle."""
        cost, options = self._cost(goal)[0], len(self.network.place)
        each = int(cost[:options].max(initial=0) - cost[:options].min(initial=0))
        # Between two students, a cycle passes a node that is no student.
        students = len(self._market.students)
        moved = min(students, len(self.network.supplies) - students)
        return cost, each * moved + int(np.abs(cost[options:]).sum())

    def _flows(self) -> Ints:
        assert self._flow.flows is not None
        return self._flow.flows

    def _taken(self) -> Ints:
        return np.flatnonzero(self._flows()[: len(self.network.place)])

    def _value(self, goal: str) -> int:
        if goal == "worst_rank":
            return int(self.network.rank[self._taken()].max(initial=0))
        if goal == "max_load":
            loads = (int(self._flows()[arc]) + pinned for arc, pinned in self.network.hosts)
            return max(loads, default=0)
        cost, constant = self._cost(goal)
        return int(cost @ self._flows()) + constant

    def _lower(self, goal: str) -> Iterator[None]:
        """Bisect for the least cap on the goal that some optimal flow keeps, and impose it."""
        least = 0
        while least < self._value(goal):
            middle = (least + self._value(goal)) // 2
            if not self._flow.restrict(*self._capacities(goal, middle)):
                least = middle + 1
            yield
        self._flow.restrict(*self._capacities(goal, least))

    def _capacities(self, goal: str, cap: int) -> tuple[Ints, Ints | int]:
        """The arcs that a cap on one of `LARGEST_OF` limits, and the most that each may carry."""
        if goal == "worst_rank":
            return np.flatnonzero(self.network.rank > cap), 0
        arcs, pinned = np.array(self.network.hosts, dtype=np.int64).reshape(-1, 2).T
        return arcs, cap - pinned
