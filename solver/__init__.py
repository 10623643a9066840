"""Allocate students to projects: stable or envy-free teams that meet quotas.

The names exported here are the public API; docs/command.md describes them.
"""

from solver.explanations import Explainer, Explanation
from solver.metrics import (
    Audit,
    Metrics,
    blocking_pairs,
    check,
    envy_pairs,
    measure,
    quota_misses,
)
from solver.model.bonuses import Bonuses
from solver.model.concepts import Concept
from solver.model.entities import Host, Project, Quota, Student
from solver.model.errors import EngineError, InputError
from solver.model.instance import Assignment, Instance
from solver.model.objectives import METRICS, OBJECTIVES
from solver.model.presets import CONCEPTS
from solver.model.rules import RULES
from solver.model.settings import Settings
from solver.model.what_if import WhatIf
from solver.result import ObjectiveValue, Progress, Repair, Result
from solver.solve import solve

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
    "Host",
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
