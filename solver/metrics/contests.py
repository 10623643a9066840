"""What a wish for a project is up against: the room that there is, and the rivals."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from solver.model.entities import Project, Student


class Rivals:
    """The students who can be envied at one project, or at all the projects of a host."""

    def __init__(
        self,
        projects: tuple[str, ...],
        refused: list[Student],
        scored: list[Student],
        score: Mapping[str, Decimal],
    ) -> None:
        self.projects = projects
        self.refused = refused
        self.score = score
        """Each scored member's score at their own project."""
        self.scored = scored
        rising = sorted(scored, key=lambda member: score[member.id])
        self.members = refused + rising
        """The refused, then the scored from the lowest up."""
        self.levels = [score[member.id] for member in rising]

    def below(self, score: Decimal | None) -> int:
        """How many members are lower. A refusal is below every score; the unscored envy nobody."""
        return 0 if score is None else len(self.refused) + bisect_left(self.levels, score)

    @cached_property
    def weakest(self) -> dict[str | None, tuple[Decimal, Student]]:
        """The lowest score of each type, and a member who has it."""
        weakest: dict[str | None, tuple[Decimal, Student]] = {}
        for member in self.scored:
            if member.type not in weakest or self.score[member.id] < weakest[member.type][0]:
                weakest[member.type] = (self.score[member.id], member)
        return weakest


@dataclass(frozen=True)
class Contest:
    """Those who wish for a project, come in groups of one `size`, and find the same room there."""

    project: Project
    wishers: list[Student]
    size: int
    room: int
    rivals: Rivals
    at_host: bool
    """Whether the host's limit is what keeps them out, so that all its students are rivals."""

    @property
    def has_free_seat(self) -> bool:
        return self.room >= self.size

    def lower(self, student: Student) -> int:
        return self.rivals.below(self.project.scores.get(student.id))

    def envied(self, student: Student) -> list[Student]:
        return self.rivals.members[: self.lower(student)]

    @cached_property
    def has_envy(self) -> bool:
        """Whether any rival is lower than any wisher. It is much quicker than asking each."""
        scores = self.project.scores
        given = [scores[student.id] for student in self.wishers if student.id in scores]
        return self.rivals.below(max(given, default=None)) > 0

    @cached_property
    def claimants(self) -> list[Student]:
        """The wishers whom a rule protects: a group only if the room and lower rivals suffice."""
        if self.size == 1:
            return self.wishers
        return [s for s in self.wishers if max(0, self.room) + self.lower(s) >= self.size]
