"""Lower bounds that follow from counting. They cost nothing, and often end a run at once.

A new constraint only removes allocations, so these bounds hold for any instance.
"""

from collections.abc import Callable, Mapping

from solver.formulation.caps import tightest
from solver.formulation.goals import (
    BY_RANK,
    LEFTOVERS_UNPLACED,
    NEGATED,
    objective_of,
    rank_cost,
)
from solver.formulation.market import Market

NO_BOUND = -(1 << 256)


def counting_bound(market: Market, goal: str, caps: Mapping[str, int]) -> int:
    """No allocation within `caps` and the run's own has `goal` below this."""
    bound = _bound(market, goal, tightest(caps, market.caps))
    return max(bound, -market.caps.get(NEGATED + goal, -bound))


def _bound(market: Market, goal: str, caps: Mapping[str, int]) -> int:
    if objective_of(goal).is_profile:
        return _profile_bound(market, goal, caps)
    ranked = [market.rank[s].values() for s in market.students if not market.leftover[s]]
    out = 0 if market.place_everyone else caps.get("unplaced", len(ranked))
    placed = max(0, len(ranked) - out)
    if "Settings.last_resort" in market.features:
        # So many must have a place that they listed, and only those have a rank.
        listed = max(0, placed - caps.get("unlisted_places", placed))
    else:
        listed = placed
    if goal in BY_RANK:
        cost = {rank: rank_cost(goal, rank) for rank in set().union(*ranked) if rank}
        best = sorted(min(map(cost.__getitem__, filter(None, r))) for r in ranked if any(r))
        return sum(best[:listed]) + sum(min(0, each) for each in best[listed:])
    seats, firsts = sum(market.seats), sorted(next(iter(ranks)) for ranks in ranked if any(ranks))
    bounds: dict[str, Callable[[], int]] = {
        "unplaced": lambda: len(ranked) - min(sum(map(bool, ranked)), seats),
        LEFTOVERS_UNPLACED: lambda: max(0, sum(market.leftover) - (seats - placed)),
        "worst_rank": lambda: max(firsts[:listed], default=0),
        "unlisted_places": lambda: max(0, placed - len(firsts)),
        "total_score": lambda: -sum(max([0, *scores.values()]) for scores in market.score),
    }
    if goal in bounds:
        return bounds[goal]()
    return NO_BOUND if objective_of(goal).maximise else 0


def _profile_bound(market: Market, goal: str, caps: Mapping[str, int]) -> int:
    """The students at one rank are among those whom the earlier ranks have not taken.

    It reads no application, since a profile can have hundreds of goals.
    """
    profile = objective_of(goal)
    if not profile.maximise:
        return 0
    taken = -sum(cap for other, cap in caps.items() if objective_of(other) is profile)
    return -max(0, min(len(market.students), sum(market.seats)) - taken)
