"""The incumbent: the best allocation so far, as the independent checker judges it, with bounds."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from solver.formulation.goals import (
    ALL_UNPLACED,
    LEFTOVERS_UNPLACED,
    NEGATED,
    counted_rank,
    objective_of,
)
from solver.formulation.market import NOWHERE, Market, Places
from solver.metrics.audit import capped_values, objective_values
from solver.metrics.counts import measure_seating
from solver.metrics.findings import misses
from solver.metrics.seating import Seating
from solver.metrics.validity import is_hard, violations
from solver.model.concepts import Concept
from solver.model.effective import effective
from solver.model.guarantees import is_always_stable
from solver.model.instance import Instance
from solver.model.objectives import OBJECTIVES
from solver.model.settings import Settings, concept_of
from solver.model.terms import Complaint
from solver.model.values import EXACT
from solver.result import ObjectiveValue
from solver.search.counting_bounds import NO_BOUND, counting_bound


@dataclass(frozen=True)
class Solution:
    """An allocation that obeys the rule. It is valid if it has no shortfall."""

    places: Places
    missed: int
    """The students by which it misses the hard bounds."""
    values: tuple[int, ...]
    over: tuple[int, ...] = ()
    """How far it is above each of the market's caps. Below 0 is room to spare."""

    @property
    def excess(self) -> int:
        return sum(max(0, amount) for amount in self.over)

    @property
    def shortfall(self) -> int:
        return self.missed + self.excess

    @property
    def key(self) -> tuple[int, ...]:
        return (self.shortfall, *self.values)


def better(known: Solution | None, new: Solution | None) -> Solution | None:
    """Hard bounds go before caps. Of two that are equally good, the known one stays."""
    if known is None or new is None:
        return known or new
    return new if (new.missed, new.key) < (known.missed, known.key) else known


class Incumbent:
    """Every search offers its allocations here, so none can break a constraint unnoticed.

    Goals are lexicographic: a goal's bound holds among the allocations that are as good as the
    best on every earlier goal.
    """

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.market = market = Market(instance, settings)
        self.best: Solution | None = None
        self.instance = effective(instance)
        self._concept = concept_of(settings)
        self._settings = settings
        self._counting_bounds: dict[tuple[int, tuple[int, ...]], int] = {}
        # Fixed bonuses make their total a constant, which need not be a multiple of the unit.
        self._constants = {"bonus_total": settings.bonuses.total} if settings.bonuses else {}
        self._rule_only = Settings(
            Concept(self._concept.rule, (), True),
            bonuses=settings.bonuses,
            last_resort=settings.last_resort,
        )
        self._bounds: list[dict[tuple[tuple[int, int], ...], int]] = [{} for _ in market.goals]
        self._parent: Incumbent | None = None

    def fork(self) -> "Incumbent":
        """A copy that passes its allocations on to this one, and learns nothing more from it."""
        fork = copy(self)
        fork._parent, fork._bounds = self, [known.copy() for known in self._bounds]
        if self.best is None and self.nearly_stable:
            fork.nearly_stable = self.nearly_stable.fork()
        return fork

    @cached_property
    def nearly_stable(self) -> "Incumbent | None":
        """Where no construction is sure to be stable: the allocation with the fewest exceptions."""
        if Complaint.FREE_SEAT not in self.market.rule.forbids or is_always_stable(self.instance):
            return None
        nearly = Concept("none", ("blocking_pairs",), self._concept.soft_quotas)
        settings = replace(self._settings, concept=nearly, bonuses=None, at_most={})
        return Incumbent(self.instance, settings)

    @property
    def valid(self) -> Solution | None:
        return self.best if self.best and not self.best.shortfall else None

    def offer(self, places: Places) -> Solution | None:
        """Keep the allocation if it is the best yet. Returns None if it breaks the rule."""
        solution = self.evaluate(places)
        for keeper in filter(None, (self, self._parent)):
            keeper.best = better(keeper.best, solution)
        if self.best is None and self.nearly_stable:
            self.nearly_stable.offer(places)
        return solution

    def evaluate(self, places: Places) -> Solution | None:
        market, seating = self.market, Seating(self.instance, self.market.assignment(places))
        if any(violations(seating, self._rule_only)):
            return None
        metrics = measure_seating(seating, self.instance)
        missed = metrics.unplaced * market.place_everyone
        if metrics.quota_violation:
            missed += sum(m.short + m.over for m in misses(seating) if is_hard(m, self._concept))
        leftovers = sum(p == NOWHERE and market.leftover[s] for s, p in enumerate(places))
        values: dict[str, Any] = objective_values(seating, metrics, self._settings)
        values |= capped_values(seating, metrics, self._settings)
        profile = dict(enumerate(metrics.rank_profile, 1))
        values |= {goal: profile.get(r, 0) for goal in market.goals if (r := counted_rank(goal))}
        values |= {"unplaced": metrics.unplaced - leftovers, LEFTOVERS_UNPLACED: leftovers}
        values[ALL_UNPLACED] = metrics.unplaced

        def cost(goal: str) -> int:
            if goal.startswith(NEGATED):
                return -cost(goal.removeprefix(NEGATED))
            return self._as_cost(goal, values[goal])

        over = tuple(cost(goal) - cap for goal, cap in market.caps.items())
        return Solution(places, missed, tuple(map(cost, market.goals)), over)

    def exceeded(self, solution: Solution) -> list[str]:
        """The goals whose caps it exceeds."""
        return [goal for goal, by in zip(self.market.caps, solution.over, strict=True) if by > 0]

    def add_bound(self, position: int, bound: int, caps: Mapping[str, int]) -> None:
        """Nothing within `caps`, which are on earlier goals, has this goal below `bound`."""
        earlier = enumerate(self.market.goals[:position])
        condition = tuple((i, caps[goal]) for i, goal in earlier if goal in caps)
        known = self._bounds[position]
        known[condition] = max(bound, known.get(condition, bound))

    def bound(self, position: int) -> int:
        values = self.valid.values if self.valid else None
        learnt = [
            bound
            for condition, bound in self._bounds[position].items()
            if all(values is not None and values[i] <= cap for i, cap in condition)
        ]
        return max([self.counting_bound(position, values or ()), *learnt])

    def counting_bound(self, position: int, values: tuple[int, ...]) -> int:
        """The bound that needs no engine, given the values of the earlier goals."""
        goals, earlier = self.market.goals, values[:position]
        if (position, earlier) not in self._counting_bounds:
            caps = dict(zip(goals, earlier, strict=False))
            self._counting_bounds[position, earlier] = counting_bound(
                self.market, goals[position], caps
            )
        return self._counting_bounds[position, earlier]

    def unproven(self) -> list[int]:
        values = self.valid.values if self.valid else None
        return [i for i in range(len(self._bounds)) if not values or self.bound(i) != values[i]]

    def contradicted(self) -> bool:
        """Whether a valid allocation beats a bound, which would mean that an engine is wrong."""
        return self.valid is not None and any(
            self.bound(i) > value for i, value in enumerate(self.valid.values)
        )

    def forget_bounds(self) -> None:
        self._bounds = [{} for _ in self._bounds]

    def objectives(self) -> tuple[ObjectiveValue, ...]:
        """The best valid allocation's values and bounds, in the concept's own terms."""
        if self.valid is None:
            return ()
        values = dict(zip(self.market.goals, self.valid.values, strict=True))
        bounds = {goal: self.bound(i) for i, goal in enumerate(self.market.goals)}
        if LEFTOVERS_UNPLACED in values:
            values["unplaced"] += values[LEFTOVERS_UNPLACED]
            bounds["unplaced"] = bounds["unplaced"] + bounds[LEFTOVERS_UNPLACED]
        return tuple(self._objective(key, values, bounds) for key in self._concept.objectives)

    def _objective(
        self, key: str, values: Mapping[str, int], bounds: Mapping[str, int]
    ) -> ObjectiveValue:
        if not OBJECTIVES[key].is_profile:
            bound = None if bounds[key] == NO_BOUND else self._as_value(key, bounds[key])
            return ObjectiveValue(key, self._as_value(key, values[key]), bound)
        parts = [goal for goal in values if objective_of(goal).key == key]
        counts = {counted_rank(goal) or 0: abs(values[goal]) for goal in parts if values[goal]}
        profile = tuple(counts.get(rank, 0) for rank in range(1, max(counts, default=0) + 1))
        proven = all(bounds[goal] == values[goal] for goal in parts)
        return ObjectiveValue(key, profile, profile if proven else None)

    def _as_cost(self, goal: str, value: int | Decimal) -> int:
        unit = self.market.unit if objective_of(goal).in_score_units else 1
        return (
            0 if goal in self._constants else objective_of(goal).sign * int(Fraction(value) / unit)
        )

    def _as_value(self, goal: str, cost: int) -> int | Decimal:
        if not objective_of(goal).in_score_units:
            return objective_of(goal).sign * cost
        amount = objective_of(goal).sign * cost * self.market.unit
        return self._constants.get(goal, EXACT.divide(amount.numerator, amount.denominator))
