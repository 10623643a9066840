"""Students, hosts, projects and quotas as the rows of format 1, in both directions."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from solver.model.entities import Host, Project, Quota, Student
from solver.model.errors import Problems
from solver.model.validation import named, numbered
from solver.model.values import field_problems, is_text, not_a_list, plain

LIST_FIELDS: dict[type, str] = {
    Student: "students",
    Host: "hosts",
    Project: "projects",
    Quota: "quotas",
}
# Stand-ins for missing fields, so that the faults of the other fields are reported too.
REQUIRED: dict[type, dict[str, Any]] = {
    Student: {"id": None, "ranking": ()},
    Host: {"id": None},
    Project: {"id": None, "max": 10**9},
    Quota: {},
}


def read_rows(kind: type, rows: Any, problems: list[str]) -> list[Any]:
    """Build an entity of this kind from each row, adding faults of shape to `problems`."""
    if not isinstance(rows, list | tuple):
        problems.append(not_a_list(LIST_FIELDS[kind], rows))
        return []
    # A file says that a project is not scored by leaving out its scores.
    known = [field.name for field in fields(kind) if field.name != "scored"]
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
            if kind is Project:
                values["scored"] = "scores" in values
            items.append(kind(**(REQUIRED[kind] | values)))
    problems += found.listed()
    return items


def write_row(item: Student | Host | Project | Quota) -> dict[str, Any]:
    """The fields that are set, and those that a file always shows."""
    row = {"id": None, "name": None, **vars(item), "scored": None}
    always: dict[str, Any] = {}
    if isinstance(item, Student):
        always = {"ranking": [tie[0] if len(tie) == 1 else list(tie) for tie in item.ranking]}
        always["merit"] = None if item.merit is None else plain(item.merit)
    elif isinstance(item, Project):
        written = {score: plain(score) for score in set(item.scores.values())}
        scores = {student: written[score] for student, score in item.scores.items()}
        always = {"min": item.min, "max": item.max, "scores": scores if item.scored else None}
    else:
        always = {key: row.get(key) for key in ("max", "max_projects")}
    given = {key: _as_json(value) for key, value in row.items() if value and key not in always}
    return given | {key: value for key, value in always.items() if value is not None}


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_json(inner) for key, inner in value.items()}
    return list(value) if isinstance(value, tuple) else value
