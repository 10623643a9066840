"""The full verdict on an allocation, wherever it was made."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from solver.metrics.counts import Metrics, count_moves, measure_seating
from solver.metrics.seating import Seating
from solver.metrics.validity import BOUNDS_ONLY, bonuses_in_force, violations
from solver.model.bonuses import Bonuses
from solver.model.caps import Caps
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.objectives import OBJECTIVES, Value
from solver.model.settings import Settings, concept_of
from solver.model.values import plain
from solver.model.wording import number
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
    faults = (*violations(seating, settings), *_broken_caps(seating, metrics, settings))
    return Audit(faults, metrics, objectives, bonuses, closed, seating.last_resort)


def objective_values(seating: Seating, metrics: Metrics, settings: Settings) -> dict[str, Value]:
    """The value of each of the run's objectives, in order."""
    return {
        key: metrics.rank_profile
        if OBJECTIVES[key].is_profile
        else _figure(key, seating, metrics, settings)
        for key in concept_of(settings).objectives
    }


def capped_values(seating: Seating, metrics: Metrics, settings: Settings) -> Caps:
    """The value of each metric on which the run has a cap."""
    return {key: _figure(key, seating, metrics, settings) for key in settings.at_most}


def capped_figures(instance: Instance, assignment: Assignment, settings: Settings) -> Caps:
    """The same for an assignment that has not been measured."""
    seating = Seating(instance_for(instance, settings), assignment)
    return capped_values(seating, measure_seating(seating, instance), settings)


def _figure(key: str, seating: Seating, metrics: Metrics, settings: Settings) -> int | Decimal:
    if key == "moves":
        return count_moves(seating.instance, seating.place, settings.baseline or {})
    if key == "bonus_total":
        return (bonuses_in_force(seating, settings) or Bonuses()).total
    return getattr(metrics, key)


def _broken_caps(seating: Seating, metrics: Metrics, settings: Settings) -> Iterator[str]:
    for key, value in capped_values(seating, metrics, settings).items():
        if value > (cap := settings.at_most[key]):
            words = {"metric": OBJECTIVES[key].label, "value": number(value), "cap": number(cap)}
            yield _("%(metric)s: %(value)s, which is above the cap of %(cap)s.") % words


def instance_for(instance: Instance, settings: Settings) -> Instance:
    """The instance after the what-if. Raises InputError if the settings do not fit it."""
    changed = settings.what_if.apply(instance)
    problems = settings.bonuses.problems(changed) if settings.bonuses else []
    if settings.baseline and instance.student_by_id.keys().isdisjoint(settings.baseline):
        problems.append(_("The baseline names none of this instance's students."))
    if problems:
        raise InputError(problems)
    return changed
