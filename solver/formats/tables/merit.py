"""The students' column of merit."""

from decimal import Decimal

from solver.formats.cells import quoted, words
from solver.formats.numerals import NotANumber, NumberReader, parse
from solver.formats.tables import legends
from solver.formats.tables.body import Body
from solver.formats.tables.direction import RANK_WORDS
from solver.formats.tables.layout import HIGHEST
from solver.translation import gettext as _


def read_merits(body: Body, rows: list[int]) -> dict[int, Decimal]:
    """By row."""
    layout, column = body.layout, body.layout.column("merit")
    cells = {row: text for row in rows if (text := body.cell(row, "merit"))}
    if column is None or not cells:
        return {}
    heading = layout.heading(column)
    numbers = {number for number in map(parse, set(cells.values())) if number is not None}
    stated = legends.stated_best(layout.title, [heading], numbers)
    if stated != HIGHEST and (stated or {*RANK_WORDS, "place"} & set(words(heading))):
        message = _("The highest merit is best, but this column may hold places, with 1 the best.")
        how = _("Give the best student the highest number, and head the column %(heading)s.")
        body.problem(body.header_row, column, message, how % {"heading": quoted("merit")})
        return {}
    if not stated:
        message = _("The column %(heading)s is read as merit, and the highest is best.")
        body.note(None, None, message % {"heading": quoted(heading)})
    reader, merits = NumberReader(cells.values()), {}
    for row, text in cells.items():
        try:
            merits[row] = body.storable(reader.read(text), text)
        except NotANumber as error:
            body.problem(row, column, *error.args)
    return merits
