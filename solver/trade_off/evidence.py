"""What the runs of a trade-off have found and proven, whichever front they were made for."""

from dataclasses import dataclass, replace
from decimal import Decimal
from math import inf

from solver.metrics.audit import instance_for
from solver.model.caps import Caps
from solver.model.concepts import Concept
from solver.model.instance import Assignment, Instance
from solver.model.settings import Settings, concept_of, rule_of
from solver.result import Result
from solver.trade_off.front import Point
from solver.variants import SETTLED, Cost, cost, judged, leftovers_of

MISSES = "quota_violation"


@dataclass(frozen=True)
class Query:
    """A run, by what sets it apart from the others. A cap of 0 misses stands for hard quotas."""

    objectives: tuple[str, ...]
    caps: frozenset[tuple[str, int | Decimal]]


class Evidence:
    """Holds every valid allocation seen, and the sets of caps that no allocation can meet."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance, self._settings, self._rule = instance, settings, rule_of(settings)
        changed = instance_for(instance, settings)
        self.has_leftovers = bool(leftovers_of(changed))
        self.held_metrics = (MISSES, "unplaced", *["unlisted_places"] * settings.last_resort)
        self._always = dict(settings.at_most)
        if not (changed.quotas or any(project.min for project in changed.projects)):
            self._always[MISSES] = 0
        self._loosest = self.settings(self.query(self.held_metrics, {}))
        self.points: list[Point] = []
        self.settled: dict[Query, str] = {}
        self._impossible: list[Caps] = []
        self._best: tuple[Cost, Point] | None = None

    def query(self, objectives: tuple[str, ...], caps: Caps) -> Query:
        caps = self._with_own(caps)
        goals = (key for key in objectives if not (key == MISSES and caps.get(MISSES) == 0))
        return Query(tuple(dict.fromkeys(goals)), frozenset(caps.items()))

    def _with_own(self, caps: Caps) -> Caps:
        return {**caps, **{key: min(cap, caps.get(key, cap)) for key, cap in self._always.items()}}

    def settings(self, query: Query) -> Settings:
        caps = dict(query.caps)
        is_hard = caps.get(MISSES) == 0
        # A reserve is never hard, so its misses still need the cap.
        if is_hard and not self._rule.reserves:
            del caps[MISSES]
        concept = Concept(self._rule.key, query.objectives, soft_quotas=not is_hard)
        return replace(self._settings, concept=concept, at_most=caps)

    def held(self) -> dict[str, int] | None:
        """The figures of the allocation that misses the quotas least, and then places most."""
        return self._best and {key: self._best[1].value(key) for key in self.held_metrics}

    def rules_out(self, caps: Caps) -> bool:
        """Whether it is proven that no allocation meets these caps."""
        caps = self._with_own(caps)
        return any(cap < 0 for cap in caps.values()) or any(
            all(caps.get(key, inf) <= cap for key, cap in known.items())
            for known in self._impossible
        )

    def add_start(self, assignment: Assignment) -> None:
        if result := judged(self.instance, assignment, self._loosest):
            self._keep(Point(self._loosest, result), result)

    def add_known(self, point: Point) -> None:
        """Take up an earlier call's point, and its proof if this call would make the same run."""
        assignment, concept = point.result.assignment, concept_of(point.settings)
        if assignment is None:
            return
        hard = {} if concept.soft_quotas else {MISSES: 0}
        goals = (point.settings.definition or concept).objectives
        query = self.query(goals, {**point.settings.at_most, **hard})
        ours = replace(self.settings(query), time_limit=point.settings.time_limit)
        again = judged(self.instance, assignment, ours) if ours == point.settings else None
        if again and again.metrics == point.result.metrics:
            self.add(query, point.result)
        else:
            self.add_start(assignment)

    def add(self, query: Query, result: Result) -> None:
        caps = dict(query.caps)
        if result.status in SETTLED:
            self.settled[query] = result.status
        if result.status == "infeasible":
            self._impossible.append(caps)
        if result.assignment is None:
            return
        for objective in result.objectives:
            key, value, bound = objective.name, objective.value, objective.bound
            # With leftovers the objective is not the total, on which the caps are.
            if not isinstance(value, int) or (key == "unplaced" and value and self.has_leftovers):
                break
            if isinstance(bound, int):
                self._impossible.append({**caps, key: min(bound - 1, caps.get(key, bound))})
            caps = {**caps, key: value}
        if loosely := judged(self.instance, result.assignment, self._loosest):
            self._keep(Point(self.settings(query), result), loosely)

    def _keep(self, point: Point, loosely: Result) -> None:
        self.points.append(point)
        standing = cost(self.instance, loosely)
        if self._best is None or standing < self._best[0]:
            self._best = standing, point
