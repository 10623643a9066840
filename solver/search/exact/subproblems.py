"""Solves one subproblem, inside the engine process.

A small one goes straight to the engine. A large one is first bounded by Lagrangian relaxation and
split by branching, where that accelerator handles it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from solver.engines.listener import Listener
from solver.formulation.cases import solve_by_cases
from solver.formulation.demands import COMPLAINT_COUNTS, Demands, demands
from solver.formulation.goals import ALL_UNPLACED, BY_RANK, LEFTOVERS_UNPLACED
from solver.formulation.linear import Model
from solver.formulation.market import Market, Places
from solver.formulation.presolve import Choices, presolve
from solver.formulation.program import Program, Subproblem
from solver.model.features import BASIC
from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.leaves import Leaf, LeafProgram

Minimise = Callable[[Model, float | None, Listener], bool]
HANDLES = BASIC
LINEAR_GOALS = (*BY_RANK, "unplaced", LEFTOVERS_UNPLACED)
COUNTS = ("blocking_pairs", "open_slot_blockings")
"""The features and the goals of the Lagrangian relaxation."""
SEEN = ("unplaced", LEFTOVERS_UNPLACED, ALL_UNPLACED, "worst_rank", "unlisted_places")
SEEN_AT_ZERO = (*COMPLAINT_COUNTS, "quota_violation", "bonus_total")
"""The caps that reach it, as demands."""
FIRST_ALLOWANCE = 0.03
ROW_EFFORT = 2e-5
"""What it takes to build a row of a model and hand it to the engine."""


@dataclass(frozen=True)
class Sizes:
    """Thresholds on the places still open to undecided students."""

    direct: int = 700
    """Up to here the engine is quickest on its own."""
    leaf: int = 100
    branching: int = 40_000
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
        *,
        budgets: bool = False,
    ) -> None:
        self._market, self._budgets = market, budgets
        self._subproblem = subproblem.within_caps_of(market)
        self._is_first = not subproblem.caps
        self._minimise, self._listener, self._found = minimise, listener, found
        self._effort = Effort(subproblem.effort if subproblem.may_branch else None)

    def solve(self, sizes: Sizes | None = None) -> bool:
        """Returns whether the search was complete."""
        market, subproblem, sizes = self._market, self._subproblem, sizes or Sizes()
        if not subproblem.may_branch:
            return self._solve(Program(market, subproblem), subproblem.effort, bounds=True)[1]
        wanted = demands(market, subproblem.caps)
        choices = presolve(market, wanted, None)
        if not all(choices):
            return True
        if self._listener.halted.is_set():
            return False
        complete = solve_by_cases(
            market, subproblem, self._solve_case, self._listener.bounded, budgets=self._budgets
        )
        if complete is not None:
            return complete
        if self._is_handled(wanted) and _undecided(choices) > sizes.direct:
            outcome = self._branch(wanted, choices, sizes)
            if isinstance(outcome, bool):
                return outcome
            choices = outcome
        is_only_hope = self._is_first and market.features <= HANDLES
        if (
            self._listener.halted.is_set()
            or self._effort.is_spent
            or (not is_only_hope and _undecided(choices) > sizes.model)
        ):
            return False
        effort = None if subproblem.effort is None else self._effort.left
        program = Program(market, replace(subproblem, choices=choices))
        return self._solve(program, effort, bounds=True)[1]

    @property
    def _any_will_do(self) -> bool:
        goal = self._subproblem.goal
        return goal is None or (goal in COMPLAINT_COUNTS and self._subproblem.caps.get(goal) == 0)

    def _count(self, wanted: Demands) -> str | None:
        """The count of wishes that the relaxation follows, as the goal or under a cap."""
        goals = () if wanted.no_vacancy else (self._subproblem.goal, *self._subproblem.caps)
        return next((goal for goal in goals if goal in COUNTS), None)

    def _is_handled(self, wanted: Demands) -> bool:
        goals = (*LINEAR_GOALS, self._count(wanted))
        has_goal = self._any_will_do or self._subproblem.goal in goals
        return has_goal and self._market.features <= HANDLES

    def _branch(self, wanted: Demands, choices: Choices, sizes: Sizes) -> bool | Choices:
        """Whether the search was complete, or else the choices that the bound leaves the engine."""
        # Imported late: small subproblems never need numpy.
        from solver.search.lagrangian.branching import Branching
        from solver.search.lagrangian.pairs import pairs_of

        caps, listener, count = self._subproblem.caps, self._listener, self._count(wanted)
        goal = str(self._subproblem.goal)
        ceiling = caps.get(goal)
        if self._any_will_do:
            # The ranks then only guide the search, and bound nothing.
            goal, ceiling, listener = "total_rank", None, replace(listener, bounded=_ignore)
        cap = caps[count] if count and count != goal else 0
        pairs = pairs_of(self._market, wanted, choices, goal, count, cap)
        branching = Branching(pairs, ceiling, listener, self._effort)
        if (root := branching.root()) is None:
            return True
        if _undecided(root.choices) > sizes.branching or not self._is_close(wanted, count):
            return root.choices
        solve = self._first_within if self._any_will_do else self._best_within
        complete = branching.search(partial(solve, count), sizes.leaf)
        if complete:
            listener.bounded(branching.ceiling + 1)
        return complete

    def _is_close(self, wanted: Demands, count: str | None) -> bool:
        """Whether the Lagrangian bound sees enough of the subproblem for branching on it to end."""
        subproblem = self._subproblem
        unseen = [
            goal
            for goal, cap in subproblem.caps.items()
            if goal not in (subproblem.goal, count, *SEEN) and (cap or goal not in SEEN_AT_ZERO)
        ]
        groups = [limit for limit in wanted.limits if len(limit.projects) > 1]
        sees_rule = bool(wanted.no_envy_by or (count and not wanted.no_envy_within_type))
        return sees_rule and not unseen and not groups

    def _solve_case(self, case: Subproblem) -> tuple[int | None, bool]:
        return self._solve(Program(self._market, case), None)

    def _best_within(
        self, count: str | None, leaf: Leaf, ceiling: int, effort: float | None
    ) -> tuple[int | None, bool]:
        goal, caps = self._subproblem.goal, self._subproblem.caps
        part = Subproblem(goal, {**caps, str(goal): ceiling}, choices=leaf.choices)
        return self._solve(LeafProgram(self._market, part, leaf, count), effort)

    def _first_within(
        self, count: str | None, leaf: Leaf, _ceiling: int, effort: float | None
    ) -> tuple[int | None, bool]:
        part = replace(self._subproblem, choices=leaf.choices)
        value, complete = self._solve(LeafProgram(self._market, part, leaf, count), effort)
        return (None, complete) if value is None else (0, True)

    def _solve(
        self, program: Program, effort: float | None, *, bounds: bool = False
    ) -> tuple[int | None, bool]:
        """The goal's best value found, and whether the engine's search was complete."""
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
                complete = self._run_engine(model, effort)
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
