"""Solving many variants of one run within one time limit, and comparing their allocations."""

from collections.abc import Iterable
from decimal import Decimal

from solver.diagnosis import counting_failures
from solver.metrics import check
from solver.metrics.audit import instance_for
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance, pins_of
from solver.model.objectives import OBJECTIVES
from solver.model.settings import Settings
from solver.result import ObjectiveValue, Result
from solver.search.run import Run

Cost = tuple[int | Decimal, ...]
SETTLED = ("optimal", "infeasible")


def solve_variant(
    run: Run, settings: Settings, starts: Iterable[Assignment], seconds: float, stage: str
) -> Result:
    """What `solve` would give from these starts, with no diagnosis."""
    if counting_failures(instance_for(run.instance, settings), settings):
        return Result("infeasible", "counting", 0)
    run.starts = list(starts)
    return run.attempt(settings, seconds, stage)


def judged(instance: Instance, assignment: Assignment, settings: Settings) -> Result | None:
    """The allocation as an unproven result of these settings, or None if it is not valid."""
    places = {student.id: assignment.get(student.id) for student in instance.students}
    try:
        audit = check(instance, places, settings)
    except InputError:
        return None
    if not audit.valid:
        return None
    return Result(
        "feasible",
        settings.engine,
        0,
        places,
        audit.metrics,
        tuple(ObjectiveValue(name, value) for name, value in audit.objectives.items()),
        audit.bonuses,
        audit.closed,
        last_resort=audit.last_resort,
    )


def leftovers_of(instance: Instance) -> list[str]:
    """The students whom the objective `unplaced` counts only after everyone else."""
    pins = pins_of(instance)
    return [s.id for s in instance.students if s.leftover and s.id not in pins]


def cost(instance: Instance, result: Result) -> Cost:
    """Orders the allocations of one concept as the solver does. Lower is better."""
    assert result.assignment is not None
    parts: list[int | Decimal] = []
    leftovers = sum(result.assignment[student] is None for student in leftovers_of(instance))
    names = [objective.name for objective in result.objectives]
    for position, objective in enumerate(result.objectives):
        term, value = OBJECTIVES[objective.name], objective.value
        if isinstance(value, tuple):
            profile = [*value, *[0] * (len(instance.projects) - len(value))]
            parts += [-count for count in profile] if term.maximise else profile[::-1]
        elif objective.name == "unplaced":
            parts.append(value - leftovers)
            if names[position + 1 : position + 2] == ["unlisted_places"]:
                parts.append(len(result.last_resort))
            parts.append(leftovers)
        else:
            parts.append(term.sign * value)
    return tuple(parts)
