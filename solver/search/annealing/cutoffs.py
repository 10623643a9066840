"""The annealer's state: a cutoff score for each project, and the seats that it leaves a student.

Fixed cutoffs leave only a flow problem. A student below the cutoff for their class is barred from
a project, one at it may be taken, and one above it gets that project or a better one. Any seating
that obeys this has no envy, and every envy-free allocation has such cutoffs.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from solver.formulation.goals import BY_RANK, LEFTOVERS_UNPLACED, rank_cost
from solver.formulation.market import NOWHERE, UNRANKED, Market, Places
from solver.search.annealing.applications import Applications, levels_at
from solver.search.annealing.target import Target
from solver.search.compiled.arrays import Ints, filled, ints
from solver.search.heuristics.quota_tree import QuotaTree

OPEN = -1
"""The cutoff below every score: nobody wishes for the project."""
FULL, ANY_SIZE, CLOSED = range(3)
MOST_OPTIONS = 12
"""Where only penalties end a student's list, it is cut here to keep the flow sparse."""
MOST_SCORE_COST = 10**7

Array = NDArray[np.int64]


@dataclass(slots=True)
class Cutoffs:
    """The flags and the penalties are the `Target`'s."""

    applications: Applications
    cut: Ints
    """By project and class, as a level."""
    lowest: Ints
    highest: Ints
    """The least and greatest of each project's cutoffs."""
    mode: Ints
    worst_rank: Ints
    """The rank beyond which no project matters to a student."""
    cost: Ints
    """By application."""
    out_node: Ints
    out_cost: Ints
    guarantees: bool
    is_penalised: bool
    wish_penalty: int
    envy_penalty: int
    vacancy_penalty: int


def list_options(cutoffs: Cutoffs, s: int, nodes: Ints, costs: Ints) -> int:
    """Write where the student may sit, and at what cost. Returns how many options that is."""
    applications, worst = cutoffs.applications, UNRANKED
    t, is_leftover = applications.kind[s], applications.is_leftover[s]
    is_cut_short = cutoffs.is_penalised or not cutoffs.guarantees
    count = penalty = accrued = tie = 0
    for i in range(applications.first[s], applications.first[s + 1]):
        p, level = applications.project[i], applications.level[i]
        if level < cutoffs.lowest[p] and worst == UNRANKED and not cutoffs.vacancy_penalty:
            continue
        rank = applications.rank[i]
        if rank > tie:
            if worst < rank or (is_cut_short and count >= MOST_OPTIONS):
                worst = min(worst, tie)
                break
            penalty, tie = accrued, rank
        cut, mode = cutoffs.cut[p * applications.classes + t], cutoffs.mode[p]
        if mode == CLOSED or (is_leftover and cutoffs.highest[p] != OPEN):
            continue
        if level >= cut:
            nodes[count], costs[count] = applications.node[i], cutoffs.cost[i] + penalty
            count += 1
            # A leftover student may take a seat only where nobody wishes for one.
            binds = cutoffs.guarantees or (applications.leftover_count > 0 and cut == OPEN)
            if level > cut and binds and not is_leftover:
                worst = rank
        if cutoffs.is_penalised and not is_leftover:
            accrued += cutoffs.vacancy_penalty if mode == ANY_SIZE else 0
            if level > cutoffs.lowest[p]:
                above, scale = level - cutoffs.lowest[p], max(10, levels_at(applications, p))
                accrued += cutoffs.envy_penalty * ((above * 10 + scale - 1) // scale)
                accrued += 0 if mode == ANY_SIZE else cutoffs.wish_penalty
    cutoffs.worst_rank[s] = worst
    if worst == UNRANKED:
        nodes[count], costs[count] = cutoffs.out_node[s], cutoffs.out_cost[s] + accrued
        count += 1
    return count


def new_cutoffs(
    market: Market, tree: QuotaTree, applications: Applications, target: Target, start: Places
) -> Cutoffs:
    """The cutoffs under which `start` is allowed, as far as there are any."""
    student = np.repeat(market.students, np.diff(applications.first)).astype(np.int64)
    places = np.array(start, np.int64)
    cut = _cuts(market, applications, target, student, places)
    size = np.bincount(places + 1, minlength=len(market.projects) + 1)[1:].tolist()
    mode = [
        FULL if target.vacancy_penalty and size[p] == market.seats[p] else ANY_SIZE
        for p in market.projects
    ]
    students = list(zip(market.fairness_class, market.leftover, strict=True))
    out_cost = [
        target.weight(LEFTOVERS_UNPLACED if late else "unplaced")
        + target.weight("moves") * (market.baseline.get(s, NOWHERE) != NOWHERE)
        for s, late in enumerate(market.leftover)
    ]
    return Cutoffs(
        applications,
        cut=ints(cut),
        lowest=ints(cut.min(1, initial=UNRANKED)),
        highest=ints(cut.max(1, initial=OPEN)),
        mode=ints(
            [CLOSED if market.can_close[p] and not size[p] else mode[p] for p in market.projects]
        ),
        worst_rank=filled(len(students), UNRANKED),
        cost=ints(_costs(market, applications, target, student)),
        out_node=ints([tree.out(t, late) for t, late in students]),
        out_cost=ints(out_cost),
        guarantees=target.guarantees,
        is_penalised=bool(target.wish_penalty or target.envy_penalty or target.vacancy_penalty),
        wish_penalty=target.wish_penalty,
        envy_penalty=target.envy_penalty,
        vacancy_penalty=target.vacancy_penalty,
    )


def _costs(market: Market, applications: Applications, target: Target, student: Array) -> Array:
    rank = np.asarray(applications.rank)
    by_rank = [
        sum(target.weight(goal) * rank_cost(goal, r) for goal in BY_RANK)
        + target.weight("worst_rank") * max(0, r - target.worst_rank)
        for r in range(rank.max(initial=0) + 1)
    ]
    cost = np.array(by_rank, np.int64)[rank]
    if weight := target.weight("total_score"):
        scores = list(chain.from_iterable(map(dict.values, market.score)))
        span = max(1, max(scores, default=0) - min(scores, default=0))
        # Scores far from 0 would overflow, and only their differences choose between seats.
        reach = MOST_SCORE_COST * span // (10 * weight)
        offset = (low := min(scores, default=0)) - max(-reach, min(reach, low))
        cost -= np.array([weight * 10 * (score - offset) // span for score in scores], np.int64)
    if market.baseline:
        before = np.array([market.baseline.get(s, UNRANKED) for s in market.students])[student]
        cost += target.weight("moves") * ((before != UNRANKED) & (before != applications.project))
    return cost


def _cuts(
    market: Market, applications: Applications, target: Target, student: Array, places: Array
) -> Array:
    """By project and class: the strongest wisher's level, or the weakest member's if lower."""
    project, rank, level = map(
        np.asarray, (applications.project, applications.rank, applications.level)
    )
    shape, cell = (
        (len(market.projects), len(market.classes)),
        np.asarray(applications.kind)[student],
    )
    cell += project * shape[1]
    sits = (project == places[student]) & (rank > 0)
    own = np.full(len(places), UNRANKED)
    own[student[sits]] = rank[sits]
    wishes = (rank > 0) & (rank < own[student])
    strongest, weakest = np.full(shape, OPEN), np.full(shape, UNRANKED)
    np.maximum.at(strongest.ravel(), cell[wishes], level[wishes])
    np.minimum.at(weakest.ravel(), cell[sits], level[sits])
    if target.shared_cutoffs:
        weakest[:] = weakest.min(1, keepdims=True, initial=UNRANKED)
    cut = np.minimum(weakest, strongest.max(1, keepdims=True, initial=OPEN))
    if market.rule.reserves and not target.shared_cutoffs:
        members = np.bincount(cell[sits], minlength=cut.size).reshape(shape)
        for at, reserve in market.reserve.items():
            if strongest[at] == OPEN and reserve > int(members[at]):
                cut[at] = OPEN
    return cut
