"""Passes what the flow relaxation proves and finds to the incumbent."""

from collections.abc import Callable

from solver.formulation.goals import SHORTFALL
from solver.search.flow.relaxation import Relaxation
from solver.search.incumbent import Incumbent


def solve_relaxation(incumbent: Incumbent, should_stop: Callable[[], bool]) -> bool:
    """Bound the goals, and offer the flow's allocation. False if no allocation can be valid."""
    relaxation = Relaxation(incumbent.market)
    if should_stop() or any(should_stop() for _ in relaxation.steps()):
        return True
    incumbent.offer(relaxation.places())
    values = relaxation.values()
    if values[SHORTFALL]:
        return False
    for position, goal in enumerate(incumbent.market.goals):
        if goal in values:
            incumbent.add_bound(position, values[goal], values)
    return True
