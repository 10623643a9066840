"""A small round as five tables, and ways to save and read them."""

import csv
import io
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter

from solver import InputError
from solver.formats import read_instance

MAPS, DRILL, AUDIT = "Maps, indoor", "Tükörfúrógép űrben", "Audit"
ANN, BEN, GYOZO = "ann@example.org", "ben@example.org", "gyozo@example.org"

TABLES = {
    "students": [
        ["email", "name", "type"],
        [ANN, "Ann Archer", "local"],
        [BEN, "Ben Baker", "local"],
        [GYOZO, "Szűcs Győző", "foreign"],
    ],
    "projects": [
        ["project", "company", "min", "max"],
        [MAPS, "Acme", 1, 2],
        [DRILL, "Bolt", 0, 1],
        [AUDIT, "Bolt", 0, 2],
    ],
    "rankings": [
        ["email", "choice 1", "choice 2", "choice 3"],
        [ANN, DRILL, MAPS, AUDIT],
        [BEN, MAPS, AUDIT, DRILL],
        [GYOZO, AUDIT, DRILL, MAPS],
    ],
    "scores": [
        ["email", MAPS, DRILL, AUDIT],
        [ANN, 7.5, 8, 3],
        [BEN, 9, 0.68, 4],
        [GYOZO, 6, 10, 5.5],
    ],
    "quotas": [["projects", "type", "min", "max"], ["all", "foreign", 1, ""], [MAPS, "", "", 2]],
}
RANKINGS = {row[0]: [[project] for project in row[1:]] for row in TABLES["rankings"][1:]}


def text(rows, delimiter=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **options).writerows(rows)
    return out.getvalue()


def xlsx(sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_urls": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return data.getvalue()


def zipped(files):
    data = io.BytesIO()
    with ZipFile(data, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def ods(sheets, last_row=""):
    def cell(value):
        if isinstance(value, str):
            about = f'office:value-type="string"><text:p>{value}</text:p>'
            return f"<table:table-cell {about}</table:table-cell>"
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + f"{last_row}</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{n}="urn:{n}"' for n in ("office", "table", "text", "calcext"))
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


class Folder:
    """`read(scores=...)` reads the five tables with some replaced: by rows, text or bytes."""

    def __init__(self, path):
        self.path, self.notes = path, []

    def read(self, **replaced):
        for name, table in (TABLES | replaced).items():
            file = self.path / f"{name}.csv"
            file.unlink(missing_ok=True)
            table = text(table) if isinstance(table, list) else table
            if table is not None:
                file.write_bytes(table.encode() if isinstance(table, str) else table)
        self.notes = []
        return read_instance(self.path, on_note=self.notes.append)

    def rankings(self, table, **replaced):
        students = self.read(rankings=table, **replaced).students
        return {student.id: [list(tier) for tier in student.ranking] for student in students}

    def problems(self, **replaced):
        with pytest.raises(InputError) as raised:
            self.read(**replaced)
        return raised.value.problems

    def problem(self, **replaced):
        problems = self.problems(**replaced)
        assert len(problems) == 1, problems
        return problems[0]


def changed(table, row, column, value):
    rows = [list(cells) for cells in TABLES[table]]
    rows[row][column] = value
    return {table: rows}
