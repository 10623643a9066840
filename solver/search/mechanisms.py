"""The classic procedures, for comparison. They obey everything but minima and quotas."""

from collections import deque
from collections.abc import Iterator, Mapping
from heapq import heapify, heappop
from typing import Any

from solver.formulation.market import NOWHERE, Market, Places
from solver.model.guarantees import has_only_capacities
from solver.model.instance import Assignment, Instance
from solver.model.presets import Mechanism
from solver.model.settings import Settings
from solver.search.deferred_acceptance import Held, deferred_acceptance
from solver.search.placement import Placement, seat_unlisted


def run_mechanism(instance: Instance, settings: Settings, mechanism: Mechanism) -> Assignment:
    """The instance must be in lottery order, where an earlier row wins a tie."""
    market = Market(instance, settings)
    placement = Placement(market)
    if not mechanism.projects_propose:
        _students_propose(placement, rank_first=mechanism.rank_first)
    # Rejecting a group, or for one who leaves later, can leave a wanted seat empty.
    if mechanism.projects_propose or not has_only_capacities(instance):
        _projects_offer(placement)

    def smallest_team(p: int, size: int) -> tuple[bool, int]:
        return market.can_close[p] and not size, size + market.pinned[p]

    places: Places = seat_unlisted(market, placement.places, smallest_team)
    return market.assignment(places)


def _students_propose(placement: Placement, *, rank_first: bool) -> None:
    """With hosts, this is Abraham, Irving and Manlove's student-optimal algorithm for SPA-S."""
    market = placement.market

    def proposals(s: int) -> Iterator[tuple[int, Any]]:
        for p in placement.listed.get(s, ()):
            # A host that runs all the projects that it may does not give one up for another.
            if placement.may_run(p):
                placement.move(s, p)
                # The Boston mechanism is deferred acceptance where a better rank beats any score.
                rank = max(market.rank[member][p] for member in market.group[s]) * rank_first
                yield p, (-rank, market.score[s][p])

    def rejections(p: int, held: Mapping[int, Held]) -> Iterator[int]:
        while heap := _overfull(placement, p, held):
            placement.move(row := -heappop(heap)[1], NOWHERE)
            yield row

    def reject(p: int, held: Mapping[int, Held]) -> list[int]:
        return [*_clashes(placement, held[p]), *rejections(p, held)]

    deferred_acceptance(list(map(proposals, market.students)), reject)


def _clashes(placement: Placement, heap: Held) -> list[int]:
    """Reject from a team whoever must be apart from a stronger member."""
    kept: list[int] = []
    rejected = []
    for entry in sorted(heap, reverse=True) if placement.apart else ():
        if placement.apart.get(row := -entry[1], set()).isdisjoint(kept):
            kept.append(row)
        else:
            heap.remove(entry)
            heapify(heap)
            placement.move(row, NOWHERE)
            rejected.append(row)
    return rejected


def _overfull(placement: Placement, p: int, held: Mapping[int, Held]) -> Held | None:
    """The team whose weakest member must go: the project's own, or the host's weakest of all."""
    market = placement.market
    if placement.size[p] > market.seats[p]:
        return held[p]
    if (placement.host_places(p) or 0) < 0:
        return min(filter(None, (held[q] for q in market.host_of[p].projects)))
    return None


def _projects_offer(placement: Placement) -> None:
    """Offer each free seat to the best group that prefers it and fits, until none is wanted.

    From an empty allocation, this is deferred acceptance with the projects proposing.
    """
    market = placement.market
    offers: list[list[tuple[int, int, int]]] = [[] for _ in market.projects]
    position: dict[int, dict[int, int]] = {}
    for s, listed in placement.listed.items():
        position[s] = {p: n for n, p in enumerate(listed)} | {NOWHERE: len(listed)}
        for n, p in enumerate(listed):
            offers[p].append((-market.score[s][p], s, n))
    lists = [deque(sorted(each)) for each in offers]

    def prefers(offer: tuple[int, int, int]) -> bool:
        return offer[2] < position[offer[1]][placement.places[offer[1]]]

    def best_offer(p: int) -> Iterator[tuple[tuple[int, int, int], int]]:
        # Students only ever move up, so one who has a better place needs no second look.
        while lists[p] and not prefers(lists[p][0]):
            lists[p].popleft()
        for offer in lists[p] if placement.size[p] < market.seats[p] else ():
            if prefers(offer) and placement.fits(offer[1], p):
                yield offer, p
                return

    def pool(p: int) -> tuple[int, ...]:
        return market.host_of[p].projects if p in market.host_of else (p,)

    waiting = dict.fromkeys(map(pool, market.projects))
    while waiting:
        projects = next(iter(waiting))
        if best := min((offer for p in projects for offer in best_offer(p)), default=None):
            (_, s, _), p = best
            if (left := placement.places[s]) != NOWHERE:
                waiting[pool(left)] = None
            placement.move(s, p)
        else:
            del waiting[projects]
