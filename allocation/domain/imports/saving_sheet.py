"""Keep the sheet that an import's rankings came from."""

from allocation.domain.collecting import own_sheets
from allocation.domain.imports.contents import Contents
from allocation.models import Round
from solver.formats.layout import Layout
from solver.formats.layout.contents import columns_of
from solver.formats.reading import Reading
from solver.formats.recognition.student_columns import kind_of


def rankings_layout(reading: Reading) -> Layout | None:
    """Of several sheets of rankings, the one with the most students."""
    layouts = (x for x in reading.layouts.values() if x.table == "rankings" and x.students)
    return max(layouts, key=lambda layout: len(set(layout.students.values())), default=None)


def save_sheet(round: Round, reading: Reading, contents: Contents) -> None:
    """Keep the sheet of rankings. `contents` must know the students that the import added."""
    if (layout := rankings_layout(reading)) is None:
        return
    sheet, columns = layout.sheet, zip(columns_of(layout), layout.roles, strict=True)
    cells = own_sheets.SheetCells(
        name=sheet.name,
        rows=sheet.rows,
        students=[
            contents.students.get(layout.students.get(n, "")) for n in range(len(sheet.rows))
        ],
        header=layout.header,
        roles=[kind_of(column) if role == "student" else role for column, role in columns],
        is_turned=sheet.transposed,
        title=layout.turned_title,
    )
    own_sheets.keep(round, sheet.file, cells)
