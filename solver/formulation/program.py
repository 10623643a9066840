"""One integer program: a goal to minimise under caps on the other goals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from solver.formulation.caps import tightest
from solver.formulation.claims import Claims
from solver.formulation.constraints import add_constraints
from solver.formulation.crowding import narrow
from solver.formulation.demands import COMPLAINT_COUNTS, Budget, demands
from solver.formulation.goals import EXCESS, SHORTFALL
from solver.formulation.linear import Model
from solver.formulation.market import Market, Places
from solver.formulation.objectives import cost
from solver.formulation.presolve import Choices
from solver.formulation.teams import Teams


@dataclass(frozen=True)
class Subproblem:
    """Minimise `goal` among the allocations whose other goals are at most their `caps`.

    With no `goal`, any allocation within the caps solves it.
    """

    goal: str | None
    caps: Mapping[str, int] = field(default_factory=dict)
    lower_bound: int | None = None
    """A value that the goal is known not to go below."""
    choices: Choices | None = None
    """The places to consider; all of them if None."""
    hint: Places | None = None
    effort: float | None = None
    """A limit on the engine's work, in units of about a second, that no clock affects."""
    may_branch: bool = False
    """Whether a large subproblem may be bounded and split before the engine sees it."""
    bonuses: tuple[int, ...] | None = None
    """Each class's bonus at every project, where the rule would leave it open."""
    budget: Budget | None = None
    """Allocations that exceed a project's share may be left out."""

    def within_caps_of(self, market: Market) -> "Subproblem":
        """With the run's caps as well, unless the goal is only to get nearer to being valid."""
        if self.goal in (SHORTFALL, EXCESS):
            return self
        return replace(self, caps=tightest(self.caps, market.caps))


class Program:
    def __init__(self, market: Market, subproblem: Subproblem) -> None:
        goal, caps = subproblem.goal, subproblem.caps
        if subproblem.bonuses is not None:
            market = market.with_bonuses(subproblem.bonuses)
        wanted = replace(demands(market, caps, repair=goal == SHORTFALL), budget=subproblem.budget)
        choices = narrow(market, wanted, subproblem.choices)
        if not all(choices):
            self.model = Model()
            self.model.impossible = True
            return
        self._teams = teams = Teams(market, wanted, choices)
        self.model = model = teams.model
        claims = Claims(teams)
        claims.bonus_total += sum(subproblem.bonuses or ())
        add_constraints(claims, count_bonuses="bonus_total" in (goal, *caps, *market.caps))
        for key in dict.fromkeys([*caps, goal] if goal else caps):
            # At zero these are already among the demands, in a tighter form.
            if caps.get(key) == 0 and key in COMPLAINT_COUNTS:
                continue
            value = cost(claims, key)
            model.require(value, subproblem.lower_bound if key == goal else None, caps.get(key))
            if key == goal:
                model.objective = value
        for sits, place in zip(teams.sits, subproblem.hint or (), strict=False):
            if place in sits:
                model.hint |= {v: int(p == place) for p, x in sits.items() for v in x.terms}

    def places(self, values: Sequence[int]) -> Places:
        """Read the allocation off a solution of the model."""
        return [
            next(p for p, there in sits.items() if all(values[v] for v in there.terms))
            for sits in self._teams.sits
        ]
