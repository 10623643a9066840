"""Kernels for subgradient ascent with momentum, which raises a region's Lagrangian bound."""

import math
from dataclasses import dataclass

import numpy as np

from solver.search.compiled.arrays import Ints, Reals, filled, reals
from solver.search.compiled.kernels import compiled
from solver.search.lagrangian.evaluation import Evaluation, empty_evaluation, evaluate
from solver.search.lagrangian.region import Region


@dataclass
class Ascent:
    """The best multipliers so far are the region's own."""

    at: Evaluation
    bound: float
    steps: int
    point: Reals
    mean: Reals
    momentum: Reals
    gradient: Reals
    shares: Reals
    """How often each project chose each state of late: nearly a fractional optimum."""
    seated: Ints
    claim_from: Ints
    square: Reals
    beta: float = 0.95
    look: float = 0.1
    seat: float = 2.0
    avg: float = 0.1
    mode: int = 0
    eps: float = 0.3
    decay: float = 0.98
    keep: float = 0.9


def empty_ascent(region: Region) -> Ascent:
    states = region.pairs.states
    point, mean, momentum, gradient, sq = (reals(np.zeros(region.size)) for _ in range(5))
    return Ascent(
        empty_evaluation(region), 0.0, 0, point, mean, momentum, gradient,
        reals(np.zeros(len(states.possible))), filled(region.entries + 1), filled(states.projects), sq
    )


@compiled
def ascend(region: Region, ascent: Ascent, steps: int, size: float, shrink: float, enough: float) -> None:
    """Take steps that start at `size`, until the bound is above `enough`.

    It goes on from the last call, unless `ascent.steps` has been set to 0.
    """
    at, point, states = ascent.at, ascent.point, region.pairs.states
    if not ascent.steps:
        ascent.bound = -1e300
        for i in range(region.size):
            point[i] = ascent.mean[i] = region.multipliers[i]
            ascent.momentum[i] = 0.0
            ascent.square[i] = 0.0
        for state in range(2 * states.projects * states.levels):
            ascent.shares[state] = 0.0
    students = region.pairs.students
    beta, look, avg = ascent.beta, ascent.look, ascent.avg
    for _ in range(steps):
        ascent.steps += 1
        # The steps zigzag about the ridge, so their mean is often higher than any of them.
        if ascent.steps % 10 == 0:
            _try(region, ascent, ascent.mean)
        _try(region, ascent, point)
        if ascent.bound > enough:
            return
        for p in range(states.projects):
            ascent.shares[2 * p * states.levels + at.state[p]] += ascent.steps
        _gradient(region, ascent)
        if ascent.mode == 0:
            for i in range(students):
                g = ascent.gradient[i]
                m = beta * ascent.momentum[i] + (1 - beta) * g
                ascent.momentum[i] = m
                point[i] += size * ascent.seat * (m + look * g)
                ascent.mean[i] += avg * (point[i] - ascent.mean[i])
            for i in range(students, region.size):
                g = ascent.gradient[i]
                m = beta * ascent.momentum[i] + (1 - beta) * g
                ascent.momentum[i] = m
                x = min(region.upper[i], max(0.0, point[i] + size * (m + look * g)))
                point[i] = x
                ascent.mean[i] += avg * (x - ascent.mean[i])
        elif ascent.mode == 1:
            r = 1 / min(ascent.steps, 30)
            eps = ascent.eps
            for i in range(region.size):
                g = ascent.gradient[i]
                m = beta * ascent.momentum[i] + (1 - beta) * g
                ascent.momentum[i] = m
                v = ascent.square[i] + r * (abs(g) - ascent.square[i])
                ascent.square[i] = v
                d = size * (m + look * g) / (v + eps)
                if i < students:
                    point[i] += ascent.seat * d
                else:
                    point[i] = min(region.upper[i], max(0.0, point[i] + d))
                ascent.mean[i] += avg * (point[i] - ascent.mean[i])
        else:
            r = max(1 / ascent.steps, 1 - beta)
            for i in range(region.size):
                m = ascent.momentum[i] + r * (ascent.gradient[i] - ascent.momentum[i])
                ascent.momentum[i] = m
                if i < students:
                    point[i] = region.multipliers[i] + ascent.seat * size * m
                else:
                    point[i] = min(region.upper[i], max(0.0, region.multipliers[i] + size * m))
                ascent.mean[i] += avg * (point[i] - ascent.mean[i])
        size *= shrink


def _try(region: Region, ascent: Ascent, multipliers: Reals) -> None:
    if evaluate(region, ascent.at, multipliers) > ascent.bound:
        ascent.bound = ascent.at.bound
        for i in range(region.size):
            region.multipliers[i] = multipliers[i]


def _gradient(region: Region, ascent: Ascent) -> None:
    """By how much the last evaluation's teams break each constraint."""
    pairs, at, gradient, seated = region.pairs, ascent.at, ascent.gradient, ascent.seated
    for e in range(region.entries + 1):
        seated[e] = 0
    for i in range(at.members):
        seated[at.team[i] + 1] = 1
    for e in range(region.entries):
        seated[e + 1] += seated[e]
    for p in range(pairs.states.projects):
        ascent.claim_from[p] = 2 * p * pairs.states.levels + at.state[p]
    for s in range(pairs.students):
        before = seated[region.first[s]]
        gradient[s] = 1 - (seated[region.first[s + 1]] - before)
        for e in range(region.first[s], region.first[s + 1]):
            state = ascent.claim_from[pairs.project[region.pair[e]]]
            here = seated[e + 1] - seated[e]
            elsewhere = seated[region.tie_end[e]] - before - here
            above = int(region.cell[e] > state >> 1)
            if pairs.forbids:
                gradient[region.guarantees + e] = above * (1 - here) - elsewhere
            if pairs.counts:
                gradient[region.tolls + e] = (above | (~state & 1)) * (1 - here) - elsewhere
