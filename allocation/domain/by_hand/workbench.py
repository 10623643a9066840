"""A candidate as it can be changed by hand today."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from allocation.domain.deciding.freezing import Row
from allocation.domain.publishing.carried_what_if import maximum_under
from allocation.models import Candidate, Override, Project, Student
from solver import Settings


@dataclass(frozen=True)
class Option:
    """A project as a place for one student."""

    project: Project
    size: int
    max: int
    rank: int | None
    own: bool
    forbidden: bool
    refused: bool


class Workbench:
    """Whoever has withdrawn since the candidate was made frees their seat, and a withdrawn
    project counts as dropped. Everything else stays as it was frozen."""

    def __init__(self, candidate: Candidate) -> None:
        self.candidate, self.round = candidate, candidate.round
        self.data: Row = json.loads(candidate.frozen.text)
        present = set(self.round.students.filter(withdrawn_at=None).values_list("key", flat=True))
        self.rows: dict[str, Row] = {
            s["id"]: s for s in self.data["students"] if s["id"] in present
        }
        gone = [row["id"] for row in self.data["students"] if row["id"] not in present]
        self.data["students"] = list(self.rows.values())
        for project in self.data["projects"]:
            for key in gone:
                project["scores"].pop(key, None)

        self.settings = Settings.from_dict(candidate.settings)
        standing = {p.key: p for p in self.round.projects.filter(withdrawn_at=None)}
        frozen = [row["id"] for row in self.data["projects"]]
        dropped = (*self.settings.what_if.dropped, *(key for key in frozen if key not in standing))
        self.settings = replace(
            self.settings, what_if=replace(self.settings.what_if, dropped=dropped)
        )
        self.projects = {key: standing[key] for key in frozen if key not in dropped}
        self.places: dict[str, str | None] = {}
        for key, row in self.rows.items():
            place = candidate.assignment.get(key)
            self.places[key] = place if place in self.projects else None
            if row.get("pinned") in dropped:
                del row["pinned"]

    def admit(self, student: Student) -> None:
        """Let in a student who joined after the candidate was made, as unplaced."""
        if student.key not in self.rows:
            kind = {"type": student.type.name} if student.type else {}
            row = {"id": student.key, "name": str(student), **kind, "ranking": []}
            self.data["students"].append(row)
            self.rows[student.key], self.places[student.key] = row, None

    def project_of(self, student: Student) -> Project | None:
        return self.projects.get(self.places.get(student.key) or "")

    def members(self, project: Project) -> set[str]:
        return {key for key, place in self.places.items() if place == project.key}

    def rank(self, student: Student, project: Project | None) -> int | None:
        for rank, tie in enumerate(self.rows.get(student.key, {}).get("ranking", ()), 1):
            if project and project.key in ([tie] if isinstance(tie, str) else tie):
                return rank
        return None

    @cached_property
    def maxima(self) -> dict[str, int]:
        what_if = self.settings.what_if
        return {p["id"]: maximum_under(what_if, p["id"], p["max"]) for p in self.data["projects"]}

    def options(self, student: Student) -> list[Option]:
        """The student's choices in order, then the projects that they did not rank."""
        sizes = Counter(self.places.values())
        bans = student.overrides.filter(kind=Override.Kind.FORBID)
        forbidden = set(bans.values_list("project", flat=True))
        refused = set(student.scores.filter(refused=True).values_list("project", flat=True))
        options = [
            Option(
                project,
                sizes[key],
                self.maxima[key],
                self.rank(student, project),
                key == self.places.get(student.key),
                project.pk in forbidden,
                project.pk in refused,
            )
            for key, project in self.projects.items()
        ]
        return sorted(options, key=lambda option: (option.rank is None, option.rank or 0))
