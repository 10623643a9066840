"""What an instance may hold but a round cannot. Cutting or rounding would be a guess."""

import math
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.models import (
    Attribute,
    AttributeValue,
    Company,
    Project,
    Round,
    Student,
    StudentType,
)
from allocation.models.limits import limit_of
from allocation.models.rounds import SCORE_DIGITS, SCORE_PLACES
from solver import Instance
from solver.model.limits import MAX_ATTRIBUTES, MAX_VALUES

_DIGITS = {"whole": SCORE_DIGITS - SCORE_PLACES, "places": SCORE_PLACES}


def obstacles(round: Round, instance: Instance) -> list[str]:
    """Why the instance cannot be loaded into this round."""
    if round.students.exists() or round.projects.exists() or round.quotas.exists():
        return [_("An instance file fills a whole round. Create an empty round for it.")]
    return [
        *_name_obstacles(instance),
        *_number_obstacles(instance),
        *_attribute_obstacles(round, instance),
        *_key_obstacles(round, instance),
    ]


def type_names(instance: Instance) -> list[str]:
    named = [student.type for student in instance.students] + [q.type for q in instance.quotas]
    return [name for name in dict.fromkeys(named) if name is not None]


def attribute_values(instance: Instance) -> dict[str, list[str]]:
    """Each attribute, with the values that a student has or that a project or quota tests."""
    found: dict[str, dict[str, None]] = {}
    for listed in (
        *(student.attributes for student in instance.students),
        *(project.requires for project in instance.projects),
        *(quota.where for quota in instance.quotas),
    ):
        for name, values in listed.items():
            found.setdefault(name, {}).update(dict.fromkeys(values))
    return {name: sorted(values) for name, values in found.items()}


def _name_obstacles(instance: Instance) -> Iterator[str]:
    labels, values = [project.label for project in instance.projects], attribute_values(instance)
    distinct = [
        (labels, min(limit_of(Project, "name"), limit_of(Company, "name"))),
        (type_names(instance), limit_of(StudentType, "name")),
        ([host.label for host in instance.hosts], limit_of(Company, "name")),
        (list(values), limit_of(Attribute, "name")),
        *((names, limit_of(AttributeValue, "name")) for names in values.values()),
    ]
    for names, _limit in distinct:
        for name, count in Counter(name.lower() for name in names).items():
            if count > 1:
                yield _("The name “%s” is used twice, apart from letter case.") % name
    for texts, limit in (
        (list(instance.student_by_id), limit_of(Student, "key")),
        ([student.name or "" for student in instance.students], limit_of(Student, "name")),
        (list(instance.project_by_id), limit_of(Project, "key")),
        ([host.id for host in instance.hosts], limit_of(Company, "key")),
        *distinct,
    ):
        for text in texts:
            if len(text) > limit:
                message = _("“%(name)s…” is longer than %(limit)d characters.")
                yield message % {"name": text[:30], "limit": limit}


def _is_too_long(number: Decimal) -> bool:
    too_large = abs(math.floor(number)) >= 10 ** _DIGITS["whole"]
    return bool(too_large or number.scaleb(SCORE_PLACES) % 1)


def _number_obstacles(instance: Instance) -> Iterator[str]:
    for project in instance.projects:
        for student, score in project.scores.items():
            if _is_too_long(score):
                yield _(
                    "%(project)s scores %(student)s %(score)s. A round keeps %(whole)d digits "
                    "before the decimal point and %(places)d after it; round the scores."
                ) % ({"project": project.label, "student": student, "score": score} | _DIGITS)
                break
    for row in instance.students:
        if row.merit is not None and _is_too_long(row.merit):
            yield _(
                "%(student)s has a merit of %(merit)s. A round keeps %(whole)d digits before the "
                "decimal point and %(places)d after it; round the merits."
            ) % ({"student": row.id, "merit": row.merit} | _DIGITS)
            break


def _attribute_obstacles(round: Round, instance: Instance) -> Iterator[str]:
    """The limits count what the round has already, since that stays."""
    values = {
        name.lower(): {value.lower() for value in listed}
        for name, listed in attribute_values(instance).items()
    }
    for name, value in round.attributes.values_list("name", "values__name"):
        values.setdefault(name.lower(), set()).update([value.lower()] if value else [])
    if len(values) > MAX_ATTRIBUTES:
        yield _("A round can have at most %d attributes.") % MAX_ATTRIBUTES
    for name, listed in values.items():
        if len(listed) > MAX_VALUES:
            yield _(
                "The attribute “%(name)s” has %(count)d values, and a round keeps at most "
                "%(limit)d. Join some, or remove the attribute."
            ) % {"name": name, "count": len(listed), "limit": MAX_VALUES}


def _key_obstacles(round: Round, instance: Instance) -> Iterator[str]:
    saved = dict(round.companies.values_list("key", "name"))
    for host in instance.hosts:
        if saved.get(host.id, host.label).lower() != host.label.lower():
            yield _(
                "The file gives the ID “%(id)s” to “%(new)s”, but the company “%(old)s” has it. "
                "Delete that company first."
            ) % {"id": host.id, "new": host.label, "old": saved[host.id]}
