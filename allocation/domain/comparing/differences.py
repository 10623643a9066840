"""How allocations differ: student by student, and project by project."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from allocation.domain.comparing.allocations import Allocation
from allocation.domain.comparing.loads import Load
from allocation.domain.comparing.teams import Team
from allocation.names import ordered, sort_key
from solver import Host, Project, Student

EFFECTS = ("worse", "better", "same", "left", "joined")

Subject = TypeVar("Subject")
Cell = TypeVar("Cell")


@dataclass(frozen=True)
class Place:
    project: Project | None
    rank: int | None
    last_resort: bool


@dataclass(frozen=True)
class Move:
    """A place is None where that candidate does not know the student."""

    student: Student
    before: Place | None
    after: Place | None
    effect: str

    @property
    def size(self) -> float:
        """In ranks. To gain or lose a listed project outweighs any change of rank."""
        if self.before is None or self.after is None or self.effect == "same":
            return 0
        if self.before.rank is None or self.after.rank is None:
            return math.inf
        return abs(self.before.rank - self.after.rank)


@dataclass(frozen=True)
class Moves:
    rows: list[Move]
    staying: int

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(move.effect for move in self.rows)
        return {effect: counts[effect] for effect in EFFECTS}

    @property
    def largest_first(self) -> list[Move]:
        return sorted(self.rows, key=lambda move: -move.size)


def moves(first: Allocation, second: Allocation) -> Moves:
    """From the first to the second, the worse off first."""
    # An erasure or a change by hand saves old answers in a new row, so its id says nothing.
    older, newer = sorted(
        (first, second), key=lambda a: (not a.entry.out_of_date, a.candidate.frozen.created_at)
    )
    students = older.instance.student_by_id | newer.instance.student_by_id
    rows = []
    for key, student in students.items():
        if first.seating.place.get(key, "") == second.seating.place.get(key, ""):
            continue
        before, after = _place(first, key), _place(second, key)
        if before is None or after is None:
            effect = "left" if before else "joined"
        else:
            effect = _effect(before, after, student, older.instance.student_by_id[key])
        rows.append(Move(student, before, after, effect))
    rows.sort(key=lambda move: (EFFECTS.index(move.effect), sort_key(move.student.label)))
    return Moves(rows, len(students) - len(rows))


def _place(allocation: Allocation, key: str) -> Place | None:
    if key not in allocation.seating.place:
        return None
    project = allocation.seating.place[key]
    rank = allocation.instance.student_by_id[key].rank(project)
    at = allocation.instance.project_by_id[project] if project else None
    return Place(at, rank, key in allocation.last_resorts)


def _effect(before: Place, after: Place, now: Student, then: Student) -> str:
    """By the student's latest ranking; by the earlier one if only that lists both projects."""
    if before.project is None or after.project is None:
        return "better" if after.project else "worse"
    ranks = [(s.rank(before.project.id), s.rank(after.project.id)) for s in (now, then)]
    old, new = next((pair for pair in ranks if all(pair)), ranks[0])
    if old == new:
        return "same"
    return "better" if new is not None and (old is None or new < old) else "worse"


def teams_by_project(allocations: Sequence[Allocation]) -> list[tuple[Project, list[Team | None]]]:
    """Every project that any of them knows, with its team in each."""
    projects = {p.id: p for allocation in allocations for p in allocation.original.projects}
    return [
        (project, [allocation.teams.get(project.id) for allocation in allocations])
        for project in ordered(projects.values(), lambda project: project.label)
    ]


def loads_by_company(allocations: Sequence[Allocation]) -> list[tuple[Host, list[Load | None]]]:
    """Every company that any of them counts, with its load in each."""
    hosts = {host.id: host for allocation in allocations for host in allocation.original.hosts}
    return [
        (host, [allocation.loads.get(host.id) for allocation in allocations])
        for host in ordered(hosts.values(), lambda host: host.label)
    ]


@dataclass(frozen=True)
class Contrast(Generic[Subject, Cell]):
    """A table with a cell for each candidate. A row says if it is among those that differ most."""

    rows: list[tuple[Subject, list[Cell | None], bool]]
    differing: int
    prominent: int


def size_contrast(allocations: Sequence[Allocation], most: int) -> Contrast[Project, Team]:
    def gap(teams: list[Team]) -> tuple[int, ...]:
        missed = {team.missed for team in teams}
        kinds = {(team.closed, *team.by_type) for team in teams}
        return len(missed) - 1, _spread([team.size for team in teams]), len(kinds) - 1

    return _contrast(teams_by_project(allocations), gap, most)


def load_contrast(allocations: Sequence[Allocation], most: int) -> Contrast[Host, Load]:
    def gap(loads: list[Load]) -> tuple[int, ...]:
        over = {load.is_over for load in loads}
        students = _spread([load.students for load in loads])
        return len(over) - 1, students, _spread([load.projects for load in loads])

    return _contrast(loads_by_company(allocations), gap, most)


def _spread(counts: list[int]) -> int:
    return max(counts) - min(counts)


def _contrast(
    rows: list[tuple[Subject, list[Cell | None]]],
    gap: Callable[[list[Cell]], tuple[int, ...]],
    most: int,
) -> Contrast[Subject, Cell]:
    """`gap` is all zeros for equal cells. A row that some candidate lacks differs most."""
    gaps = []
    for _subject, cells in rows:
        known = [cell for cell in cells if cell is not None]
        gaps.append((len(cells) - len(known), *(gap(known) if known else ())))
    differing = [n for n, (_subject, cells) in enumerate(rows) if any(cells) and any(gaps[n])]
    prominent = set(sorted(differing, key=gaps.__getitem__, reverse=True)[:most])
    marked = [(subject, cells, n in prominent) for n, (subject, cells) in enumerate(rows)]
    return Contrast(marked, len(differing), len(prominent))
