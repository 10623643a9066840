"""What can be wrong with an instance's hosts, groups and lists of students kept apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from solver.model.entities import Host, Project, Student
from solver.model.limits import MAX_APART, MAX_TOGETHER
from solver.model.values import is_text, not_a_list, show, suggestion
from solver.translation import gettext as _

Lists = Sequence[Sequence[str]]


def shared_pins(students: Iterable[Student], together: Lists) -> dict[str, str]:
    """The project of each pinned student. A pin of one member of a group pins all."""
    pins = {student.id: student.pinned for student in students if student.pinned}
    for group in together:
        for pin in [pins[member] for member in group if member in pins][:1]:
            pins.update(dict.fromkeys(group, pin))
    return pins


def list_problems(field: str, lists: Any, students: Mapping[str, object]) -> Iterator[str]:
    """Faults of shape in `together` or `apart`."""
    if not isinstance(lists, tuple):
        yield not_a_list(field, lists)
        return
    most = MAX_TOGETHER if field == "together" else MAX_APART
    for row, listed in enumerate(lists, 1):
        # Translators: field is "together" or "apart", which are JSON fields.
        where = _('List %(row)d of "%(field)s"') % {"row": row, "field": field}
        if not isinstance(listed, tuple):
            given = {"where": where, "value": show(listed)}
            yield _("%(where)s must be a list of student ids, not %(value)s.") % given
        elif len(listed) > most:
            words = {"where": where, "count": f"{len(listed):,}", "limit": str(most)}
            yield _("%(where)s has %(count)s students, above the limit of %(limit)s.") % words
        else:
            yield from _member_problems(where, listed, students)


def _member_problems(
    where: str, listed: Sequence[Any], students: Mapping[str, object]
) -> Iterator[str]:
    for position, student in enumerate(listed):
        words = {"where": where, "student": show(student)}
        if not isinstance(student, str):
            yield _("%(where)s must hold student ids as text, not %(student)s.") % words
        elif student not in students:
            yield _("%(where)s names the unknown student %(student)s.") % words
        elif student in listed[:position]:
            yield _("%(where)s names the student %(student)s twice.") % words


def unknown_host(where: str, project: Project, hosts: Mapping[str, object]) -> Iterator[str]:
    if is_text(project.host) and project.host not in hosts:
        words = {"where": where, "host": show(project.host)}
        text = _("%(where)s names the unknown host %(host)s.") % words
        # Comparing with every host would make a large file slow to refuse.
        yield text + (suggestion(project.host, hosts) if len(hosts) <= 100 else "")


def conflicts(
    students: Sequence[Student],
    projects: Sequence[Project],
    hosts: Sequence[Host],
    together: Lists,
    apart: Lists,
) -> Iterator[str]:
    """Contradictions between parts that are each valid on their own."""
    group_of: dict[str, int] = {}
    for row, group in enumerate(together, 1):
        for member in group:
            if (first := group_of.setdefault(member, row)) != row:
                yield _(
                    'The student %(student)s is in lists %(first)d and %(second)d of "together". '
                    "Groups cannot overlap: join them, or remove the student from one."
                ) % {"student": show(member), "first": first, "second": row}
    pins = shared_pins(students, together)
    for listed in apart:
        for one, other, _row in _sharing(listed, group_of):
            words = {"one": show(one), "other": show(other)}
            yield (
                _("The students %(one)s and %(other)s are both kept together and kept apart.")
                % words
            )
        for one, other, project in _sharing(listed, pins):
            yield _(
                "The students %(one)s and %(other)s must be apart, but pins put both at "
                "%(project)s."
            ) % {"one": show(one), "other": show(other), "project": show(project)}
    yield from _group_pin_conflicts(students, projects, together, pins)
    yield from _host_pin_conflicts(projects, hosts, Counter(pins.values()))


def _sharing(listed: Sequence[str], key: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    first: dict[Any, str] = {}
    for student in listed:
        if student in key and first.setdefault(key[student], student) != student:
            yield first[key[student]], student, key[student]


def _group_pin_conflicts(
    students: Sequence[Student],
    projects: Sequence[Project],
    together: Lists,
    pins: Mapping[str, str],
) -> Iterator[str]:
    by_id = {student.id: student for student in students} if together else {}
    for group in together:
        members = [by_id[member] for member in group]
        if not (first := next((member for member in members if member.pinned), None)):
            continue
        for member in members:
            words = {"one": show(first.id), "project": show(first.pinned), "other": show(member.id)}
            if member.pinned not in (None, first.pinned):
                yield _(
                    "The students %(one)s and %(other)s must be together, but are pinned to "
                    "%(project)s and %(second)s."
                ) % (words | {"second": show(member.pinned)})
            elif first.pinned in member.forbidden:
                yield (
                    _(
                        "The students %(one)s and %(other)s must be together, but the first is "
                        "pinned to %(project)s and the second is forbidden from it."
                    )
                    % words
                )
    pinned, own = Counter(pins.values()), Counter(student.pinned for student in students)
    for project in projects:
        if pinned[project.id] > project.max >= own[project.id]:
            yield _(
                "The project %(project)s has more pinned students (%(count)d) than its maximum of "
                "%(max)d, since a pin of one member pins the whole group."
            ) % {"project": show(project.id), "count": pinned[project.id], "max": project.max}


def _host_pin_conflicts(
    projects: Sequence[Project], hosts: Sequence[Host], pinned: Counter[str]
) -> Iterator[str]:
    teams: dict[str | None, list[int]] = defaultdict(list)
    for project in projects:
        if pinned[project.id]:
            teams[project.host].append(pinned[project.id])
    for host in hosts:
        sizes = teams[host.id]
        if host.max is not None and sum(sizes) > host.max:
            yield _("%(host)s has more pinned students (%(count)d) than the limit of %(max)d.") % {
                "host": show(host.id),
                "count": sum(sizes),
                "max": host.max,
            }
        if host.max_projects is not None and len(sizes) > host.max_projects:
            yield _(
                "%(host)s has pinned students in more projects (%(count)d) than the limit of "
                "%(max)d."
            ) % {"host": show(host.id), "count": len(sizes), "max": host.max_projects}
