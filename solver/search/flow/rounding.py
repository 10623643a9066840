"""Turns the relaxation's flow into an allocation that keeps what the network leaves out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from solver.formulation.market import NOWHERE, Market, Places
from solver.search.flow.relaxation import Relaxation
from solver.search.heuristics.construction import too_small
from solver.search.placement import Placement


def rounded(market: Market, places: Places, first: Sequence[str] = ()) -> Iterator[Places | None]:
    """Close projects and fix groups, and solve again for the rest. The last yield is the result.

    The result obeys groups, apart lists and hosts. It may miss a quota, or break the rule.
    """
    closed: set[int] = set()
    is_fixed = not market.apart and all(len(group) == 1 for group in market.group)
    while (more := _to_close(market, places)) or not is_fixed:
        closed.update(more)
        relaxation = Relaxation(market, closed, _fix_relations(market, places, closed), first)
        yield from relaxation.steps()
        places, is_fixed = relaxation.places(), True
    yield places


def _to_close(market: Market, places: Places) -> list[int]:
    """Each host's smallest projects beyond its limit, and some that are below their minimum."""
    size, small = Counter(places), too_small(market, places)
    closing = small[: 1 + len(small) // 3]
    for host in market.hosts:
        running = [p for p in host.projects if size[p] or market.pinned[p]]
        running.sort(key=lambda p: (not market.pinned[p], -size[p]))
        closing += running[host.max_projects :] if host.max_projects is not None else ()
    return closing


def _fix_relations(market: Market, places: Places, closed: set[int]) -> dict[int, int]:
    """A place for each student in a group or an apart list, about as good as the flow's."""
    placement, fixed = Placement(market), {}
    for leader in placement.leaders:
        group = market.group[leader]
        if len(group) > 1 or leader in placement.apart:
            options = (p for p in _nearest(placement, group, places) if p not in closed)
            place = next((p for p in options if placement.fits(leader, p)), NOWHERE)
            placement.move(leader, place)
            fixed.update(dict.fromkeys(group, place))
    return fixed


def _nearest(placement: Placement, group: tuple[int, ...], places: Places) -> list[int]:
    """The group's projects, by how little their ranks differ from those that the flow gave."""
    rank, taken = placement.market.rank, {s: places[s] for s in group if places[s] != NOWHERE}

    def difference(p: int) -> tuple[int, bool]:
        return sum(abs(rank[s][p] - rank[s][q]) for s, q in taken.items()), p not in taken.values()

    options = dict.fromkeys([*taken.values(), *placement.listed[group[0]]])
    return sorted(options, key=difference) if taken else []
