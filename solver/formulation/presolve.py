"""Presolve: deletes the places that no allocation meeting the demands can give a student.

These are the deletions of the extended Gale-Shapley algorithm, for ties and for envy-freeness.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from solver.formulation.demands import Demands, team_bounds
from solver.formulation.market import NOWHERE, Market
from solver.model.features import BASIC

HANDLES = BASIC | {"Quota.where", "JUSTIFIED_ENVY"}

Choices = list[list[int]]
"""The places left to each student, best first; NOWHERE, if it is left, comes last."""


@dataclass
class _Queue:
    """Students who may not envy each other at one project, in groups of equal score, best first."""

    project: int
    levels: list[list[int]]
    room: int
    """The most of them that the project can take."""
    need: int
    """The fewest of them that it holds when one of them wishes for it."""


def presolve(market: Market, demands: Demands, given: Sequence[Sequence[int]] | None) -> Choices:
    """The places still open to each student. If one has none, no allocation exists."""
    choices = [
        [
            p
            for p in ([*rank, NOWHERE] if given is None else given[s])
            if (not demands.must_place[s] if p == NOWHERE else rank[p] <= demands.worst_rank)
        ]
        for s, rank in enumerate(market.rank)
    ]
    for s, group in enumerate(market.group):
        if len(group) > 1:
            shared = set.intersection(*(set(choices[member]) for member in group))
            choices[s] = [p for p in choices[s] if p in shared]
    if not all(choices) or not market.features <= HANDLES:
        return choices
    queues = _queues(market, demands, choices)
    at: dict[int, list[int]] = {}
    for index, queue in enumerate(queues):
        at.setdefault(queue.project, []).append(index)
    waiting, listed = deque(range(len(queues))), set(range(len(queues)))
    while waiting:
        listed.remove(index := waiting.popleft())
        for student, kept in _deletions(market, queues[index], choices):
            before, choices[student] = choices[student], kept
            if not kept:
                return choices
            for p in {kept[0], *set(before).difference(kept)}:
                fresh = [other for other in at.get(p, ()) if other not in listed]
                waiting.extend(fresh)
                listed.update(fresh)
    return choices


def _queues(market: Market, demands: Demands, choices: Choices) -> list[_Queue]:
    bounds = team_bounds(market, demands)
    tables = [(table, False) for table in demands.no_envy_by]
    if demands.no_envy_within_type:
        tables.append((market.score, True))
    queues = []
    for table, by_type in tables:
        applicants: dict[tuple[int, int | None], list[tuple[int, int]]] = {}
        for s, ranks in enumerate(market.rank):
            if market.leftover[s]:
                continue
            worst, group = (
                market.rank_of(s, choices[s][-1]),
                market.fairness_class[s] if by_type else None,
            )
            for p, rank in ranks.items():
                if rank > worst:
                    break
                applicants.setdefault((p, group), []).append((-table[s][p], s))
        for (p, group), entries in applicants.items():
            need, room = bounds[p, group]
            if demands.no_vacancy and not by_type and not market.can_close[p]:
                need = market.seats[p]
            levels = [[s for _, s in tie] for _, tie in groupby(sorted(entries), itemgetter(0))]
            queues.append(_Queue(p, levels, room, need))
    return queues


def _deletions(market: Market, queue: _Queue, choices: Choices) -> list[tuple[int, list[int]]]:
    p, rank_of = queue.project, market.rank_of
    changes = []
    weakest_member = max(
        (i for i, level in enumerate(queue.levels) for s in level if choices[s] == [p]), default=0
    )
    candidates = claims = 0
    barred = queue.room == 0
    for i, level in enumerate(queue.levels):
        able = set() if barred else {s for s in level if p in choices[s]}
        candidates += len(able)
        refused = False
        for s in level:
            rank, left = market.rank[s][p], choices[s]
            kept = [q for q in left if q != p] if barred and p in left else left
            # To wish for p, a student needs a team there with nobody below them in it.
            if i < weakest_member or candidates - (s in able) < queue.need:
                kept = [q for q in kept if rank_of(s, q) <= rank]
            if len(kept) < len(left):
                changes.append((s, kept))
            # With nothing else as good, a student either sits at p or wishes for it.
            if not barred and all(q == p or rank_of(s, q) > rank for q in kept[:2]):
                claims += 1
                refused |= s not in able
        barred = barred or refused or claims >= queue.room
    return changes
