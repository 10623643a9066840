"""What the cells of a column are, whatever its heading says."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from solver.formats.cells import fold, identifier, is_email, is_no_answer, is_refusal
from solver.formats.layout import COMMENT, Layout, is_survey_code
from solver.formats.layout.times import is_moment
from solver.formats.numerals import grade, parse, position

_ROWS_JUDGED, _CELLS_JUDGED = 300, 300_000


@dataclass(eq=False)
class Column:
    index: int
    heading: str
    cells: list[str]  # of the first rows; empty where there is no answer

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def values(self) -> set[str]:
        return set(map(same, self.counts))

    def share(self, test: Callable[[str], object]) -> float:
        """The part of the filled cells that pass."""
        passing = sum(count for text, count in self.counts.items() if test(text))
        return passing / (self.counts.total() or 1)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return self.share(test) > 0.5

    def _mostly_given(self, test: Callable[[str], object]) -> bool:
        """Whether most cells pass the test, not counting those that refuse the project."""
        return 2 * self.share(test) > 1 - self.share(is_refusal) + 1e-9

    @cached_property
    def has_numbers(self) -> bool:
        return self.mostly(lambda text: parse(text) is not None)

    @cached_property
    def has_grades(self) -> bool:
        """Numbers, perhaps with a label: “5 (keen)”."""
        return self._mostly_given(lambda text: grade(text) is not None)

    @cached_property
    def has_places(self) -> bool:
        """Such as “2nd choice”. “Project 2” is a name."""
        return self._mostly_given(
            lambda text: position(text) and not re.search("(?i)proje|option", text)
        )

    @cached_property
    def has_addresses(self) -> bool:
        return self.mostly(is_email)

    @cached_property
    def has_times(self) -> bool:
        return self.mostly(is_moment)

    @cached_property
    def has_counts(self) -> bool:
        return self.share(lambda text: identifier(text).isdecimal()) == 1

    @property
    def variety(self) -> float:
        """1 if no value repeats."""
        return len(self.values) / (self.counts.total() or 1)

    @property
    def is_counter(self) -> bool:
        """Whether it numbers the rows, perhaps with gaps where some were deleted."""
        numbers = [int(identifier(text)[:9]) for text in self.counts] if self.has_counts else []
        is_rising = all(a < b for a, b in pairwise(numbers))
        return (
            self.variety == 1
            and bool(numbers)
            and is_rising
            and numbers[-1] <= 2 * len(numbers) + 1
        )


def same(text: str) -> str:
    """The form in which two cells name the same thing."""
    return fold(identifier(text))


def columns_of(layout: Layout) -> list[Column]:
    below = islice(layout.sheet.rows, layout.header, None)
    filled = (r for r in below if any(r) and not (COMMENT.match(r[0]) or is_survey_code(r[0])))
    rows = list(islice(filled, min(_ROWS_JUDGED, _CELLS_JUDGED // layout.sheet.width)))
    blanks = {text for text in {cell for row in rows for cell in row} if is_no_answer(text)}
    return [
        Column(index, heading, ["" if row[index] in blanks else row[index] for row in rows])
        for index, heading in enumerate(layout.headings)
    ]


def answers_by_row(columns: Sequence[Column]) -> list[list[str]]:
    """The filled cells of each row that has any."""
    rows = ([cell for cell in row if cell] for row in zip(*(c.cells for c in columns), strict=True))
    return [row for row in rows if row]


def variety_in_rows(columns: Sequence[Column]) -> float:
    """1 if no row repeats a value."""
    rows = answers_by_row(columns)
    return sum(len(set(row)) for row in rows) / (sum(map(len, rows)) or 1)


def overlaps(columns: Sequence[Column]) -> dict[Column, float]:
    """For each, the part of its cells whose value stands in another of the columns too."""
    uses = Counter(value for column in columns for value in column.values)
    return {column: column.share(lambda text: uses[same(text)] > 1) for column in columns}


def are_exclusive(first: Sequence[Column], second: Sequence[Column]) -> bool:
    """Whether hardly a row answers in both, as with the branches of a form."""
    one, other = ({n for c in part for n, x in enumerate(c.cells) if x} for part in (first, second))
    return 5 * len(one & other) <= min(len(one), len(other))
