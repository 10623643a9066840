"""What the forms would refuse too: changes that contradict each other or what is saved."""

from collections.abc import Iterator
from dataclasses import replace

from django.utils.translation import gettext as _

from allocation.domain.deciding.contradictions import contradictions
from allocation.domain.deciding.snapshots import Notes, Snapshot, student_lists
from allocation.domain.imports.changes import Change, Changes
from allocation.models import Round
from solver.formats.cells import quoted, some
from solver.formats.records import ListRow, Records, Rules, StudentRow


def clashes(round: Round, old: Records, changes: Changes, rules: Rules) -> list[str]:
    """A clash that is there already must not stop other changes."""
    new = _after(old, changes, rules)
    if found := [*_overlaps(old, changes.together), *_several_values(new, changes.attributes)]:
        return found
    if not (changes and (new.together or new.apart or new.hosts_in_force())):
        return []
    *sentences, advice = _contradictions(new, round) or [""]
    known = _contradictions(old, round) if sentences else []
    return [f"{sentence} {advice}" for sentence in sentences if sentence not in known]


def _after(old: Records, changes: Changes, rules: Rules) -> Records:
    """The set-up as the import would leave it. Companies keep the names that projects use."""
    hosts = {key: replace(row, name=(was or row).name) for key, was, row in changes.hosts}

    def with_added(saved: list[ListRow], changed: list[Change]) -> list[ListRow]:
        return [*saved, *(change.new for change in changed if change.old is None)]

    return Records(
        rules,
        students=old.students | {change.key: change.new for change in changes.students},
        projects=old.projects | {change.key: change.new for change in changes.projects},
        hosts=old.hosts | hosts,
        together=with_added(old.together, changes.together),
        apart=with_added(old.apart, changes.apart),
    )


def _label(row: StudentRow) -> str:
    return quoted(row.name or row.email or row.key)


def _overlaps(old: Records, changes: list[Change]) -> Iterator[str]:
    """A group gives way only if nobody else in it takes part."""
    mates = {key: group.students for group in old.together for key in group.students}
    bound = [
        _label(old.students[key])
        for change in changes
        if change.old is None
        for key in change.new.students
        if any(mate != key and not old.students[mate].withdrawn for mate in mates.get(key, ()))
    ]
    if bound:
        yield _("In another group already: %s. Change or dissolve that group first.") % some(bound)


def _several_values(new: Records, changes: list[Change]) -> Iterator[str]:
    for name in (name for name, was, row in changes if was and was.several and not row.several):
        rows = (row for row in new.students.values() if dict(row.attributes).get(name, ())[1:])
        if many := list(map(_label, rows)):
            yield _(
                "Some students have several values of “%(attribute)s”: %(names)s. Edit them first."
            ) % {"attribute": name, "names": some(many)}


def _contradictions(records: Records, round: Round) -> list[str]:
    offered, hosts = {row.key: row for row in records.offered}, records.hosts_in_force()
    students = [
        {
            "id": row.key,
            "pinned": row.pinned if row.pinned in offered else None,
            "forbidden": [key for key in row.forbidden if key in offered],
        }
        for row in records.students.values()
        if not row.withdrawn
    ]
    data = {
        "students": students,
        "projects": [
            {"id": key, "name": row.name, "max": row.max}
            | ({"host": hosts[key].key} if key in hosts else {})
            for key, row in offered.items()
        ],
        "hosts": [
            {"id": row.key, "name": row.name, "max": row.max, "max_projects": row.max_projects}
            for row in dict.fromkeys(hosts.values())
        ],
    }
    lists = {
        "together": [row.students for row in records.together],
        "apart": [row.students for row in records.apart],
    }
    return contradictions(Snapshot(data | student_lists(lists, students), Notes()), round)
