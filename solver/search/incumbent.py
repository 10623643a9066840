"""The best allocation so far, as judged by the independent metrics, and the bounds on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from solver.formulation.market import LEFTOVERS_UNPLACED, NOWHERE, Market, Places
from solver.metrics.counts import count_moves, measure_seating
from solver.metrics.findings import misses
from solver.metrics.seating import Seating
from solver.metrics.validity import bonuses_in_force, is_hard, violations
from solver.model.concepts import Concept
from solver.model.instance import Assignment, Instance
from solver.model.settings import Settings
from solver.model.values import EXACT
from solver.result import ObjectiveValue
from solver.search.counting_bounds import floor

IN_SCORE_UNITS = ("envy_intensity", "max_envy", "total_score", "bonus_total")


@dataclass(frozen=True)
class Judged:
    """An allocation that obeys the rule. It is valid if it misses the hard bounds by nothing."""

    places: Places
    shortfall: int
    values: tuple[int, ...]

    @property
    def key(self) -> tuple[int, ...]:
        return (self.shortfall, *self.values)


class Standing:
    """A goal's bound holds among the allocations that match the best on every earlier goal."""

    def __init__(self, instance: Instance, market: Market, settings: Settings) -> None:
        assert settings.definition is not None
        self.market = market
        self.best: Judged | None = None
        self._instance = instance
        self._concept = settings.definition
        self._settings = settings
        self._floors: dict[tuple[int, tuple[int, ...]], int] = {}
        self._rule_only = Settings(Concept(self._concept.rule, (), True), bonuses=settings.bonuses)
        self._bounds: list[dict[tuple[tuple[int, int], ...], int]] = [{} for _ in market.goals]

    @property
    def valid(self) -> Judged | None:
        return self.best if self.best and not self.best.shortfall else None

    def assignment(self, places: Places) -> Assignment:
        ids, chosen = [project.id for project in self._instance.projects], iter(places)
        return {
            student.id: student.pinned or (None if (p := next(chosen)) == NOWHERE else ids[p])
            for student in self._instance.students
        }

    def offer(self, places: Places) -> Judged | None:
        """Keep the allocation if it is the best yet. Returns None if it breaks the rule."""
        judged = self.judge(places)
        if judged and (self.best is None or judged.key < self.best.key):
            self.best = judged
        return judged

    def judge(self, places: Places) -> Judged | None:
        market, assignment = self.market, self.assignment(places)
        seating = Seating(self._instance, assignment)
        if any(violations(seating, self._rule_only)):
            return None
        metrics = measure_seating(seating, self._instance)
        shortfall = metrics.unplaced * market.place_everyone
        if metrics.quota_violation:
            shortfall += sum(m.short + m.over for m in misses(seating) if is_hard(m, self._concept))
        leftovers = sum(p == NOWHERE and market.leftover[s] for s, p in enumerate(places))
        values = []
        for goal in market.goals:
            value: int | Decimal
            if goal in ("unplaced", LEFTOVERS_UNPLACED):
                value = metrics.unplaced - leftovers if goal == "unplaced" else leftovers
            elif goal == "moves":
                value = count_moves(self._instance, assignment, self._settings.baseline or {})
            elif goal == "bonus_total":
                free = None if self._settings.bonuses else bonuses_in_force(seating, self._settings)
                value = free.total if free else 0
            else:
                value = getattr(metrics, goal)
            whole = int(Fraction(value) / market.unit if goal in IN_SCORE_UNITS else value)
            values.append(-whole if goal == "total_score" else whole)
        return Judged(places, shortfall, tuple(values))

    def learn(self, position: int, bound: int, caps: Mapping[str, int]) -> None:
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
        return max([self.floor(position, values or ()), *learnt])

    def floor(self, position: int, values: tuple[int, ...]) -> int:
        """The bound that needs no engine, given the values of the earlier goals."""
        goals, earlier = self.market.goals, values[:position]
        if (position, earlier) not in self._floors:
            caps = dict(zip(goals, earlier, strict=False))
            self._floors[position, earlier] = floor(self.market, goals[position], caps)
        return self._floors[position, earlier]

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
        return tuple(
            ObjectiveValue(key, self._natural(key, values[key]), self._natural(key, bounds[key]))
            for key in self._concept.objectives
        )

    def _natural(self, goal: str, value: int) -> int | Decimal:
        if goal == "bonus_total" and self._settings.bonuses:
            return self._settings.bonuses.total
        if goal not in IN_SCORE_UNITS:
            return value
        amount = (-value if goal == "total_score" else value) * self.market.unit
        return EXACT.divide(amount.numerator, amount.denominator)
