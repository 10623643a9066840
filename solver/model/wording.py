"""Phrases shared by diagnoses, explanations and what-ifs."""

from collections.abc import Sequence
from decimal import Decimal
from functools import reduce

from solver.model.attributes import Attributes
from solver.model.entities import Quota
from solver.model.instance import Instance
from solver.model.listing import listing
from solver.model.population import ANYONE, Population
from solver.model.values import EXACT
from solver.translation import gettext as _
from solver.translation import ngettext, pgettext


def number(value: Decimal | int | tuple[int, ...]) -> str:
    """7.5 and 100, never 7.50 or 1E+2. A rank profile is its counts, first choices first."""
    if isinstance(value, tuple):
        return " / ".join(map(str, value or [0]))
    return format(Decimal(value).normalize(EXACT) or Decimal(0), "f")


def students(count: int, population: Population = ANYONE) -> str:
    """'1 student', '6 foreign students', '2 students with skills sql or cad'."""
    words = {"count": count, "type": population.type}
    if population.type:
        # Translators: type is the coordinator's name for a kind of student, such as "foreign".
        text = ngettext("%(count)d %(type)s student", "%(count)d %(type)s students", count) % words
    else:
        text = ngettext("%(count)d student", "%(count)d students", count) % words
    return _with_attributes(text, population)


def a_student(population: Population) -> str:
    """'a student', 'a foreign student', 'a student with gender f'."""
    words = {"type": population.type}
    # Translators: follows "cannot get".
    text = _("a %(type)s student") % words if population.type else _("a student")
    return _with_attributes(text, population)


def kind_of_students(population: Population) -> str:
    """'foreign students', 'students with gender f'."""
    if population.type:
        # Translators: follows "the minimum of" or "the maximum of".
        return _with_attributes(_("%(type)s students") % {"type": population.type}, population)
    return _with_attributes(pgettext("after the minimum of", "students"), population)


def names_of(instance: Instance, ids: Sequence[str]) -> str:
    """'Ann and Bo'. An id that the instance lacks stays an id."""
    known = instance.student_by_id
    return listing([known[student].label if student in known else student for student in ids])


def _with_attributes(text: str, population: Population) -> str:
    if not population.where:
        return text
    # Translators: students is such as "2 students"; attributes, "skills sql or cad".
    return _("%(students)s with %(attributes)s") % {
        "students": text,
        "attributes": condition(dict(population.where)),
    }


def condition(test: Attributes) -> str:
    """A `where` or a `requires`: 'gender f and skills sql or cad'."""
    return listing([f"{name} {reduce(_or, values)}" for name, values in test.items()])


def _or(first: str, second: str) -> str:
    # Translators: joins the values of an attribute, of which a student must have one.
    return _("%(first)s or %(second)s") % {"first": first, "second": second}


def scope(instance: Instance, projects: Sequence[str] | None) -> str:
    """Where a quota counts: 'overall', 'at A' or 'at A and B together'."""
    if projects is None:
        # Translators: where a quota counts, as in "at least 2 students overall".
        return _("overall")
    names = listing([instance.project_by_id[project].mention for project in projects])
    if len(projects) > 1:
        return _("at %(projects)s together") % {"projects": names}
    return _("at %(project)s") % {"project": names}


def amount(low: int, high: int | None, population: Population) -> str:
    """'at least 1 foreign student', '2 to 4 students'."""
    words = {"low": low, "students": students(low if high is None else high, population)}
    if high is None:
        # Translators: students is a number with its noun, such as "2 foreign students".
        return _("at least %(students)s") % words
    if low == high:
        return _("exactly %(students)s") % words
    if low == 0:
        return _("at most %(students)s") % words
    # Translators: a range, such as "2 to 4 students".
    return _("%(low)d to %(students)s") % words


def within(instance: Instance, quota: Quota, how_many: str) -> str:
    """An amount, with the place where the quota counts it and the quota's name."""
    words = {"amount": how_many, "where": scope(instance, quota.projects)}
    # Translators: amount is such as "at least 2 students"; where is "overall" or "at Acme".
    text = _("%(amount)s %(where)s") % words
    return f"{text} ({quota.name})" if quota.name else text


def quota_text(instance: Instance, quota: Quota) -> str:
    """'at least 1 foreign student at Acme'."""
    return within(instance, quota, amount(quota.min, quota.max, Population.of(quota)))
