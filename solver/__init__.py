"""Allocate students to projects: stable or envy-free teams that meet quotas.

The names exported here are the public API; docs/command.md describes them.
"""

from solver.bonuses import Bonuses
from solver.concepts import Concept
from solver.errors import EngineError, InputError
from solver.explanations import Explainer, Explanation
from solver.instance import Assignment, Instance, Project, Quota, Student
from solver.metrics import (
    Audit,
    Metrics,
    blocking_pairs,
    check,
    envy_pairs,
    measure,
    quota_misses,
)
from solver.presets import CONCEPTS
from solver.result import ObjectiveValue, Progress, Repair, Result
from solver.settings import Settings
from solver.solve import solve
from solver.terms import METRICS, OBJECTIVES, RULES
from solver.what_if import WhatIf

__all__ = [
    "CONCEPTS",
    "METRICS",
    "OBJECTIVES",
    "RULES",
    "Assignment",
    "Audit",
    "Bonuses",
    "Concept",
    "EngineError",
    "Explainer",
    "Explanation",
    "InputError",
    "Instance",
    "Metrics",
    "ObjectiveValue",
    "Progress",
    "Project",
    "Quota",
    "Repair",
    "Result",
    "Settings",
    "Student",
    "WhatIf",
    "blocking_pairs",
    "check",
    "envy_pairs",
    "measure",
    "quota_misses",
    "solve",
]
