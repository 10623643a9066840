"""Why no flow meets the bounds: a minimum cut, which is Hall's condition with nested counts."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from solver.formulation.market import NOWHERE, HostLimit, Limit, Market
from solver.search.flow.network import Count, Network


@dataclass(frozen=True)
class Cut:
    """Bounds that every allocation misses by at least `gap` students in all."""

    gap: int
    minima: tuple[Limit, ...]
    maxima: tuple[Limit | HostLimit | int, ...]
    """Quotas, hosts, and projects for their seats."""
    is_of_applicants: bool
    """Whether the minima, of which no two count the same place, just have too few applicants."""
    places_everyone: bool
    """Whether that holds only for allocations which place everyone."""
    confined: tuple[int, ...]
    """Where everyone must be placed: students of whom `gap` find no room, if any can be named."""


def networks(market: Market, whole: Network) -> Iterator[tuple[int | None, Network]]:
    """The whole network, and then that of each population which it leaves out."""
    yield None, whole
    yield from ((only, Network(market, only)) for only in sorted(whole.left_out))


def is_short(market: Market, whole: Network) -> bool:
    """Whether a cut rules out the hard bounds. That is much quicker to tell than the best flow."""
    minima = {limit for limit in market.limits if limit.low_is_hard and limit.low > 0}
    maxima = {limit for limit in market.limits if limit.high_is_hard}
    return bool(minima or market.place_everyone) and any(
        minimum_cut(network, minima, maxima, place_everyone=market.place_everyone)
        for _only, network in networks(market, whole)
    )


def minimum_cut(
    network: Network,
    minima: Container[Limit],
    maxima: Container[Limit] | None,
    *,
    place_everyone: bool = False,
) -> Cut | None:
    """The cut with the largest gap, or None if a flow meets these minima and maxima.

    Seats and hosts' places hold too, unless `maxima` is None.
    """
    counts, options = network.counts, len(network.place)
    bounds = [_bounds(count, minima, maxima) for count in counts]
    ample = network.sink + sum(low for low, _ in bounds) + 1
    lows = np.array([low for low, _ in bounds], dtype=np.int64)
    spans = [ample if high is None else max(0, high - low) for low, high in bounds]
    nodes, parents = np.array([(c.node, c.parent) for c in counts], np.int64).reshape(-1, 2).T
    # A lower bound is a demand at its arc's tail and a supply at its head.
    supplies = network.supplies.copy()
    np.subtract.at(supplies, nodes, lows)
    np.add.at(supplies, parents, lows)
    giving, taking = np.flatnonzero(supplies > 0), np.flatnonzero(supplies < 0)
    if not len(giving):
        return None

    flow, source, target = SimpleMaxFlow(), len(supplies), len(supplies) + 1
    barred = (network.place == NOWHERE) & place_everyone
    for arcs in (
        (network.student, network.heads[:options], np.where(barred, 0, ample)),
        (nodes, parents, np.array(spans, dtype=np.int64)),
        (np.full_like(giving, source), giving, supplies[giving]),
        (taking, np.full_like(taking, target), -supplies[taking]),
    ):
        flow.add_arcs_with_capacity(*arcs)
    if flow.solve(source, target) != flow.OPTIMAL:
        return None
    if not (gap := int(supplies[giving].sum()) - flow.optimal_flow()):
        return None

    # Of the two extreme cuts, the one that leaves the sink on its far side names fewer bounds.
    short = set(flow.get_sink_side_min_cut())
    crowded = set(flow.get_source_side_min_cut())
    is_crowding = network.sink not in crowded and (place_everyone or network.sink in short)
    if is_crowding:
        short = set(range(len(supplies))) - crowded
    leaving = [
        count
        for count, low in zip(counts, lows, strict=True)
        if low and count.node in short and count.parent not in short
    ]
    entering = [count for count in counts if count.parent in short and count.node not in short]
    turned = any(count.of_unplaced for count in (*leaving, *entering))
    needs = [c for c in leaving if not c.of_unplaced] + [c for c in entering if c.of_unplaced]
    caps = [c for c in entering if not c.of_unplaced] + [c for c in leaving if c.of_unplaced]
    return Cut(
        gap,
        tuple(count.source for count in needs if isinstance(count.source, Limit)),
        tuple(count.source for count in caps),
        is_of_applicants=not (place_everyone or caps or turned),
        places_everyone=place_everyone,
        confined=tuple(s for s in range(network.sink) if s in crowded)
        if place_everyone and is_crowding and not turned
        else (),
    )


def _bounds(
    count: Count, minima: Container[Limit], maxima: Container[Limit] | None
) -> tuple[int, int | None]:
    if not isinstance(count.source, Limit):
        return 0, None if maxima is None else count.high
    has_low, has_high = count.source in minima, maxima is not None and count.source in maxima
    if count.of_unplaced:
        has_low, has_high = has_high, has_low
    return count.low * has_low, count.high if has_high else None
