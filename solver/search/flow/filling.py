"""Fills the minima and little else, without envy: projects make offers only while they are short.

This is Yokoi's test for an envy-free matching with lower quotas. It is exact for minima on single
projects with strict scores, and elsewhere a heuristic whose result must be checked.
"""

from collections import Counter, defaultdict, deque

from solver.formulation.market import NOWHERE, Market, Places
from solver.model.features import BASIC
from solver.model.terms import Complaint
from solver.search.placement import Placement

Kind = tuple[frozenset[int], tuple[int, ...]]
"""A group's fairness classes, and how many of it each population counts, everyone coming last."""

LARGE = 40_000
"""With more applications, better responses and the engine take many seconds."""
MOST_PASSES = 5


def is_hard_to_search(market: Market) -> bool:
    """Whether tight minima are beyond both the annealing and the engine."""
    return market.applications > LARGE and not market.features <= BASIC | {"JUSTIFIED_ENVY"}


def fill_minima(market: Market, spare: int = 0) -> Places:
    """An allocation within the maxima, hard or soft, with no envy or none within a class.

    A full host can cause envy across its projects, unless `spare` places fit the largest group.
    Where no search would find it again, it tries for an allocation that it also returns once the
    minima are lowered to what that allocation reaches.
    """
    filling = _Filling(market, spare)
    wanted = lows = [0 if limit.lapses else limit.low for limit in market.limits]
    for _ in range(MOST_PASSES if is_hard_to_search(market) else 1):
        places = filling.run(lows)
        if (reached := list(map(min, wanted, filling.count))) == lows:
            break
        lows = reached
    return places


class _Filling:
    def __init__(self, market: Market, spare: int) -> None:
        self._market, self._spare = market, spare
        self._limits_at: dict[int, list[int]] = defaultdict(list)
        for i, limit in enumerate(market.limits):
            for p in limit.projects:
                self._limits_at[p].append(i)
        by_class = market.rule.forbids == Complaint.ENVY_WITHIN_TYPE
        self._kind: dict[int, Kind] = {}
        # Each project's applicants of a kind, by score and then by row, with the best at the end.
        self._applicants: dict[Kind, list[list[int]]] = {}
        rows = len(market.students)
        for s in (s for s, group in enumerate(market.group) if group[0] == s):
            group = market.group[s]
            counts = (len(members.intersection(group)) for members in market.populations)
            classes = frozenset(market.fairness_class[member] * by_class for member in group)
            self._kind[s] = kind = classes, (*counts, len(group))
            if kind not in self._applicants:
                self._applicants[kind] = [[] for _ in market.projects]
            at = self._applicants[kind]
            for p, priority in market.priority[s].items():
                at[p].append(priority * rows - s)
        for at in self._applicants.values():
            at[:] = ([-key % rows for key in sorted(keys)] for keys in at)

    def run(self, lows: list[int]) -> Places:
        """Minima on several projects come last, and in turns, so that they rob few others."""
        market, self._lows = self._market, lows
        self.count = [0 for _ in lows]
        self._placement = Placement(market)
        self._unplaced = Counter(self._kind.values())
        self._queues = {kind: list(map(list, at)) for kind, at in self._applicants.items()}
        self._own_rank = [market.rank_of(s, NOWHERE) for s in market.students]
        turns = deque(market.projects), deque(market.projects)
        while any(turns):
            is_shared = not turns[0]
            p = turns[is_shared].popleft()
            if (leader := self._next_offer(p, is_shared)) is not None:
                left = self._placement.places[leader]
                self._move(leader, p)
                turns[is_shared].append(p)
                for projects in (market.limits[i].projects for i in self._limits_at[left]):
                    waiting = turns[len(projects) > 1]
                    waiting += sorted(set(projects).difference(waiting))
        return self._placement.places

    def _next_offer(self, p: int, is_shared: bool) -> int | None:
        """Whom the project takes next: someone it needs, or who must come before such a one."""
        limits = self._market.limits
        short = [
            i
            for i in self._limits_at[p]
            if self.count[i] < self._lows[i] and (len(limits[i].projects) > 1) == is_shared
        ]
        if not short:
            return None
        use = {kind: sum(self._helps(kind, i) for i in short) for kind in self._queues}
        wanted = {kind[0] for kind in use if use[kind] and self._best(p, kind) is not None}
        offers = [s for classes in wanted for s in self._leading(p, classes) if self._fits(s, p)]
        # Of two who are as useful, the kind with more to spare is missed less elsewhere.
        return max(
            offers,
            key=lambda s: (use[self._kind[s]], self._unplaced[self._kind[s]], -s),
            default=None,
        )

    def _leading(self, p: int, classes: frozenset[int]) -> list[int]:
        """Those whom no wisher of these classes outscores, nor one of their group's others."""
        priority, kinds = self._market.priority, (k for k in self._queues if k[0] & classes)
        heads = [s for kind in kinds if (s := self._best(p, kind)) is not None]
        top = max(priority[s][p] for s in heads)
        tied = [s for s in heads if priority[s][p] == top]
        wider = classes.union(*(self._kind[s][0] for s in tied))
        return tied if wider == classes else self._leading(p, wider)

    def _best(self, p: int, kind: Kind) -> int | None:
        """The project's best of this kind among those who wish for it. Nobody moves down."""
        rank, own, queue = self._market.rank, self._own_rank, self._queues[kind][p]
        while queue:
            s = queue[-1]
            if 0 < rank[s][p] < own[s] and all(
                0 < rank[other][p] < own[other] for other in self._market.group[s][1:]
            ):
                return s
            queue.pop()
        return None

    def _counted(self, kind: Kind, i: int) -> int:
        population = self._market.limits[i].population
        return kind[1][-1 if population is None else population]

    def _helps(self, kind: Kind, i: int) -> bool:
        """Only the unplaced add to a minimum on all projects."""
        is_overall = len(self._market.limits[i].projects) == len(self._market.projects)
        return self._counted(kind, i) > 0 and (self._unplaced[kind] > 0 or not is_overall)

    def _fits(self, leader: int, p: int) -> bool:
        left, kind = self._limits_at[self._placement.places[leader]], self._kind[leader]
        places = self._placement.host_places(p)
        if self._spare and places is not None and places < kind[1][-1] + self._spare:
            return False
        return self._placement.fits(leader, p) and all(
            (high := self._market.limits[i].high) is None
            or i in left
            or self.count[i] + self._counted(kind, i) <= high
            for i in self._limits_at[p]
        )

    def _move(self, leader: int, p: int) -> None:
        for place, step in ((self._placement.places[leader], -1), (p, 1)):
            for i in self._limits_at[place]:
                self.count[i] += step * self._counted(self._kind[leader], i)
        self._unplaced[self._kind[leader]] -= self._placement.places[leader] == NOWHERE
        self._placement.move(leader, p)
        for s in self._market.group[leader]:
            self._own_rank[s] = self._market.rank[s][p]
