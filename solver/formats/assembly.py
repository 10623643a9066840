"""Records to an instance, under the stated rules for missing answers."""

from collections.abc import Sized
from decimal import Decimal

from solver.formats.cells import quoted, some
from solver.formats.records import Records, StudentRow
from solver.formats.sheet import Findings
from solver.model.entities import Project, Quota, Student
from solver.model.instance import Instance
from solver.translation import gettext as _


def assemble(records: Records, notes: Findings) -> Instance:
    """Withdrawn students and projects are left out, as are scores that no allocation can use."""
    rows = [row for row in records.projects.values() if not row.withdrawn]
    order = {row.key: index for index, row in enumerate(rows)}
    students = [
        _student(row, records, order) for row in records.students.values() if not row.withdrawn
    ]
    unranked = [
        quoted(student.label)
        for student in students
        if student.pinned is None
        and _has_no_answer(records.rankings.get(student.id), student.ranking)
    ]
    if unranked:
        names = {"names": some(unranked)}
        if records.rules.leftovers is False:
            message = _("Students with no ranking stay unplaced: %(names)s.") % names
        else:
            message = _("Students with no ranking take only leftover seats: %(names)s.") % names
        notes.add("", "", message)
    scores = _scores(records, students, order, notes)
    projects = [
        Project(r.key, r.max or 0, r.min or 0, scores[r.key], r.name or r.key, bool(r.optional))
        for r in rows
    ]
    return Instance(tuple(students), tuple(projects), tuple(_quotas(records, order)))


def _has_no_answer(listed: Sized | None, still_running: Sized) -> bool:
    """An empty ranking is an answer. One that lists only withdrawn projects is not."""
    return listed is None or (bool(listed) and not still_running)


def _student(row: StudentRow, records: Records, order: dict[str, int]) -> Student:
    def running(keys: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted((key for key in keys if key in order), key=order.__getitem__))

    listed = records.rankings.get(row.key)
    ranking = tuple(filter(None, map(running, listed or ())))
    pinned = row.pinned if row.pinned in order else None
    has_no_answer = _has_no_answer(listed, ranking)
    return Student(
        id=row.key,
        ranking=ranking,
        type=row.type,
        name=row.name or row.email or row.key,
        pinned=pinned,
        forbidden=running(row.forbidden),
        leftover=has_no_answer and pinned is None and records.rules.leftovers is not False,
    )


def _scores(
    records: Records, students: list[Student], order: dict[str, int], notes: Findings
) -> dict[str, dict[str, Decimal]]:
    stand_in = _below_all_scores(records) if records.rules.unscored_last else None
    scores: dict[str, dict[str, Decimal]] = {key: {} for key in order}
    unscored = []
    for student in students:
        for key in order if student.leftover else (k for tier in student.ranking for k in tier):
            cell = records.scores.get(key, {}).get(student.id)
            if cell and cell.value is not None:
                scores[key][student.id] = cell.value
            elif not (cell and cell.refused):
                unscored.append((student, key))
                if stand_in is not None:
                    scores[key][student.id] = stand_in
    _note_unscored(records, unscored, notes)
    return scores


def _note_unscored(records: Records, unscored: list[tuple[Student, str]], notes: Findings) -> None:
    pairs = [
        # Translators: one item in a list of students and the projects that did not score them.
        _("%(student)s at %(project)s")
        % {"student": quoted(student.label), "project": quoted(records.projects[key].name or key)}
        for student, key in unscored
        if student.pinned is None
    ]
    if not pairs:
        return
    values = {"pairs": some(pairs, 3), "setting": quoted("unscored students rank last")}
    if records.rules.unscored_last:
        notes.add("", "", _("Unscored students rank below all scored ones: %(pairs)s.") % values)
    else:
        message = _("A student cannot be placed where they have no score: %(pairs)s.") % values
        notes.add("", "", message, _("The setting %(setting)s would let them in.") % values)


def _below_all_scores(records: Records) -> Decimal:
    scale = records.rules.scale
    values = [cell.value for column in records.scores.values() for cell in column.values()]
    lowest = min((value for value in values if value is not None), default=Decimal(1))
    return (scale.lowest - (scale.step or 1)) if scale else lowest - 1


def _quotas(records: Records, order: dict[str, int]) -> list[Quota]:
    quotas = []
    for row in records.quotas:
        if not row.min and row.max is None:
            continue
        groups: list[tuple[str, ...] | None] = [None]
        if row.scope == "each":
            groups = [(key,) for key in order]
        elif row.scope == "group":
            keys = tuple(key for key in order if key in row.projects)
            groups = [keys] if keys else []
        quotas += [Quota(group, row.type, row.min, row.max) for group in groups]
    return quotas
