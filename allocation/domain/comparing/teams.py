"""A candidate's teams and their members, as pages and exports show them."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from allocation.domain.comparing.loads import Load
from allocation.names import ordered
from solver import Project, Student


@dataclass(frozen=True)
class Member:
    """`fixed` says what bound the run to this seat. Without a rank or a score, a text says why.

    `score` is the merit where that decides. Groups are numbered from 1.
    """

    student: Student
    rank: int | None = None
    score: Decimal | None = None
    fixed: str = ""
    no_rank: str = ""
    no_score: str = ""
    last_resort: bool = False
    group: int | None = None


@dataclass(frozen=True)
class Team:
    """`project` has the sizes of the candidate's what-if. `goes_by` heads the members' scores."""

    member: Callable[[Student], Member]
    project: Project
    students: list[Student]
    by_type: list[str]
    closed: bool
    missed: bool
    free: int
    goes_by: str
    load: Load | None

    @cached_property
    def members(self) -> list[Member]:
        return list(map(self.member, ordered(self.students, lambda student: student.label)))

    @property
    def size(self) -> int:
        return len(self.students)
