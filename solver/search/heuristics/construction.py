"""Allocations that obey the fairness rule by construction, made in near-linear time."""

from collections import Counter
from collections.abc import Collection, Mapping
from heapq import heappop, heappush

from solver.formulation.market import NOWHERE, Market, Places, Table

SeatTable = Mapping[tuple[int, int | None], int]
"""Seats by (project, type), or by (project, None) where types share them."""


def defer(
    market: Market, merit: Table, closed: Collection[int] = (), table: SeatTable | None = None
) -> Places:
    """Deferred acceptance, students proposing, with ties going to the earlier row.

    On the real seats it is stable, and respects any reserves. On a table of fewer seats it is
    envy-free, or within-type envy-free if the table is by type (the paper's Theorem 1).
    """
    places = [NOWHERE for _ in market.students]
    reserves = market.rule == "reserved-seats"
    by_type = reserves or (table is not None and any(t is not None for _, t in table))
    held: dict[tuple[int, int | None], list[tuple[int, int]]] = {}
    size = [0 for _ in market.projects]
    proposals = [iter(rank) for rank in market.rank]
    free = [s for s in reversed(market.students) if not market.leftover[s]]
    while free:
        s = free.pop()
        for p in proposals[s]:
            if p in closed:
                continue
            key = (p, market.type[s] if by_type else None)
            team = held.setdefault(key, [])
            heappush(team, (merit[s][p], -s))
            if (size[p] < market.seats[p]) if table is None else (len(team) <= table[key]):
                places[s] = p
                size[p] += 1
                break
            if reserves:
                teams = ((held.get((p, t)), market.reserve.get((p, t), 0)) for t in market.types)
                team = min((h for h, n in teams if h and len(h) > n), default=team)
            refused = -heappop(team)[1]
            if refused != s:
                places[s], places[refused] = p, NOWHERE
                free.append(refused)
                break
    return seat_leftovers(market, places, closed)


def seat_leftovers(market: Market, places: Places, closed: Collection[int]) -> Places:
    """Give leftover students the seats that nobody wishes for, the neediest project first."""
    if not any(market.leftover):
        return places
    taken = Counter(places)
    wished = {
        p
        for s, ranks in enumerate(market.rank)
        if not market.leftover[s]
        for p, rank in ranks.items()
        if rank < market.rank_of(s, places[s])
    }
    least = least_sizes(market)
    for s in market.students:
        if market.leftover[s]:
            spare = (
                p
                for p in market.rank[s]
                if taken[p] < market.seats[p] and p not in wished and p not in closed
            )
            places[s] = min(spare, key=lambda p: taken[p] - least[p], default=NOWHERE)
            taken[places[s]] += 1
    return places


def least_sizes(market: Market) -> list[int]:
    least = [0 for _ in market.projects]
    for limit in market.limits:
        if len(limit.projects) == 1 and limit.type is None:
            least[limit.projects[0]] = max(least[limit.projects[0]], limit.low)
    return least


def too_small(market: Market, places: Places) -> list[int]:
    """The optional projects that run below their minimum, the furthest below first."""
    size, least = Counter(places), least_sizes(market)
    small = [p for p in market.projects if market.can_close[p] and 0 < size[p] < least[p]]
    return sorted(small, key=lambda p: size[p] / least[p])


def with_bonuses(market: Market, bonuses: list[int]) -> Table:
    if not any(bonuses):
        return market.merit
    return [
        {p: score + bonuses[t] for p, score in row.items()}
        for row, t in zip(market.score, market.type, strict=True)
    ]
