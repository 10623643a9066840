"""The full verdict on an allocation, wherever it was made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from solver.metrics.counts import Metrics, count_moves, measure_seating
from solver.metrics.seating import Seating
from solver.metrics.validity import BOUNDS_ONLY, bonuses_in_force, violations
from solver.model.bonuses import Bonuses
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.objectives import METRICS, OBJECTIVES, Value
from solver.model.settings import Settings, concept_of
from solver.model.values import plain
from solver.translation import gettext as _


@dataclass(frozen=True)
class Audit:
    """`objectives` maps each objective of the concept, in order, to its value here."""

    violations: tuple[str, ...]
    metrics: Metrics
    objectives: dict[str, Value]
    bonuses: Bonuses | None
    closed: tuple[str, ...]
    last_resort: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """The object that `fairplace check --json` prints."""
        return {
            "valid": self.valid,
            "violations": list(self.violations),
            "metrics": self.metrics.to_dict(),
            "objectives": [{"name": k, "value": plain(v)} for k, v in self.objectives.items()],
            "bonuses": None if self.bonuses is None else self.bonuses.to_dict(),
            "closed": list(self.closed),
            "last_resort": list(self.last_resort),
        }


def check(instance: Instance, assignment: Assignment, settings: Settings | None = None) -> Audit:
    """Judge an assignment by the concept, what-if and options of a run.

    Without settings it must respect pins, acceptability, sizes and quotas, but no fairness rule.
    """
    settings = settings or Settings(BOUNDS_ONLY)
    seating = Seating(instance_for(instance, settings), assignment)
    metrics = measure_seating(seating, instance)
    bonuses = bonuses_in_force(seating, settings)
    objectives = objective_values(seating, metrics, settings)
    closed = tuple(project.id for project in instance.projects if project.id in seating.closed)
    faults = tuple(violations(seating, settings))
    return Audit(faults, metrics, objectives, bonuses, closed, seating.last_resort)


def objective_values(seating: Seating, metrics: Metrics, settings: Settings) -> dict[str, Value]:
    """The value of each of the run's objectives, in order."""
    by_settings: dict[str, Callable[[], Value]] = {
        "moves": lambda: count_moves(seating.instance, seating.place, settings.baseline or {}),
        "bonus_total": lambda: (bonuses_in_force(seating, settings) or Bonuses()).total,
    }

    def value(key: str) -> Value:
        if OBJECTIVES[key].is_profile:
            return metrics.rank_profile
        return getattr(metrics, key) if key in METRICS else by_settings[key]()

    return {key: value(key) for key in concept_of(settings).objectives}


def instance_for(instance: Instance, settings: Settings) -> Instance:
    """The instance after the what-if. Raises InputError if the settings do not fit it."""
    changed = settings.what_if.apply(instance)
    problems = settings.bonuses.problems(changed) if settings.bonuses else []
    if settings.baseline and instance.student_by_id.keys().isdisjoint(settings.baseline):
        problems.append(_("The baseline names none of this instance's students."))
    if problems:
        raise InputError(problems)
    return changed
