"""The classic procedures, for comparison. They obey only the maxima and the pins."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from solver.model.entities import Student
from solver.model.instance import Instance
from solver.model.presets import Mechanism
from solver.search.deferred_acceptance import deferred_acceptance, over_capacity

Places = dict[str, str | None]


def run_mechanism(instance: Instance, mechanism: Mechanism) -> Places:
    """The instance must be in lottery order, where an earlier row wins a tie."""
    students = instance.students
    if mechanism.projects_propose:
        placed = _projects_propose(instance)
    else:
        proposals = [_proposals(instance, s, mechanism.rank_first) for s in students]
        placed = deferred_acceptance(proposals, over_capacity(instance.seats))
    places = {student.id: placed.get(row, student.pinned) for row, student in enumerate(students)}
    _seat_leftovers(instance, places)
    return places


def _proposals(
    instance: Instance, student: Student, rank_first: bool = False
) -> Iterator[tuple[str, Any]]:
    """An unpinned student's acceptable projects, best first, with their priority at each."""
    projects = instance.project_by_id
    for rank, tie in enumerate(() if student.pinned else student.ranking, 1):
        for project in tie:
            score = projects[project].scores.get(student.id)
            if score is not None and project not in student.forbidden:
                # The Boston mechanism is deferred acceptance where a better rank beats any score.
                yield project, (-rank, score) if rank_first else score


def _projects_propose(instance: Instance) -> dict[int, str]:
    """Each seat is a proposer, and a project's seats work down one list of students together."""
    lists: dict[str, list[tuple[Decimal, int, int]]] = {project: [] for project in instance.seats}
    for row, student in enumerate(instance.students):
        for position, (project, score) in enumerate(_proposals(instance, student)):
            lists[project].append((score.copy_negate(), row, -position))
    offers = {p: (offer[1:] for offer in sorted(listed)) for p, listed in lists.items()}
    seats = [p for p, count in instance.seats.items() for _ in range(min(count, len(lists[p])))]
    one_each = over_capacity(dict.fromkeys(range(len(instance.students)), 1))
    taken = deferred_acceptance([offers[project] for project in seats], one_each)
    return {row: seats[seat] for seat, row in taken.items()}


def _seat_leftovers(instance: Instance, places: Places) -> None:
    """Fill the smallest teams. A project with a free seat refused nobody, so nobody wants it."""
    size = dict.fromkeys(instance.seats, 0)
    for place in filter(None, places.values()):
        size[place] += 1
    for student in instance.students:
        if student.leftover and student.pinned is None:
            free = [
                project
                for project in instance.projects
                if size[project.id] < project.max and instance.acceptable(student, project.id)
            ]
            if free:
                project = min(free, key=lambda p: (p.optional and not size[p.id], size[p.id]))
                places[student.id] = project.id
                size[project.id] += 1
