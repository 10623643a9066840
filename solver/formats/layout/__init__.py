"""How a sheet is understood, as data that a person can see and correct."""

import re
from dataclasses import dataclass, field

from solver.formats.sheet import Sheet

# In reading order: each table may name what the earlier ones define.
TABLES = (
    *("settings", "attributes", "hosts", "projects", "students", "quotas"),
    *("together", "apart", "eligibility", "rankings", "scores"),
)
# The command needs these, though not the last in a round without scores.
MAIN_TABLES = ("students", "projects", "rankings", "scores")
# Only some rounds have these.
OPTIONAL_TABLES = ("attributes", "hosts", "together", "apart", "eligibility")
# These may have a column for each project.
MATRICES = ("rankings", "scores", "eligibility")
# These name students and projects that other tables list.
ANSWERS = (*MATRICES, "allocation")
SKIP = "skip"

IGNORE = "ignore"
# A column that looks as if it matters but fits no role. It stops the import.
UNCLEAR = "unclear"
# Followed by a place in the ranking, by a project's key, and by an attribute's name.
CHOICE, FOR_PROJECT, ATTRIBUTE = "choice:", "project:", "attribute:"

# Said of one column: it holds the rankings, with those like it.
WISHES = "wishes"
# The roles of a rankings table that tell of the students, if no other table lists them.
FURTHER = ("type", "pinned", "forbidden", "withdrawn", "merit", "mates", "group")

# With a row for each pair and no number: a project that the student picked, in no order.
PICKED = "picked"
# In a projects table: what several teams have in common, which ranks them all equally.
TOPIC = "topic"

NAME_PARTS = ("first_name", "last_name")

LOWEST, HIGHEST = "lowest", "highest"
ZERO_EXCLUDES, ZERO_COUNTS = "excludes", "counts"
# What numbered columns of numbers stand for: each a place in the ranking, or each a project.
CHOICES, GRID = SHAPES = ("choices", "projects")

# How a line of comment begins. "# 12" is an id.
COMMENT = re.compile(r"(#+|//)\s+[^\d\s]")


@dataclass
class Correction:
    """What a person said about one sheet. Whatever is None is left to recognition."""

    table: str | None = None
    header: int | None = None  # the headings' row number, or 0 when there are none
    transposed: bool | None = None
    roles: dict[int, str] = field(default_factory=dict)
    best: str | None = None
    zero: str | None = None
    best_merit: str | None = None
    shape: str | None = None
    places: dict[str, int] = field(default_factory=dict)
    # Roles by a column's heading or letter, for whoever has not seen the columns numbered.
    named_roles: dict[str, str] = field(default_factory=dict)


@dataclass
class Layout:
    sheet: Sheet
    table: str
    header: int
    roles: list[str]
    # For merit and numbered answers: which end is best, and whether 0 means "will not take".
    best: str | None = None
    zero: str | None = None
    best_merit: str | None = None
    # One of SHAPES or UNCLEAR, where the cells alone do not show it.
    shape: str | None = None
    # For answers in words, such as "keen": each one's place. 0 is not ranked, None is not known.
    places: dict[str, int | None] = field(default_factory=dict)
    # By column, the roles that suit one which is unused or unclear.
    offers: dict[int, list[str]] = field(default_factory=dict)
    # The student of each row of a rankings table, once it is read.
    students: dict[int, str] = field(default_factory=dict)
    # For a rankings table: whether it is the list of the students too, and of the projects.
    adds_students: bool = False
    adds_projects: bool = False
    # How surely the columns hold rankings, from 0, and whether they can hold nothing else.
    evidence: int = 0
    is_plain: bool = False
    # Where several sets of columns may hold the rankings, each by its first column.
    rivals: dict[int, list[int]] = field(default_factory=dict)
    # The headings, if they are spread over this row and the one above it.
    joined: list[str] | None = None
    # The rows that stood above a turned table.
    turned_title: list[list[str]] = field(default_factory=list)
    # For a students table: whether it only adds to the students of another.
    is_addition: bool = False

    @property
    def title(self) -> list[str]:
        """The lines above the headings. A comma in one has split it into cells."""
        rows = (*self.turned_title, *self.sheet.rows[: max(self.header - 1, 0)])
        return [", ".join(filter(None, row)) for row in rows if any(row)]

    def heading(self, column: int) -> str:
        return self.headings[column] if self.header else ""

    @property
    def headings(self) -> list[str]:
        if not self.header:
            return [""] * self.sheet.width
        return self.joined or self.sheet.rows[self.header - 1]

    def column(self, role: str) -> int | None:
        return self.roles.index(role) if role in self.roles else None

    def columns(self, prefix: str) -> dict[int, str]:
        """The choice, project or attribute columns, each with what follows the prefix."""
        return {
            column: role.removeprefix(prefix)
            for column, role in enumerate(self.roles)
            if role.startswith(prefix)
        }

    def sample(self, column: int, count: int = 60) -> list[str]:
        """The filled cells of the first rows below the headings."""
        rows = self.sheet.rows[self.header : self.header + count]
        cells = (row[column] for row in rows if row[column] and not COMMENT.match(row[0]))
        return [cell for cell in cells if not is_survey_code(cell)]

    @property
    def names_students(self) -> bool:
        return "student" in self.roles or set(NAME_PARTS) <= set(self.roles)

    @property
    def has_pairs(self) -> bool:
        """Whether a student has a row for each project."""
        return "project" in self.roles or PICKED in self.roles

    @property
    def is_empty(self) -> bool:
        return self.header >= len(self.sheet.rows)

    @property
    def number_columns(self) -> list[int]:
        """The columns that hold ranks, ratings or scores."""
        value = self.column("value")
        return [*self.columns(FOR_PROJECT), *([] if value is None else [value])]


def is_survey_code(cell: str) -> bool:
    """Whether it is one of the codes that Qualtrics puts in a row below its headings."""
    return cell.startswith('{"ImportId"')
