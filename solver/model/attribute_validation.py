"""What can be wrong with merit, with attributes, and with the tests on them."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from solver.model.entities import Student
from solver.model.limits import MAX_ATTRIBUTES, MAX_VALUES
from solver.model.listing import listing
from solver.model.values import NUMBER, is_number, is_text, show, show_non_number, suggestion
from solver.translation import gettext as _


def attribute_names(students: Sequence[Student]) -> list[str]:
    found = (student.attributes for student in students if isinstance(student.attributes, dict))
    return list(dict.fromkeys(name for attributes in found for name in attributes if is_text(name)))


def overall_problems(students: Sequence[Student], names: Collection[str]) -> Iterator[str]:
    if len(names) > MAX_ATTRIBUTES:
        words = {"count": f"{len(names):,}", "limit": str(MAX_ATTRIBUTES)}
        yield _("The students have %(count)s attributes, above the limit of %(limit)s.") % words
    without = [student.id for student in students if student.merit is None]
    if 0 < len(without) < len(students):
        yield _(
            'Some students have a "merit", but not %(students)s. Give one to every student, or '
            "to none."
        ) % {"students": listing(list(map(show, without)))}


def student_problems(student: Student, where: str) -> Iterator[str]:
    if student.merit is not None and not is_number(student.merit):
        words = {"where": where, "number": NUMBER, "value": show_non_number(student.merit)}
        # Translators: number is "a number within ±1,000,000,000, with at most …".
        yield _('%(where)s: "merit" must be %(number)s, not %(value)s.') % words
    if student.attributes != {}:
        yield from _shape_problems(student.attributes, f'{where}: "attributes"')


def condition_problems(test: Any, where: str, names: Collection[str]) -> Iterator[str]:
    """Faults in a `where` or a `requires`, given the attributes that students have."""
    if faults := list(_shape_problems(test, where)):
        yield from faults
        return
    for name, values in test.items():
        words = {"where": where, "name": show(name)}
        if name not in names:
            text = _("%(where)s names the attribute %(name)s, which no student has.") % words
            yield text + (suggestion(name, names) if len(names) <= MAX_ATTRIBUTES else "")
        elif not values:
            yield _("%(where)s lists no value for %(name)s, so nobody could fit.") % words


def _shape_problems(attributes: Any, where: str) -> Iterator[str]:
    if not isinstance(attributes, dict):
        given = {"where": where, "value": show(attributes)}
        yield _("%(where)s must map names to values, not %(value)s.") % given
        return
    for name, values in attributes.items():
        if is_text(name) and len(values) <= MAX_VALUES and all(map(is_text, values)):
            continue
        words = {"where": where, "name": show(name)}
        if not is_text(name):
            yield _("%(where)s must have non-empty text as names, not %(name)s.") % words
        elif len(values) > MAX_VALUES:
            yield _(
                "%(where)s has %(count)s values for %(name)s, above the limit of %(limit)d."
            ) % (words | {"count": f"{len(values):,}", "limit": MAX_VALUES})
        else:
            wrong = next(value for value in values if not is_text(value))
            yield _(
                "%(where)s: a value of %(name)s must be non-empty text or a number, not %(value)s."
            ) % (words | {"value": show(wrong)})
