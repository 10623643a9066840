"""An instance with its implied scores, pins and bans written out.

The searches and the metrics then need to know nothing of `merit`, `requires` or projects without
scores, nor how a group's scores combine.
"""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from solver.model.attributes import unmet
from solver.model.entities import Project, Student
from solver.model.instance import Instance, derived, pins_of

Scores = Mapping[str, Decimal]


def effective(instance: Instance) -> Instance:
    """An instance with the same allocations and metrics, in which nothing is implied.

    Each project scores exactly the students that it can take, and a group's members all have
    their lowest score. A group shares its pin and its bans, and a student is forbidden from the
    project of a pinned student from whom they are kept apart.
    """
    # Kept on the instance, as a cached property would be, without being public.
    known = vars(instance)
    if "_effective" not in known:
        known["_effective"] = None
        plain = all(project.scored and not project.requires for project in instance.projects)
        if instance.together or instance.apart or not plain:
            written = derived(instance, students=_students(instance), projects=_projects(instance))
            vars(written)["_effective"] = None
            known["_effective"] = written
    return known["_effective"] or instance


def _students(instance: Instance) -> tuple[Student, ...]:
    pins = pins_of(instance)
    barred: dict[str, set[str]] = {}
    for listed in instance.apart:
        taken = {pins[student] for student in listed if student in pins}
        for student in listed:
            barred.setdefault(student, set()).update(taken)

    def written(student: Student) -> Student:
        if student.id in pins:
            return student if student.pinned else replace(student, pinned=pins[student.id])
        group = instance.group(student)
        banned = {p for member in group for p in (*member.forbidden, *barred.get(member.id, ()))}
        if len(banned) == len(student.forbidden):
            return student
        return replace(student, forbidden=tuple(sorted(banned)))

    return tuple(map(written, instance.students))


def _projects(instance: Instance) -> tuple[Project, ...]:
    # Only among a round's answers can some students lack a merit. They count as unscored.
    merits = {s.id: s.merit for s in instance.students if s.merit is not None}
    merits = merits or dict.fromkeys(instance.student_by_id, Decimal(0))
    # Projects without scores share one table for each requirement, however many they are.
    shared: dict[tuple[object, ...], Scores] = {}
    projects = []
    for project in instance.projects:
        if project.scored:
            scores = _of_takeable(instance, project, project.scores)
        else:
            if (key := tuple(project.requires.items())) not in shared:
                shared[key] = _of_takeable(instance, project, merits)
            scores = shared[key]
        written = replace(project, scores={}, scored=True, requires={})
        object.__setattr__(written, "scores", scores)
        projects.append(written)
    return tuple(projects)


def _of_takeable(instance: Instance, project: Project, given: Scores) -> Scores:
    students, scores = instance.student_by_id, dict(given)
    if project.requires:
        scores = {
            student: score
            for student, score in given.items()
            if not unmet(students[student].attributes, project.requires)
        }
    for group in instance.together:
        found = [scores.pop(member) for member in group if member in scores]
        if found and len(found) == len(group):
            scores.update(dict.fromkeys(group, min(found)))
    return scores
