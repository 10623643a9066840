"""What the engine is told of a region."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from solver.formulation.linear import total
from solver.formulation.market import NOWHERE, Market, Table
from solver.formulation.presolve import Choices
from solver.formulation.program import Program, Subproblem
from solver.search.lagrangian.region import Region


@dataclass(frozen=True)
class Leaf:
    """Facts about every allocation in a region."""

    choices: Choices
    sizes: list[tuple[int, int]]
    """Each project's least and most students."""
    counted: Table
    """The least number of a student's wishes that are counted, at each of their places."""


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


class LeafProgram(Program):
    """Without the sizes and the counted wishes, the engine would branch on the states again."""

    def __init__(self, market: Market, subproblem: Subproblem, leaf: Leaf, count: str | None) -> None:
        super().__init__(market, subproblem)
        if self.model.impossible:
            return
        for size, (least, most) in zip(self._teams.size, leaf.sizes, strict=True):
            self.model.require(size, least, most)
        if count:
            rows = zip(self._teams.sits, leaf.counted, strict=True)
            wishes = total(there * row[p] for sits, row in rows for p, there in sits.items())
            is_goal = count == subproblem.goal
            self.model.at_most(wishes, self.model.objective if is_goal else subproblem.caps[count])
