"""Brings the incremental flow back to its optimum, by Dijkstra's algorithm on reduced costs.

It searches from both ends. Usually one end is nearly shut in, which rejects a bad change early.
"""

from dataclasses import dataclass

from solver.search.annealing.containers import NONE, Heap, add, keep, pop, push
from solver.search.annealing.incremental_flow import UNREACHED, Flow, carry, move, shift
from solver.search.compiled.arrays import Ints, filled
from solver.search.heuristics.quota_tree import ROOT


@dataclass(slots=True)
class Side:
    """The search from the nodes with too many students, or towards those with too few."""

    sign: int
    """The sign of the excess at its own nodes."""
    distance: Ints
    previous: Ints
    option: Ints
    """By node: the next one on the way to this side's end, and any option that joins the two."""
    seen: Ints
    near: Ints
    """The nodes up to the distance `reach`, of which the first are `scanned`."""
    later: Heap
    seen_count: int = 0
    near_count: int = 0
    scanned: int = 0
    reach: int = 0
    work: int = 0


@dataclass(slots=True)
class Paths:
    forward: Side
    backward: Side
    length: int = 0
    """No path this long is of use."""
    meeting: int = NONE
    """Where the shortest path so far passes from one side to the other."""


def new_paths(flow: Flow) -> Paths:
    def side(sign: int) -> Side:
        nodes, arcs = flow.nodes, len(flow.node) // 2 + 2 * flow.nodes
        distance, heap = filled(nodes, UNREACHED), Heap(filled(arcs), filled(arcs))
        return Side(
            sign, distance, filled(nodes), filled(nodes), filled(nodes), filled(nodes), heap
        )

    return Paths(side(1), side(-1))


def optimise(flow: Flow, paths: Paths, limit: int, pause: int) -> bool:
    """Reach the optimum. Gives up once it must cost over `limit`, or the work reaches `pause`."""
    while flow.surplus and flow.cost <= limit and flow.work < pause:
        _search(flow, paths, limit)
        if paths.meeting == NONE:
            return False
        flow.cost += paths.length * flow.surplus
        source = _send(flow, paths.forward, paths.meeting)
        shift(flow, source, _send(flow, paths.backward, paths.meeting), 1)
    return not flow.surplus and flow.cost <= limit


def _search(flow: Flow, paths: Paths, limit: int) -> None:
    """Look for a cheapest path from a node with too many students to one with too few."""
    forward, backward = paths.forward, paths.backward
    # Every unit of the surplus must travel at least as far as the nearest one does.
    paths.length = min(UNREACHED >> 1, (limit - flow.cost) // flow.surplus + 1)
    paths.meeting = NONE
    _reset(forward)
    _reset(backward)
    keep(flow.unbalanced, flow.excess)
    for i in range(flow.unbalanced.size):
        node = flow.unbalanced.items[i]
        side, other = (forward, backward) if flow.excess[node] > 0 else (backward, forward)
        _label(paths, side, other, node, 0, NONE, NONE)
    while forward.reach + backward.reach < paths.length:
        side, other = (forward, backward) if forward.work <= backward.work else (backward, forward)
        if side.scanned < side.near_count:
            _scan(flow, paths, side, other, side.near[side.scanned])
            side.scanned += 1
        elif side.later.size and side.later.keys[0] + other.reach < paths.length:
            side.reach = side.later.keys[0]
            node = pop(side.later)
            if side.distance[node] == side.reach:
                side.near[side.near_count] = node
                side.near_count += 1
        else:
            side.reach = paths.length - other.reach
    flow.work += forward.work + backward.work + 2 * flow.unbalanced.size + 20


def _reset(side: Side) -> None:
    for i in range(side.seen_count):
        side.distance[side.seen[i]] = UNREACHED
    side.seen_count = side.near_count = side.scanned = side.later.size = side.reach = side.work = 0


def _scan(flow: Flow, paths: Paths, side: Side, other: Side, node: int) -> None:
    potential, sign, work = flow.potential, side.sign, 4
    here = side.reach - sign * potential[node]
    if sign > 0:
        s = flow.leaving.head[node]
        while s != NONE:
            base = here - flow.cost_of[flow.chosen[s]]
            for option in range(flow.first[s], flow.last[s]):
                far = base + flow.cost_of[option] + potential[flow.node[option]]
                _label(paths, side, other, flow.node[option], far, node, option)
            work += 2 + flow.last[s] - flow.first[s]
            s = flow.leaving.after[s]
    else:
        option = flow.entering.head[node]
        while option != NONE:
            s = flow.student[option]
            far = here + flow.cost_of[option] - flow.cost_of[flow.chosen[s]]
            _label(paths, side, other, flow.seat[s], far - potential[flow.seat[s]], node, option)
            work += 2
            option = flow.entering.after[option]
    to_child, to_parent = (flow.down, flow.up) if sign > 0 else (flow.up, flow.down)
    for i in range(flow.first_child[node], flow.first_child[node + 1]):
        child = flow.children[i]
        far = here + to_child[child] + sign * potential[child]
        _label(paths, side, other, child, far, node, NONE)
    if node != ROOT:
        far = here + to_parent[node] + sign * potential[flow.parent[node]]
        _label(paths, side, other, flow.parent[node], far, node, NONE)
    side.work += work + flow.first_child[node + 1] - flow.first_child[node]


def _label(
    paths: Paths, side: Side, other: Side, node: int, far: int, previous: int, option: int
) -> None:
    """Note a way to the node, if it is the shortest yet and can be part of a shorter path."""
    if far >= min(side.distance[node], paths.length - min(other.reach, other.distance[node])):
        return
    if side.distance[node] == UNREACHED:
        side.seen[side.seen_count] = node
        side.seen_count += 1
    side.distance[node], side.previous[node], side.option[node] = far, previous, option
    if far + other.distance[node] < paths.length:
        paths.length, paths.meeting = far + other.distance[node], node
    if far == side.reach:
        side.near[side.near_count] = node
        side.near_count += 1
    else:
        push(side.later, far, node)


def _send(flow: Flow, side: Side, node: int) -> int:
    """Move one student along this side's half of the path, and shift its potentials to match.

    Returns the node at which the path ends.
    """
    for i in range(side.scanned):
        near = side.near[i]
        if side.distance[near] < side.reach:
            if add(flow.shifted_nodes, near):
                flow.old_potential[near] = flow.potential[near]
            flow.potential[near] += side.sign * (side.reach - side.distance[near])
    while side.previous[node] != NONE:
        previous = side.previous[node]
        if side.option[node] != NONE:
            move(flow, side.option[node])
        elif previous != ROOT and flow.parent[previous] == node:
            carry(flow, previous, flow.load[previous] + side.sign)
        else:
            carry(flow, node, flow.load[node] - side.sign)
        node = previous
    return node
