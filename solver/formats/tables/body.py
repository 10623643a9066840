"""The rows of a table, and cells read as what their column holds. Every fault is reported."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from solver.formats import numerals
from solver.formats.cells import fold, is_blank, one_line, quoted, some, squeeze, yes_or_no
from solver.formats.known import Directory, Known
from solver.formats.records import Records
from solver.formats.sheet import Report
from solver.formats.tables import headings
from solver.formats.tables.layout import (
    CHOICE,
    FOR_PROJECT,
    IGNORE,
    UNCLEAR,
    Layout,
    is_survey_code,
)
from solver.formats.tables.lists import Unsplittable, split_projects

_TOTALS = {"total", "totals", "grandtotal", "sum", "average", "mean", "osszesen", "summe", "gesamt"}
_FORMULA_ERROR = re.compile(r"#([^\W\d_]{3,}[!?]|DIV/0!|N/A|NOT CALCULATED)")
_LONGEST_NAME = 200


@dataclass
class Body:
    layout: Layout
    known: Known
    records: Records
    report: Report
    # Where each subject was first met. Shared by all sheets, so two files cannot disagree.
    met: dict[Hashable, tuple[Layout, int]]

    def problem(
        self,
        row: int | None,
        column: int | str | None,
        message: str,
        suggestion: str = "",
        remedy: str | None = None,
    ) -> None:
        place = self._place(row, column)
        self.report.problems.add(self.layout.sheet.label, place, message, suggestion, remedy)

    def note(self, row: int | None, column: int | str | None, message: str) -> None:
        self.report.notes.add(self.layout.sheet.label, self._place(row, column), message)

    def _place(self, row: int | None, column: int | str | None) -> str:
        index = self.layout.column(column) if isinstance(column, str) else column
        heading = "" if index is None or row == self.header_row else self.layout.heading(index)
        return self.layout.sheet.place(row, index, heading)

    @property
    def header_row(self) -> int | None:
        return self.layout.header - 1 if self.layout.header else None

    def lacks(self, what: str, suggestion: str) -> None:
        found = some(
            [quoted(h) for h in map(self.layout.heading, range(self.layout.sheet.width)) if h], 8
        )
        seen = f" The headings are {found}." if found else ""
        self.problem(self.header_row, None, f"No column gives {what}.{seen}", suggestion)

    def check_columns(self) -> bool:
        """Report columns that are unclear, doubled or left out. False if rows cannot be read."""
        layout, first_with = self.layout, dict[str, int]()
        readable, left_out = True, []
        for column, role in enumerate(layout.roles):
            heading = layout.heading(column)
            if role == UNCLEAR:
                self.problem(self.header_row, column, *self._unclear(heading), remedy="columns")
            elif role == IGNORE:
                if layout.sample(column) and not self._is_routine(heading):
                    left_out.append(
                        quoted(heading) if heading else layout.sheet.place(None, column)
                    )
            elif first_with.setdefault(role, column) != column:
                other = layout.sheet.place(None, first_with[role])
                message = f"{quoted(heading)} gives the same thing as {other}."
                self.problem(self.header_row, column, message, "Keep one of the two.", "columns")
                readable = False
        if left_out:
            self.note(None, None, f"Columns not imported: {some(left_out, 8)}.")
        return readable

    def _is_routine(self, heading: str) -> bool:
        return self.layout.table in ("rankings", "scores") and (
            headings.is_bookkeeping(heading) or headings.is_companion(heading, self.known.projects)
        )

    def _unclear(self, heading: str) -> tuple[str, str]:
        layout = self.layout
        if not heading:
            return "This column has values but no heading.", "Give it one, or remove the column."
        place = numerals.position(heading) if layout.table == "rankings" else None
        if place is not None and (key := self.known.projects.find(str(place))):
            name = quoted(self.known.projects.labels[key])
            return (
                f"{quoted(heading)} could hold the numbers given to {name}, or choice {place}.",
                f"Head it {name} or “choice {place}”, whichever is meant.",
            )
        if layout.columns(FOR_PROJECT):
            name = heading.rpartition("[")[2].removesuffix("]").rpartition(" - ")[2]
            message, suggestion = self.known.projects.explain(name)
            return message, f"{suggestion} If it is no project, remove the column."
        message = f"It is not clear what the column {quoted(heading)} holds."
        if near := headings.near_role(layout.table, heading):
            return message, f"Did you mean {quoted(near.replace('_', ' '))}?"
        if layout.table == "projects":
            return message, "If each company has one project, add a column “project” with its name."
        if layout.table == "rankings" or layout.columns(CHOICE):
            return message, "Head the choices “choice 1”, “choice 2” and so on, or remove it."
        return message, "Rename it, or remove it."

    def rows(self) -> Iterator[int]:
        """The indexes of the data rows, without rulers, units, repeated headings and totals."""
        layout, rows = self.layout, self.layout.sheet.rows
        header = rows[layout.header - 1] if layout.header else []
        used = [column for column, role in enumerate(layout.roles) if role != IGNORE]
        end = max([*used, *(column for column, cell in enumerate(header) if cell)], default=0) + 1
        for index in range(layout.header, len(rows)):
            row = rows[index]
            first = next((row[column] for column in used if not is_blank(row[column])), None)
            if first is None or first.startswith("```") or is_survey_code(first) or row == header:
                continue
            if index >= len(rows) - 4 and self._is_total(index, used):
                self.note(index, None, "This row was left out, as a row of totals.")
            elif header and layout.sheet.name is None and any(row[end:]):
                self.problem(
                    index,
                    next(column for column in range(end, len(row)) if row[column]),
                    "The row has more cells than there are headings.",
                    "Put quotes around a value that holds the separator, or add the heading.",
                )
            else:
                yield index

    def _is_total(self, index: int, used: list[int]) -> bool:
        rows = self.layout.sheet.rows
        row = rows[index]
        labels = [cell for cell in row if not is_blank(cell) and numerals.parse(cell) is None]
        if len(labels) != 1 or squeeze(labels[0]) not in _TOTALS:
            return False
        if self.layout.table == "students" and self.cell(index, "id") not in ("", labels[0]):
            return False
        if self.known.students.find(labels[0]) or self.known.projects.find(labels[0]):
            return False
        # Total is also a company, so among projects the sums must agree.
        return self.layout.table != "projects" or all(
            numerals.parse(row[column])
            == sum(numerals.parse(above[column]) or 0 for above in rows[self.layout.header : index])
            for column in used
            if self.layout.roles[column] in ("min", "max") and row[column]
        )

    def cell(self, row: int, role: str) -> str:
        column = self.layout.column(role)
        text = "" if column is None else self.layout.sheet.rows[row][column]
        return "" if is_blank(text) else text

    def text(self, row: int, role: str, longest: int = _LONGEST_NAME) -> str | None:
        text = one_line(self.cell(row, role))
        if _FORMULA_ERROR.fullmatch(text):
            message = f"{quoted(text)} is a formula that gave no value."
            self.problem(row, role, message, "Mend the formula, or type the value.")
        elif len(text) > longest:
            self.problem(row, role, f"The text is longer than {longest} characters.", "Shorten it.")
        return text or None

    def count(self, row: int, role: str) -> int | None:
        try:
            return numerals.whole(text) if (text := self.cell(row, role)) else None
        except numerals.NotANumber as error:
            self.problem(row, role, *error.args)
            return None

    def flag(self, row: int, role: str) -> bool | None:
        text = self.cell(row, role)
        if text and yes_or_no(text) is None:
            self.problem(row, role, f"{quoted(text)} is neither yes nor no.", "Write yes or no.")
        return yes_or_no(text)

    def key(self, row: int, role: str, directory: Directory) -> str | None:
        """The student or project that the row must name."""
        text = self.cell(row, role)
        key = directory.find(text)
        if not text:
            self.problem(row, role, f"The {directory.noun} is missing.", "Fill it in.")
        elif key is None:
            self.problem(row, role, *directory.explain(text))
        return key

    def projects(self, row: int, column: int | str, text: str) -> list[list[str]]:
        try:
            return split_projects(text, self.known.projects) if text else []
        except Unsplittable as error:
            for message, suggestion in error.args:
                self.problem(row, column, message, suggestion)
            return []

    def note_unsaved_id(self, row: int, given_id: str, label: str) -> None:
        """A key never changes, since runs and their lotteries depend on it."""
        message = f"The id {quoted(given_id)} is not saved, since {quoted(label)} already has one."
        self.note(row, "id", f"{message} Only the tables of this import can use it.")

    def is_first(self, row: int, column: int | str | None, subject: Hashable, what: str) -> bool:
        """Whether this row is the first about its subject. A second one is a problem."""
        if isinstance(subject, str):
            subject = fold(subject)
        layout, first = self.met.setdefault((self.layout.table, subject), (self.layout, row))
        if layout is self.layout and first == row:
            return True
        where = layout.sheet.place(first, None)
        if layout is not self.layout:
            where = f"{layout.sheet.label}, {where}"
        self.problem(row, column, f"{what} is already in {where}.", "Keep one of the two rows.")
        return False
