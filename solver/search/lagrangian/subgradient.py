"""Subgradient ascent with momentum, which raises a region's Lagrangian bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.region import Evaluation, Reals, Region

MOMENTUM, LOOK_AHEAD = 0.95, 0.1
SEAT_STEP = 2
AVERAGING = 0.1
STEP_EFFORT, ENTRY_EFFORT = 2e-4, 1e-7


@dataclass(frozen=True)
class Multipliers:
    seat: Reals
    guarantee: Reals
    """By pair, whether or not the region has it."""


@dataclass(frozen=True)
class DualSolution:
    multipliers: Multipliers
    evaluation: Evaluation
    shares: Reals
    """How often each project chose each cutoff of late: nearly a fractional optimum."""


def ascend(
    region: Region,
    start: Multipliers,
    steps: int,
    step_sizes: tuple[float, float],
    enough: Callable[[float], bool],
    effort: Effort,
) -> DualSolution:
    """Steps shrink from the first size to the second. `enough` sees the best bound at each."""
    seat, guarantee = start.seat, start.guarantee[region.entries] * region.may_be_guaranteed
    seat_momentum, guarantee_momentum = np.zeros_like(seat), np.zeros_like(guarantee)
    mean_seat, mean_guarantee = seat, guarantee
    shares, projects = np.zeros(region.cutoffs.shape), np.arange(region.pairs.projects)
    here = region.evaluate(seat, guarantee)
    best = (here, seat, guarantee)
    for step, size in enumerate(np.geomspace(*step_sizes, steps), 1):
        shares *= 0.98
        shares[projects, here.cutoff] += 1
        if enough(best[0].bound):
            break
        effort.spend(STEP_EFFORT + ENTRY_EFFORT * len(region.entries))
        seat_momentum += (1 - MOMENTUM) * (here.seat_gradient - seat_momentum)
        guarantee_momentum += (1 - MOMENTUM) * (here.guarantee_gradient - guarantee_momentum)
        seat = seat + size * SEAT_STEP * (seat_momentum + LOOK_AHEAD * here.seat_gradient)
        guarantee = guarantee + size * (guarantee_momentum + LOOK_AHEAD * here.guarantee_gradient)
        guarantee = np.maximum(0, guarantee) * region.may_be_guaranteed
        mean_seat = mean_seat + AVERAGING * (seat - mean_seat)
        mean_guarantee = mean_guarantee + AVERAGING * (guarantee - mean_guarantee)
        tried = [(here := region.evaluate(seat, guarantee), seat, guarantee)]
        # The steps zigzag about the ridge, so their mean is often higher than any of them.
        if step % 10 == 0:
            tried.append((region.evaluate(mean_seat, mean_guarantee), mean_seat, mean_guarantee))
        best = max(best, *tried, key=lambda point: point[0].bound)
    guarantees = np.zeros_like(start.guarantee)
    guarantees[region.entries] = best[2]
    return DualSolution(Multipliers(best[1], guarantees), best[0], shares)
