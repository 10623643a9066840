"""The seeded lottery: nobody's chance in a tie depends on their name, id or row."""

from collections.abc import Iterable
from dataclasses import replace
from random import Random

from solver.model.entities import Quota, Student
from solver.model.instance import Instance, derived
from solver.model.population import Population


def draw(ids: Iterable[str], seed: int, urn: str = "students") -> list[str]:
    """Sort by id, then shuffle by the seed; the luckiest comes first. Urns are independent."""
    order = sorted(ids)
    Random(f"{seed}/{urn}").shuffle(order)
    return order


def arrange(instance: Instance, seed: int) -> Instance:
    """The same instance with its rows, ties and lists in lottery order.

    Whatever then prefers an earlier row prefers it by lot. Each project's `scores` keeps the
    order of the input: look scores up, and never let their order decide.
    """
    students = draw(instance.student_by_id, seed)
    projects = draw(instance.project_by_id, seed, "projects")
    luck = {student: row for row, student in enumerate(students)}
    position = {project: row for row, project in enumerate(projects)}

    def quota_key(quota: Quota) -> tuple[object, ...]:
        rows = [position[project] for project in quota.projects or ()]
        most = -1 if quota.max is None else quota.max
        return rows, quota.type or "", quota.min, most, Population.of(quota).where

    def in_order(lists: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
        rows = sorted(sorted(luck[student] for student in listed) for listed in lists)
        return tuple(tuple(students[row] for row in listed) for listed in rows)

    quotas = [
        replace(quota, projects=tuple(sorted(quota.projects, key=position.__getitem__)))
        if quota.projects and len(quota.projects) > 1
        else quota
        for quota in instance.quotas
    ]
    return derived(
        instance,
        students=tuple(
            _with_ties_drawn(instance.student_by_id[student], seed, row)
            for row, student in enumerate(students)
        ),
        projects=tuple(instance.project_by_id[project] for project in projects),
        quotas=tuple(sorted(quotas, key=quota_key)),
        hosts=tuple(instance.host_by_id[h] for h in draw(instance.host_by_id, seed, "hosts")),
        together=in_order(instance.together),
        apart=in_order(instance.apart),
    )


def _with_ties_drawn(student: Student, seed: int, row: int) -> Student:
    if sum(map(len, student.ranking)) == len(student.ranking):
        return student
    # An urn per student, so that nobody's ranking changes another's draw.
    urn = Random(f"{seed}/ties/{row}")
    ties = [tuple(urn.sample(sorted(tie), len(tie))) for tie in student.ranking]
    return replace(student, ranking=tuple(ties))
