"""A node of the branching: the allocations within given states and places, laid out for kernels."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from solver.formulation.market import NOWHERE
from solver.search.compiled.arrays import Ints, Reals, filled, ints, reals
from solver.search.lagrangian.leaves import Leaf
from solver.search.lagrangian.pairs import Pairs

Flags = NDArray[np.bool_]
Shares = NDArray[np.float64]
"""Both have a row for each project, and a column for each state."""


@dataclass
class Region:
    """Its entries are the pairs that may be seated or may have a claim, in their own order.

    The multipliers are one for each student's seat, then from `guarantees` one for each entry if
    wishes are forbidden, and then from `tolls` one for each entry if they are counted.
    """

    pairs: Pairs
    weight: float
    """What a counted wish costs, which is the most that a toll can be."""
    entries: int
    pair: Ints
    allowed: Ints
    possible: Ints
    """The states that are left."""
    multipliers: Reals

    # `narrowing.narrow` derives the rest.
    undecided: int
    """The places still open to the students who have more than one."""
    size: int
    guarantees: int
    tolls: int
    upper: Reals
    """The most that each multiplier may be."""
    first: Ints
    """Each student's first entry."""
    tie_end: Ints
    cell: Ints
    """Each entry's project and level, as one number."""
    cell_start: Ints
    """Where each cell starts among the candidates, which are the allowed entries."""
    candidate: Ints
    student: Ints
    tie_start: Ints
    type: Ints
    cost: Reals


def whole_region(pairs: Pairs) -> Region:
    count, states = len(pairs.student), pairs.states
    size = pairs.students + count * (pairs.forbids + pairs.counts)
    return Region(
        pairs,
        weight=float(pairs.counts and not pairs.cap),
        entries=count,
        pair=ints(np.arange(count)),
        allowed=ints(pairs.allowed),
        possible=ints(states.possible),
        multipliers=reals(np.zeros(size)),
        undecided=0,
        size=size,
        guarantees=pairs.students,
        tolls=pairs.students + count * pairs.forbids,
        upper=reals(np.zeros(size)),
        first=filled(pairs.students + 1),
        tie_end=filled(count),
        cell=filled(count),
        cell_start=filled(states.projects * states.levels + 2),
        candidate=filled(count),
        student=filled(count),
        tie_start=filled(count),
        type=filled(count),
        cost=reals(np.zeros(count)),
    )


class Snapshot:
    """A compact copy of a region, without what can be derived."""

    def __init__(self, region: Region) -> None:
        self._pair = np.asarray(region.pair)[: region.entries].astype(np.int32)
        self._allowed = np.asarray(region.allowed)[: region.entries].astype(bool)
        self._multipliers = np.asarray(region.multipliers)[: region.size].astype(np.float32)
        self._tolls, self._undecided = region.tolls, region.undecided
        self.possible = np.array(region.possible, bool).reshape(region.pairs.states.projects, -1)
        self.bytes = 5 * region.entries + 4 * region.size + self.possible.size

    def restore(self, region: Region, possible: Flags) -> None:
        region.entries, region.size = len(self._pair), len(self._multipliers)
        region.tolls = self._tolls
        np.asarray(region.pair)[: region.entries] = self._pair
        np.asarray(region.allowed)[: region.entries] = self._allowed
        np.asarray(region.multipliers)[: region.size] = self._multipliers
        np.asarray(region.possible)[:] = possible.ravel()

    def is_leaf(self, size: int) -> bool:
        return self._undecided <= size or bool(self.possible.sum(1).max() == 1)


def leaf_of(region: Region) -> Leaf:
    pairs, states = region.pairs, region.pairs.states
    possible = np.array(region.possible, bool).reshape(states.projects, -1)
    need, room = (np.asarray(each).reshape(possible.shape) for each in (states.need, states.room))
    sizes = [(int(need[p, row].min()), int(room[p, row].max())) for p, row in enumerate(possible)]
    # Above this level a student has a claim in every state that is left.
    sure_above = (possible[:, 1::2] * np.arange(states.levels)).max(1).tolist()

    def places(s: int) -> Iterator[tuple[int, int]]:
        claims, entries = 0, range(region.first[s], region.first[s + 1])
        for _, tie in groupby(entries, region.tie_end.__getitem__):
            wishes = claims
            for e in tie:
                p = pairs.project[region.pair[e]]
                claims += pairs.level[region.pair[e]] > sure_above[p]
                if region.allowed[e]:
                    yield NOWHERE if p == states.projects - 1 else p, wishes

    counted = [dict(places(s)) for s in range(pairs.students)]
    return Leaf([list(row) for row in counted], sizes[:-1], counted)
