"""The relaxation's input: a subproblem's student-project pairs, and each project's states."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from solver.formulation.demands import Demands, team_bounds
from solver.formulation.goals import BY_RANK, LEFTOVERS_UNPLACED, objective_of, rank_cost
from solver.formulation.market import NOWHERE, UNRANKED, Market, Table
from solver.formulation.presolve import Choices
from solver.model.terms import Complaint
from solver.search.compiled.arrays import Ints, Reals, ints, reals

MOST_LEVELS = 14
"""Finer scores are merged into this many levels, which only relaxes the rule."""


@dataclass
class States:
    """What each project may choose, in rows of `2 * levels`. The last row holds the unplaced.

    State `2 * cutoff + 1` has no member below the level `cutoff`. State `2 * cutoff` also has a
    free seat, and is used only where free seats matter. Leftover students have level 0, and no
    member has the last level, so a project with that cutoff is empty.
    """

    projects: int
    levels: int
    possible: Ints
    need: Ints
    room: Ints
    tight: Ints
    """Whether some member is at the cutoff, which gives each team just one state."""
    types: int
    type_need: Ints
    type_room: Ints


@dataclass
class Pairs:
    """One entry for each application that can matter, by student and then by rank.

    A student has a claim on a project if they are above its cutoff, or it has a free seat.
    """

    students: int
    student: Ints
    project: Ints
    rank: Ints
    level: Ints
    type: Ints
    allowed: Ints
    cost: Reals
    least_cost: int
    states: States
    forbids: bool
    """Whether nobody may wish for a project from above its cutoff."""
    counts: bool
    """Whether each wish with a claim is counted."""
    cap: int
    """The most of those, or 0 if their number is the goal."""


def pairs_of(
    market: Market, demands: Demands, choices: Choices, goal: str, count: str | None, cap: int
) -> Pairs:
    """`count` is a count of wishes, which is either the goal or capped."""
    forbids = bool(demands.no_envy_by)
    priority = demands.no_envy_by[0] if forbids else None
    if count and not forbids and Complaint.ENVY in objective_of(count).counts:
        priority = market.score
    levels = _levels(market, priority, choices)
    rows = []
    for s, ranks in enumerate(market.rank):
        left, worst = set(choices[s]), market.rank_of(s, choices[s][-1])
        for p, r in ranks.items():
            if r > worst:
                break
            below = 0 if priority is None else bisect_left(levels[p], priority[s][p])
            rows.append((s, p, r, 0 if market.leftover[s] else 1 + below, p in left))
        if NOWHERE in left:
            rows.append((s, len(market.projects), UNRANKED, 0, True))
    student, project, rank, level, allowed = np.array(rows, dtype=np.int64).reshape(-1, 5).T

    out, late = rank == UNRANKED, np.array(market.leftover, dtype=bool)[student]
    ranks_used = range(rank[~out].max(initial=0) + 1)
    by_rank = np.array([rank_cost(goal, r) if goal in BY_RANK else 0 for r in ranks_used])
    left_out = late * (goal == LEFTOVERS_UNPLACED) + ~late * (goal == "unplaced")
    # Every student pays exactly one cost, so all can be shifted until none is negative.
    shift = int(by_rank.min())
    states = _states(market, demands, list(map(len, levels)), count is not None)
    return Pairs(
        len(market.students),
        ints(student),
        ints(project),
        ints(rank),
        ints(level),
        ints(np.array(market.fairness_class)[student] * (states.types > 1)),
        ints(allowed),
        reals(np.where(out, left_out, by_rank[rank * ~out]) - shift),
        shift * len(market.students),
        states,
        forbids,
        count is not None,
        cap,
    )


def _states(market: Market, demands: Demands, levels: list[int], counts: bool) -> States:
    bounds, cap = team_bounds(market, demands), len(market.students) + 1
    shape = (len(market.projects) + 1, max(levels) + 2, 2)
    possible, need, room, tight = np.zeros((4, *shape), dtype=np.int64)
    forbids = bool(demands.no_envy_by)
    # Where a free seat is as bad as envy, it acts as a cutoff below everyone.
    as_envy = demands.no_vacancy if forbids else counts
    for p, seats in enumerate(market.seats):
        need[p], room[p] = (min(cap, n) for n in bounds[p, None])
        room[p, :, 0] = min(room[p, 0, 0], seats - 1)
        room[p, -1] = 0
        cutoffs = slice(0 if any(market.leftover) else 1, levels[p] + 1)
        possible[p, cutoffs, 1] = tight[p, cutoffs] = 1
        if as_envy or counts:
            need[p, :-1, 1] = min(cap, seats)
        if as_envy:
            possible[p, 0, 0], tight[p, 0, 0] = 1, 0
        elif counts:
            possible[p, cutoffs, 0] = 1
        if market.can_close[p] or not seats or not (as_envy or counts):
            possible[p, -1, 1] = 1
        elif not as_envy:
            possible[p, -1, 0] = 1
    for limit in demands.limits:
        if limit.low_is_hard and limit.population is None and len(limit.projects) == 1:
            least = need[limit.projects[0], :-1]
            np.maximum(least, min(cap, limit.low), out=least)
    possible[-1, 0, 1], room[-1] = 1, len(market.students) - demands.least_placed

    by_type = np.array(
        [[[min(cap, n) for n in bounds[p, t]] for t in market.classes] for p in market.projects]
        + [[[0, cap] for _ in market.classes]]
    )
    if not by_type[:, :, 0].any() and (by_type[:, :, 1] >= room.max((1, 2))[:, None]).all():
        by_type = by_type[:, :1]
    return States(
        *shape[:2],
        ints(possible * (need <= room)),
        ints(need),
        ints(room),
        ints(tight),
        by_type.shape[1],
        ints(by_type[:, :, 0]),
        ints(by_type[:, :, 1]),
    )


def _levels(market: Market, priority: Table | None, choices: Choices) -> list[list[int]]:
    """The highest score in each level of each project's possible members."""
    if priority is None:
        return [[0] for _ in market.projects]
    scores: list[list[int]] = [[] for _ in market.projects]
    for s, places in enumerate(choices):
        for p in places:
            if p != NOWHERE and not market.leftover[s]:
                scores[p].append(priority[s][p])
    levels = [sorted(set(seen)) for seen in scores]
    return [
        distinct
        if len(distinct) <= MOST_LEVELS
        else [distinct[len(distinct) * (n + 1) // MOST_LEVELS - 1] for n in range(MOST_LEVELS)]
        for distinct in levels
    ]
