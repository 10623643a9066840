"""Two published libraries for strict stable matching, each given its own input ready-made."""

from collections.abc import Callable

from algmatch import HospitalResidentsProblem
from matching.games import HospitalResident

from solver import Assignment, Instance


def _lists(instance: Instance) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    column = {project.id: p for p, project in enumerate(instance.projects)}
    students = {
        s: [column[p] for (p,) in student.ranking if instance.acceptable(student, p)]
        for s, student in enumerate(instance.students)
    }
    projects = {
        p: sorted(
            (s for s, listed in students.items() if p in listed),
            key=lambda s: -project.scores[instance.students[s].id],
        )
        for p, project in enumerate(instance.projects)
    }
    return students, projects


def _assignment(instance: Instance, places: dict[int, int]) -> Assignment:
    return {
        student.id: instance.projects[places[s]].id if s in places else None
        for s, student in enumerate(instance.students)
    }


def with_matching(instance: Instance) -> Callable[[], Assignment]:
    students, projects = _lists(instance)
    seats = {p: project.max for p, project in enumerate(instance.projects)}

    def run() -> Assignment:
        teams = HospitalResident.create_from_dictionaries(students, projects, seats).solve()
        return _assignment(instance, {s.name: p.name for p, team in teams.items() for s in team})

    return run


def with_algmatch(instance: Instance) -> Callable[[], Assignment]:
    students, projects = _lists(instance)
    hospitals = {
        p: {"capacity": project.max, "preferences": projects[p]}
        for p, project in enumerate(instance.projects)
    }

    def run() -> Assignment:
        problem = HospitalResidentsProblem(
            dictionary={"residents": students, "hospitals": hospitals}
        )
        places = problem.get_stable_matching()["resident_sided"]
        return _assignment(instance, {int(s[1:]): int(p[1:]) for s, p in places.items() if p})

    return run
