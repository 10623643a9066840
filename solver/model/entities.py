"""The rows of an instance: students, hosts, projects and quotas. The instance validates them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any

from solver.model.attributes import Attributes, as_attributes
from solver.model.values import as_count, as_decimal


@lru_cache(maxsize=4096)
def _alone(project: str) -> tuple[str]:
    """A tie of one. All rankings share it, which keeps a large round in the processor's cache."""
    return (project,)


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


@dataclass(frozen=True)
class Student:
    """A student. `ranking` is best first, each entry a tie; a bare id is a tie of one."""

    id: str
    ranking: tuple[tuple[str, ...], ...] = ()
    type: str | None = None
    name: str | None = None
    pinned: str | None = None
    forbidden: tuple[str, ...] = ()
    leftover: bool = False
    merit: Decimal | None = None
    attributes: Attributes = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if isinstance(self.ranking, list | tuple):
            ties = [_alone(tie) if isinstance(tie, str) else _as_tuple(tie) for tie in self.ranking]
            object.__setattr__(self, "ranking", tuple(ties))
        object.__setattr__(self, "forbidden", _as_tuple(self.forbidden))
        if self.merit is not None:
            object.__setattr__(self, "merit", as_decimal(self.merit))
        if self.attributes:
            object.__setattr__(self, "attributes", as_attributes(self.attributes))

    @property
    def label(self) -> str:
        return self.name or self.id

    def rank(self, project: str | None) -> int | None:
        """The project's position in the ranking, from 1, or None if it is not listed."""
        for rank, tie in enumerate(self.ranking, 1):
            if project in tie:
                return rank
        return None


@dataclass(frozen=True)
class Host:
    """A company or supervisor, with limits over all its projects. None is no limit."""

    id: str
    max: int | None = None
    max_projects: int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "max", as_count(self.max))
        object.__setattr__(self, "max_projects", as_count(self.max_projects))

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class Project:
    """A project. An `optional` one runs with at least its minimum or not at all.

    One that is not `scored` takes anyone, and goes by their merit.
    """

    id: str
    max: int
    min: int = 0
    scores: Mapping[str, Decimal] = field(default_factory=dict, hash=False)
    name: str | None = None
    optional: bool = False
    scored: bool = True
    host: str | None = None
    requires: Attributes = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "requires", as_attributes(self.requires))
        object.__setattr__(self, "max", as_count(self.max))
        object.__setattr__(self, "min", as_count(self.min))
        if isinstance(self.scores, Mapping):
            scores = {
                student: score if type(score) is Decimal else as_decimal(score)
                for student, score in self.scores.items()
            }
            object.__setattr__(self, "scores", scores)

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def mention(self) -> str:
        """The label for use in a sentence: in quotation marks if its punctuation could mislead."""
        return f"“{self.label}”" if any(mark in self.label for mark in ":;,") else self.label


@dataclass(frozen=True)
class Quota:
    """Bounds on the students who have `type` and fit `where`, over `projects` (None: all)."""

    projects: tuple[str, ...] | None = None
    type: str | None = None
    min: int = 0
    max: int | None = None
    name: str | None = None
    where: Attributes = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "where", as_attributes(self.where))
        object.__setattr__(self, "projects", _as_tuple(self.projects))
        object.__setattr__(self, "min", as_count(self.min))
        object.__setattr__(self, "max", as_count(self.max))

    @property
    def is_reserve(self) -> bool:
        """Whether the reserved-seats rule reads this quota's minimum as a reserve."""
        return self.type is not None and not self.where and len(self.projects or ()) == 1
