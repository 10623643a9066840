"""What is said of a cell that should name a student, a project or something else that is known."""

from typing import Literal

from solver.formats.cells import quoted
from solver.translation import gettext as _
from solver.translation import ngettext

Kind = Literal["student", "project", "type", "setting", "host", "attribute", "value"]
Repeated = Literal["student", "project", "id", "address", "name", "answer", "min", "max", "setting"]


def missing(kind: Kind) -> str:
    return {
        "student": _("The student is missing."),
        "project": _("The project is missing."),
        "type": _("The type is missing."),
        "setting": _("The setting is missing."),
    }[kind]


def ambiguous(kind: Kind, text: str) -> str:
    values = {"text": quoted(text)}
    return {
        "student": _("%(text)s fits more than one student.") % values,
        "project": _("%(text)s fits more than one project.") % values,
        "type": _("%(text)s fits more than one type.") % values,
        "setting": _("%(text)s fits more than one setting.") % values,
        "host": _("%(text)s fits more than one company or supervisor.") % values,
        "attribute": _("%(text)s fits more than one attribute.") % values,
        "value": _("%(text)s fits more than one value.") % values,
    }[kind]


def unknown(kind: Kind, text: str) -> str:
    values = {"text": quoted(text)}
    return {
        "student": _("%(text)s is not a known student.") % values,
        "project": _("%(text)s is not a known project.") % values,
        "type": _("%(text)s is not a known type.") % values,
        "setting": _("%(text)s is not a known setting.") % values,
        "host": _("%(text)s has no row in the table of companies or supervisors.") % values,
        "attribute": _("%(text)s is not a known attribute.") % values,
        "value": _("%(text)s is not a known value of this attribute.") % values,
    }[kind]


def none_yet(kind: Kind) -> str:
    return {
        "student": _("There are no students yet; add them first."),
        "project": _("There are no projects yet; add them first."),
        "type": _("There are no types yet; add them first."),
        "setting": _("There are no settings yet; add them first."),
        "attribute": _("There are no attributes yet."),
        "value": _("It has no values yet."),
    }[kind]


def all_known(kind: Kind, labels: list[str]) -> str:
    count = len(labels)
    values = {"names": ", ".join(map(quoted, labels))}
    return {
        "student": ngettext("The only student is %(names)s.", "The students are %(names)s.", count)
        % values,
        "project": ngettext("The only project is %(names)s.", "The projects are %(names)s.", count)
        % values,
        "type": ngettext("The only type is %(names)s.", "The types are %(names)s.", count) % values,
        "setting": ngettext("The only setting is %(names)s.", "The settings are %(names)s.", count)
        % values,
        "host": _("It lists %(names)s. Add a row, even one without limits.") % values,
        "attribute": ngettext(
            "The only attribute is %(names)s.", "The attributes are %(names)s.", count
        )
        % values,
        "value": ngettext("The only value is %(names)s.", "The values are %(names)s.", count)
        % values,
    }[kind]


def check_spelling(kind: Kind) -> str:
    return {
        "student": _("Check the spelling, or add the student first."),
        "project": _("Check the spelling, or add the project first."),
        "type": _("Check the spelling, or add the type first."),
        "setting": _("Check the spelling, or remove the row."),
        "host": _("Check the spelling, or add a row, even one without limits."),
        "attribute": _("Check the spelling."),
        "value": _("Check the spelling."),
    }[kind]


def already_in(what: Repeated, name: str, place: str) -> str:
    """`place` is the earlier row: “row 3”, or “students.csv, row 3”."""
    values = {"name": quoted(name), "place": place}
    return {
        "student": _("The student %(name)s is already in %(place)s.") % values,
        "project": _("The project %(name)s is already in %(place)s.") % values,
        "id": _("The id %(name)s is already in %(place)s.") % values,
        "address": _("The address %(name)s is already in %(place)s.") % values,
        "name": _("The name %(name)s is already in %(place)s.") % values,
        "answer": _("An answer of %(name)s is already in %(place)s.") % values,
        "min": _("This quota's minimum is already in %(place)s.") % values,
        "max": _("This quota's maximum is already in %(place)s.") % values,
        # Translators: "It" is a setting, and %(place)s is a place such as "row 3".
        "setting": _("It is already in %(place)s.") % values,
    }[what]
