"""A table of seats that meets the quotas, for deferred acceptance to fill (Theorem 1)."""

from collections import Counter
from collections.abc import Collection

from solver.market import Market, Places
from solver.search.construction import SeatTable
from solver.search.seat_tree import SeatTree
from solver.search.transport import ROOT

MISS = 10**7
UNSEATED = 10**4


def seat_table(
    market: Market, tree: SeatTree, near: Places, closed: Collection[int], *, by_type: bool
) -> SeatTable:
    """No more seats than students, as close to the teams of `near` as the nested quotas allow."""
    # Imported late: most small runs never need it, and it loads numpy.
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow, everyone = SimpleMinCostFlow(), len(market.students)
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

    present = Counter(zip(near, market.type, strict=True))
    applicants = Counter((p, market.type[s]) for s in market.students for p in market.rank[s])
    firsts = Counter(p for ranks in market.rank for p in list(ranks)[:5])
    popularity = sorted(market.projects, key=lambda p: -firsts[p])
    arcs = {}
    for t, students in Counter(market.type).items():
        source = len(tree.parents) + t
        flow.set_node_supply(source, students)
        add(source, tree.out(t, False), students, UNSEATED)
        for position, p in enumerate(popularity):
            cost, node = 100 * position // len(popularity), tree.seat(p, t)
            kept = add(source, node, present[p, t], cost)
            arcs[p, t] = (kept, add(source, node, applicants[p, t] - present[p, t], cost + 200))
    flow.set_node_supply(ROOT, -everyone)
    flow.solve()

    table: Counter[tuple[int, int | None]] = Counter()
    for (p, t), pair in arcs.items():
        table[p, t if by_type else None] += sum(map(flow.flow, pair))
    return table
