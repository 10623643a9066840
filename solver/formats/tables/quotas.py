"""The quotas table."""

from solver.formats.cells import quoted, squeeze
from solver.formats.records import QuotaRow
from solver.formats.sentences.names import Repeated
from solver.formats.sentences.tables import head_one
from solver.formats.tables.body import Body
from solver.formats.tables.conditions import read_condition
from solver.formats.tables.students import read_type
from solver.translation import gettext as _

SCOPES = {
    "each": "each",
    "eachproject": "each",
    "every": "each",
    "everyproject": "each",
    "ateachproject": "each",
    "overallprojects": "all",
    "all": "all",
    "allprojects": "all",
    "overall": "all",
}
_ANYONE = ("any", "anyone", "all")


def read_quotas(body: Body) -> None:
    roles = set(body.layout.roles)
    if "projects" not in roles:
        words = {"heading": quoted("projects"), "each": "each", "all": "all"}
        # Translators: %(each)s and %(all)s are the English words, which the import knows.
        how = _("Head one %(heading)s and write %(each)s, %(all)s or projects' names.") % words
        body.lacks(_("No column gives the projects."), how)
    elif not roles & {"min", "max"}:
        body.lacks(_("No column gives a bound."), head_one("min", "max"))
    else:
        body.records.quotas += filter(None, (_read_quota(body, row) for row in body.rows()))


def _read_quota(body: Body, row: int) -> QuotaRow | None:
    text, type_text = body.cell(row, "projects"), body.cell(row, "type")
    # A project that is really called "All" is written with a semicolon after it.
    scope = "group" if text.endswith(";") else SCOPES.get(squeeze(text), "group")
    tiers = body.projects(row, "projects", text) if scope == "group" else []
    projects = tuple(dict.fromkeys(key for tier in tiers for key in tier))
    if not text:
        suggestion = _(
            "Write %(each)s for every project on its own, or %(all)s for all together."
        ) % {"each": quoted("each"), "all": quoted("all")}
        body.problem(row, "projects", _("The projects are missing."), suggestion)
    anyone = not type_text or (
        squeeze(type_text) in _ANYONE and not body.known.types.find(type_text)
    )
    student_type = None if anyone else read_type(body, row)
    least, most = body.count(row, "min"), body.count(row, "max")
    if not (body.cell(row, "min") or body.cell(row, "max")):
        body.problem(
            row, "min", _("The quota has no bound."), _("Give a minimum, a maximum or both.")
        )
    elif least and most is not None and least > most:
        values = {"min": least, "max": most}
        message = _("The minimum, %(min)s, exceeds the maximum, %(max)s.") % values
        body.problem(row, "min", message, _("Correct one of the two."))
    where = read_condition(body, row, "where")
    if (scope == "group" and not projects) or not (anyone or student_type) or where is None:
        return None
    quota = QuotaRow(scope, projects, student_type, least or 0, most, where)
    # One row may give the minimum and another the maximum, but not both the same bound.
    bounds: dict[Repeated, int | None] = {"min": least, "max": most}
    for role, bound in bounds.items():
        if bound and not body.is_first(row, role, (quota.subject, role), role):
            return None
    return quota
