"""A market as a network: each student sends one unit through nested counts to one sink."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from solver.formulation.goals import ALL_UNPLACED
from solver.formulation.market import NOWHERE, HostLimit, Limit, Market
from solver.search.flow.lexicographic import Ints


@dataclass(frozen=True)
class Count:
    """A node and its bounds. `source` is a size or quota, a host, or a place for its seats."""

    source: Limit | HostLimit | int
    node: int
    parent: int
    low: int
    high: int | None
    of_unplaced: bool = False
    """Whether it counts the unplaced, so that its quota's minimum and maximum change places."""


class Network:
    """The first arcs are the options: each application, and then each student's being unplaced.

    A count of options is a node, with arcs to the count around it. A count that cuts across
    another is left out, as is a minimum that can lapse, so every allocation is one of the flows.
    """

    def __init__(self, market: Market, only: int | None = None) -> None:
        """With `only`, it holds just that population, so that no other cuts across its quotas."""
        self._market, self._only, everyone = market, only, len(market.students)
        students = np.arange(everyone)
        sending = market.students if only is None else market.populations[only]
        rows = [ranks if s in sending else {} for s, ranks in enumerate(market.rank)]
        self.student = np.concatenate([np.repeat(students, list(map(len, rows))), students])
        self.place = self.by_option(rows, NOWHERE)
        self.rank = self.by_option((ranks.values() for ranks in rows), 0)
        self._by_place = np.argsort(self.place, kind="stable")
        self._starts = np.searchsorted(self.place[self._by_place], range(-1, len(market.seats) + 1))
        self.sink, self._nodes = everyone, everyone + 1
        self._parent = np.full(len(self.place), self.sink)
        self._members: dict[int, Ints] = {}
        # Beyond the options: tail, head, capacity, and the cost in misses, in hard ones and in all.
        self._arcs: list[tuple[int, int, int, int, int]] = []
        self._misses_when_empty = [0, 0]
        self.hosts: list[tuple[int, int]] = []
        """The arc that carries a host's students, and its pinned students."""
        self.counts: list[Count] = []
        self.left_out: set[int] = set()
        """The populations that must get places, and have a quota that it cannot count."""
        self._nest()
        if not market.place_everyone:
            self.left_out &= {limit.population for limit in market.limits if limit.low > 0}

        rest = np.array(self._arcs, dtype=np.int64).reshape(-1, 5).T
        options = np.ones_like(self.place)
        self.tails = np.concatenate([self.student, rest[0]])
        self.heads = np.concatenate([self._parent, rest[1]])
        self.capacities = np.concatenate([options, rest[2]])
        self.hard_misses, self.misses = (
            (np.concatenate([options * 0, costs]), constant)
            for costs, constant in zip(rest[3:], self._misses_when_empty, strict=True)
        )
        """Each is a cost for every arc, and a constant to add."""
        self.supplies = np.zeros(self._nodes, dtype=np.int64)
        self.supplies[list(sending)], self.supplies[self.sink] = 1, -len(sending)

    def by_option(self, rows: Iterable[Iterable[int]], unplaced: int) -> Ints:
        """One array from each student's values for their applications."""
        values = chain(chain.from_iterable(rows), [unplaced] * len(self._market.students))
        return np.fromiter(values, np.int64)

    def _nest(self) -> None:
        """Add the counts from the outside in, so that each finds its options under one parent."""
        market = self._market
        most = market.caps.get(ALL_UNPLACED, market.caps.get("unplaced"))
        if most is not None and (ends := self._node(self._options([NOWHERE]))):
            self._arc(ends, most)
            self._arc(ends, len(market.students), hard=1)
            self.counts.append(Count(NOWHERE, *ends, 0, most))
        of_all = [limit for limit in market.limits if limit.population == self._only]
        counts: list[HostLimit | Limit] = [*market.hosts, *of_all]
        for count in sorted(counts, key=lambda count: -len(count.projects)):
            if isinstance(count, Limit):
                self._limit(self._options(count.projects), count, count)
            elif ends := self._node(self._options(count.projects)):
                pinned = sum(market.pinned[p] for p in count.projects)
                self.hosts.append((len(self.place) + len(self._arcs), pinned))
                self._arc(ends, len(market.students) if count.places is None else count.places)
                self.counts.append(Count(count, *ends, 0, count.places))
        for p, seats in enumerate(market.seats):
            if ends := self._node(self._options([p])):
                self._arc(ends, seats)
                self.counts.append(Count(p, *ends, 0, seats))
        typed = [
            (*self._typed(limit, limit.population), limit)
            for limit in market.limits
            if limit.population is not None and self._only is None
        ]
        for options, limit, source in sorted(typed, key=lambda count: -len(count[0])):
            self._limit(options, limit, source)

    def _typed(self, limit: Limit, population: int) -> tuple[Ints, Limit]:
        """A quota over all projects cuts across them, but can bound the unplaced instead."""
        market, counted = self._market, self._market.populations[population]
        everywhere = len(limit.projects) == len(market.projects) > 1
        options = self._options([NOWHERE] if everywhere else limit.projects)
        if everywhere:
            limit = replace(
                limit,
                low=0 if limit.high is None else len(counted) - limit.high,
                high=None if limit.lapses else len(counted) - limit.low,
                low_is_hard=limit.high_is_hard,
                high_is_hard=limit.low_is_hard,
                lapses=False,
            )
        return self._of(population, options), limit

    def _of(self, population: int, options: Ints) -> Ints:
        if population not in self._members:
            students, counted = self._market.students, self._market.populations[population]
            self._members[population] = np.isin(students, list(counted)).astype(np.int64)
        return options[self._members[population][self.student[options]] > 0]

    def _options(self, places: Iterable[int]) -> Ints:
        parts = (self._by_place[self._starts[p + 1] : self._starts[p + 2]] for p in places)
        return np.concatenate([self._by_place[:0], *parts])

    def _node(self, options: Ints) -> tuple[int, int] | None:
        """A new node that counts these options, and its parent. None if they have several."""
        parents = self._parent[options]
        parent = int(parents[0]) if len(parents) else self.sink
        if (parents != parent).any():
            return None
        self._parent[options] = self._nodes
        self._nodes += 1
        return self._nodes - 1, parent

    def _limit(self, options: Ints, limit: Limit, source: Limit) -> None:
        """A student up to the minimum makes one miss fewer, and one over the maximum one more."""
        if not (ends := self._node(options)):
            if limit.population is not None:
                self.left_out.add(limit.population)
            return
        low = 0 if limit.lapses else max(0, limit.low)
        high = max(low, len(options)) if limit.high is None else max(0, limit.high)
        excess = max(0, -(limit.high or 0))
        self.counts.append(Count(source, *ends, low, limit.high, limit is not source))
        self._arc(ends, low, -limit.low_is_hard, -1)
        self._arc(ends, high - low)
        self._arc(ends, len(options) - high, limit.high_is_hard, 1)
        self._misses_when_empty[0] += low * limit.low_is_hard + excess * limit.high_is_hard
        self._misses_when_empty[1] += low + excess

    def _arc(self, ends: tuple[int, int], capacity: int, hard: int = 0, miss: int = 0) -> None:
        self._arcs.append((*ends, min(max(0, capacity), len(self._market.students)), hard, miss))
