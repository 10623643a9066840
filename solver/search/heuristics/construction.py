"""Construction: allocations that obey the fairness rule by design, in near-linear time."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from solver.formulation.market import NOWHERE, Market, Places, Table
from solver.search.deferred_acceptance import Held, deferred_acceptance, over_capacity, weakest_of
from solver.search.placement import seat_unlisted

Pool = tuple[int, int | None]
SeatTable = Mapping[Pool, int]
"""Seats by (project, class), or by (project, None) where the classes share them."""


def defer(
    market: Market, priority: Table, closed: Collection[int] = (), table: SeatTable | None = None
) -> Places:
    """Deferred acceptance, students proposing, with ties going to the earlier row.

    On the real seats it is stable, and respects any reserves. On a table of fewer seats it is
    envy-free, or within-type envy-free if the table is by type (the paper's Theorem 1).
    """
    if table is None:
        table = {(p, None): seats for p, seats in enumerate(market.seats)}
    by_class = market.rule.reserves or any(t is not None for _, t in table)

    def proposals(s: int) -> Iterator[tuple[Pool, int]]:
        t = market.fairness_class[s] if by_class else None
        ranked = () if market.leftover[s] else market.rank[s]
        return (((p, t), priority[s][p]) for p in ranked if p not in closed)

    def over_reserve(pool: Pool, held: Mapping[Pool, Held]) -> tuple[int, ...]:
        """A full project rejects its weakest student from a class that exceeds its reserve."""
        pools = [(pool[0], t) for t in market.classes]
        if sum(len(held[each]) for each in pools) <= market.seats[pool[0]]:
            return ()
        beyond = (held[each] for each in pools if len(held[each]) > market.reserve.get(each, 0))
        return weakest_of(min(filter(None, beyond), default=held[pool]))

    reject = over_reserve if market.rule.reserves else over_capacity(table)
    placed = deferred_acceptance(list(map(proposals, market.students)), reject)
    places = [placed[s][0] if s in placed else NOWHERE for s in market.students]
    return seat_by_need(market, places, closed)


def seat_by_need(market: Market, places: Places, closed: Collection[int]) -> Places:
    """Give out the unlisted places that nobody wishes for, at the neediest project first."""
    least = least_sizes(market)
    return seat_unlisted(market, places, lambda p, size: size - least[p], closed)


def least_sizes(market: Market) -> list[int]:
    least = [0 for _ in market.projects]
    for limit in market.limits:
        if len(limit.projects) == 1 and limit.population is None:
            least[limit.projects[0]] = max(least[limit.projects[0]], limit.low)
    return least


def too_small(market: Market, places: Places) -> list[int]:
    """The optional projects that run below their minimum, the furthest below first."""
    size, least = Counter(places), least_sizes(market)
    small = [p for p in market.projects if market.can_close[p] and 0 < size[p] < least[p]]
    return sorted(small, key=lambda p: size[p] / least[p])


def with_bonuses(market: Market, bonuses: list[int]) -> Table:
    if not any(bonuses):
        return market.priority
    return [
        {p: score + bonuses[t] for p, score in row.items()}
        for row, t in zip(market.score, market.fairness_class, strict=True)
    ]
