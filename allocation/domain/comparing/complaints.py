"""Who could complain about a candidate, in lists that are cheap to page through."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate

from allocation.domain.comparing.allocations import Allocation, Team
from solver import Explanation, Project, Student
from solver.values import EXACT

REASONS_TOLD = 3


@dataclass(frozen=True)
class Blocking:
    """`team` is lowest score first, and the student outscores its first `outscored` members."""

    student: Student
    project: Project
    own: Project | None
    free: int
    team: list[Student]
    outscored: int

    @property
    def score(self) -> Decimal:
        return self.project.scores[self.student.id]

    @property
    def lowest(self) -> Decimal:
        return self.project.scores[self.team[0].id]


def blockings(allocation: Allocation, search: str = "") -> list[Blocking]:
    """Those whose student or project matches `search`."""
    seating, projects = allocation.seating, allocation.instance.project_by_id
    found, search = [], search.casefold()
    for project in projects.values():
        scores, free = project.scores, max(0, seating.free(project))
        team = sorted(seating.teams[project.id], key=lambda member: scores[member.id])
        levels = [scores[member.id] for member in team]
        everyone = search in project.label.casefold()
        for student in seating.wishers[project.id]:
            outscored = bisect_left(levels, scores[student.id])
            if (free or outscored) and (everyone or search in student.label.casefold()):
                own = projects.get(seating.place[student.id] or "")
                found.append(Blocking(student, project, own, free, team, outscored))
    return found


@dataclass(frozen=True)
class Envy:
    wish: Blocking
    envied: Student

    @property
    def envied_score(self) -> Decimal:
        return self.wish.project.scores[self.envied.id]

    @property
    def gap(self) -> Decimal:
        return EXACT.subtract(self.wish.score, self.envied_score)


class Envies:
    """The envy pairs within blocking pairs. There can be millions, so only a slice is built."""

    def __init__(self, wishes: list[Blocking]) -> None:
        self._wishes = wishes
        self._starts = [0, *accumulate(wish.outscored for wish in wishes)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, part: slice) -> list[Envy]:
        return list(self._pairs(range(len(self))[part]))

    def _pairs(self, positions: range) -> Iterator[Envy]:
        for position in positions:
            at = bisect_right(self._starts, position) - 1
            wish = self._wishes[at]
            yield Envy(wish, wish.team[position - self._starts[at]])


@dataclass(frozen=True)
class Unplaced:
    """`open_to_them` are the teams with a free seat that the student could join."""

    student: Student
    reasons: list[Explanation]
    ranked: int
    open_to_them: list[Team]


def why_unplaced(allocation: Allocation, student: Student) -> Unplaced:
    """The reasons at the free seats that they could take come first, then their first choices."""
    ranked = [project for tie in student.ranking for project in tie]
    teams = allocation.teams
    wanted = [teams[project] for project in ranked] or allocation.with_free_seats
    free = [t for t in wanted if t.free and allocation.instance.acceptable(student, t.project.id)]
    asked = dict.fromkeys([*(team.project.id for team in free), *ranked])
    reasons = [allocation.explainer.why_not(student.id, p) for p in list(asked)[:REASONS_TOLD]]
    return Unplaced(student, reasons, len(ranked), free)
