"""The annealer's loop: it tries moves at a falling temperature, and keeps the best seating."""

import math
from dataclasses import dataclass

from solver.search.annealing.containers import clear
from solver.search.annealing.cutoffs import list_options, restore
from solver.search.annealing.incremental_flow import UNREACHED, Flow, commit, set_options, undo
from solver.search.annealing.moves import Move, confirm, draw, propose, take_back
from solver.search.annealing.penalties import Penalties, charge, evaluate, follow, reprice
from solver.search.annealing.shortest_paths import Paths, optimise
from solver.search.compiled.arrays import Ints
from solver.search.compiled.kernels import compiled
from solver.search.heuristics.quota_tree import LEFTOVERS_OUT, UNPLACED

KEY_LENGTH = 4
DECAY = 0.95
"""The part of its price that a bound keeps in an epoch in which it is met."""
COOLING, POLISHING = 1, 2
POLISH_AT, COLDEST, FIRM_PRICE = 0.85, 0.125, 100
"""The end of a run cools its best state further, under prices that let no bound be missed."""
MOST_WORK = 25
"""For each student. A move that takes more to follow is nearly always a bad one."""


@dataclass(slots=True)
class Cooling:
    flow: Flow
    paths: Paths
    penalties: Penalties
    move: Move
    nodes: Ints
    costs: Ints
    """Room for one student's options."""
    epoch: int
    """The moves between two changes of the prices."""
    counts_unplaced: bool
    key: Ints
    """The shortfall, the two counts of the unplaced if they are capped, and the cost."""
    best_key: Ints
    best_seats: Ints
    best_cut: Ints
    best_mode: Ints
    """The state of the run's best seating. Each stage starts there."""
    is_improved: bool = False
    hot: float = 1.0
    cold: float = 1.0
    length: int = 0
    """The run's work."""
    done: int = 0
    stage: int = 0
    moves_left: int = 0
    is_settled: bool = False


@compiled
def cool(cooling: Cooling, pause: int) -> None:
    """Go on until the run is over, or the flow's work reaches `pause`. Pauses change nothing."""
    flow = cooling.flow
    while flow.work < pause and cooling.done < cooling.length:
        before, stage = flow.work, COOLING + (cooling.done > POLISH_AT * cooling.length)
        if cooling.stage < stage:
            _enter(cooling, stage)
        elif not cooling.is_settled:
            cooling.is_settled = optimise(flow, cooling.paths, UNREACHED, pause)
            if cooling.is_settled:
                _accept(cooling)
        elif cooling.moves_left:
            _try_move(cooling)
            cooling.moves_left -= 1
            cooling.done += flow.work - before
        else:
            reprice(cooling.penalties, DECAY if stage == COOLING else 1.0)
            cooling.moves_left, cooling.is_settled = cooling.epoch, False
            cooling.done += flow.work - before


def _enter(cooling: Cooling, stage: int) -> None:
    flow, penalties = cooling.flow, cooling.penalties
    restore(cooling.move.cutoffs, cooling.best_cut, cooling.best_mode)
    for node in range(flow.nodes if stage == POLISHING else 0):
        penalties.price[node] = FIRM_PRICE * cooling.hot
    for node in range(flow.nodes + penalties.crossing):
        charge(penalties, node)
    for step in range(2 * cooling.move.cutoffs.applications.projects):
        cooling.move.refusals[step] = 0
    for s in range(flow.students):
        _update(cooling, s)
    cooling.stage, cooling.moves_left, cooling.is_settled = stage, cooling.epoch, False


def _update(cooling: Cooling, s: int) -> None:
    cutoffs = cooling.move.cutoffs
    count = list_options(cutoffs, s, cooling.nodes, cooling.costs)
    set_options(cooling.flow, s, cooling.nodes, cooling.costs, count)
    listed = cutoffs.applications.first[s + 1] - cutoffs.applications.first[s]
    cooling.flow.work += 12 + min(cutoffs.worst_rank[s], listed) // 2


def _try_move(cooling: Cooling) -> None:
    flow, move = cooling.flow, cooling.move
    flow.work += 20
    clear(move.projects)
    clear(move.students)
    propose(move, cooling.penalties)
    if not move.projects.size:
        return
    flow.work += 80
    # Drawing the threshold first lets the flow give up as soon as it must be exceeded.
    limit = flow.cost - int(_temperature(cooling) * math.log(draw(move)))
    for i in range(move.projects.size):
        follow(cooling.penalties, move.projects.items[i])
    for i in range(move.students.size):
        _update(cooling, move.students.items[i])
    if optimise(flow, cooling.paths, limit, flow.work + MOST_WORK * (flow.students + 100)):
        confirm(move)
        _accept(cooling)
        return
    undo(flow)
    take_back(move)
    for i in range(move.projects.size):
        follow(cooling.penalties, move.projects.items[i])


def _temperature(cooling: Cooling) -> float:
    part = cooling.done / cooling.length
    if cooling.stage == COOLING:
        return cooling.hot * (cooling.cold / cooling.hot) ** (part / POLISH_AT)
    return cooling.cold * COLDEST ** ((part - POLISH_AT) / (1 - POLISH_AT))


def _accept(cooling: Cooling) -> None:
    flow, penalties, key = cooling.flow, cooling.penalties, cooling.key
    obeys = evaluate(penalties)
    commit(flow)
    key[0], key[3] = penalties.shortfall, penalties.cost
    if cooling.counts_unplaced:
        key[1], key[2] = flow.load[UNPLACED], flow.load[LEFTOVERS_OUT]
    at = 0
    while at < KEY_LENGTH - 1 and key[at] == cooling.best_key[at]:
        at += 1
    if obeys and key[at] < cooling.best_key[at]:
        cooling.is_improved = True
        for i in range(KEY_LENGTH):
            cooling.best_key[i] = key[i]
        for s in range(flow.students):
            cooling.best_seats[s] = flow.seat[s]
        cutoffs = cooling.move.cutoffs
        for p in range(cutoffs.applications.projects):
            cooling.best_mode[p] = cutoffs.mode[p]
        for at in range(cutoffs.applications.projects * cutoffs.applications.classes):
            cooling.best_cut[at] = cutoffs.cut[at]
