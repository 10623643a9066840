"""Columns that are unclear, doubled or left out."""

from solver.formats import numerals
from solver.formats.cells import quoted, some
from solver.formats.tables import headings
from solver.formats.tables.body import Body
from solver.formats.tables.layout import CHOICE, FOR_PROJECT, IGNORE, MATRICES, UNCLEAR, Layout
from solver.translation import gettext as _


def check_columns(body: Body) -> bool:
    """Report such columns. False if rows cannot be read."""
    layout, first_with = body.layout, dict[str, int]()
    readable, left_out = True, []
    for column, role in enumerate(layout.roles):
        heading = layout.heading(column)
        if role == UNCLEAR:
            body.problem(body.header_row, column, *_unclear(body, heading), remedy="columns")
        elif role == IGNORE:
            if layout.sample(column) and not _is_routine(body, heading):
                left_out.append(quoted(heading) if heading else layout.sheet.place(None, column))
        elif role != "students" and first_with.setdefault(role, column) != column:
            values = {
                "heading": quoted(heading),
                "place": layout.sheet.place(None, first_with[role]),
            }
            # Translators: %(place)s is such as "column B".
            message = _("%(heading)s gives the same thing as %(place)s.") % values
            body.problem(body.header_row, column, message, _("Keep one of the two."), "columns")
            readable = False
    if left_out:
        message = _("Columns not imported: %(columns)s.") % {"columns": some(left_out, 8)}
        body.note(None, None, message)
    return readable


def _is_routine(body: Body, heading: str) -> bool:
    return body.layout.table in MATRICES and (
        headings.is_bookkeeping(heading) or headings.is_companion(heading, body.known.projects)
    )


def _unclear(body: Body, heading: str) -> tuple[str, str]:
    layout, projects = body.layout, body.known.projects
    if not heading:
        return _("This column has values but no heading."), _("Give it one, or remove the column.")
    place = numerals.position(heading) if layout.table == "rankings" else None
    if place is not None and (key := projects.find(str(place))):
        values = {
            "heading": quoted(heading),
            "project": quoted(projects.labels[key]),
            "number": place,
            "choice": quoted(f"choice {place}"),
        }
        return (
            _("%(heading)s could hold the numbers given to %(project)s, or choice %(number)s.")
            % values,
            _("Head it %(project)s or %(choice)s, whichever is meant.") % values,
        )
    name = headings.last_part(heading)
    if layout.columns(FOR_PROJECT) and not projects.find(name):
        message, suggestion = projects.explain(name)
        return message, " ".join([suggestion, _("If it is no project, remove the column.")])
    message = _("It is not clear what the column %(heading)s holds.") % {"heading": quoted(heading)}
    return message, _how_to_head(layout, heading)


def _how_to_head(layout: Layout, heading: str) -> str:
    if near := headings.near_role(layout.table, heading):
        guess = _("Did you mean %(name)s?") % {"name": quoted(near.replace("_", " "))}
        return " ".join([guess, _("Rename it, or remove it.")])
    if layout.table == "projects":
        column = {"heading": quoted("project")}
        return (
            _("If each company has one project, add a column %(heading)s with its name.") % column
        )
    if layout.table == "rankings" or layout.columns(CHOICE):
        choices = {"first": quoted("choice 1"), "second": quoted("choice 2")}
        return _("Head the choices %(first)s, %(second)s and so on, or remove it.") % choices
    return _("Rename it, or remove it.")
