"""A candidate as it can be changed by hand today."""

import json
from collections import Counter
from dataclasses import dataclass, replace

from allocation.domain.deciding.freezing import Row
from allocation.domain.deciding.type_names import renamed_types
from allocation.domain.deciding.updated_what_if import updated_sizes
from allocation.domain.publishing.carried_what_if import maximum_under
from allocation.domain.publishing.follow_ups import SECOND_ROUND, step_of
from allocation.domain.publishing.release import origin_of
from allocation.models import Candidate, Override, Project, SecondRound, Student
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


def _resized(row: Row, project: Project, pins: int) -> Row:
    """In the order of keys that freezing writes. An instance with too many pins would not load."""
    sizes = {"min": project.min_size, "max": max(project.max_size, pins)}
    optional = {"optional": True} if project.optional else {}
    return {"id": row["id"], "name": row["name"], **sizes, **optional, "scores": row["scores"]}


class Workbench:
    """Whoever has withdrawn since the candidate was made frees their seat, a withdrawn project
    counts as dropped, and team sizes are today's. Everything else stays as it was frozen."""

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

        standing = {p.key: p for p in self.round.projects.filter(withdrawn_at=None)}
        frozen, then = [row["id"] for row in self.data["projects"]], dict(self.data)
        pins = Counter(row.get("pinned") for row in self.rows.values())
        self.data["projects"] = [
            _resized(row, standing[key], pins[key]) if key in standing else row
            for key, row in zip(frozen, then["projects"], strict=True)
        ]
        settings, origin = Settings.from_dict(candidate.settings), origin_of(candidate)
        what_if = updated_sizes(settings.what_if, then, self.data)
        # A project that an earlier move dropped as withdrawn may have been reinstated.
        by_run = set(what_if.dropped).intersection(origin.settings["what_if"].get("dropped", ()))
        dropped = tuple(key for key in frozen if key in by_run or key not in standing)
        self.settings = replace(settings, what_if=replace(what_if, dropped=dropped))

        # A second round's what-if only keeps the solver from the seats that were not on offer.
        withholds = step_of(origin) == SECOND_ROUND
        self.projects = {
            key: standing[key]
            for key in frozen
            if key in standing and (withholds or key not in dropped)
        }
        self.maxima = {
            key: maximum_under(what_if, key, project.max_size)
            for key, project in self.projects.items()
        }
        self.withheld: set[str] = set()
        if withholds:
            self.withheld = {
                key
                for key, project in self.projects.items()
                if key in dropped or self.maxima[key] < project.max_size
            }
            self.maxima |= {key: self.projects[key].max_size for key in self.withheld}
            if not SecondRound.under_way(self.round.pk):
                self.lift(*self.withheld.difference(dropped))

        self.places: dict[str, str | None] = {}
        for key, row in self.rows.items():
            place = candidate.assignment.get(key)
            self.places[key] = place if place in self.projects else None
            if row.get("pinned") in dropped:
                del row["pinned"]

    def lift(self, *keys: str) -> None:
        """Give these projects at least the seats that they have in the round."""
        what_if = self.settings.what_if
        sizes = dict(what_if.sizes)
        for key in keys:
            own = self.projects[key].max_size
            if maximum_under(what_if, key, own) < own:
                low = sizes.pop(key, (None, None))[0]
                high = None if what_if.max_size is None else own
                sizes |= {} if (low, high) == (None, None) else {key: (low, high)}
        dropped = tuple(key for key in what_if.dropped if key not in keys)
        what_if = replace(what_if, sizes=sizes, dropped=dropped)
        self.settings = replace(self.settings, what_if=what_if)

    def admit(self, student: Student) -> None:
        """Let in a student who joined after the candidate was made, as unplaced."""
        if student.key not in self.rows:
            kind = {}
            if student.type:
                # The frozen quotas know a type by the name that it had then.
                former = {new: old for old, new in renamed_types(self.data, self.round).items()}
                kind["type"] = former.get(student.type.name, student.type.name)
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
