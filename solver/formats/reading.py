"""The one reader behind `fairplace solve FOLDER` and the import in the browser."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from solver.formats.files import open_files
from solver.formats.known import Known
from solver.formats.records import Records
from solver.formats.sentences.tables import too_early
from solver.formats.sheet import Report, Sheet
from solver.formats.tables.body import Body
from solver.formats.tables.columns import check_columns
from solver.formats.tables.identity import identify
from solver.formats.tables.layout import IGNORE, SKIP, TABLES, Correction, Layout
from solver.formats.tables.projects import read_projects
from solver.formats.tables.quotas import read_quotas
from solver.formats.tables.rankings import read_rankings
from solver.formats.tables.recognition import recognise
from solver.formats.tables.scores import read_scores
from solver.formats.tables.settings import read_settings
from solver.formats.tables.students import read_students
from solver.translation import gettext as _

_READERS = {
    "settings": read_settings,
    "projects": read_projects,
    "students": read_students,
    "quotas": read_quotas,
    "rankings": read_rankings,
    "scores": read_scores,
}
_NEEDS = {
    "quotas": {"projects"},
    "rankings": {"students", "projects"},
    "scores": {"students", "projects"},
}


@dataclass
class Reading:
    """`records` can be trusted only when the report has no problems."""

    known: Known
    report: Report = field(default_factory=Report)
    records: Records = field(default_factory=Records)
    sheets: list[Sheet] = field(default_factory=list)
    # By the sheet's label. A sheet that is left out has no table and no layout.
    tables: dict[str, str] = field(default_factory=dict)
    layouts: dict[str, Layout] = field(default_factory=dict)


def read_tables(
    files: Iterable[tuple[str, bytes]],
    known: Known,
    *,
    expected: str | None = None,
    corrections: Mapping[str, Correction] | None = None,
    encodings: Mapping[str, str] | None = None,
) -> Reading:
    """Read named files against what is `known`, which grows by what they define."""
    reading = Reading(known)
    report, corrections = reading.report, corrections or {}
    names = known.projects.spellings() + known.students.spellings() + known.types.spellings()
    reading.sheets = open_files(files, report, names, encodings)
    for sheet, found in zip(reading.sheets, identify(reading.sheets, known, expected), strict=True):
        table = corrections.get(sheet.label, Correction()).table or found
        if table in TABLES:
            reading.tables[sheet.label] = table
        elif table != SKIP:
            message = _("Left out, since neither its name nor its headings say which table it is.")
            report.notes.add(sheet, "", message)

    met: dict[Hashable, tuple[Layout, int]] = {}
    for table in TABLES:
        for sheet in reading.sheets:
            if reading.tables.get(sheet.label) != table:
                continue
            layout = recognise(sheet, table, known, corrections.get(sheet.label, Correction()))
            reading.layouts[sheet.label] = layout
            _read(Body(layout, known, reading.records, report, met))
    return reading


def _read(body: Body) -> None:
    table = body.layout.table
    present = {"students": body.known.student_rows, "projects": body.known.project_rows}
    if body.layout.header and body.layout.is_empty and any(r != IGNORE for r in body.layout.roles):
        body.note(None, None, _("The table has headings but no rows."))
    elif absent := sorted(name for name in _NEEDS.get(table, ()) if not present[name]):
        # An earlier problem is the cause, and has been told.
        if not body.report.problems:
            body.problem(None, None, too_early(table, absent), _("They must be there first."))
    elif check_columns(body):
        _READERS[table](body)
