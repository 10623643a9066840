"""The quotas table."""

from solver.formats.cells import squeeze
from solver.formats.records import QuotaRow
from solver.formats.tables.body import Body
from solver.formats.tables.students import read_type

SCOPES = {
    "each": "each",
    "eachproject": "each",
    "every": "each",
    "everyproject": "each",
    "all": "all",
    "allprojects": "all",
    "overall": "all",
}
_ANYONE = ("any", "anyone", "all")


def read_quotas(body: Body) -> None:
    roles = set(body.layout.roles)
    if "projects" not in roles:
        body.lacks("the projects", "Head one “projects” and write each, all or projects' names.")
    elif not roles & {"min", "max"}:
        body.lacks("a bound", "Head one “min” or “max”.")
    else:
        body.records.quotas += filter(None, (_read_quota(body, row) for row in body.rows()))


def _read_quota(body: Body, row: int) -> QuotaRow | None:
    text, type_text = body.cell(row, "projects"), body.cell(row, "type")
    # A project that is really called "All" is written with a semicolon after it.
    scope = "group" if text.endswith(";") else SCOPES.get(squeeze(text), "group")
    tiers = body.projects(row, "projects", text) if scope == "group" else []
    projects = tuple(dict.fromkeys(key for tier in tiers for key in tier))
    if not text:
        suggestion = "Write “each” for every project on its own, or “all” for all together."
        body.problem(row, "projects", "The projects are missing.", suggestion)
    anyone = not type_text or (
        squeeze(type_text) in _ANYONE and not body.known.types.find(type_text)
    )
    student_type = None if anyone else read_type(body, row)
    least, most = body.count(row, "min"), body.count(row, "max")
    if not (body.cell(row, "min") or body.cell(row, "max")):
        body.problem(row, "min", "The quota has no bound.", "Give a minimum, a maximum or both.")
    elif least and most is not None and least > most:
        message = f"The minimum, {least}, exceeds the maximum, {most}."
        body.problem(row, "min", message, "Correct one of the two.")
    if (scope == "group" and not projects) or not (anyone or student_type):
        return None
    quota = QuotaRow(scope, projects, student_type, least or 0, most)
    # One row may give the minimum and another the maximum, but not both the same bound.
    bounds = [name for name, bound in (("minimum", least), ("maximum", most)) if bound]
    for name in bounds:
        if not body.is_first(row, name[:3], (quota.subject, name), f"This quota's {name}"):
            return None
    return quota
