"""The three classic procedures. They obey only the maxima and the pins.

Each takes an instance in lottery order, where an earlier row wins a tie.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal
from heapq import heappush, heappushpop

from solver.model.entities import Student
from solver.model.instance import Instance

Places = dict[str, str | None]


def run_mechanism(instance: Instance, key: str) -> Places:
    places = MECHANISMS[key](instance)
    _seat_leftovers(instance, places)
    return places


def _choices(instance: Instance, student: Student) -> Iterator[tuple[int, str, Decimal]]:
    """An unpinned student's acceptable projects, best first, with the rank and the score."""
    for rank, tie in enumerate(() if student.pinned else student.ranking, 1):
        for project in tie:
            score = instance.project_by_id[project].scores.get(student.id)
            if score is not None and project not in student.forbidden:
                yield rank, project, score


def _students_propose(instance: Instance, *, rank_first: bool = False) -> Places:
    choices = [_choices(instance, student) for student in instance.students]
    # Each heap has the project's least wanted member on top.
    held: dict[str, list[tuple[int, Decimal, int]]] = {project: [] for project in instance.seats}
    for row in range(len(choices)):
        while choice := next(choices[row], None):
            rank, project, score = choice
            claim = (-rank if rank_first else 0, score, -row)
            if len(held[project]) < instance.seats[project]:
                heappush(held[project], claim)
                break
            row = -heappushpop(held[project], claim)[2]
    places = {student.id: student.pinned for student in instance.students}
    for project, claims in held.items():
        places.update((instance.students[-claim[2]].id, project) for claim in claims)
    return places


def _boston(instance: Instance) -> Places:
    # Settling each rank for good is deferred acceptance in which a better rank beats any score.
    return _students_propose(instance, rank_first=True)


def _projects_propose(instance: Instance) -> Places:
    queues: dict[str, list[tuple[Decimal, int, int]]] = {project: [] for project in instance.seats}
    for row, student in enumerate(instance.students):
        for position, (_, project, score) in enumerate(_choices(instance, student)):
            queues[project].append((score, -row, position))
    for queue in queues.values():
        queue.sort()
    places = {student.id: student.pinned for student in instance.students}
    best_offer: dict[str, int] = {}
    free = dict(instance.seats)
    hiring = list(queues)
    while hiring:
        project = hiring.pop()
        while free[project] and queues[project]:
            _, row, position = queues[project].pop()
            student_id = instance.students[-row].id
            if position < best_offer.get(student_id, position + 1):
                if left := places[student_id]:
                    free[left] += 1
                    hiring.append(left)
                places[student_id], best_offer[student_id] = project, position
                free[project] -= 1
    return places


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


MECHANISMS: dict[str, Callable[[Instance], Places]] = {
    "deferred-acceptance": _students_propose,
    "deferred-acceptance-projects": _projects_propose,
    "boston": _boston,
}
