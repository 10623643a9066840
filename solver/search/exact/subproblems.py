"""Solves one subproblem, inside the engine process.

A small one goes straight to the engine. A large one is first bounded by Lagrangian relaxation and
split by branching, where that accelerator handles it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from solver.engines.listener import Listener
from solver.formulation.demands import COMPLAINT_COUNTS, Demands, demands
from solver.formulation.goals import BY_RANK, LEFTOVERS_UNPLACED
from solver.formulation.linear import Model
from solver.formulation.market import Market, Places
from solver.formulation.presolve import Choices, presolve
from solver.formulation.program import Program, Subproblem
from solver.model.features import BASIC
from solver.search.lagrangian.effort import Effort

Minimise = Callable[[Model, float | None, Listener], bool]
HANDLES = BASIC
LINEAR_GOALS = (*BY_RANK, "unplaced", LEFTOVERS_UNPLACED)
"""The features and the goals of the Lagrangian relaxation."""
FIRST_ALLOWANCE = 0.03
ROW_EFFORT = 2e-5
"""What it takes to build a row of a model and hand it to the engine."""


@dataclass(frozen=True)
class Sizes:
    """Thresholds on the places still open to undecided students."""

    direct: int = 700
    """Up to here the engine is quickest on its own."""
    leaf: int = 400
    branching: int = 12_000
    model: int = 40_000
    """Beyond this a model takes gigabytes and proves nothing, unless it is the only hope.
    With hosts or groups it never is: neighbourhoods have the better chance."""


class SubproblemSolver:
    def __init__(
        self,
        market: Market,
        subproblem: Subproblem,
        minimise: Minimise,
        listener: Listener,
        found: Callable[[Places], None],
    ) -> None:
        self._market, self._subproblem = market, subproblem
        self._minimise, self._listener, self._found = minimise, listener, found
        self._effort = Effort(subproblem.effort if subproblem.may_branch else None)

    def solve(self, sizes: Sizes | None = None) -> bool:
        """Returns whether the search was complete."""
        market, subproblem, sizes = self._market, self._subproblem, sizes or Sizes()
        if not subproblem.may_branch:
            return self._solve(subproblem, bounds=True)[1]
        wanted = demands(market, subproblem.caps)
        choices = presolve(market, wanted, None)
        if not all(choices):
            return True
        goal, ceiling = subproblem.goal, subproblem.caps.get(subproblem.goal or "")
        any_will_do = goal is None or (goal in COMPLAINT_COUNTS and ceiling == 0)
        handled = market.features <= HANDLES and (goal in LINEAR_GOALS or any_will_do)
        if handled and _undecided(choices) > sizes.direct:
            # Imported late: small subproblems never need numpy.
            from solver.search.lagrangian.branching import Branching
            from solver.search.lagrangian.pairs import Pairs

            # When any allocation will do, the ranks only guide the search, and bound nothing.
            listener = self._listener
            if any_will_do or goal is None:
                goal, ceiling, listener = "total_rank", None, replace(listener, bounded=_ignore)
            branching = Branching(
                Pairs(market, wanted, choices, goal), ceiling, listener, self._effort
            )
            if (region := branching.root()) is None:
                return True
            if sizes.direct < region.undecided <= sizes.branching and self._is_close(wanted):
                solve = self._first_within if any_will_do else self._best_within
                complete = branching.search(solve, sizes.leaf)
                if complete and not any_will_do:
                    self._listener.bounded(branching.ceiling + 1)
                return complete
            choices = region.choices()
        is_only_hope = not subproblem.caps and market.features <= HANDLES
        if (
            self._listener.halted.is_set()
            or self._effort.is_spent
            or (not is_only_hope and _undecided(choices) > sizes.model)
        ):
            return False
        effort = None if subproblem.effort is None else self._effort.left
        return self._solve(replace(subproblem, choices=choices, effort=effort), bounds=True)[1]

    def _is_close(self, wanted: Demands) -> bool:
        """Whether the Lagrangian bound sees enough of the subproblem for branching on it to end."""
        subproblem = self._subproblem
        unseen = [
            goal
            for goal, cap in subproblem.caps.items()
            if goal not in (*LINEAR_GOALS, "worst_rank") and cap != 0
        ]
        groups = [limit for limit in wanted.limits if len(limit.projects) > 1]
        return bool(wanted.no_envy_by) and not unseen and not groups

    def _best_within(
        self, choices: Choices, ceiling: int, effort: float | None
    ) -> tuple[int | None, bool]:
        subproblem = self._subproblem
        caps = {**subproblem.caps, str(subproblem.goal): ceiling}
        return self._solve(Subproblem(subproblem.goal, caps, choices=choices, effort=effort))

    def _first_within(
        self, choices: Choices, _ceiling: int, effort: float | None
    ) -> tuple[int | None, bool]:
        value, complete = self._solve(replace(self._subproblem, choices=choices, effort=effort))
        return (None, complete) if value is None else (0, True)

    def _solve(self, subproblem: Subproblem, *, bounds: bool = False) -> tuple[int | None, bool]:
        """The goal's best value found, and whether the engine's search was complete."""
        program = Program(self._market, subproblem)
        model, listener, values = program.model, self._listener, []

        def found(solution: Sequence[int]) -> None:
            values.append(model.objective.at(solution))
            self._found(program.places(solution))

        if model.impossible:
            return None, True
        bounded, listener.found = listener.bounded, found
        if not bounds:
            listener.bounded = _ignore
        try:
            if model.lower:
                complete = self._run_engine(model, subproblem.effort)
            else:
                found([])
                listener.bounded(model.objective.constant)
                complete = True
        finally:
            listener.bounded = bounded
        return min(values, default=None), complete

    def _run_engine(self, model: Model, limit: float | None) -> bool:
        """An engine does not say what it has used, so it is charged all that it was allowed.

        A leaf has no limit of its own, and most are easy, so its allowance starts small.
        """
        effort = self._effort
        if limit is None and effort.left == math.inf:
            return self._minimise(model, None, self._listener)
        allowance = FIRST_ALLOWANCE if limit is None else limit
        while not effort.is_spent:
            allowance = min(allowance, effort.left)
            effort.spend(allowance + ROW_EFFORT * len(model.rows))
            complete = self._minimise(model, allowance, self._listener)
            if complete or limit is not None or self._listener.halted.is_set():
                return complete
            allowance *= 4
        return False


def _undecided(choices: Choices) -> int:
    return sum(len(places) for places in choices if len(places) > 1)


def _ignore(_bound: int) -> None:
    """A bound on part of a subproblem, or on a guide, is no bound on its goal."""
