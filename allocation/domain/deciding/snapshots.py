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

from allocation.models.runs import FrozenInstance, trusted_instance
from solver import Instance, Project, Student
from solver.metrics.answers import Answers
from solver.model.instance import derived
from solver.model.values import as_decimal

Row = dict[str, Any]
# What a run was handed besides the answers.
OVERRIDES, HELD_SEATS, STAND_INS = "overrides", "held-seats", "stand-ins"


@dataclass(frozen=True)
class Notes:
    """Where the solver's instance differs from the answers. People and projects go by key."""

    # The primary key of each type, which outlasts a renaming.
    types: dict[str, int] = field(default_factory=dict)
    # Students who gave no ranking, whatever the instance lists for them.
    unranked: list[str] = field(default_factory=list)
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
    def instance(self) -> Instance:
        """For solving, and for telling what the solver was bound by. Never for a figure."""
        return trusted_instance(self.data)

    @cached_property
    def answers(self) -> Answers:
        notes, unranked, gone = self.notes, set(self.notes.unranked), set(self.notes.withdrawn)

        def student(handed: Student) -> Student:
            ranking: Any = notes.unused_rankings.get(handed.id, handed.ranking)
            if handed.id in unranked:
                ranking = ()
            elif gone:
                ties = (tuple(p for p in tie if p not in gone) for tie in ties_of(ranking))
                ranking = tuple(tie for tie in ties if tie)
            if ranking is handed.ranking and not (
                handed.pinned or handed.forbidden or handed.leftover
            ):
                return handed
            return Student(handed.id, ranking, handed.type, handed.name)

        def project(handed: Project) -> Project:
            unscored = set(notes.unscored.get(handed.id, ()))
            unused = notes.unused_scores.get(handed.id, {})
            if not unscored and not unused:
                return handed
            scores = {key: score for key, score in handed.scores.items() if key not in unscored}
            return replace(handed, scores=scores | {k: as_decimal(n) for k, n in unused.items()})

        instance = derived(
            self.instance,
            students=tuple(map(student, self.instance.students)),
            projects=tuple(map(project, self.instance.projects)),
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
            STAND_INS: self.notes.unranked or any(self.notes.unscored.values()),
        }
        return [name for name, present in found.items() if present]

    @cached_property
    def digest(self) -> str:
        """Of all that can change a run's teams or figures, and so of no name."""
        notes = self.notes

        def nameless(row: Row) -> Row:
            row = {key: value for key, value in row.items() if key != "name"}
            return row | (
                {"type": notes.types.get(row["type"], row["type"])} if "type" in row else {}
            )

        refused = {project: set(keys) for project, keys in notes.refused.items()}
        pinned = ((row["id"], row["pinned"]) for row in self.data["students"] if "pinned" in row)
        parts = [
            [list(map(nameless, self.data[part])) for part in ("students", "projects", "quotas")],
            sorted(notes.unranked),
            {project: sorted(keys) for project, keys in notes.unscored.items() if keys},
            [(s in refused.get(p, ()), notes.unused_scores.get(p, {}).get(s)) for s, p in pinned],
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def without(self, students: Collection[str]) -> "Snapshot":
        if not students:
            return self
        rows = [row for row in self.data["students"] if row["id"] not in students]
        projects = [
            row | {"scores": {key: n for key, n in row["scores"].items() if key not in students}}
            for row in self.data["projects"]
        ]
        data = self.data | {"students": rows, "projects": projects}
        return Snapshot(data, self.notes.without(students))

    def renamed(
        self, students: Mapping[str, str], projects: Mapping[str, str], types: Mapping[str, str]
    ) -> "Snapshot":
        """With these names: by key, and for types by the frozen name."""

        def named(rows: list[Row], names: Mapping[str, str]) -> list[Row]:
            return [row | {"name": names[row["id"]]} if row["id"] in names else row for row in rows]

        data = self.data | {
            "students": retyped(named(self.data["students"], students), types),
            "projects": named(self.data["projects"], projects),
            "quotas": retyped(self.data["quotas"], types),
        }
        ids = {types.get(name, name): pk for name, pk in self.notes.types.items()}
        return Snapshot(data, replace(self.notes, types=ids))


def retyped(rows: list[Row], types: Mapping[str, str]) -> list[Row]:
    """Students or quotas, with their types renamed."""
    return [row | {"type": types[row["type"]]} if row.get("type") in types else row for row in rows]


def ties_of(ranking: Iterable[Any]) -> list[tuple[str, ...]]:
    """A ranking in format 1, where a bare key is a tie of one."""
    return [(tie,) if isinstance(tie, str) else tuple(tie) for tie in ranking]


def asked_for(student: Row, projects: Iterable[str]) -> list[str]:
    """The projects whose view of the student a run needs."""
    if student.get("leftover"):
        return list(projects)
    return [key for tie in ties_of(student["ranking"]) for key in tie]
