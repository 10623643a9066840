"""Students, projects and quotas as the rows of format 1, in both directions."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from solver.model.entities import Project, Quota, Student
from solver.model.errors import Problems
from solver.model.validation import named, numbered
from solver.model.values import field_problems, is_text, not_a_list, plain

LIST_FIELDS: dict[type, str] = {Student: "students", Project: "projects", Quota: "quotas"}
# Stand-ins for missing fields, so that the faults of the other fields are reported too.
REQUIRED: dict[type, dict[str, Any]] = {
    Student: {"id": None, "ranking": ()},
    Project: {"id": None, "max": 10**9, "scores": {}},
    Quota: {},
}


def read_rows(kind: type, rows: Any, problems: list[str]) -> list[Any]:
    """Build a Student, Project or Quota from each row, adding faults of shape to `problems`."""
    if not isinstance(rows, list | tuple):
        problems.append(not_a_list(LIST_FIELDS[kind], rows))
        return []
    known = [field.name for field in fields(kind)]
    items, found = [], Problems()
    for number, row in enumerate(rows, 1):
        given = row if isinstance(row, Mapping) else {}
        where = named(kind, given["id"]) if is_text(given.get("id")) else numbered(kind, number)
        # A missing id is reported by the validation of the instance.
        required = [key for key in REQUIRED[kind] if key != "id"]
        if kind is Student and (given.get("pinned") or given.get("leftover")):
            required = []
        found.add(field_problems(row, where, known, required), where)
        if isinstance(row, Mapping):
            values = {
                key: row[key]
                for key in known
                if key in row and (row[key] is not None or key in required)
            }
            items.append(kind(**(REQUIRED[kind] | values)))
    problems += found.listed()
    return items


def write_row(item: Student | Project | Quota) -> dict[str, Any]:
    """The fields that are set, and those that a file always shows."""
    row = {"id": None, "name": None, **vars(item)}
    always: dict[str, Any] = {}
    if isinstance(item, Student):
        always = {"ranking": [tie[0] if len(tie) == 1 else list(tie) for tie in item.ranking]}
    elif isinstance(item, Project):
        written = {score: plain(score) for score in set(item.scores.values())}
        scores = {student: written[score] for student, score in item.scores.items()}
        always = {"min": item.min, "max": item.max, "scores": scores}
    elif item.max is not None:
        always = {"max": item.max}
    given = {key: value for key, value in row.items() if value and key not in always}
    return {key: list(v) if isinstance(v, tuple) else v for key, v in given.items()} | always
