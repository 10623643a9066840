"""Where a run stands and how good its result is known to be, in plain words."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.celery_app import SOLVE_QUEUE
from allocation.domain.deciding.bounds import possible, reached
from allocation.domain.deciding.snapshots import HELD_SEATS, OVERRIDES, STAND_INS
from allocation.models import Candidate, Run, Worker
from solver import CONCEPTS, OBJECTIVES, ObjectiveValue
from solver.model.listing import listing
from solver.model.objectives import Value
from solver.model.wording import number

# A wider gap is told by its two ends, which say more than a percentage.
NARROW_GAP = Fraction(1, 10)
ASSUMPTIONS = {
    OVERRIDES: gettext_lazy("the overrides"),
    HELD_SEATS: gettext_lazy("the seats from before the second round"),
    STAND_INS: gettext_lazy("the rules for missing answers"),
}


def optimality(candidate: Candidate) -> str:
    """How far it is proven. For a list of candidates, select_related("run")."""
    if candidate.run is None:
        return _("Changed by hand")
    concept = candidate.settings["concept"]
    if isinstance(concept, str) and CONCEPTS[concept].is_mechanism:
        return _("Fixed procedure, not optimised")
    objectives = _objectives(candidate.run.result)
    if candidate.proven:
        return _given(_("Proven best"), candidate.assumptions)
    if not all(_is_shown(objective, candidate) for objective in objectives):
        return unproven_optimality([])
    return unproven_optimality(objectives)


def assumed(assumptions: Sequence[str]) -> str:
    """What a proof rests on, such as "the overrides and the rules for missing answers"."""
    return listing([str(ASSUMPTIONS[name]) for name in assumptions])


def _given(claim: str, assumptions: Sequence[str]) -> str:
    if not assumptions:
        return claim
    # Translators: such as "Proven best, given the overrides".
    return _("%(claim)s, given %(assumed)s") % {"claim": claim, "assumed": assumed(assumptions)}


def _measured(objective: ObjectiveValue, candidate: Candidate) -> Value:
    """The objective's value on the answers. The solver's own skips pins and counts stand-ins."""
    if OBJECTIVES[objective.name].needs_baseline:
        baseline, places = candidate.settings["baseline"], candidate.assignment
        return Decimal(sum(places.get(key, place) != place for key, place in baseline.items()))
    if OBJECTIVES[objective.name].is_profile:
        return tuple(candidate.metrics["rank_profile"])
    return Decimal(str(candidate.metrics.get(objective.name, objective.value)))


def _is_shown(objective: ObjectiveValue, candidate: Candidate) -> bool:
    """Whether the solver's value, to which its bound belongs, is the figure that the pages show."""
    is_moves = OBJECTIVES[objective.name].needs_baseline
    return is_moves or _measured(objective, candidate) == objective.value


def unproven_optimality(objectives: Sequence[ObjectiveValue]) -> str:
    """A percentage is given only for the last objective: an earlier gap outweighs any of it."""
    first = next((objective for objective in objectives if not objective.proven), None)
    if first is None:
        return _("Valid, not proven best")
    ends = [Fraction(n) for n in (first.value, first.bound) if isinstance(n, int | Decimal)]
    if first is objectives[-1] and len(ends) == 2 and min(ends) > 0:
        gap = abs(ends[0] - ends[1]) / ends[1]
        if gap <= NARROW_GAP:
            return _("Valid, at most %d%% from the best") % math.ceil(100 * gap)
    # Translators: such as "…: 75 students unplaced; perhaps as few as 33 is possible".
    text = _("Valid, not proven best: %(reached)s; %(possible)s")
    return text % {"reached": reached(first), "possible": possible(first)}


@dataclass(frozen=True)
class Goal:
    """One objective of a run: the value reached and what is known about a better one."""

    label: str
    value: str
    known: str


def goals(run: Run, candidate: Candidate | None = None) -> list[Goal]:
    """With the run's candidate, the values are its figures. Without, they are the solver's."""
    rows, settled = [], True
    for objective in _objectives(run.progress if run.is_active else run.result):
        value = _measured(objective, candidate) if candidate else objective.value
        if not settled:
            known = _("Open until the objective above is proven")
        elif value != objective.value and objective.proven:
            known = _("Proven best only as the solver counts it")
        elif value != objective.value:
            known = _("Not proven best")
        elif objective.proven:
            known = _given(_("Proven best"), candidate.assumptions if candidate else ())
        else:
            known = str(capfirst(possible(objective)))
        rows.append(Goal(OBJECTIVES[objective.name].label, number(value), known))
        settled &= objective.proven
    return rows


def _objectives(report: dict[str, Any]) -> list[ObjectiveValue]:
    return [ObjectiveValue.from_dict(row) for row in report.get("objectives", ())]


@dataclass(frozen=True)
class Live:
    """An active run. `position` counts from 1 in the queue that all rounds share."""

    run: Run
    position: int | None
    seconds: int
    limit: int
    goals: list[Goal]


def live(runs: Iterable[Run]) -> list[Live]:
    queue = Run.objects.filter(status=Run.Status.QUEUED).values_list("pk", flat=True)
    positions, now = {pk: n for n, pk in enumerate(queue, 1)}, timezone.now()
    return [
        Live(
            run,
            positions.get(run.pk),
            int((now - (run.started_at or now)).total_seconds()),
            math.ceil(run.time_limit),
            goals(run),
        )
        for run in runs
    ]


def solver_is_alive() -> bool:
    return Worker.alive().filter(queue=SOLVE_QUEUE).exists()
