"""Which optional features a run uses, so that an accelerator can say which ones it handles.

Features are read off the dataclasses. So a new field is a feature that no accelerator handles
until it says so, and the integer program solves the runs that use it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import MISSING, fields
from operator import attrgetter, countOf
from typing import Any

from solver.model.concepts import Concept
from solver.model.effective import effective
from solver.model.instance import Instance
from solver.model.objectives import OBJECTIVES
from solver.model.rules import RULES

BASIC = frozenset(
    {
        *("Instance.name", "Instance.quotas", "Student.name", "Student.ranking", "Student.type"),
        *("Student.pinned", "Student.forbidden", "Student.leftover"),
        *("Project.name", "Project.min", "Project.scores", "Project.optional"),
        *("Quota.name", "Quota.projects", "Quota.type", "Quota.min", "Quota.max"),
        *("Rule.bonuses", "Rule.common_bonuses", "Rule.reserves"),
        *("ENVY_WITHIN_TYPE", "ENVY_ACROSS_TYPES", "FREE_SEAT"),
    }
)
"""The paper's round. Never add to it: list a new feature in each accelerator that handles it."""

IMPLIED = frozenset(
    {"Student.merit", "Student.attributes", "Instance.hosts", "Project.host", "Host.name"}
)
"""These change a run only through the effective scores, a quota's `where` or a host's limits."""


def features(
    instance: Instance, concept: Concept, last_resort: bool = False, capped: Iterable[str] = ()
) -> frozenset[str]:
    """The fields that are set anywhere, and the complaints that the run forbids or counts."""
    rule, run = RULES[concept.rule], effective(instance)
    parts = ([run], run.students, run.hosts, run.projects, run.quotas, [rule])
    complaints = [rule.forbids, *(OBJECTIVES[key].counts for key in (*concept.objectives, *capped))]
    names = {str(complaint.name) for several in complaints for complaint in several}
    names.update(["Settings.last_resort"] * last_resort, *map(_fields_set, parts))
    return frozenset(names - IMPLIED)


def _fields_set(items: Sequence[Any]) -> Iterator[str]:
    for field in fields(items[0]) if items else ():
        default = field.default if field.default_factory is MISSING else field.default_factory()
        values = map(attrgetter(field.name), items)
        if default is not MISSING and countOf(values, default) < len(items):
            yield f"{type(items[0]).__name__}.{field.name}"
