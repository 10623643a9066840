"""From what freezing stores to the solver's instance."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from solver import Host, Instance, Project, Quota, Student
from solver.model.instance import as_lists, derived
from solver.model.values import as_decimal

Row = dict[str, Any]


def trusted_instance(data: Row) -> Instance:
    """Format 1 as freezing writes it. Validating it again would be most of a page's time."""
    exact = cache(as_decimal)

    def project(row: Row) -> Project:
        scores = {key: exact(n) for key, n in row.get("scores", {}).items()}
        fields: Row = row | {"scores": scores, "scored": "scores" in row}
        return Project(**fields)

    return derived(
        Instance((), ()),
        students=tuple(Student(**row) for row in data["students"]),
        projects=tuple(map(project, data["projects"])),
        quotas=tuple(Quota(**row) for row in data.get("quotas", ())),
        hosts=tuple(Host(**row) for row in data.get("hosts", ())),
        together=as_lists(data.get("together", ())),
        apart=as_lists(data.get("apart", ())),
    )


def with_attributes_declared(data: Row, names: Mapping[str, object]) -> Row:
    """The first student gets, with no value, each of these attributes that nobody has.

    The solver takes a test on any other name for a typing error.
    """
    students = data["students"]
    missing = names.keys() - {name for row in students for name in row.get("attributes", ())}
    if not (missing and students):
        return data
    attributes = students[0].get("attributes", {}) | {name: [] for name in sorted(missing)}
    return data | {"students": [students[0] | {"attributes": attributes}, *students[1:]]}


def solver_input(data: Row, notes: Row) -> Row:
    """The whole instance. A last resort needs a score for every pair: too many to store."""
    data = with_attributes_declared(data, notes.get("values", {}))
    if not notes.get("last_resort"):
        return data
    students, projects = ([row["id"] for row in data[part]] for part in ("students", "projects"))

    def project(row: Row) -> Row:
        if "scores" not in row:
            return row
        stand_in = notes.get("unlisted_scores", {}).get(row["id"])
        scores: Row = {} if stand_in is None else dict.fromkeys(students, stand_in)
        for student in notes.get("refused", {}).get(row["id"], ()):
            scores.pop(student, None)
        return row | {
            "scores": scores | notes.get("unused_scores", {}).get(row["id"], {}) | row["scores"]
        }

    def student(row: Row) -> Row:
        # They said that they take no project, or the run's rule gives them none.
        takes_none = not (row["ranking"] or row.get("leftover") or "pinned" in row)
        return row | {"forbidden": projects} if takes_none and row["id"] not in pinned else row

    pins = {row["id"] for row in data["students"] if "pinned" in row}
    pinned = {key for group in data.get("together", ()) if pins & set(group) for key in group}
    return data | {
        "students": list(map(student, data["students"])),
        "projects": list(map(project, data["projects"])),
    }
