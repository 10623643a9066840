"""A table of seats that meets the nested quotas, by OR-Tools' minimum-cost flow."""

from collections import Counter
from collections.abc import Collection

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solver.formulation.market import Market, Places
from solver.search.heuristics.construction import SeatTable
from solver.search.heuristics.quota_tree import ROOT, QuotaTree

MISS = 10**10
UNSEATED = 10**6


def seat_table(
    market: Market,
    tree: QuotaTree,
    near: Places,
    closed: Collection[int],
    withheld: float,
    *,
    by_type: bool,
) -> SeatTable:
    """No more seats than students, as close to the teams of `near` as the quotas allow.

    With short lists, a seat at an unpopular project is taken only if better ones are scarce. So
    the part `withheld` of each type that has a minimum gets no seat, unless a minimum needs it.
    """
    scarce = {limit.population for limit in market.limits if limit.low > 0}
    flow = _seats(market, tree, closed, len(market.students))
    add = flow.add_arc_with_capacity_and_unit_cost
    present = Counter(zip(near, market.fairness_class, strict=True))
    applicants = Counter(
        (p, market.fairness_class[s]) for s in market.students for p in market.rank[s]
    )
    firsts = Counter(p for ranks in market.rank for p in list(ranks)[:5])
    popularity = sorted(market.projects, key=lambda p: -firsts[p])
    arcs = {}
    for t, students in Counter(market.fairness_class).items():
        source = len(tree.parents) + t
        flow.set_node_supply(source, students)
        add(source, tree.out(t, False), students, UNSEATED)
        if t in scarce or None in scarce:
            add(source, tree.out(t, False), int(students * withheld), -1)
        for position, p in enumerate(popularity):
            cost, node = 100 * position // len(popularity), tree.seat(p, t)
            kept = add(source, node, present[p, t], cost)
            arcs[p, t] = (kept, add(source, node, applicants[p, t] - present[p, t], cost + 200))
    flow.solve()

    table: Counter[tuple[int, int | None]] = Counter()
    for (p, t), pair in arcs.items():
        table[p, t if by_type else None] += sum(map(flow.flow, pair))
    return table


def _seats(
    market: Market, tree: QuotaTree, closed: Collection[int], everyone: int
) -> SimpleMinCostFlow:
    """The arcs from the seats up to the root, where `everyone` ends."""
    flow = SimpleMinCostFlow()
    add = flow.add_arc_with_capacity_and_unit_cost
    low, high = [0 for _ in tree.parents], [everyone for _ in tree.parents]
    for node, limit in tree.nested:
        if not (limit.lapses and all(p in closed for p in limit.projects)):
            low[node] = max(low[node], min(limit.low, everyone))
            high[node] = min(high[node], everyone if limit.high is None else max(0, limit.high))
    for node, parent in enumerate(tree.parents):
        if node != ROOT:
            p = tree.project_at.get(node)
            room = everyone if p is None else min(everyone, market.seats[p] * (p not in closed))
            allowed = min(room, high[node])
            needed = min(allowed, low[node])
            add(node, parent, needed, -MISS)
            add(node, parent, allowed - needed, 0)
            add(node, parent, room - allowed, MISS)
    flow.set_node_supply(ROOT, -everyone)
    return flow
