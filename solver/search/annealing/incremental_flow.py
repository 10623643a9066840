"""A minimum-cost flow of students to seats, re-optimised after small changes.

It uses successive shortest paths with node potentials. OR-Tools solves such a flow only from
scratch, and hides its potentials. They are what makes a search fast: they bound the cost of a
change before any student is moved, so most bad changes are rejected almost for free.

Call `set_options` and `set_price` freely, then `optimise`. Until then `cost` is a lower bound.
`undo` returns to the last `commit`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from solver.search.annealing.containers import (
    Lists,
    Subset,
    add,
    clear,
    link,
    lists,
    subset,
    unlink,
)
from solver.search.compiled.arrays import Ints, filled, ints, starts
from solver.search.heuristics.quota_tree import ROOT

UNREACHED = 1 << 60


@dataclass(slots=True)
class Flow:
    """Students sit at the nodes of a tree, and flow up it to ROOT.

    A node's load costs a convex sum of terms: a price for each student under or over a bound.
    """

    students: int
    nodes: int
    parent: Ints
    first_child: Ints
    children: Ints
    first_term: Ints
    bound: Ints
    is_low: Ints
    price: Ints
    load: Ints
    potential: Ints
    up: Ints
    down: Ints
    """What it costs to send one student more, or one fewer, from a node to its parent."""
    excess: Ints
    unbalanced: Subset

    area: Ints
    """Each student has room for two lists of options: the present one and the committed one."""
    node: Ints
    cost_of: Ints
    student: Ints
    """By option: where the student may sit, at what cost, and who they are."""
    first: Ints
    last: Ints
    chosen: Ints
    """A student's options run from `first` to before `last`, and they have taken `chosen`."""
    seat: Ints
    leaving: Lists
    """By node: the students there who have another option."""
    entering: Lists
    """By node: the options on it of students who have several."""

    changed_students: Subset
    old_first: Ints
    old_last: Ints
    old_chosen: Ints
    changed_nodes: Subset
    old_load: Ints
    old_price: Ints
    shifted_nodes: Subset
    old_potential: Ints
    old_cost: int = 0
    cost: int = 0
    surplus: int = 0
    """The positive excesses added up. At 0 the flow is optimal."""
    work: int = 0
    """A count of steps, as a repeatable clock."""


def new_flow(
    parents: Sequence[int], terms: Sequence[Sequence[tuple[int, bool]]], most_options: Sequence[int]
) -> Flow:
    """A term is a bound and whether it is a minimum. Everyone starts at ROOT, and all is free."""
    nodes, students, flat = len(parents), len(most_options), list(chain.from_iterable(terms))
    children: list[list[int]] = [[] for _ in parents]
    for node in range(1, nodes):
        children[parents[node]].append(node)
    area = starts(range(2 * max(1, most)) for most in most_options)
    return Flow(
        students=students,
        nodes=nodes,
        parent=ints(parents),
        first_child=starts(children),
        children=ints(list(chain.from_iterable(children))),
        first_term=starts(terms),
        bound=ints([bound for bound, _ in flat]),
        is_low=ints([is_low for _, is_low in flat]),
        price=filled(len(flat)),
        load=filled(nodes),
        potential=filled(nodes),
        up=filled(nodes),
        down=filled(nodes, UNREACHED),
        excess=filled(nodes),
        unbalanced=subset(nodes),
        area=area,
        node=filled(area[students], ROOT),
        cost_of=filled(area[students]),
        student=ints(np.repeat(range(students), np.diff(area))),
        first=ints(area),
        last=ints([first + 1 for first in area]),
        chosen=ints(area),
        seat=filled(students, ROOT),
        leaving=lists(nodes, students),
        entering=lists(nodes, area[students]),
        changed_students=subset(students),
        old_first=filled(students),
        old_last=filled(students),
        old_chosen=filled(students),
        changed_nodes=subset(nodes),
        old_load=filled(nodes),
        old_price=filled(len(flat)),
        shifted_nodes=subset(nodes),
        old_potential=filled(nodes),
    )


def commit(flow: Flow) -> None:
    clear(flow.changed_students)
    clear(flow.changed_nodes)
    clear(flow.shifted_nodes)
    flow.old_cost = flow.cost


def undo(flow: Flow) -> None:
    for i in range(flow.changed_students.size):
        s = flow.changed_students.items[i]
        if flow.first[s] == flow.old_first[s]:
            move(flow, flow.old_chosen[s])
        else:
            _take_out(flow, s)
            _put_in(flow, s, flow.old_first[s], flow.old_last[s], flow.old_chosen[s])
    for i in range(flow.changed_nodes.size):
        node = flow.changed_nodes.items[i]
        for term in range(flow.first_term[node], flow.first_term[node + 1]):
            flow.price[term] = flow.old_price[term]
        carry(flow, node, flow.old_load[node])
    for i in range(flow.shifted_nodes.size):
        node = flow.shifted_nodes.items[i]
        flow.potential[node] = flow.old_potential[node]
    for i in range(flow.unbalanced.size):
        flow.excess[flow.unbalanced.items[i]] = 0
    clear(flow.unbalanced)
    flow.cost, flow.surplus = flow.old_cost, 0
    commit(flow)


def set_options(flow: Flow, s: int, nodes: Ints, costs: Ints, count: int) -> None:
    """Give the student these nodes to sit at, with their costs, and the best seat among them."""
    first, old, potential = flow.first[s], flow.seat[s], flow.potential
    is_same = count == flow.last[s] - first
    for i in range(count if is_same else 0):
        is_same &= nodes[i] == flow.node[first + i] and costs[i] == flow.cost_of[first + i]
    if is_same:
        return
    paid = flow.cost_of[flow.chosen[s]] + potential[old]
    _remember(flow, s)
    _take_out(flow, s)
    is_first_half = flow.old_first[s] == flow.area[s]
    first = (flow.area[s] + flow.area[s + 1]) // 2 if is_first_half else flow.area[s]
    chosen, least = first, UNREACHED
    for i in range(count):
        flow.node[first + i], flow.cost_of[first + i] = nodes[i], costs[i]
        if costs[i] + potential[nodes[i]] < least + (nodes[i] == old):
            chosen, least = first + i, costs[i] + potential[nodes[i]]
    flow.cost += least - paid
    _put_in(flow, s, first, first + count, chosen)
    shift(flow, old, flow.seat[s], 1)


def set_price(flow: Flow, node: int, term: int, price: int) -> None:
    if price == flow.price[term]:
        return
    parent, old = flow.parent[node], flow.load[node]
    mark_changed(flow, node)
    paid = load_cost(flow, node, old)
    flow.price[term] = price
    reduced, load = flow.potential[node] - flow.potential[parent], old
    while load > 0 and _marginal(flow, node, load - 1) > reduced:
        load -= 1
    while load <= flow.students and _marginal(flow, node, load) < reduced:
        load += 1
    flow.cost += load_cost(flow, node, load) - paid - reduced * (load - old)
    carry(flow, node, load)
    shift(flow, node, parent, load - old)


def miss(flow: Flow, term: int, load: int) -> int:
    return max(0, flow.bound[term] - load if flow.is_low[term] else load - flow.bound[term])


def load_cost(flow: Flow, node: int, load: int) -> int:
    cost = 0
    for term in range(flow.first_term[node], flow.first_term[node + 1]):
        cost += flow.price[term] * miss(flow, term, load)
    return cost


def _marginal(flow: Flow, node: int, load: int) -> int:
    """The cost of one student more than `load`."""
    cost = 0
    for term in range(flow.first_term[node], flow.first_term[node + 1]):
        cost += flow.price[term] * ((load >= flow.bound[term]) - flow.is_low[term])
    return cost


def move(flow: Flow, option: int) -> None:
    """Seat a student by another of their options."""
    s = flow.student[option]
    _remember(flow, s)
    unlink(flow.leaving, flow.seat[s], s)
    flow.chosen[s], flow.seat[s] = option, flow.node[option]
    link(flow.leaving, flow.seat[s], s)


def _remember(flow: Flow, s: int) -> None:
    if add(flow.changed_students, s):
        flow.old_first[s], flow.old_last[s] = flow.first[s], flow.last[s]
        flow.old_chosen[s] = flow.chosen[s]


def _take_out(flow: Flow, s: int) -> None:
    if flow.last[s] - flow.first[s] > 1:
        unlink(flow.leaving, flow.seat[s], s)
        for option in range(flow.first[s], flow.last[s]):
            unlink(flow.entering, flow.node[option], option)


def _put_in(flow: Flow, s: int, first: int, last: int, chosen: int) -> None:
    flow.first[s], flow.last[s], flow.chosen[s] = first, last, chosen
    flow.seat[s] = flow.node[chosen]
    if last - first > 1:
        link(flow.leaving, flow.seat[s], s)
        for option in range(first, last):
            link(flow.entering, flow.node[option], option)
    flow.work += 2 * (last - first)


def carry(flow: Flow, node: int, load: int) -> None:
    mark_changed(flow, node)
    flow.load[node] = load
    flow.up[node] = _marginal(flow, node, load) if load <= flow.students else UNREACHED
    flow.down[node] = -_marginal(flow, node, load - 1) if load else UNREACHED


def mark_changed(flow: Flow, node: int) -> None:
    if add(flow.changed_nodes, node):
        flow.old_load[node] = flow.load[node]
        for term in range(flow.first_term[node], flow.first_term[node + 1]):
            flow.old_price[term] = flow.price[term]


def shift(flow: Flow, source: int, target: int, amount: int) -> None:
    if amount and source != target:
        _change_excess(flow, source, -amount)
        _change_excess(flow, target, amount)


def _change_excess(flow: Flow, node: int, change: int) -> None:
    flow.surplus += max(0, flow.excess[node] + change) - max(0, flow.excess[node])
    flow.excess[node] += change
    add(flow.unbalanced, node)
