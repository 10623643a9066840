"""What the tables say, once read. None stands for a cell that is empty or absent."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from solver.formats.numerals import plain
from solver.translation import gettext as _

Tiers = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Scale:
    lowest: Decimal
    highest: Decimal
    step: Decimal | None = None

    def holds(self, score: Decimal) -> bool:
        if not self.lowest <= score <= self.highest:
            return False
        return not self.step or Fraction(score - self.lowest) % Fraction(self.step) == 0

    def __str__(self) -> str:
        values = {
            "lowest": plain(self.lowest),
            "highest": plain(self.highest),
            "step": plain(self.step or Decimal(0)),
        }
        if self.step:
            return _("%(lowest)s to %(highest)s in steps of %(step)s") % values
        # Translators: the scale of scores, such as "1 to 10".
        return _("%(lowest)s to %(highest)s") % values


@dataclass(frozen=True)
class Rules:
    """The settings table: what the other tables' values mean."""

    types: tuple[str, ...] | None = None
    scale: Scale | None = None
    ties: bool | None = None
    refusals: bool | None = None
    rank_all: bool | None = None
    min_choices: int | None = None
    max_choices: int | None = None
    unscored_last: bool | None = None
    leftovers: bool | None = None


@dataclass(frozen=True)
class StudentRow:
    key: str
    email: str | None = None
    name: str | None = None
    type: str | None = None
    pinned: str | None = None
    forbidden: tuple[str, ...] = ()
    withdrawn: bool | None = None
    has_id: bool = True  # else the address or the name stands in as the key
    other_id: str | None = None  # given for a row that already has another key


@dataclass(frozen=True)
class ProjectRow:
    key: str
    name: str | None = None
    company: str | None = None
    min: int | None = None
    max: int | None = None
    optional: bool | None = None
    description: str | None = None
    contacts: tuple[tuple[str, str], ...] = ()  # e-mail address and name
    withdrawn: bool | None = None
    has_id: bool = True  # else the name stands in as the key
    other_id: str | None = None  # given for a row that already has another key


@dataclass(frozen=True)
class QuotaRow:
    scope: str  # "each", "all" or "group"
    projects: tuple[str, ...] = ()
    type: str | None = None
    min: int = 0
    max: int | None = None

    @property
    def subject(self) -> tuple[str, frozenset[str], str | None]:
        """Two rows with one subject are the same quota."""
        return self.scope, frozenset(self.projects), self.type


class ScoreCell(NamedTuple):
    value: Decimal | None = None
    refused: bool = False
    note: str | None = None


@dataclass
class Records:
    """Students and projects are referred to by key."""

    rules: Rules = field(default_factory=Rules)
    students: dict[str, StudentRow] = field(default_factory=dict)
    projects: dict[str, ProjectRow] = field(default_factory=dict)
    quotas: list[QuotaRow] = field(default_factory=list)
    rankings: dict[str, Tiers] = field(default_factory=dict)
    scores: dict[str, dict[str, ScoreCell]] = field(default_factory=dict)  # project, student
