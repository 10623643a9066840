"""The moves between the annealer's states. Each changes cutoffs, and notes whom that concerns."""

from dataclasses import dataclass

from solver.formulation.market import NOWHERE, UNRANKED
from solver.search.annealing.applications import levels_at
from solver.search.annealing.containers import NONE, Subset, add, subset
from solver.search.annealing.cutoffs import ANY_SIZE, CLOSED, FULL, OPEN, Cutoffs, find_extremes
from solver.search.annealing.incremental_flow import UNREACHED
from solver.search.annealing.penalties import Penalties
from solver.search.annealing.target import Target
from solver.search.compiled.arrays import Ints, filled, ints
from solver.search.heuristics.quota_tree import ROOT, QuotaTree

AT_A_MISS, AT_A_HIGH_PRICE = 0.5, 0.2
"""The share of moves at a project that misses a bound, and of the rest at one that often has."""
NODES_DRAWN, APPLICANTS_DRAWN = 4, 24
MANY_LEVELS = 20
"""With more distinct scores than this, a cutoff also takes long steps."""
FEW_REFUSALS, MOST_REFUSALS = 3, 60
MULTIPLIER, MODULUS = 48_271, 2**31 - 1
"""Of Park and Miller's generator of random numbers, whose products fit in 64 bits."""


@dataclass(slots=True)
class Move:
    cutoffs: Cutoffs
    project_at: Ints
    shared_cutoffs: bool
    together: float
    """How often the classes that have one cutoff at a project move together."""
    projects: Subset
    old_cut: Ints
    old_mode: Ints
    students: Subset
    old_worst_rank: Ints
    moving: Ints
    """By class: whether its cutoff moves."""
    refusals: Ints
    """By project and direction: how often in a row a step of its cutoff was refused."""
    random: int
    step: int = NONE
    """Where this move's refusals are counted, if it is such a step."""


def new_move(cutoffs: Cutoffs, tree: QuotaTree, target: Target, reserves: bool, seed: int) -> Move:
    projects, students = len(cutoffs.mode), len(cutoffs.worst_rank)
    return Move(
        cutoffs,
        project_at=ints([tree.project_at.get(node, NOWHERE) for node in range(len(tree.parents))]),
        shared_cutoffs=target.shared_cutoffs,
        together=1.0 if target.shared_cutoffs else 0.6 if reserves else 0.3,
        projects=subset(projects),
        old_cut=filled(len(cutoffs.cut)),
        old_mode=filled(projects),
        students=subset(students),
        old_worst_rank=filled(students),
        moving=filled(cutoffs.applications.classes),
        refusals=filled(2 * projects),
        random=1 + seed % (MODULUS - 1),
    )


def draw(move: Move) -> float:
    """A random number between 0 and 1, and never either."""
    move.random = move.random * MULTIPLIER % MODULUS
    return move.random / MODULUS


def _pick(move: Move, count: int) -> int:
    return int(draw(move) * count)


def propose(move: Move, penalties: Penalties) -> None:
    """Make a random move, often at a project that is hard to fill or for a student who helps."""
    applications, node, chance = (
        move.cutoffs.applications,
        _troubled_node(move, penalties),
        draw(move),
    )
    p, move.step = move.project_at[node], NONE
    if p == NOWHERE:
        p = _pick(move, applications.projects)
    elif chance > 0.4 and levels_at(applications, p):
        s = _likely_applicant(move, p, node)
        if chance > 0.6 and not penalties.no_vacancy:
            _admit(move, s, p)
            return
        place = move.project_at[penalties.flow.seat[s]]
        p = p if place == NOWHERE else place
    _change_project(move, p)


def _troubled_node(move: Move, penalties: Penalties) -> int:
    """A node that misses a bound, or one with a high price, or else ROOT."""
    if penalties.missed.size and draw(move) < AT_A_MISS:
        return penalties.missed.items[_pick(move, penalties.missed.size)]
    node = ROOT
    for _ in range(NODES_DRAWN if draw(move) < AT_A_HIGH_PRICE else 0):
        other = _pick(move, penalties.flow.nodes)
        if node == ROOT or penalties.price[other] > penalties.price[node]:
            node = other
    return node


def _likely_applicant(move: Move, p: int, node: int) -> int:
    """Of a few applicants who count at the node, the one who would lose least by coming."""
    applications, best, least = move.cutoffs.applications, 0, UNREACHED
    for _ in range(APPLICANTS_DRAWN):
        level = applications.first_level[p] + _pick(move, levels_at(applications, p))
        first = applications.first_applicant[level]
        at = first + _pick(move, applications.first_applicant[level + 1] - first)
        s = applications.applicant[at]
        loss = applications.applicant_rank[at] - min(
            move.cutoffs.worst_rank[s], applications.projects
        )
        if applications.seat_node[p * applications.classes + applications.kind[s]] != node:
            loss += UNRANKED
        if loss < least:
            best, least = s, loss
    return best


def _change_project(move: Move, p: int) -> None:
    cutoffs, applications, chance = move.cutoffs, move.cutoffs.applications, draw(move)
    mode = cutoffs.mode[p]
    if applications.can_close[p] and (mode == CLOSED or chance < 0.1):
        mode = CLOSED if mode != CLOSED else FULL if cutoffs.vacancy_penalty else ANY_SIZE
        _concern_leftovers(move)
    elif cutoffs.vacancy_penalty and chance > 0.8:
        mode = FULL + ANY_SIZE - mode
    else:
        _step_cutoff(move, p)
        return
    _remember(move, p)
    cutoffs.mode[p] = mode
    _concern(move, p, 0, levels_at(applications, p), False)


def _step_cutoff(move: Move, p: int) -> None:
    cutoffs, classes = move.cutoffs, move.cutoffs.applications.classes
    levels, t = levels_at(cutoffs.applications, p), _pick(move, classes)
    old, together = cutoffs.cut[p * classes + t], draw(move) < move.together
    step = 1 if draw(move) < 0.5 else -1
    cut = old + step
    if levels > MANY_LEVELS and draw(move) < 0.7:
        cut = max(OPEN, min(levels, old + step * int((levels / 3) ** draw(move))))
    move.step = 2 * p + (step > 0)
    # Most steps are refused again and again, so those are tried less and less.
    is_skipped = draw(move) * min(move.refusals[move.step], MOST_REFUSALS) > FEW_REFUSALS
    if is_skipped or cut == old or cut < OPEN or cut > levels:
        return
    for u in range(classes):
        move.moving[u] = int(u == t or (together and cutoffs.cut[p * classes + u] == old))
    _concern(move, p, min(old, cut + 1), max(old + 1, cut), True)
    # Levels at which nobody cares about the project change nothing, so step past them.
    while OPEN < cut < levels and not _concern(move, p, cut, cut + 1, True):
        if _is_a_cutoff(cutoffs, p, cut):
            break
        cut += step
    lowest = cutoffs.lowest[p]
    _set_cutoffs(move, p, cut)
    if not cutoffs.is_local and lowest != cutoffs.lowest[p]:
        _concern(move, p, min(lowest, cutoffs.lowest[p]), levels, False)
    if min(cut, old) == OPEN:
        _concern_leftovers(move)


def _is_a_cutoff(cutoffs: Cutoffs, p: int, level: int) -> bool:
    classes, found = cutoffs.applications.classes, False
    for at in range(p * classes, (p + 1) * classes):
        found |= cutoffs.cut[at] == level
    return found


def _admit(move: Move, s: int, project: int) -> None:
    """Let the student into the project, and raise every cutoff that guarantees them a better one.

    One at a time, only the last of these changes would show any gain.
    """
    cutoffs, applications = move.cutoffs, move.cutoffs.applications
    t, wanted = applications.kind[s], applications.first[s]
    while applications.project[wanted] != project:
        wanted += 1
    for u in range(applications.classes):
        move.moving[u] = int(u == t or move.shared_cutoffs)
    for i in range(applications.first[s], wanted + 1):
        p, level = applications.project[i], applications.level[i]
        cut, is_better = (
            cutoffs.cut[p * applications.classes + t],
            applications.rank[i] < applications.rank[wanted],
        )
        if (level > cut and is_better) or (level < cut and i == wanted):
            top = levels_at(applications, p)
            if cutoffs.is_local:
                top = max(level, cutoffs.highest[p]) + 1
            _concern(move, p, min(level, cutoffs.lowest[p]), top, False)
            _set_cutoffs(move, p, level)
    _concern_leftovers(move)


def _set_cutoffs(move: Move, p: int, cut: int) -> None:
    _remember(move, p)
    classes = move.cutoffs.applications.classes
    for u in range(classes):
        if move.moving[u]:
            move.cutoffs.cut[p * classes + u] = cut
    find_extremes(move.cutoffs, p)


def _remember(move: Move, p: int) -> None:
    add(move.projects, p)
    classes, move.old_mode[p] = move.cutoffs.applications.classes, move.cutoffs.mode[p]
    for at in range(p * classes, (p + 1) * classes):
        move.old_cut[at] = move.cutoffs.cut[at]


def confirm(move: Move) -> None:
    for i in range(move.projects.size):
        p = move.projects.items[i]
        move.refusals[2 * p] = move.refusals[2 * p + 1] = 0


def take_back(move: Move) -> None:
    if move.step != NONE:
        move.refusals[move.step] += 1
    cutoffs, classes = move.cutoffs, move.cutoffs.applications.classes
    for i in range(move.projects.size):
        p = move.projects.items[i]
        cutoffs.mode[p] = move.old_mode[p]
        for at in range(p * classes, (p + 1) * classes):
            cutoffs.cut[at] = move.old_cut[at]
        find_extremes(cutoffs, p)
    for i in range(move.students.size):
        s = move.students.items[i]
        cutoffs.worst_rank[s] = move.old_worst_rank[s]


def _concern(move: Move, p: int, low: int, high: int, only_moving: bool) -> bool:
    """Note the applicants at these levels who care about the project. Returns whether any do."""
    applications, worst_rank, found = move.cutoffs.applications, move.cutoffs.worst_rank, False
    level, levels = applications.first_level[p], levels_at(applications, p)
    first = applications.first_applicant[level + max(0, low)]
    for at in range(first, applications.first_applicant[level + min(levels, high)]):
        s = applications.applicant[at]
        if applications.applicant_rank[at] <= worst_rank[s] and (
            not only_moving or move.moving[applications.kind[s]]
        ):
            _concern_student(move, s)
            found = True
    return found


def _concern_leftovers(move: Move) -> None:
    for i in range(move.cutoffs.applications.leftover_count):
        _concern_student(move, move.cutoffs.applications.leftovers[i])


def _concern_student(move: Move, s: int) -> None:
    add(move.students, s)
    move.old_worst_rank[s] = move.cutoffs.worst_rank[s]
