"""Raises a region's bound by subgradient steps with momentum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.search.lagrangian.region import Evaluation, Reals, Region

MOMENTUM, LOOK_AHEAD = 0.95, 0.1
SEAT_STEP = 2
AVERAGING = 0.1


@dataclass(frozen=True)
class Prices:
    seat: Reals
    promise: Reals
    """By pair, whether or not the region has it."""


@dataclass(frozen=True)
class Summit:
    prices: Prices
    evaluation: Evaluation
    shares: Reals
    """How often each project chose each cutoff of late: nearly a fractional optimum."""


def ascend(
    region: Region,
    start: Prices,
    steps: int,
    step_sizes: tuple[float, float],
    enough: Callable[[float], bool],
) -> Summit:
    """Steps shrink from the first size to the second. `enough` sees the best bound at each."""
    seat, promise = start.seat, start.promise[region.entries] * region.may_be_promised
    seat_drift, promise_drift = np.zeros_like(seat), np.zeros_like(promise)
    mean_seat, mean_promise = seat, promise
    shares, projects = np.zeros(region.cutoffs.shape), np.arange(region.pairs.projects)
    here = region.evaluate(seat, promise)
    best = (here, seat, promise)
    for step, size in enumerate(np.geomspace(*step_sizes, steps), 1):
        shares *= 0.98
        shares[projects, here.cutoff] += 1
        if enough(best[0].bound):
            break
        seat_drift += (1 - MOMENTUM) * (here.seat_slope - seat_drift)
        promise_drift += (1 - MOMENTUM) * (here.promise_slope - promise_drift)
        seat = seat + size * SEAT_STEP * (seat_drift + LOOK_AHEAD * here.seat_slope)
        promise = promise + size * (promise_drift + LOOK_AHEAD * here.promise_slope)
        promise = np.maximum(0, promise) * region.may_be_promised
        mean_seat = mean_seat + AVERAGING * (seat - mean_seat)
        mean_promise = mean_promise + AVERAGING * (promise - mean_promise)
        tried = [(here := region.evaluate(seat, promise), seat, promise)]
        # The steps zigzag about the ridge, so their mean is often higher than any of them.
        if step % 10 == 0:
            tried.append((region.evaluate(mean_seat, mean_promise), mean_seat, mean_promise))
        best = max(best, *tried, key=lambda point: point[0].bound)
    promises = np.zeros_like(start.promise)
    promises[region.entries] = best[2]
    return Summit(Prices(best[1], promises), best[0], shares)
