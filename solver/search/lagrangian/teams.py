"""Kernels that pick a project's cheapest team from its candidates."""

from dataclasses import dataclass

import numpy as np

from solver.search.compiled.arrays import Ints, Reals, filled, reals
from solver.search.lagrangian.pairs import States

BARRED = 1e30
"""The cost of what cannot be chosen."""


@dataclass
class Shortlist:
    """The cheapest candidates of each type, in order, in rows of `width`."""

    width: int
    length: Ints
    cost: Reals
    entry: Ints
    taken: Ints
    """How many of each row `choose` took."""


def empty_shortlist(states: States) -> Shortlist:
    width = max(states.room) + 1
    cells = width * states.types
    return Shortlist(
        width, filled(states.types), reals(np.zeros(cells)), filled(cells), filled(states.types)
    )


def copy_shortlist(source: Shortlist, target: Shortlist, types: int) -> None:
    for t in range(types):
        target.length[t] = source.length[t]
        for i in range(t * source.width, t * source.width + source.length[t]):
            target.cost[i] = source.cost[i]
            target.entry[i] = source.entry[i]


def offer(shortlist: Shortlist, t: int, room: int, cost: float, entry: int) -> None:
    """Keep the candidate if it is among the `room` cheapest of its type."""
    start = t * shortlist.width
    i = start + shortlist.length[t]
    if i < start + room:
        shortlist.length[t] += 1
    elif room == 0 or cost >= shortlist.cost[i - 1]:
        return
    else:
        i -= 1
    while i > start and shortlist.cost[i - 1] > cost:
        shortlist.cost[i] = shortlist.cost[i - 1]
        shortlist.entry[i] = shortlist.entry[i - 1]
        i -= 1
    shortlist.cost[i] = cost
    shortlist.entry[i] = entry


def choose(shortlist: Shortlist, states: States, p: int, state: int) -> float:
    """The cost of the cheapest team. Its bounds nest, so the greedy choice is the best."""
    total, size = 0.0, 0
    for t in range(states.types):
        need = states.type_need[p * states.types + t]
        if need > shortlist.length[t]:
            return BARRED
        shortlist.taken[t] = need
        size += need
        for i in range(need):
            total += shortlist.cost[t * shortlist.width + i]
    while size < states.room[state]:
        kind, least = -1, BARRED if size < states.need[state] else 0.0
        for t in range(states.types):
            if shortlist.taken[t] < shortlist.length[t]:
                cost = shortlist.cost[t * shortlist.width + shortlist.taken[t]]
                if cost < least:
                    kind, least = t, cost
        if kind < 0:
            break
        shortlist.taken[kind] += 1
        size += 1
        total += least
    return total if states.need[state] <= size <= states.room[state] else BARRED


def displaced(shortlist: Shortlist, states: States, p: int, state: int, t: int) -> int:
    """Whom a newcomer of type `t` best replaces in the chosen team, as a place in the shortlist.

    That is -1 for nobody, and -2 if the team can have no such newcomer.
    """
    row, size = p * states.types, 0
    has_room = shortlist.taken[t] < states.type_room[row + t]
    place, most = -2, -BARRED
    for u in range(states.types):
        taken = shortlist.taken[u]
        size += taken
        if taken > 0 and (u == t or (has_room and taken > states.type_need[row + u])):
            last = u * shortlist.width + taken - 1
            if shortlist.cost[last] > most:
                place, most = last, shortlist.cost[last]
    return -1 if has_room and size < states.room[state] and most < 0 else place
