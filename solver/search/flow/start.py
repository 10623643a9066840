"""The first step of a run: what the flow relaxation proves, and the allocation that it suggests."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from solver.formulation.goals import SHORTFALL
from solver.formulation.market import Places
from solver.model.terms import Complaint
from solver.search.flow.cuts import is_short
from solver.search.flow.filling import fill_minima, is_hard_to_search
from solver.search.flow.relaxation import Relaxation
from solver.search.flow.rounding import rounded
from solver.search.heuristics.construction import defer
from solver.search.incumbent import Incumbent


@dataclass(frozen=True)
class Start:
    """`places` follows from the market alone, and may break the rule or miss a quota."""

    places: Places | None = None
    is_infeasible: bool = False


def start_by_flow(incumbent: Incumbent, should_stop: Callable[[], bool]) -> Start:
    """Give the incumbent the relaxation's bounds, and offer it the allocation."""
    market, relaxation = incumbent.market, Relaxation(incumbent.market)
    if is_short(market, relaxation.network):
        return Start(is_infeasible=True)
    if should_stop() or any(should_stop() for _ in relaxation.steps()):
        return Start()
    values = relaxation.values()
    if values[SHORTFALL]:
        return Start(is_infeasible=True)
    for position, goal in enumerate(market.goals):
        if goal in values:
            incumbent.add_bound(position, values[goal], values)
    places = _offer(incumbent, rounded(market, relaxation.places()), should_stop)
    for goal in relaxation.exceeded():
        least = Relaxation(market, first=[goal])
        if should_stop() or any(should_stop() for _ in least.steps()):
            break
        if goal in least.exceeded():
            return Start(is_infeasible=True)
        _offer(incumbent, rounded(market, least.places(), [goal]), should_stop)
    has_minima = any(limit.low_is_hard and limit.low > 0 for limit in market.limits)
    if has_minima and is_hard_to_search(market) and not (incumbent.valid or should_stop()):
        # A diagnosis verified its repair with one of these.
        is_stable = Complaint.FREE_SEAT in market.rule.forbids
        incumbent.offer(defer(market, market.priority) if is_stable else fill_minima(market))
    return Start(places)


def _offer(
    incumbent: Incumbent, steps: Iterator[Places | None], should_stop: Callable[[], bool]
) -> Places | None:
    """Offer what the steps end with, unless they are stopped first."""
    for places in steps:
        if places is not None:
            incumbent.offer(places)
            return places
        if should_stop():
            break
    return None
