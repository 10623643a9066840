"""What the tables say, once read. None stands for a cell that is empty or absent."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from solver.formats.numerals import plain
from solver.translation import gettext as _

Tiers = tuple[tuple[str, ...], ...]
# Attributes, each with the values that a student has or that pass a test. Both are sorted.
# A student who is listed with no values of an attribute has answered "none".
Values = tuple[tuple[str, tuple[str, ...]], ...]

SCORES, MERIT, WISHES = DECIDERS = ("scores", "merit", "wishes")


def as_values(listed: Mapping[str, Iterable[str]]) -> Values:
    return tuple((name, tuple(sorted(set(listed[name])))) for name in sorted(listed))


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
    decided_by: str | None = None
    says_supervisors: bool | None = None
    counts_loads: bool | None = None
    max_group_size: int | None = None

    @property
    def has_scores(self) -> bool:
        return self.decided_by in (None, SCORES)

    def uses_merit(self, *, any_by_merit: bool) -> bool:
        return any_by_merit if self.has_scores else self.decided_by == MERIT


@dataclass(frozen=True)
class AttributeRow:
    name: str
    values: tuple[str, ...] = ()
    several: bool | None = None
    asked: bool | None = None


@dataclass(frozen=True)
class HostRow:
    """A company or supervisor. Projects refer to it by its name."""

    key: str
    name: str
    max: int | None = None
    max_projects: int | None = None
    has_id: bool = True  # else the name stands in as the key

    @property
    def has_limits(self) -> bool:
        return self.max is not None or self.max_projects is not None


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
    merit: Decimal | None = None
    attributes: Values = ()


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
    by_merit: bool | None = None  # it does not score the students, though other projects do
    requires: Values = ()


@dataclass(frozen=True)
class QuotaRow:
    scope: str  # "each", "all" or "group"
    projects: tuple[str, ...] = ()
    type: str | None = None
    min: int = 0
    max: int | None = None
    where: Values = ()

    @property
    def subject(self) -> tuple[str, frozenset[str], str | None, Values]:
        """Two rows with one subject are the same quota."""
        return self.scope, frozenset(self.projects), self.type, self.where


@dataclass(frozen=True)
class ListRow:
    """Students who stay together, or who are kept apart."""

    students: tuple[str, ...]
    reason: str | None = None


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
    attributes: dict[str, AttributeRow] = field(default_factory=dict)  # by name
    hosts: dict[str, HostRow] = field(default_factory=dict)
    together: list[ListRow] = field(default_factory=list)
    apart: list[ListRow] = field(default_factory=list)

    @property
    def offered(self) -> list[ProjectRow]:
        return [project for project in self.projects.values() if not project.withdrawn]

    @property
    def uses_merit(self) -> bool:
        return self.rules.uses_merit(any_by_merit=any(row.by_merit for row in self.offered))

    def hosts_in_force(self) -> dict[str, HostRow]:
        """By the key of each project on offer. None at all unless a load is limited or counted."""
        named = {host.name: host for host in self.hosts.values()}
        hosts = {p.key: named[p.company] for p in self.offered if p.company in named}
        is_counted = self.rules.counts_loads or any(host.has_limits for host in hosts.values())
        return hosts if is_counted else {}
