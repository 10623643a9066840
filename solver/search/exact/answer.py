"""Answers one question, inside the engine process, in the way that suits its size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from solver.engines.listener import Listener
from solver.formulation.demands import RULE_AT_ZERO, Demands, demands
from solver.formulation.linear import Model
from solver.formulation.market import LEFTOVERS_UNPLACED, Market, Places
from solver.formulation.presolve import Choices, narrow
from solver.formulation.program import Program, Question

Minimise = Callable[[Model, float | None, Listener], bool]
LINEAR_GOALS = ("total_rank", "unplaced", LEFTOVERS_UNPLACED)


@dataclass(frozen=True)
class Sizes:
    """Thresholds on the places still open to undecided students."""

    direct: int = 700
    """Up to here the engine is quickest on its own."""
    leaf: int = 400
    branching: int = 12_000
    model: int = 40_000
    """Beyond this a model takes gigabytes and proves nothing, unless it is the only hope."""


class Answer:
    def __init__(
        self,
        market: Market,
        question: Question,
        minimise: Minimise,
        listener: Listener,
        found: Callable[[Places], None],
    ) -> None:
        self._market, self._question = market, question
        self._minimise, self._listener, self._found = minimise, listener, found

    def work_out(self, sizes: Sizes | None = None) -> bool:
        """Returns whether the answer is complete."""
        market, question, sizes = self._market, self._question, sizes or Sizes()
        if not question.may_branch:
            return self._solve(question, bounds=True)[1]
        wanted = demands(market, question.caps)
        choices = narrow(market, wanted, None)
        if not all(choices):
            return True
        goal, ceiling = question.goal, question.caps.get(question.goal or "")
        any_will_do = goal is None or (goal in RULE_AT_ZERO and ceiling == 0)
        if _undecided(choices) > sizes.direct and (goal in LINEAR_GOALS or any_will_do):
            # Imported late: small questions never need numpy.
            from solver.search.lagrangian.branching import Branching
            from solver.search.lagrangian.pairs import Pairs

            # When any allocation will do, the ranks only guide the search, and bound nothing.
            listener = self._listener
            if any_will_do or goal is None:
                goal, ceiling, listener = "total_rank", None, replace(listener, bounded=_ignore)
            branching = Branching(Pairs(market, wanted, choices, goal), ceiling, listener)
            if (region := branching.root()) is None:
                return True
            if sizes.direct < region.undecided <= sizes.branching and self._is_close(wanted):
                solve = self._first_within if any_will_do else self._best_within
                complete = branching.search(solve, sizes.leaf)
                if complete and not any_will_do:
                    self._listener.bounded(branching.ceiling + 1)
                return complete
            choices = region.choices()
        if self._listener.halted.is_set() or (question.caps and _undecided(choices) > sizes.model):
            return False
        return self._solve(replace(question, choices=choices), bounds=True)[1]

    def _is_close(self, wanted: Demands) -> bool:
        """Whether the Lagrangian bound sees enough of the question for branching on it to end."""
        question = self._question
        unseen = [
            goal
            for goal, cap in question.caps.items()
            if goal not in (*LINEAR_GOALS, "worst_rank") and cap != 0
        ]
        groups = [limit for limit in wanted.limits if len(limit.projects) > 1]
        return bool(wanted.no_envy_by) and not unseen and not groups

    def _best_within(
        self, choices: Choices, ceiling: int, effort: float | None
    ) -> tuple[int | None, bool]:
        question = self._question
        caps = {**question.caps, str(question.goal): ceiling}
        return self._solve(Question(question.goal, caps, choices=choices, effort=effort))

    def _first_within(
        self, choices: Choices, _ceiling: int, effort: float | None
    ) -> tuple[int | None, bool]:
        value, complete = self._solve(replace(self._question, choices=choices, effort=effort))
        return (None, complete) if value is None else (0, True)

    def _solve(self, question: Question, *, bounds: bool = False) -> tuple[int | None, bool]:
        """The goal's best value found, and whether the engine's search was complete."""
        program = Program(self._market, question)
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
                complete = self._minimise(model, question.effort, listener)
            else:
                found([])
                listener.bounded(model.objective.constant)
                complete = True
        finally:
            listener.bounded = bounded
        return min(values, default=None), complete


def _undecided(choices: Choices) -> int:
    return sum(len(places) for places in choices if len(places) > 1)


def _ignore(_bound: int) -> None:
    """A bound on part of a question, or on a guide, is no bound on its goal."""
