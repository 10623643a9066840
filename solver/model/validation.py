"""Everything that can be wrong with an instance, in sentences that name the culprit."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from solver.model import attribute_validation, relations
from solver.model.attribute_validation import condition_problems
from solver.model.entities import Host, Project, Quota, Student
from solver.model.errors import Problems
from solver.model.values import (
    NUMBER,
    is_count,
    is_number,
    is_text,
    not_a_count,
    not_true_or_false,
    show,
    show_non_number,
)
from solver.translation import gettext as _
from solver.translation import ngettext

# Each of an entry's faults repeats its title.
_LONGEST_TITLE = 300


def instance_problems(
    students: Sequence[Student],
    projects: Sequence[Project],
    quotas: Sequence[Quota],
    name: object,
    hosts: Sequence[Host],
    together: Any,
    apart: Any,
) -> list[str]:
    problems = Problems()
    kinds = ((students, Student), (hosts, Host), (projects, Project), (quotas, Quota))
    problems.add(
        f"Expected a {kind.__name__}, not {show(item)}."
        for items, kind in kinds
        for item in items
        if not isinstance(item, kind)
    )
    if misfits := problems.listed():
        return misfits
    student_ids = Counter(student.id for student in students if is_text(student.id))
    project_ids = Counter(project.id for project in projects if is_text(project.id))
    host_ids = Counter(host.id for host in hosts if is_text(host.id))
    attributes = dict.fromkeys(attribute_validation.attribute_names(students))
    problems.add(_repeats(student_ids, project_ids, host_ids))
    problems.add(_text_problems(_("The instance"), name=name))
    problems.add(attribute_validation.overall_problems(students, attributes))
    for row, student in enumerate(students, 1):
        where = _title(Student, student, row)
        problems.add(_student_problems(student, where, project_ids), where)
    for row, host in enumerate(hosts, 1):
        where = _title(Host, host, row)
        problems.add(_host_problems(host, where), where)
    pins = Counter(student.pinned for student in students if is_text(student.pinned))
    for row, project in enumerate(projects, 1):
        where = _title(Project, project, row)
        problems.add(_project_problems(project, where, student_ids, pins), where)
        problems.add(relations.unknown_host(where, project, host_ids), where)
        problems.add(
            condition_problems(project.requires, f'{where}: "requires"', attributes), where
        )
    for row, quota in enumerate(quotas, 1):
        where = named(Quota, str(row))
        problems.add(quota_problems(quota, where, project_ids, attributes), where)
    problems.add(relations.list_problems("together", together, student_ids))
    problems.add(relations.list_problems("apart", apart, student_ids))
    if not problems.listed():
        problems.add(relations.conflicts(students, projects, hosts, together, apart))
    return problems.listed()


def named(kind: type, name: str) -> str:
    """How a message points at a Student, Host, Project or Quota."""
    name = name if len(name) <= _LONGEST_TITLE else name[:_LONGEST_TITLE] + "..."
    if kind is Student:
        return _("Student %(name)s") % {"name": name}
    if kind is Host:
        return _("Host %(name)s") % {"name": name}
    if kind is Project:
        return _("Project %(name)s") % {"name": name}
    return _("Quota %(name)s") % {"name": name}


def numbered(kind: type, row: int) -> str:
    """How a message points at one that has no id."""
    if kind is Student:
        return _("Student number %(row)d") % {"row": row}
    if kind is Host:
        return _("Host number %(row)d") % {"row": row}
    if kind is Project:
        return _("Project number %(row)d") % {"row": row}
    return _("Quota number %(row)d") % {"row": row}


def _title(kind: type, item: Student | Host | Project, row: int) -> str:
    if not is_text(item.id):
        return numbered(kind, row)
    if is_text(item.name) and item.name != item.id:
        return named(kind, f"{item.id} ({item.name})")
    return named(kind, item.id)


def _repeats(students: Counter[str], projects: Counter[str], hosts: Counter[str]) -> Iterator[str]:
    for student, count in students.items():
        if count > 1:
            yield ngettext(
                "The student id %(id)s is used %(count)d time.",
                "The student id %(id)s is used %(count)d times.",
                count,
            ) % {"id": show(student), "count": count}
    for project, count in projects.items():
        if count > 1:
            yield ngettext(
                "The project id %(id)s is used %(count)d time.",
                "The project id %(id)s is used %(count)d times.",
                count,
            ) % {"id": show(project), "count": count}
    for host, count in hosts.items():
        if count > 1:
            yield ngettext(
                "The host id %(id)s is used %(count)d time.",
                "The host id %(id)s is used %(count)d times.",
                count,
            ) % {"id": show(host), "count": count}


def _text_problems(where: str, **fields: object) -> Iterator[str]:
    for field, value in fields.items():
        if (value is not None or field == "id") and not is_text(value):
            words = {"where": where, "field": field, "value": show(value)}
            # Translators: where is such as "Student s1". Names in straight quotes are JSON fields.
            yield _('%(where)s: "%(field)s" must be non-empty text, not %(value)s.') % words


def _list_problems(ids: Any, where: str, known: Collection[str]) -> Iterator[str]:
    """Faults in a list of project ids."""
    if not isinstance(ids, tuple):
        yield _("%(where)s must be a list of project ids, not %(value)s.") % {
            "where": where,
            "value": show(ids),
        }
        return
    seen = set()
    for project in ids:
        if isinstance(project, str) and project in known and project not in seen:
            seen.add(project)
            continue
        words = {"where": where, "project": show(project)}
        if not isinstance(project, str):
            yield _("%(where)s must hold project ids as text, not %(project)s.") % words
        elif project not in known:
            yield _("%(where)s names the unknown project %(project)s.") % words
        else:
            yield _("%(where)s names the project %(project)s twice.") % words


def _student_problems(student: Student, where: str, projects: Collection[str]) -> Iterator[str]:
    yield from _text_problems(
        where, id=student.id, type=student.type, name=student.name, pinned=student.pinned
    )
    if isinstance(student.ranking, tuple):
        listed: list[object] = []
        for tie in student.ranking:
            listed += tie if isinstance(tie, tuple) else [tie]
        yield from _list_problems(tuple(listed), f'{where}: "ranking"', projects)
        if () in student.ranking:
            position = student.ranking.index(()) + 1
            yield _('%(where)s: "ranking" has an empty tie at position %(position)d.') % {
                "where": where,
                "position": position,
            }
    else:
        yield from _list_problems(student.ranking, f'{where}: "ranking"', projects)
    yield from _list_problems(student.forbidden, f'{where}: "forbidden"', projects)
    if is_text(student.pinned):
        if student.pinned not in projects:
            yield _("%(where)s is pinned to the unknown project %(project)s.") % {
                "where": where,
                "project": show(student.pinned),
            }
        elif isinstance(student.forbidden, tuple) and student.pinned in student.forbidden:
            yield _("%(where)s is both pinned to and forbidden from %(project)s.") % {
                "where": where,
                "project": show(student.pinned),
            }
    if not isinstance(student.leftover, bool):
        yield not_true_or_false(f'{where}: "leftover"', student.leftover)
    elif student.leftover and student.ranking:
        yield _('%(where)s has a ranking, but "leftover" is for students who gave none.') % {
            "where": where
        }
    yield from attribute_validation.student_problems(student, where)


def _host_problems(host: Host, where: str) -> Iterator[str]:
    yield from _text_problems(where, id=host.id, name=host.name)
    for field, limit in (("max", host.max), ("max_projects", host.max_projects)):
        if limit is not None and not is_count(limit):
            yield not_a_count(f'{where}: "{field}"', limit)


def _bound_problems(where: str, low: Any, high: Any, *, open_ended: bool) -> Iterator[str]:
    if not is_count(low):
        yield not_a_count(f'{where}: "min"', low)
    if not is_count(high) and not (open_ended and high is None):
        yield not_a_count(f'{where}: "max"', high)
    if is_count(low) and is_count(high) and low > high:
        yield _(
            '%(where)s: its minimum ("min") of %(min)d is above its maximum ("max") of %(max)d.'
        ) % {"where": where, "min": low, "max": high}


def _project_problems(
    project: Project, where: str, students: Collection[str], pins: Counter[str | None]
) -> Iterator[str]:
    yield from _text_problems(where, id=project.id, name=project.name, host=project.host)
    yield from _bound_problems(where, project.min, project.max, open_ended=False)
    if is_text(project.id) and is_count(project.max) and pins[project.id] > project.max:
        pinned = {"where": where, "count": pins[project.id], "max": project.max}
        yield (
            _("%(where)s has more pinned students (%(count)d) than its maximum of %(max)d.")
            % pinned
        )
    if not isinstance(project.optional, bool):
        yield not_true_or_false(f'{where}: "optional"', project.optional)
    if not isinstance(project.scored, bool):
        yield not_true_or_false(f'{where}: "scored"', project.scored)
    elif project.scores and not project.scored:
        yield _('%(where)s has scores, but is not "scored".') % {"where": where}
    if not isinstance(project.scores, dict):
        yield _('%(where)s: "scores" must map student ids to numbers, not %(value)s.') % {
            "where": where,
            "value": show(project.scores),
        }
        return
    distinct = {id(score): score for score in project.scores.values()}.values()
    if all(map(is_number, distinct)) and all(map(students.__contains__, project.scores)):
        return
    for student, score in project.scores.items():
        if student not in students:
            yield _("%(where)s has a score for the unknown student %(student)s.") % {
                "where": where,
                "student": show(student),
            }
        if not is_number(score):
            words = {
                "where": where,
                "student": show(student),
                "number": NUMBER,
                "value": show_non_number(score),
            }
            yield (
                # Translators: number is "a number within ±1,000,000,000, with at most …".
                _("%(where)s: the score of %(student)s must be %(number)s, not %(value)s.") % words
            )


def quota_problems(
    quota: Quota, where: str, projects: Collection[str], attributes: Collection[str]
) -> Iterator[str]:
    yield from condition_problems(quota.where, f'{where}: "where"', attributes)
    yield from _text_problems(where, type=quota.type, name=quota.name)
    yield from _bound_problems(where, quota.min, quota.max, open_ended=True)
    if quota.projects == ():
        yield _('%(where)s: "projects" is empty. Leave it out to mean all projects.') % {
            "where": where
        }
    elif quota.projects is not None:
        yield from _list_problems(quota.projects, f'{where}: "projects"', projects)
