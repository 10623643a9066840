"""The coordinator's own sheet of rankings, kept so that a result can be written beside it."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from allocation.models import OwnSheet, Round

# The roles of the columns that say whose row it is.
NAMING = ("id", "email", "name", "first_name", "last_name")


@dataclass
class SheetCells:
    """Each row is a student's. Where the file had a column for each, it `is_turned`."""

    name: str | None  # of the sheet in its workbook
    rows: list[list[str]]
    # For each row, the primary key of its student.
    students: list[int | None]
    header: int  # the headings' row number, or 0 when there are none
    roles: list[str]
    is_turned: bool
    # The rows that stood above a turned table.
    title: list[list[str]]

    @property
    def headings(self) -> list[str]:
        return self.rows[self.header - 1] if self.header else [""] * len(self.roles)

    def names_in(self, row: list[str]) -> set[str]:
        """What the row calls its student, which the round may have corrected since."""
        cells = {role: cell for role, cell in zip(self.roles, row, strict=True) if role in NAMING}
        first, last = cells.pop("first_name", ""), cells.pop("last_name", "")
        whole = (f"{first} {last}", f"{last} {first}", f"{last}, {first}") if first and last else ()
        return {*cells.values(), *whole} - {""}

    def rows_of(
        self, student: int, names: Collection[str] = (), *, surely: bool = False
    ) -> list[int]:
        """Their answers, and the rows that were left out but bear one of their names.

        With `surely`, such a row must bear no other, since that may be a namesake's address.
        """
        own = [index for index, owner in enumerate(self.students) if owner == student]
        found = (name for index in own for name in self.names_in(self.rows[index]))
        called = {name.casefold() for name in (*names, *found)}
        for index, owner in enumerate(self.students):
            if owner is None and index >= self.header:
                borne = {name.casefold() for name in self.names_in(self.rows[index])}
                if borne & called and (borne <= called or not surely):
                    own.append(index)
        return sorted(own)

    def remove(self, indexes: Collection[int]) -> None:
        for index in sorted(indexes, reverse=True):
            del self.rows[index], self.students[index]


def file_name_of(round: Round) -> str | None:
    return OwnSheet.objects.filter(round=round).values_list("file_name", flat=True).first()


def cells_of(round: Round) -> SheetCells | None:
    text = OwnSheet.objects.filter(round=round).values_list("text", flat=True).first()
    return SheetCells(**json.loads(text)) if text else None


def keep(round: Round, file_name: str, cells: SheetCells) -> None:
    """Store the sheet in place of any earlier one. Call it under the round's lock."""
    OwnSheet.objects.filter(round=round).delete()
    text = json.dumps(vars(cells), ensure_ascii=False, separators=(",", ":"))
    OwnSheet.objects.create(round=round, file_name=file_name[-240:], text=text)


def remove_rows_of(round: Round, student: int) -> None:
    if (cells := cells_of(round)) and (rows := cells.rows_of(student)):
        cells.remove(rows)
        keep(round, file_name_of(round) or "", cells)
