"""Whether 1 is best. Only the file's own words settle it; otherwise it stays in doubt."""

import re
from decimal import Decimal

from solver.formats.cells import fold, words
from solver.formats.known import Known
from solver.formats.numerals import parse, position
from solver.formats.tables import headings
from solver.formats.tables.layout import (
    HIGHEST,
    LOWEST,
    ZERO_COUNTS,
    ZERO_EXCLUDES,
    Correction,
    Layout,
)

_MEANS = r"\s*(?:=|:|-|\(|\b(?:is|means|being|for|as)\b)\s*(?:the |your |my )?"
_GOOD = r"best|better|first|top|most|highest|favou?rite|very|legjobb"
_BAD = r"worst|worse|last|least|lowest|legrosszabb"
_STATEMENT = re.compile(
    rf"(?<![\w.,-])(\d+(?:[.,]\d+)?|high(?:est|er)?|low(?:est|er)?)(?: (?:number|score|rating)s?)?"
    rf"{_MEANS}(?:({_GOOD})|{_BAD})\b"
)
_ZERO_EXCLUDES = re.compile(rf"(?<![\w.,])0{_MEANS}(?:no|not|never|will not|unacceptable)\b")
_ZERO_COUNTS = re.compile(rf"(?<![\w.,])0{_MEANS}(?:{_GOOD}|{_BAD}|acceptable)\b")
_RANK_WORDS = {"rank", "ranks", "ranking", "order", "position", "choice", "rang", "sorrend"}
_RATING_WORDS = {"rate", "rating", "ratings", "score", "scores", "points", "stars"}


def recognise_direction(layout: Layout, known: Known, correction: Correction) -> None:
    cells = distinct_cells(layout)
    numbers = {number for number in map(parse, cells) if number is not None}
    text = _wording(layout, known)
    layout.best = correction.best or _best(layout, known, cells, numbers)
    if correction.zero:
        layout.zero = correction.zero
    elif _ZERO_EXCLUDES.search(text):
        layout.zero = ZERO_EXCLUDES
    elif _ZERO_COUNTS.search(text) or min(numbers, default=0) < 0:
        layout.zero = ZERO_COUNTS
    elif layout.best == HIGHEST:
        layout.zero = ZERO_EXCLUDES


def distinct_cells(layout: Layout) -> set[str]:
    columns = layout.number_columns
    return {row[column] for row in layout.sheet.rows[layout.header :] for column in columns}


def stated_best(layout: Layout, known: Known, numbers: set[Decimal]) -> set[str]:
    """The ends that phrases such as “1 = best” or “higher is better” call best."""
    ends = set()
    for subject, good in _STATEMENT.findall(_wording(layout, known)):
        number = parse(subject)
        if number is None:
            is_top = subject.startswith("high")
        elif number <= 0 or (number == 1 and not any(0 <= other < 1 for other in numbers)):
            is_top = False
        elif number >= max(numbers, default=0):
            is_top = True
        elif number == 1:
            is_top = False
        else:
            continue
        ends.add(HIGHEST if is_top == bool(good) else LOWEST)
    return ends


def _best(layout: Layout, known: Known, cells: set[str], numbers: set[Decimal]) -> str | None:
    if not numbers and any(map(position, cells)):
        return LOWEST
    if stated := stated_best(layout, known, numbers):
        return stated.pop() if len(stated) == 1 else None
    if any(
        headings.is_companion(layout.heading(c), known.projects) for c in range(len(layout.roles))
    ):
        return HIGHEST  # Moodle
    said = set(words(_questions(layout, known)))
    if said & _RANK_WORDS and not said & _RATING_WORDS:
        return LOWEST if not any(0 < number < 1 for number in numbers) else None
    said |= set(words(layout.sheet.name or layout.sheet.file.rpartition("/")[2])) & {"ratings"}
    if said & _RATING_WORDS and not said & _RANK_WORDS:
        return HIGHEST
    if any(0 < number < 1 for number in numbers) and max(numbers) <= 1:
        return HIGHEST  # shares of 1 cannot be places
    return LOWEST if len(numbers) <= 1 and 0 not in numbers else None


def _questions(layout: Layout, known: Known) -> str:
    """The number columns' headings, without the projects' names."""
    texts = set()
    for column in layout.number_columns:
        named = headings.project_in(layout.heading(column), known.projects)
        if named or layout.roles[column] == "value":
            texts.add(named[1] if named else layout.heading(column))
    return " / ".join(texts)


def _wording(layout: Layout, known: Known) -> str:
    # A comma in a title splits it into cells.
    title = [cell for row in layout.sheet.rows[: max(layout.header - 1, 0)] for cell in row if cell]
    corner = [] if (student := layout.column("student")) is None else [layout.heading(student)]
    return fold(" / ".join([*title, *corner, _questions(layout, known)]))
