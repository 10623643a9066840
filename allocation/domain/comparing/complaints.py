"""Who could complain about a candidate, in lists that are cheap to page through."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate

from allocation.domain.comparing.allocations import Allocation
from allocation.domain.comparing.teams import Team
from allocation.names import Search, ordered
from solver import Explanation, Project, Student
from solver.metrics.contests import Rivals
from solver.model.values import EXACT

REASONS_TOLD = 3


@dataclass(frozen=True)
class Blocking:
    """The student outscores the first `outscored` of `rivals`. A refused member has no score.

    With `at_host`, the company is full and the rivals are all of its students.
    """

    student: Student
    project: Project
    own: Project | None
    free: int
    rivals: Rivals
    outscored: int
    at_host: bool
    by_merit: bool
    group: str | None

    @property
    def score(self) -> Decimal:
        return self.project.scores[self.student.id]

    @property
    def lowest(self) -> Decimal | None:
        return self.rivals.score.get(self.rivals.members[0].id)


def blockings(allocation: Allocation, search: Search) -> list[Blocking]:
    """Those whose student or project matches `search`."""
    seating, projects = allocation.seating, allocation.instance.project_by_id
    found = []
    for project in allocation.projects:
        here = []
        for contest in seating.contests(project):
            free = contest.room * contest.has_free_seat
            given = allocation.original.project_by_id
            by_merit = not any(given[key].scored for key in contest.rivals.projects)
            for student in contest.claimants:
                outscored = contest.lower(student)
                if (free or outscored) and search.finds(student.label, project.label):
                    own = projects.get(seating.place[student.id] or "")
                    against = contest.rivals, outscored, contest.at_host, by_merit
                    group = allocation.groups.get(student.id)
                    here.append(Blocking(student, project, own, free, *against, group))
        found += ordered(here, lambda wish: wish.student.label)
    return found


@dataclass(frozen=True)
class Envy:
    wish: Blocking
    envied: Student

    @property
    def envied_score(self) -> Decimal | None:
        return self.wish.rivals.score.get(self.envied.id)

    @property
    def gap(self) -> Decimal:
        return EXACT.subtract(self.wish.score, self.wish.rivals.score[self.envied.id])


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
            yield Envy(wish, wish.rivals.members[position - self._starts[at]])


@dataclass(frozen=True)
class Unplaced:
    """`open_to_them` are the teams with a free seat that the student wishes for, or with no
    ranking could have been given."""

    student: Student
    reasons: list[Explanation]
    ranked: int
    open_to_them: list[Team]
    takes_leftovers: bool
    group: str | None


def why_unplaced(allocation: Allocation, student: Student) -> Unplaced:
    """The reasons at the free seats that they could take come first, then their first choices."""
    teams = allocation.teams
    ranked = [p for tie in student.ranking for p in ordered(tie, lambda p: teams[p].project.label)]
    wanted = [teams[project] for project in ranked] or allocation.with_free_seats
    if ranked:
        wished = allocation.wanted_free_seats[student.id]
        free = [team for team in wanted if team.project.id in wished]
    else:
        free = [t for t in wanted if allocation.run_allows(student, t.project.id)]
    asked = dict.fromkeys([*(team.project.id for team in free), *ranked])
    reasons = [allocation.explainer.why_not(student.id, p) for p in list(asked)[:REASONS_TOLD]]
    leftover, group = allocation.takes_leftovers(student), allocation.groups.get(student.id)
    return Unplaced(student, reasons, len(ranked), free, leftover, group)
