"""A candidate's teams and their members, as pages and exports show them."""

from collections import defaultdict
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

    `score` is the merit where that decides. `group` is the letter of theirs.
    """

    student: Student
    rank: int | None = None
    score: Decimal | None = None
    fixed: str = ""
    no_rank: str = ""
    no_score: str = ""
    last_resort: bool = False
    group: str | None = None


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


@dataclass(frozen=True)
class Opening:
    """The free seats of one team, or of several whose company cannot take all of theirs."""

    teams: list[Team]
    free: int


def openings(teams: list[Team]) -> list[Opening]:
    """The free seats of these teams, counting each seat that can be used once."""
    hosted = defaultdict(list)
    for team in teams:
        hosted[team.project.host].append(team)
    found = []
    for team in teams:
        sharing = hosted[team.project.host]
        if not team.load or team.load.free_seats == sum(each.free for each in sharing):
            found.append(Opening([team], team.free))
        elif team is sharing[0]:
            found.append(Opening(sharing, team.load.free_seats))
    return found
