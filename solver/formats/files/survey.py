"""A look inside a workbook before it is loaded, for two things that the loader does not do.

It builds each sheet as one rectangle, so a stray cell in the far corner would take all memory.
And it gives a failed or uncalculated formula as an empty cell, which would pass for "no answer".
"""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from solver.formats import limits
from solver.formats.limits import Unreadable
from solver.translation import gettext as _

# Sheet name -> (row, column) -> what the cell shows.
Faults = dict[str, dict[tuple[int, int], str]]

UNCALCULATED = "#NOT CALCULATED"

_CELL = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]{1,3})(\d+)")'
_FILLED_CELL = re.compile(_CELL + rb"[^>]*(?<!/)>(?!</)")
_ERROR_CELL = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_BARE_FORMULA = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_CHUNK = 1 << 22


def survey_xlsx(archive: ZipFile) -> Faults:
    if "xl/workbook.xml" not in archive.namelist():
        raise Unreadable(_("This kind of file cannot be read. Save it as xlsx, ods or CSV."))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    faults: Faults = {}
    cells = 0
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("state", "visible") != "visible":
            continue
        target = targets[next((value for key, value in sheet.items() if key.endswith("}id")), "")]
        found = faults[sheet.get("name", "")] = {}
        rows = columns = 0
        for chunk in _whole_rows(archive, "xl/" + target.lstrip("/").removeprefix("xl/")):
            if filled := _FILLED_CELL.findall(chunk):
                letters, numbers = map(set, zip(*filled, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
                limits.check_extent(rows, columns, cells)
            if b"<f" in chunk:
                for letter, number in _BARE_FORMULA.findall(chunk):
                    found[int(number) - 1, _column_number(letter) - 1] = UNCALCULATED
            if b't="e"' in chunk:
                for letter, number, shown in _ERROR_CELL.findall(chunk):
                    found[int(number) - 1, _column_number(letter) - 1] = shown.decode("latin-1")
        cells += rows * columns
    return faults


def _whole_rows(archive: ZipFile, path: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(path) as part:
        while chunk := part.read(_CHUNK):
            whole, end, rest = (rest + chunk).rpartition(b"row>")
            yield whole + end


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


class _OdsSurvey:
    """An ods file gives runs of equal rows and cells as counts, so positions are running sums."""

    def __init__(self) -> None:
        self.faults: Faults = {}
        self.sheet = ""
        self.earlier_cells = self.rows = self.columns = 0
        self.row = self.next_row = self.column = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheet = attributes.get("table:name", "")
            self.earlier_cells += self.rows * self.columns
            self.rows = self.columns = self.next_row = 0
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = self.column
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self.rows, self.columns = self.next_row, max(self.columns, self.column)
                limits.check_extent(self.rows, self.columns, self.earlier_cells)
                if attributes.get("calcext:value-type") == "error":
                    self.faults.setdefault(self.sheet, {})[self.row, first] = "#ERROR!"


def survey_ods(archive: ZipFile) -> Faults:
    survey = _OdsSurvey()
    parser = expat.ParserCreate()
    parser.StartElementHandler = survey.start
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return survey.faults
