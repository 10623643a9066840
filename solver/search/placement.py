"""An allocation that is changed one group at a time, and knows what still fits."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import Any

from solver.formulation.market import NOWHERE, Market, Places


class Placement:
    """A group goes by its first member, its leader. A student alone is a group of one."""

    def __init__(self, market: Market, places: Places | None = None) -> None:
        self.market = market
        self.leaders = [s for s, group in enumerate(market.group) if group[0] == s]
        self.places = [NOWHERE for _ in market.students]
        self.teams: list[list[int]] = [[] for _ in market.projects]
        """The leaders at each project."""
        self.size = [0 for _ in market.projects]
        self.apart: dict[int, set[int]] = defaultdict(set)
        for listed in market.apart:
            leaders = {market.group[s][0] for s in listed}
            for leader in leaders:
                self.apart[leader] |= leaders - {leader}
        self.listed = {leader: self._listed(leader) for leader in self.leaders}
        """The projects that all of a group listed, best first by the sum of their ranks."""
        for leader, place in enumerate(places or ()):
            if leader in self.listed:
                self.move(leader, place)

    @cached_property
    def applicants(self) -> list[list[int]]:
        applicants: list[list[int]] = [[] for _ in self.market.projects]
        for leader, listed in self.listed.items():
            for p in listed:
                applicants[p].append(leader)
        return applicants

    def _listed(self, leader: int) -> list[int]:
        rank, group = self.market.rank, self.market.group[leader]
        if len(group) == 1:
            return [p for p, position in rank[leader].items() if position]
        shared = (p for p in rank[leader] if all(rank[s][p] for s in group))
        return sorted(shared, key=lambda p: sum(rank[s][p] for s in group))

    def move(self, leader: int, place: int) -> None:
        group = self.market.group[leader]
        if (old := self.places[leader]) != NOWHERE:
            self.teams[old].remove(leader)
            self.size[old] -= len(group)
        if place != NOWHERE:
            self.teams[place].append(leader)
            self.size[place] += len(group)
        for s in group:
            self.places[s] = place

    def preferred(self, leader: int, place: int) -> Iterator[int]:
        """The projects that every member ranks above this place, best first."""
        market, group = self.market, self.market.group[leader]
        own = [(market.rank[s], market.rank_of(s, place)) for s in group]
        for p in self.listed[leader]:
            if all(ranks[p] < rank for ranks, rank in own):
                yield p
            elif len(group) == 1:
                return

    def host_places(self, p: int) -> int | None:
        """The free places of the project's host, if it has a limit."""
        host = self.market.host_of.get(p)
        if host is None or host.places is None:
            return None
        return host.places - sum(map(self.size.__getitem__, host.projects))

    def room(self, leader: int, p: int) -> int:
        """The free seats, but no more than the host's free places and the group's own there."""
        market, seats = self.market, self.market.seats[p] - self.size[p]
        if (places := self.host_places(p)) is None:
            return seats
        own = market.host_of.get(self.places[leader]) is market.host_of[p]
        return min(seats, places + own * len(market.group[leader]))

    def is_open_to(self, leader: int, p: int) -> bool:
        """Whether nobody there must be apart from the group, and the host may run the project."""
        if leader in self.apart and not self.apart[leader].isdisjoint(self.teams[p]):
            return False
        return self.may_run(p)

    def may_run(self, p: int) -> bool:
        host, pinned = self.market.host_of.get(p), self.market.pinned
        if host is None or host.max_projects is None or self.size[p] or pinned[p]:
            return True
        return sum(self.size[q] + pinned[q] > 0 for q in host.projects) < host.max_projects

    def fits(self, leader: int, p: int) -> bool:
        return self.room(leader, p) >= len(self.market.group[leader]) and self.is_open_to(leader, p)


def seat_unlisted(
    market: Market, places: Places, key: Callable[[int, int], Any], closed: Collection[int] = ()
) -> Places:
    """Seat the unplaced where they may sit unlisted and stand in the way of no wish.

    Those who gave a ranking go first. Each takes the project with the least `key(project, size)`.
    """
    waiting = [s for s, p in enumerate(places) if p == NOWHERE and 0 in market.rank[s].values()]
    if not waiting:
        return places
    placement = Placement(market, places)
    wanted = {p for s in placement.leaders for p in placement.preferred(s, places[s])}
    for host in market.hosts:
        has_seat = (p in wanted and placement.size[p] < market.seats[p] for p in host.projects)
        if host.places is not None and any(has_seat):
            wanted.update(host.projects)
    wanted.update(closed)
    for s in sorted(waiting, key=market.leftover.__getitem__):
        leader = market.group[s][0]
        if placement.places[leader] == NOWHERE:
            spare = (p for p in market.rank[s] if p not in wanted and placement.fits(leader, p))
            best = min(spare, key=lambda p: key(p, placement.size[p]), default=NOWHERE)
            placement.move(leader, best)
    return placement.places
