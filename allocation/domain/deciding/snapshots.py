"""A round at one moment: what the solver is handed, and the answers that figures are measured on.

Nothing here reads the database, so a migration can use it too.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.value_names import ValueIds, ValueNames
from allocation.models.instances import solver_input, trusted_instance, with_attributes_declared
from allocation.models.runs import FrozenInstance
from solver import Instance, Project, Student
from solver.metrics.answers import Answers
from solver.model.instance import STUDENT_LISTS, derived
from solver.model.relations import shared_pins
from solver.model.values import as_decimal

Row = dict[str, Any]
# What a run was handed besides the answers.
OVERRIDES, HELD_SEATS, STAND_INS = "overrides", "held-seats", "stand-ins"
# The fields of a student, a project and a quota that list attributes' values.
VALUE_FIELDS = frozenset({"attributes", "requires", "where"})


@dataclass(frozen=True)
class Notes:
    """Where the solver's instance differs from the answers. People and projects go by key."""

    # The primary key of each type, which outlasts a renaming.
    types: dict[str, int] = field(default_factory=dict)
    values: ValueIds = field(default_factory=dict)
    # Students who gave no ranking, whatever the instance lists for them.
    unranked: list[str] = field(default_factory=list)
    # Students whose merit in the instance is a stand-in, below all the others.
    no_merit: list[str] = field(default_factory=list)
    # Students whose pin is a seat from before a second round, and no override.
    held: list[str] = field(default_factory=list)
    # Projects that the instance still has, although they were withdrawn.
    withdrawn: list[str] = field(default_factory=list)
    # By project: who asked for it and has neither score nor refusal, and whom it refused.
    unscored: dict[str, list[str]] = field(default_factory=dict)
    refused: dict[str, list[str]] = field(default_factory=dict)
    # Answers that the instance leaves out: by project and student, and by student.
    unused_scores: dict[str, dict[str, float]] = field(default_factory=dict)
    unused_rankings: dict[str, list[Any]] = field(default_factory=dict)
    # Whether runs may use unlisted projects, and by project the stand-in for a score missing there.
    last_resort: bool = False
    unlisted_scores: dict[str, float] = field(default_factory=dict)

    def to_dict(self) -> Row:
        return {name: value for name, value in vars(self).items() if value}

    def type_names(self, today: Mapping[int, str]) -> dict[str | None, str | None]:
        """Today's name by the frozen one, for None (no type) and each type that still exists."""
        return {None: None} | {name: today[pk] for name, pk in self.types.items() if pk in today}

    def shown_types(self, today: Mapping[int, str]) -> dict[str, str]:
        """For every frozen type. A deleted one is kept apart from one that has taken its name."""
        taken = set(today.values())
        return {
            name: today.get(pk) or (_("%s (deleted)") % name if name in taken else name)
            for name, pk in self.types.items()
        }

    def without(self, students: Collection[str]) -> "Notes":
        def kept(keys: Iterable[str]) -> list[str]:
            return [key for key in keys if key not in students]

        def kept_of(values: Mapping[str, Any]) -> Row:
            return {key: values[key] for key in kept(values)}

        return replace(
            self,
            unranked=kept(self.unranked),
            no_merit=kept(self.no_merit),
            held=kept(self.held),
            unscored={p: kept(keys) for p, keys in self.unscored.items()},
            refused={p: kept(keys) for p, keys in self.refused.items()},
            unused_scores={p: kept_of(scores) for p, scores in self.unused_scores.items()},
            unused_rankings=kept_of(self.unused_rankings),
        )


@dataclass(frozen=True)
class Snapshot:
    """`data` is the solver's instance in format 1, with its pins and stand-ins."""

    data: Row
    notes: Notes

    @classmethod
    def of(cls, frozen: FrozenInstance) -> "Snapshot":
        return cls(frozen.data, Notes(**frozen.notes))

    @cached_property
    def solver_input(self) -> Row:
        """`data`, with what the notes imply written out. It is what an instance file holds."""
        return solver_input(self.data, self.notes.to_dict())

    @cached_property
    def instance(self) -> Instance:
        """For solving, and for telling what the solver was bound by. Never for a figure."""
        return trusted_instance(self.solver_input) if self.notes.last_resort else self.as_listed

    @cached_property
    def as_listed(self) -> Instance:
        """`instance` without a last resort's scores, and so much quicker to build."""
        return trusted_instance(with_attributes_declared(self.data, self.notes.values))

    @cached_property
    def basis(self) -> Basis:
        if any("scores" in row for row in self.data["projects"]):
            return Basis.SCORES
        return Basis.MERIT if any("merit" in row for row in self.data["students"]) else Basis.WISHES

    @property
    def has_priorities(self) -> bool:
        """Whether any score or merit puts one student before another, so that there can be envy."""
        return self.basis.has_priorities

    @cached_property
    def pins(self) -> dict[str, str]:
        """The project of each student who is pinned, or in a group with one who is."""
        pinned = (row for row in self.data["students"] if "pinned" in row)
        students = (Student(row["id"], pinned=row["pinned"]) for row in pinned)
        return shared_pins(students, self.data.get("together", ()))

    @cached_property
    def answers(self) -> Answers:
        notes, unranked, gone = self.notes, set(self.notes.unranked), set(self.notes.withdrawn)
        no_merit = set(notes.no_merit)

        def student(handed: Student) -> Student:
            ranking: Any = notes.unused_rankings.get(handed.id, handed.ranking)
            if handed.id in unranked:
                ranking = ()
            elif gone:
                ties = (tuple(p for p in tie if p not in gone) for tie in ties_of(ranking))
                ranking = tuple(tie for tie in ties if tie)
            if ranking is handed.ranking and not (
                handed.pinned or handed.forbidden or handed.leftover or handed.id in no_merit
            ):
                return handed
            merit = None if handed.id in no_merit else handed.merit
            return replace(
                handed, ranking=ranking, pinned=None, forbidden=(), leftover=False, merit=merit
            )

        def project(handed: Project) -> Project:
            unscored = set(notes.unscored.get(handed.id, ()))
            unused = notes.unused_scores.get(handed.id, {})
            if not unscored and not unused:
                return handed
            scores = {key: score for key, score in handed.scores.items() if key not in unscored}
            return replace(handed, scores=scores | {k: as_decimal(n) for k, n in unused.items()})

        instance = derived(
            self.as_listed,
            students=tuple(map(student, self.as_listed.students)),
            projects=tuple(map(project, self.as_listed.projects)),
        )
        return Answers(instance, {p: set(keys) for p, keys in notes.refused.items() if keys})

    @cached_property
    def assumptions(self) -> list[str]:
        """What the solver's proofs and promises rest on, besides the answers."""
        held, rows = set(self.notes.held), self.data["students"]
        found = {
            OVERRIDES: any(
                row.get("forbidden") or (row.get("pinned") and row["id"] not in held)
                for row in rows
            ),
            HELD_SEATS: held,
            STAND_INS: self.notes.unranked
            or self.notes.no_merit
            or any(self.notes.unscored.values()),
        }
        return [name for name, present in found.items() if present]

    @cached_property
    def digest(self) -> str:
        """A hash of all that can change a run's teams or figures, and so of no name."""
        notes = self.notes

        def nameless(row: Row) -> Row:
            row = {key: value for key, value in row.items() if key != "name"}
            if "type" in row:
                row["type"] = notes.types.get(row["type"], row["type"])
            for key in VALUE_FIELDS & row.keys():
                ids = (notes.values[name][v] for name, listed in row[key].items() for v in listed)
                row[key] = sorted(ids)
            return row

        refused = {project: set(keys) for project, keys in notes.refused.items()}
        pinned = ((row["id"], row["pinned"]) for row in self.data["students"] if "pinned" in row)
        parts: list[Any] = [
            [list(map(nameless, self.data[part])) for part in ("students", "projects", "quotas")],
            sorted(notes.unranked),
            {project: sorted(keys) for project, keys in notes.unscored.items() if keys},
            [(s in refused.get(p, ()), notes.unused_scores.get(p, {}).get(s)) for s, p in pinned],
        ]
        # Only where they are used, so that the digests of a release still hold.
        occasional = {
            "hosts": sorted(map(nameless, self.data.get("hosts", ())), key=lambda row: row["id"]),
            **{part: self.data.get(part) for part in STUDENT_LISTS},
            "no_merit": sorted(notes.no_merit),
            "last_resort": notes.last_resort
            and [
                notes.unlisted_scores,
                {project: scores for project, scores in notes.unused_scores.items() if scores},
                {project: sorted(keys) for project, keys in refused.items() if keys},
            ],
        }
        parts += [{name: part} for name, part in occasional.items() if part]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def without(self, students: Collection[str]) -> "Snapshot":
        if not students:
            return self

        def project(row: Row) -> Row:
            kept = {key: n for key, n in row.get("scores", {}).items() if key not in students}
            return row | {"scores": kept} if "scores" in row else row

        data = {key: value for key, value in self.data.items() if key not in STUDENT_LISTS} | {
            "students": [row for row in self.data["students"] if row["id"] not in students],
            "projects": list(map(project, self.data["projects"])),
        }
        return Snapshot(
            data | student_lists(self.data, data["students"]), self.notes.without(students)
        )

    def renamed(self, names: Mapping[str, Mapping[str, str]]) -> "Snapshot":
        """With other names for some "students", "projects" or "hosts", each by key."""
        named = {
            part: [
                row | {"name": given[row["id"]]} if row["id"] in given else row
                for row in self.data[part]
            ]
            for part, given in names.items()
            if part in self.data
        }
        return Snapshot(self.data | named, self.notes)

    def retyped(self, types: Mapping[str, str], values: ValueNames) -> "Snapshot":
        """With other names for the types, by their frozen ones, and for attributes and values."""
        parts = ("students", "projects", "quotas")
        data = self.data | {part: retyped(self.data[part], types, values) for part in parts}
        ids = {types.get(name, name): pk for name, pk in self.notes.types.items()}
        return Snapshot(data, replace(self.notes, types=ids, values=values.ids))


def retyped(rows: list[Row], types: Mapping[str, str], values: ValueNames) -> list[Row]:
    """Students, projects or quotas, with their types, attributes and values renamed."""
    if values:
        rows = [
            row | {key: values.shown(row[key]) for key in VALUE_FIELDS & row.keys()} for row in rows
        ]
    return [row | {"type": types[row["type"]]} if row.get("type") in types else row for row in rows]


def student_lists(lists: Mapping[str, Any], students: list[Row]) -> Row:
    """`together` and `apart` among these students, in their order. A list of one binds nobody."""
    position = {row["id"]: index for index, row in enumerate(students)}
    found = {}
    for part in STUDENT_LISTS:
        given = lists.get(part, ())
        present = (sorted(position[key] for key in keys if key in position) for keys in given)
        if binding := sorted(listed for listed in present if len(listed) > 1):
            found[part] = [[students[index]["id"] for index in listed] for listed in binding]
    return found


def ties_of(ranking: Iterable[Any]) -> list[tuple[str, ...]]:
    """A ranking in format 1, where a bare key is a tie of one."""
    return [(tie,) if isinstance(tie, str) else tuple(tie) for tie in ranking]


def asked_for(student: Row, projects: Collection[str]) -> list[str]:
    """Those of these projects whose view of the student a run needs."""
    if student.get("leftover"):
        return list(projects)
    return [key for tie in ties_of(student["ranking"]) for key in tie if key in projects]
