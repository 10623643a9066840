"""Fills the minima and little else, without envy: projects make offers only while they are short.

This is Yokoi's test for an envy-free matching with lower quotas. It is exact for minima on single
projects with strict scores, and elsewhere a heuristic whose result must be checked.
"""

from collections import Counter, defaultdict, deque

from solver.formulation.market import NOWHERE, Market, Places
from solver.search.placement import Placement

Kind = tuple[int, tuple[int, ...]]
"""A group's fairness class, and how many of it each population counts, everyone coming last."""


def fill_minima(market: Market, *, by_class: bool) -> Places:
    """An allocation within the maxima, hard or soft, with no envy or none within a class."""
    return _Filling(market, by_class).run()


class _Filling:
    def __init__(self, market: Market, by_class: bool) -> None:
        self._market = market
        self._placement = placement = Placement(market)
        self._count = [0 for _ in market.limits]
        self._limits_at: dict[int, list[int]] = defaultdict(list)
        for i, limit in enumerate(market.limits):
            for p in limit.projects:
                self._limits_at[p].append(i)
        self._kind: dict[int, Kind] = {}
        for s in placement.leaders:
            group = market.group[s]
            counts = (len(members.intersection(group)) for members in market.populations)
            self._kind[s] = market.fairness_class[s], (*counts, len(group))
        self._of_kind: dict[Kind, list[int]] = defaultdict(list)
        # Reversed, so that of two equal scores the earlier row is at the end of a queue.
        for s in reversed(placement.leaders):
            self._of_kind[self._kind[s]].append(s)
        # The sets of kinds within which a project must go by its scores.
        self._rivals: dict[int | None, list[Kind]] = defaultdict(list)
        for kind in self._of_kind:
            self._rivals[kind[0] if by_class else None].append(kind)
        self._unplaced = Counter(self._kind.values())
        self._queues: dict[tuple[int, Kind], list[int]] = {}
        self._own_rank = [market.rank_of(s, NOWHERE) for s in market.students]

    def run(self) -> Places:
        market = self._market
        waiting = deque(market.projects)
        while waiting:
            p = waiting.popleft()
            while (leader := self._next_offer(p)) is not None:
                left = self._placement.places[leader]
                self._move(leader, p)
                near = {q for i in self._limits_at[left] for q in market.limits[i].projects}
                waiting += sorted(near.difference(waiting))
        return self._placement.places

    def _next_offer(self, p: int) -> int | None:
        """Whom the project takes next: someone it needs, or who must come before such a one."""
        market = self._market
        short = [
            i
            for i in self._limits_at[p]
            if self._count[i] < market.limits[i].low and not market.limits[i].lapses
        ]
        if not short:
            return None
        use = {kind: sum(self._counted(kind, i) > 0 for i in short) for kind in self._of_kind}
        offers = []
        for rivals in self._rivals.values():
            if not any(use[kind] and self._best(p, kind) is not None for kind in rivals):
                continue
            heads = [s for kind in rivals if (s := self._best(p, kind)) is not None]
            top = max(market.priority[s][p] for s in heads)
            offers += [s for s in heads if market.priority[s][p] == top and self._fits(s, p)]
        # Of two who are as useful, the kind with more to spare is missed less elsewhere.
        return max(
            offers,
            key=lambda s: (use[self._kind[s]], self._unplaced[self._kind[s]], -s),
            default=None,
        )

    def _best(self, p: int, kind: Kind) -> int | None:
        """The project's best of this kind among those who wish for it. Nobody moves down."""
        market, own = self._market, self._own_rank
        rank, priority = market.rank, market.priority
        if (queue := self._queues.get((p, kind))) is None:
            wishing = [s for s in self._of_kind[kind] if 0 < rank[s].get(p, 0) < own[s]]
            queue = self._queues[p, kind] = sorted(wishing, key=lambda s: priority[s][p])
        while queue:
            s = queue[-1]
            if rank[s][p] < own[s] and self._is_wished_for(s, p):
                return s
            queue.pop()
        return None

    def _is_wished_for(self, leader: int, p: int) -> bool:
        rank, others = self._market.rank, self._market.group[leader][1:]
        if others and not all(0 < rank[s][p] < self._own_rank[s] for s in others):
            return False
        return self._placement.is_open_to(leader, p)

    def _counted(self, kind: Kind, i: int) -> int:
        population = self._market.limits[i].population
        return kind[1][-1 if population is None else population]

    def _fits(self, leader: int, p: int) -> bool:
        left, kind = self._limits_at[self._placement.places[leader]], self._kind[leader]
        return self._placement.fits(leader, p) and all(
            (high := self._market.limits[i].high) is None
            or i in left
            or self._count[i] + self._counted(kind, i) <= high
            for i in self._limits_at[p]
        )

    def _move(self, leader: int, p: int) -> None:
        for place, step in ((self._placement.places[leader], -1), (p, 1)):
            for i in self._limits_at[place]:
                self._count[i] += step * self._counted(self._kind[leader], i)
        self._unplaced[self._kind[leader]] -= self._placement.places[leader] == NOWHERE
        self._placement.move(leader, p)
        for s in self._market.group[leader]:
            self._own_rank[s] = self._market.rank[s][p]
