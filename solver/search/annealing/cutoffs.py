"""The annealer's state: a cutoff score for each project, and the seats that it leaves a student.

Fixed cutoffs leave only a flow problem. A student below the cutoff for their class is barred from
a project, one at it may be taken, and one above it gets that project or a better one. Any seating
that obeys this has no envy, and every envy-free allocation has such cutoffs.
"""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.formulation.goals import ALL_UNPLACED, BY_RANK, LEFTOVERS_UNPLACED, NEGATED, rank_cost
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


class State(NamedTuple):
    """A copy of the two arrays that moves change."""

    cut: Array
    mode: Array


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
    is_local: bool
    """Whether a step of a cutoff concerns only the students at the levels that it passes."""
    wish_penalty: int
    envy_penalty: int
    vacancy_penalty: int
    barred: int = 0


def list_options(cutoffs: Cutoffs, s: int, nodes: Ints, costs: Ints) -> int:
    """Write where the student may sit, and at what cost. Returns how many options that is."""
    applications, worst = cutoffs.applications, UNRANKED
    t, is_leftover = applications.kind[s], applications.is_leftover[s]
    count = penalty = accrued = tie = 0
    for i in range(applications.first[s], applications.first[s + 1]):
        p, level = applications.project[i], applications.level[i]
        if level < cutoffs.lowest[p] and worst == UNRANKED and not cutoffs.vacancy_penalty:
            continue
        rank = applications.rank[i]
        if rank > tie:
            if worst < rank or (not cutoffs.is_local and count >= MOST_OPTIONS):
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
        accrued += 0 if count else cutoffs.barred
        nodes[count], costs[count] = cutoffs.out_node[s], cutoffs.out_cost[s] + accrued
        count += 1
    return count


def find_extremes(cutoffs: Cutoffs, p: int) -> None:
    classes = cutoffs.applications.classes
    cutoffs.lowest[p] = cutoffs.highest[p] = cutoffs.cut[p * classes]
    for at in range(p * classes + 1, (p + 1) * classes):
        cutoffs.lowest[p] = min(cutoffs.lowest[p], cutoffs.cut[at])
        cutoffs.highest[p] = max(cutoffs.highest[p], cutoffs.cut[at])


def restore(cutoffs: Cutoffs, cut: Ints, mode: Ints) -> None:
    for at in range(cutoffs.applications.projects * cutoffs.applications.classes):
        cutoffs.cut[at] = cut[at]
    for p in range(cutoffs.applications.projects):
        cutoffs.mode[p] = mode[p]
        find_extremes(cutoffs, p)


def new_cutoffs(
    market: Market, tree: QuotaTree, applications: Applications, target: Target
) -> Cutoffs:
    students = list(zip(market.fairness_class, market.leftover, strict=True))
    out_cost = [
        target.weight(LEFTOVERS_UNPLACED if late else "unplaced")
        + target.weight(ALL_UNPLACED)
        + target.weight("moves") * (market.baseline.get(s, NOWHERE) != NOWHERE)
        for s, late in enumerate(market.leftover)
    ]
    return Cutoffs(
        applications,
        cut=filled(len(market.projects) * len(market.classes)),
        lowest=filled(len(market.projects)),
        highest=filled(len(market.projects)),
        mode=filled(len(market.projects)),
        worst_rank=filled(len(students), UNRANKED),
        cost=ints(_costs(market, applications, target)),
        out_node=ints([tree.out(t, late) for t, late in students]),
        out_cost=ints(out_cost),
        guarantees=target.guarantees,
        is_penalised=target.is_penalised,
        is_local=target.guarantees and not target.is_penalised,
        wish_penalty=target.wish_penalty,
        envy_penalty=target.envy_penalty,
        vacancy_penalty=target.vacancy_penalty,
    )


def _costs(market: Market, applications: Applications, target: Target) -> Array:
    rank = np.asarray(applications.rank)
    weights = {goal: target.weight(goal) - target.weight(NEGATED + goal) for goal in BY_RANK}
    by_rank = [
        sum(weight * rank_cost(goal, r) for goal, weight in weights.items())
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
        before = np.array([market.baseline.get(s, UNRANKED) for s in market.students])
        before = np.repeat(before, np.diff(applications.first))
        cost += target.weight("moves") * ((before != UNRANKED) & (before != applications.project))
    return cost


def state_of(market: Market, applications: Applications, target: Target, start: Places) -> State:
    """The cutoffs under which `start` is allowed, as far as there are any."""
    places = np.array(start, np.int64)
    size = np.bincount(places + 1, minlength=len(market.projects) + 1)[1:].tolist()
    mode = np.full(len(size), ANY_SIZE)
    for p in market.projects:
        if market.can_close[p] and not size[p]:
            mode[p] = CLOSED
        elif target.vacancy_penalty and size[p] == market.seats[p]:
            mode[p] = FULL
    return State(_cuts(market, applications, target, places).ravel(), mode)


def _cuts(market: Market, applications: Applications, target: Target, places: Array) -> Array:
    """By project and class: the strongest wisher's level, or the weakest member's if lower."""
    student = np.repeat(market.students, np.diff(applications.first)).astype(np.int64)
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
