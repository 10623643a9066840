"""Lower bounds that follow from counting. They cost nothing, and often end a run at once.

A new constraint only removes allocations, so these bounds hold for any instance.
"""

from collections.abc import Callable, Mapping

from solver.formulation.market import GOALS, LEFTOVERS_UNPLACED, Market
from solver.formulation.objectives import BY_RANK, rank_cost

NO_BOUND = -(1 << 256)


def counting_bound(market: Market, goal: str, caps: Mapping[str, int]) -> int:
    """No allocation within `caps` has `goal` below this."""
    ranked = [market.rank[s].values() for s in market.students if not market.leftover[s]]
    placed = len(ranked) - (0 if market.place_everyone else caps.get("unplaced", len(ranked)))
    if goal in BY_RANK:
        cost = {rank: rank_cost(goal, rank) for rank in set().union(*ranked)}
        best = sorted(min(map(cost.__getitem__, ranks)) for ranks in ranked if ranks)
        return sum(best[:placed]) + sum(min(0, each) for each in best[placed:])
    seats, firsts = sum(market.seats), sorted(next(iter(ranks)) for ranks in ranked if ranks)
    bounds: dict[str, Callable[[], int]] = {
        "unplaced": lambda: len(ranked) - min(len(firsts), seats),
        LEFTOVERS_UNPLACED: lambda: max(0, sum(market.leftover) - (seats - placed)),
        "worst_rank": lambda: max(firsts[:placed], default=0),
        "total_score": lambda: -sum(max([0, *scores.values()]) for scores in market.score),
    }
    if goal in bounds:
        return bounds[goal]()
    return NO_BOUND if GOALS[goal].maximise else 0
