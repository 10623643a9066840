"""The tables `together` and `apart`: a row for each list, or rows that share a group's label."""

from solver.formats.cells import fold, identifier, is_blank, quoted
from solver.formats.records import ListRow
from solver.formats.sentences.tables import head_one
from solver.formats.tables.body import Body
from solver.formats.tables.phrases import AND, COMMA, split, unquote
from solver.model.limits import MAX_APART, MAX_TOGETHER
from solver.translation import gettext as _

_MOST = {"together": MAX_TOGETHER, "apart": MAX_APART}


def read_student_lists(body: Body) -> None:
    table = body.layout.table
    if "students" not in body.layout.roles:
        body.lacks(_("No column gives the students."), head_one("students"))
        return
    lists: dict[object, list[int]] = {}
    for row in body.rows():
        lists.setdefault(fold(identifier(body.cell(row, "group"))) or row, []).append(row)
    for rows in lists.values():
        named = {row: _students_in(body, row) for row in rows}
        members = tuple(dict.fromkeys(key for keys in named.values() for key in keys if key))
        reason = "\n".join(filter(None, dict.fromkeys(body.cell(row, "reason") for row in rows)))
        body.check_length(rows[0], "reason", reason)
        if len(members) > _MOST[table]:
            sizes = {"count": len(members), "limit": _MOST[table]}
            message = _("The list has %(count)s students, above the limit of %(limit)s.") % sizes
            body.problem(rows[0], "students", message, _("Shorten it."))
        elif len(members) > 1:
            getattr(body.records, table).append(ListRow(members, reason or None))
            if table == "together":
                _check_overlaps(body, named)
        elif all(key for keys in named.values() for key in keys):
            _tell_lone_student(body, rows[0])


def _tell_lone_student(body: Body, row: int) -> None:
    if "group" in body.layout.roles:
        body.note(row, None, _("A list of fewer than two students binds nobody, and is left out."))
    else:
        how = _("Separate them with ; or give their rows the same label in a column %(heading)s.")
        message = _("The row names fewer than two students.")
        body.problem(row, "students", message, how % {"heading": quoted("group")})


def _students_in(body: Body, row: int) -> list[str | None]:
    """None stands for an unknown one, who is reported."""
    students, cells, keys = body.known.students, body.layout.sheet.rows[row], []
    for column, role in enumerate(body.layout.roles):
        if role != "students" or is_blank(cells[column]):
            continue
        for part in split(cells[column], AND):
            # A name may hold a comma, as in "Archer, Ann".
            pieces = [part] if students.matches(unquote(part)) else split(part, COMMA)
            if not any(students.matches(unquote(piece)) for piece in pieces):
                pieces = [part]
            for name in map(unquote, pieces):
                keys.append(students.find(name))
                if keys[-1] is None:
                    body.problem(row, column, *students.explain(name))
    return keys


def _check_overlaps(body: Body, named: dict[int, list[str | None]]) -> None:
    rows = {key: row for row, keys in named.items() for key in keys if key}
    for key, row in rows.items():
        body.is_first(row, "students", ("student", key), "student", body.known.students.labels[key])
