"""Bounds that follow from counting, which cost nothing and often end a run at once."""

from collections.abc import Mapping

from solver.formulation.market import LEFTOVERS_UNPLACED, Market


def floor(market: Market, goal: str, caps: Mapping[str, int]) -> int:
    """No allocation within `caps` has `goal` below this."""
    if goal == "total_score":
        return -sum(max([0, *scores.values()]) for scores in market.score)
    if goal not in ("unplaced", LEFTOVERS_UNPLACED, "total_rank", "worst_rank"):
        return 0
    answering = [market.rank[s] for s in market.students if not market.leftover[s]]
    firsts = sorted(next(iter(ranks.values())) for ranks in answering if ranks)
    if goal == "unplaced":
        return len(answering) - min(len(firsts), sum(market.seats))
    placed = len(answering) - (0 if market.place_everyone else caps.get("unplaced", len(answering)))
    if goal == LEFTOVERS_UNPLACED:
        return max(0, sum(market.leftover) - (sum(market.seats) - placed))
    return sum(firsts[:placed]) if goal == "total_rank" else max(firsts[:placed], default=0)
