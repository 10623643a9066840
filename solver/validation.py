"""Everything that can be wrong with an instance, in sentences that name the culprit."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from solver.instance import Instance, Project, Quota, Student
from solver.values import COUNT, NUMBER, is_count, is_number, is_text, show


def instance_problems(instance: Instance) -> list[str]:
    parts: list[tuple[Sequence[object], type]] = [
        (instance.students, Student),
        (instance.projects, Project),
        (instance.quotas, Quota),
    ]
    problems = [
        f"Expected a {kind.__name__}, not {show(item)}."
        for items, kind in parts
        for item in items
        if not isinstance(item, kind)
    ]
    if problems:
        return problems
    students = Counter(student.id for student in instance.students if is_text(student.id))
    projects = Counter(project.id for project in instance.projects if is_text(project.id))
    for word, ids in (("student", students), ("project", projects)):
        problems += [f"The {word} id {show(i)} is used {n} times." for i, n in ids.items() if n > 1]
    problems += _text_problems("The instance", instance, "name")
    for row, student in enumerate(instance.students, 1):
        problems += _student_problems(student, _title("Student", student, row), projects)
    pins = Counter(student.pinned for student in instance.students if is_text(student.pinned))
    for row, project in enumerate(instance.projects, 1):
        problems += _project_problems(project, _title("Project", project, row), students, pins)
    for row, quota in enumerate(instance.quotas, 1):
        problems += quota_problems(quota, f"Quota {row}", projects)
    return problems


def _title(word: str, item: Student | Project, row: int) -> str:
    if not is_text(item.id):
        return f"{word} number {row}"
    if is_text(item.name) and item.name != item.id:
        return f"{word} {item.id} ({item.name})"
    return f"{word} {item.id}"


def _text_problems(where: str, item: object, *fields: str) -> Iterator[str]:
    for field in fields:
        value = getattr(item, field)
        if (value is not None or field == "id") and not is_text(value):
            yield f'{where}: "{field}" must be non-empty text, not {show(value)}.'


def _list_problems(ids: Any, where: str, known: Collection[str]) -> Iterator[str]:
    """Faults in a list of project ids."""
    if not isinstance(ids, tuple):
        yield f"{where} must be a list of project ids, not {show(ids)}."
        return
    seen = set()
    for project in ids:
        if not isinstance(project, str):
            yield f"{where} must hold project ids as text, not {show(project)}."
        elif project not in known:
            yield f"{where} names the unknown project {show(project)}."
        elif project in seen:
            yield f"{where} names the project {show(project)} twice."
        else:
            seen.add(project)


def _student_problems(student: Student, where: str, projects: Collection[str]) -> Iterator[str]:
    yield from _text_problems(where, student, "id", "type", "name", "pinned")
    if isinstance(student.ranking, tuple):
        listed: list[object] = []
        for tie in student.ranking:
            listed += tie if isinstance(tie, tuple) else [tie]
        yield from _list_problems(tuple(listed), f'{where}: "ranking"', projects)
        if () in student.ranking:
            position = student.ranking.index(()) + 1
            yield f'{where}: "ranking" has an empty tie at position {position}.'
    else:
        yield f'{where}: "ranking" must be a list of project ids, not {show(student.ranking)}.'
    yield from _list_problems(student.forbidden, f'{where}: "forbidden"', projects)
    if is_text(student.pinned):
        if student.pinned not in projects:
            yield f"{where} is pinned to the unknown project {show(student.pinned)}."
        elif isinstance(student.forbidden, tuple) and student.pinned in student.forbidden:
            yield f"{where} is both pinned to and forbidden from {show(student.pinned)}."
    if not isinstance(student.leftover, bool):
        yield f'{where}: "leftover" must be true or false, not {show(student.leftover)}.'
    elif student.leftover and student.ranking:
        yield f'{where} has a ranking, but "leftover" is for students who gave none.'


def _bound_problems(where: str, low: Any, high: Any, *, open_ended: bool) -> Iterator[str]:
    if not is_count(low):
        yield f'{where}: "min" must be {COUNT}, not {show(low)}.'
    if not is_count(high) and not (open_ended and high is None):
        yield f'{where}: "max" must be {COUNT}, not {show(high)}.'
    if is_count(low) and is_count(high) and low > high:
        yield f'{where}: its minimum ("min") of {low} is above its maximum ("max") of {high}.'


def _project_problems(
    project: Project, where: str, students: Collection[str], pins: Counter[str | None]
) -> Iterator[str]:
    yield from _text_problems(where, project, "id", "name")
    yield from _bound_problems(where, project.min, project.max, open_ended=False)
    if is_text(project.id) and is_count(project.max) and pins[project.id] > project.max:
        yield (
            f"{where} has more pinned students ({pins[project.id]}) "
            f"than its maximum of {project.max}."
        )
    if not isinstance(project.optional, bool):
        yield f'{where}: "optional" must be true or false, not {show(project.optional)}.'
    if not isinstance(project.scores, dict):
        yield f'{where}: "scores" must map student ids to numbers, not {show(project.scores)}.'
        return
    distinct = {id(score): score for score in project.scores.values()}.values()
    if all(map(is_number, distinct)) and all(map(students.__contains__, project.scores)):
        return
    for student, score in project.scores.items():
        if student not in students:
            yield f"{where} has a score for the unknown student {show(student)}."
        if not is_number(score):
            yield f"{where}: the score of {show(student)} must be {NUMBER}, not {show(score)}."


def quota_problems(quota: Quota, where: str, projects: Collection[str]) -> Iterator[str]:
    yield from _text_problems(where, quota, "type", "name")
    yield from _bound_problems(where, quota.min, quota.max, open_ended=True)
    if quota.projects == ():
        yield f'{where}: "projects" is empty. Leave it out to mean all projects.'
    elif quota.projects is not None:
        yield from _list_problems(quota.projects, f'{where}: "projects"', projects)
