"""Kernels that evaluate the Lagrangian function: each project's best state and team."""

from dataclasses import dataclass

import numpy as np

from solver.search.compiled.arrays import Ints, Reals, filled, reals
from solver.search.lagrangian.region import Region
from solver.search.lagrangian.teams import (
    BARRED,
    Shortlist,
    choose,
    copy_shortlist,
    displaced,
    empty_shortlist,
    offer,
)


@dataclass
class Evaluation:
    """What the projects choose at given multipliers, and what else would have cost them."""

    state: Ints
    """The state that each project chose, counted from its first."""
    team: Ints
    """The chosen teams' entries, one after another."""
    members: int
    value: Reals
    """The cost of each state."""
    loose_value: Reals
    """The same if no member had to be at the cutoff."""
    saving: Reals
    """By state and type, the most that is saved by making room for a newcomer."""
    cost: Reals
    """Of each candidate, when above the cutoff."""

    running: Reals
    income: Reals
    cell_guarantees: Reals
    cell_tolls: Reals
    above: Shortlist
    shortlist: Shortlist
    marginal: Shortlist
    """The cheapest candidate of each type at the cutoff."""


def empty_evaluation(region: Region) -> Evaluation:
    pairs, states = region.pairs, region.pairs.states
    count, cells = len(pairs.student), states.projects * states.levels

    def zeros(length: int) -> Reals:
        return reals(np.zeros(length))

    return Evaluation(
        state=filled(states.projects),
        team=filled(count + 1),
        members=0,
        value=zeros(2 * cells),
        loose_value=zeros(2 * cells),
        saving=zeros(2 * cells * states.types),
        cost=zeros(count),
        running=zeros(count + 1),
        income=zeros(pairs.students),
        cell_guarantees=zeros(cells),
        cell_tolls=zeros(cells),
        above=empty_shortlist(states),
        shortlist=empty_shortlist(states),
        marginal=empty_shortlist(states),
    )


def evaluate(region: Region, at: Evaluation, multipliers: Reals) -> float:
    """The bound that the multipliers give."""
    pairs, states = region.pairs, region.pairs.states
    for cell in range(states.projects * states.levels):
        at.cell_guarantees[cell] = 0.0
        at.cell_tolls[cell] = 0.0
    bound, running = pairs.least_cost - region.weight * pairs.cap, 0.0
    for e in range(region.entries):
        price = 0.0
        if pairs.forbids:
            price = multipliers[region.guarantees + e]
            at.cell_guarantees[region.cell[e]] += price
        if pairs.counts:
            price += multipliers[region.tolls + e]
            at.cell_tolls[region.cell[e]] += multipliers[region.tolls + e]
        running += price
        at.running[e + 1] = running
    for s in range(pairs.students):
        at.income[s] = multipliers[s] + at.running[region.first[s + 1]]
        bound += multipliers[s]
    # A seat earns its own multiplier, and that of every claim which it satisfies.
    for i in range(region.cell_start[states.projects * states.levels]):
        earned = at.income[region.student[i]] - at.running[region.tie_start[i]]
        at.cost[i] = region.cost[i] - earned
    at.members = 0
    for p in range(states.projects):
        bound += _best_state(region, at, multipliers, p)
    return bound


def cost_at_cutoff(region: Region, at: Evaluation, multipliers: Reals, i: int, state: int) -> float:
    """A member with no claim on the project satisfies none there."""
    cost = at.cost[i]
    if region.pairs.forbids:
        cost += multipliers[region.guarantees + region.candidate[i]]
    if region.pairs.counts and state % 2:
        cost += multipliers[region.tolls + region.candidate[i]]
    return cost


def _best_state(region: Region, at: Evaluation, multipliers: Reals, p: int) -> float:
    """Lower the cutoff one level at a time, keeping a shortlist of those above it."""
    states = region.pairs.states
    bottom = p * states.levels
    lowest, top, room = 2 * bottom, bottom + states.levels - 1, states.room[2 * bottom + 1]
    while not region.possible[lowest]:
        lowest += 1
    claims, tolls = 0.0, 0.0
    for cell in range(bottom, top + 1):
        tolls += at.cell_tolls[cell]
    for t in range(states.types):
        at.above.length[t] = 0
    least, start = BARRED, at.members
    for cell in range(top, lowest // 2 - 1, -1):
        for state in range(2 * cell, 2 * cell + 2):
            if not region.possible[state]:
                continue
            owed = claims if state % 2 else claims + tolls
            at.loose_value[state] = owed + _team(region, at, multipliers, p, state)
            at.value[state] = at.loose_value[state]
            kind = -1
            if at.value[state] < BARRED:
                kind = _tighten(region, at, p, state)
            if at.value[state] < least:
                least, at.state[p] = at.value[state], state - 2 * bottom
                _note_team(region, at, p, state, start, kind)
        if cell > lowest // 2:
            claims += at.cell_guarantees[cell] + at.cell_tolls[cell]
            tolls -= at.cell_tolls[cell]
            for i in range(region.cell_start[cell], region.cell_start[cell + 1]):
                t = region.type[i]
                most = min(room, states.type_room[p * states.types + t])
                offer(at.above, t, most, at.cost[i], region.candidate[i])
    return least


def _team(region: Region, at: Evaluation, multipliers: Reals, p: int, state: int) -> float:
    states = region.pairs.states
    room = states.room[2 * p * states.levels + 1]
    copy_shortlist(at.above, at.shortlist, states.types)
    for t in range(states.types):
        at.marginal.cost[t] = BARRED
    for i in range(region.cell_start[state // 2], region.cell_start[state // 2 + 1]):
        t, cost = region.type[i], cost_at_cutoff(region, at, multipliers, i, state)
        most = min(room, states.type_room[p * states.types + t])
        offer(at.shortlist, t, most, cost, region.candidate[i])
        if cost < at.marginal.cost[t]:
            at.marginal.cost[t], at.marginal.entry[t] = cost, region.candidate[i]
    return choose(at.shortlist, states, p, state)


def _tighten(region: Region, at: Evaluation, p: int, state: int) -> int:
    """Add what it costs to have a member at the cutoff. Returns their type, if they are new."""
    states = region.pairs.states
    kind, least = -1, BARRED
    for t in range(states.types):
        place = displaced(at.shortlist, states, p, state, t)
        saving = at.shortlist.cost[place] if place >= 0 else 0.0 if place == -1 else -BARRED
        at.saving[state * states.types + t] = saving
        if at.marginal.cost[t] - saving < least:
            kind, least = t, at.marginal.cost[t] - saving
    if least <= 0 or not states.tight[state]:
        return -1
    at.value[state] += least
    return kind


def _note_team(region: Region, at: Evaluation, p: int, state: int, start: int, kind: int) -> None:
    states, shortlist = region.pairs.states, at.shortlist
    end, left_out = start, -1
    if kind >= 0:
        left_out = displaced(shortlist, states, p, state, kind)
        at.team[end] = at.marginal.entry[kind]
        end += 1
    for t in range(states.types):
        for place in range(t * shortlist.width, t * shortlist.width + shortlist.taken[t]):
            if place != left_out:
                at.team[end] = shortlist.entry[place]
                end += 1
    at.members = end
