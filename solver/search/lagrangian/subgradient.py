"""Kernels for subgradient ascent with momentum, which raises a region's Lagrangian bound."""

from dataclasses import dataclass

import numpy as np

from solver.search.compiled.arrays import Ints, Reals, filled, reals
from solver.search.compiled.kernels import compiled
from solver.search.lagrangian.evaluation import Evaluation, empty_evaluation, evaluate
from solver.search.lagrangian.region import Region
from solver.search.lagrangian.teams import BARRED

MOMENTUM, LOOK_AHEAD = 0.95, 0.1
SEAT_STEP = 2
AVERAGING = 0.1


@dataclass
class Ascent:
    """The best multipliers so far are the region's own."""

    at: Evaluation
    point: Reals
    mean: Reals
    momentum: Reals
    gradient: Reals
    shares: Reals
    """How often each project chose each state of late: nearly a fractional optimum."""
    seated: Ints
    """How many entries before each one are in a team."""
    bound: float = 0.0
    steps: int = 0
    size: float = 0.0
    """Of the next step."""


def empty_ascent(region: Region) -> Ascent:
    point, mean, momentum, gradient = (reals(np.zeros(region.size)) for _ in range(4))
    shares, seated = reals(np.zeros(len(region.possible))), filled(region.entries + 1)
    return Ascent(empty_evaluation(region), point, mean, momentum, gradient, shares, seated)


@compiled
def ascend(region: Region, ascent: Ascent, steps: int, shrink: float, enough: float) -> None:
    """Take steps until the bound is above `enough`.

    It goes on from the last call, unless `ascent.steps` has been set to 0.
    """
    states = region.pairs.states
    if not ascent.steps:
        ascent.bound = -BARRED
        for i in range(region.size):
            ascent.point[i] = ascent.mean[i] = region.multipliers[i]
            ascent.momentum[i] = 0.0
        for state in range(2 * states.projects * states.levels):
            ascent.shares[state] = 0.0
    for _ in range(steps):
        ascent.steps += 1
        # The steps zigzag about the ridge, so their mean is often higher than any of them.
        if ascent.steps % 10 == 0:
            _try(region, ascent, ascent.mean)
        _try(region, ascent, ascent.point)
        if ascent.bound > enough:
            return
        for p in range(states.projects):
            ascent.shares[2 * p * states.levels + ascent.at.state[p]] += ascent.steps
        _gradient(region, ascent)
        _step(region, ascent)
        ascent.size *= shrink


def _try(region: Region, ascent: Ascent, multipliers: Reals) -> None:
    bound = evaluate(region, ascent.at, multipliers)
    if bound > ascent.bound:
        ascent.bound = bound
        for i in range(region.size):
            region.multipliers[i] = multipliers[i]


def _gradient(region: Region, ascent: Ascent) -> None:
    """By how much the last evaluation's teams break each constraint."""
    pairs, at, gradient, seated = region.pairs, ascent.at, ascent.gradient, ascent.seated
    forbids, counts, levels = pairs.forbids, pairs.counts, pairs.states.levels
    guarantees, tolls = region.guarantees, region.tolls
    for e in range(region.entries + 1):
        seated[e] = 0
    for i in range(at.members):
        seated[at.team[i] + 1] = 1
    for e in range(region.entries):
        seated[e + 1] += seated[e]
    for s in range(pairs.students):
        before = seated[region.first[s]]
        gradient[s] = 1 - (seated[region.first[s + 1]] - before)
        for e in range(region.first[s], region.first[s + 1]):
            p = pairs.project[region.pair[e]]
            state, here = at.state[p], seated[e + 1] - seated[e]
            elsewhere = seated[region.tie_end[e]] - before - here
            above = int(region.cell[e] > p * levels + (state >> 1))
            if forbids:
                gradient[guarantees + e] = above * (1 - here) - elsewhere
            if counts:
                gradient[tolls + e] = (above | (~state & 1)) * (1 - here) - elsewhere


def _step(region: Region, ascent: Ascent) -> None:
    point, mean, momentum, gradient = ascent.point, ascent.mean, ascent.momentum, ascent.gradient
    size, students = ascent.size, region.pairs.students
    for i in range(students):
        momentum[i] += (1 - MOMENTUM) * (gradient[i] - momentum[i])
        point[i] += size * SEAT_STEP * (momentum[i] + LOOK_AHEAD * gradient[i])
        mean[i] += AVERAGING * (point[i] - mean[i])
    for i in range(students, region.size):
        momentum[i] += (1 - MOMENTUM) * (gradient[i] - momentum[i])
        moved = point[i] + size * (momentum[i] + LOOK_AHEAD * gradient[i])
        point[i] = min(region.upper[i], max(0.0, moved))
        mean[i] += AVERAGING * (point[i] - mean[i])
