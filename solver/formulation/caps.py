"""A run's caps as whole numbers on goals, which every subproblem keeps beside its own."""

from collections.abc import Mapping
from fractions import Fraction
from math import floor

from solver.formulation.goals import ALL_UNPLACED, LEFTOVERS_UNPLACED, NEGATED
from solver.model.objectives import OBJECTIVES
from solver.model.settings import Settings


def caps_of(settings: Settings, unit: Fraction, *, leftovers: bool) -> dict[str, int]:
    caps: dict[str, int] = {}
    for key, cap in settings.at_most.items():
        metric = OBJECTIVES[key]
        if key == "bonus_total" and settings.bonuses:
            # Fixed bonuses add up to a constant, which as a goal is 0.
            caps |= {key: -1} if settings.bonuses.total > cap else {}
            continue
        goal = ALL_UNPLACED if key == "unplaced" and leftovers else key
        whole = floor(Fraction(cap) / (unit if metric.in_score_units else 1))
        caps[NEGATED + goal if metric.maximise else goal] = whole
    return caps


def tightest(*several: Mapping[str, int]) -> dict[str, int]:
    """All these caps together, and those that they imply."""
    caps: dict[str, int] = {}
    for goal, cap in (item for each in several for item in each.items()):
        for part in (goal, "unplaced", LEFTOVERS_UNPLACED) if goal == ALL_UNPLACED else (goal,):
            caps[part] = min(cap, caps.get(part, cap))
    return caps
