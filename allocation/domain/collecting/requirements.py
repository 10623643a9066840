"""Which projects are closed to a student, because they lack an attribute that is required."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.models import Project, Round, Student
from solver.model.attributes import Attributes, unmet
from solver.model.listing import listing
from solver.model.wording import condition


@dataclass(frozen=True)
class Lack:
    """The part of a requirement that a student fails, and all the attributes that they have."""

    needed: Attributes
    own: Attributes

    def __str__(self) -> str:
        words = {"needed": condition(self.needed), "own": self._had()}
        return _("Needs %(needed)s; you have %(own)s.") % words

    @property
    def for_coordinator(self) -> str:
        words = {"needed": condition(self.needed), "own": self._had()}
        return _("Needs %(needed)s; the student has %(own)s.") % words

    def _had(self) -> str:
        return listing(
            [
                f"{name} {', '.join(self.own[name])}"
                if name in self.own
                else _("nothing recorded for %s") % name
                for name in self.needed
            ]
        )


def requirements_of(round: Round) -> dict[int, Attributes]:
    """What each project on offer requires, if anything, by primary key. One query."""
    offered = {"project__round": round, "project__withdrawn_at": None}
    return _by_owner(Project.requires.through.objects.filter(**offered), "project")


def attributes_of(students: Iterable[int] | QuerySet[Student]) -> dict[int, Attributes]:
    """Each student's attributes, if they have any, by primary key. One query."""
    rows = Student.attribute_values.through.objects.filter(student__in=students)
    return _by_owner(rows, "student")


def lacks(own: Attributes, requirements: Mapping[int, Attributes]) -> dict[int, Lack]:
    """By primary key, the projects that are closed to a student who has `own`."""
    failed = {pk: unmet(own, required) for pk, required in requirements.items()}
    return {pk: Lack(needed, own) for pk, needed in failed.items() if needed}


def admitted_to(project: Project, students: QuerySet[Student]) -> QuerySet[Student]:
    """Those who meet what the project requires. One query."""
    passing = defaultdict(list)
    for attribute, value in project.requires.values_list("attribute", "pk"):
        passing[attribute].append(value)
    for values in passing.values():
        held = Student.attribute_values.through.objects.filter(attributevalue__in=values)
        students = students.filter(pk__in=held.values("student"))
    return students


def admitted_by_project(round: Round) -> dict[int, set[int]]:
    """As `admitted_to`, in primary keys, for each project that requires anything. Two queries."""
    required = Project.requires.through.objects.filter(project__round=round)
    held = Student.attribute_values.through.objects.filter(
        attributevalue__in=required.values("attributevalue")
    )
    holders = defaultdict(set)
    for value, student in held.values_list("attributevalue", "student"):
        holders[value].add(student)
    passing: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    tests = required.values_list("project", "attributevalue__attribute", "attributevalue")
    for project, attribute, value in tests:
        passing[project][attribute] |= holders[value]
    return {project: set.intersection(*each.values()) for project, each in passing.items()}


def _by_owner(rows: QuerySet[Any], owner: str) -> dict[int, Attributes]:
    found: dict[int, dict[str, tuple[str, ...]]] = defaultdict(dict)
    named = rows.values_list(owner, "attributevalue__attribute__name", "attributevalue__name")
    for pk, attribute, value in named.order_by("attributevalue__attribute", "attributevalue"):
        found[pk][attribute] = (*found[pk].get(attribute, ()), value)
    return dict(found)
