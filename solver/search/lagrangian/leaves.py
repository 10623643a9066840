"""What the engine is told of a region."""

from dataclasses import dataclass

from solver.formulation.linear import total
from solver.formulation.market import Market, Table
from solver.formulation.presolve import Choices
from solver.formulation.program import Program, Subproblem


@dataclass(frozen=True)
class Leaf:
    """Facts about every allocation in a region."""

    choices: Choices
    sizes: list[tuple[int, int]]
    """Each project's least and most students."""
    counted: Table
    """The least number of a student's wishes that are counted, at each of their places."""


class LeafProgram(Program):
    """Without the sizes and the counted wishes, the engine would branch on the states again."""

    def __init__(
        self, market: Market, subproblem: Subproblem, leaf: Leaf, count: str | None
    ) -> None:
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
