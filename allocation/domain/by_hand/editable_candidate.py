"""A candidate as it can be changed by hand today."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Row, Snapshot, ties_of
from allocation.domain.deciding.staleness import as_first_frozen
from allocation.domain.deciding.updated_what_if import present_bonuses, updated_what_if
from allocation.models import Candidate, Override, Project, Student
from solver.metrics.answers import Answers
from solver.model.what_if import maximum_under


@dataclass(frozen=True)
class Option:
    """A project as a place for one student."""

    project: Project
    size: int
    max: int
    closed: bool
    rank: int | None
    own: bool
    forbidden: bool
    refused: bool


class EditableCandidate:
    """Rankings, scores and overrides are the candidate's. Sizes, quotas and types are today's,
    whoever has withdrawn frees their seat, and a withdrawn project counts as dropped.

    `student` is the one to be moved, who is let in as unplaced if they joined since.
    """

    def __init__(self, candidate: Candidate, student: Student) -> None:
        self.candidate, self.round = candidate, candidate.round
        self.rules = MissingAnswers(**candidate.frozen.missing_answers)
        self.today, names = take_snapshot(self.round, self.rules), CurrentNames(self.round)
        then, self._names = names.retyped(as_first_frozen(candidate.frozen)), names
        self.snapshot = self.today
        if candidate.frozen.digest != self.today.digest:
            updated = _updated(then, self.today, student.key)
            self.snapshot = self.today if updated.digest == self.today.digest else updated

        types = {name: name for name in (None, *names.types.values())}
        what_if = updated_what_if(names.what_if(candidate), then, self.snapshot)
        # A project that an earlier move dropped as withdrawn may have been reinstated.
        by_choice = (key for key in what_if.dropped if key not in then.notes.withdrawn)
        self.what_if = replace(what_if, dropped=(*by_choice, *self.snapshot.notes.withdrawn))
        settings = names.settings(candidate.settings, candidate.frozen)
        bonuses = present_bonuses(settings.bonuses, self.snapshot.instance, types)
        self.settings = replace(settings, what_if=self.what_if, bonuses=bonuses)

        known = self.snapshot.instance.project_by_id.keys() - set(self.what_if.dropped)
        self.projects = {p.key: p for p in self.round.projects.by_name() if p.key in known}
        self.maxima = {
            key: maximum_under(self.what_if, key, project.max_size)
            for key, project in self.projects.items()
        }
        self.places: dict[str, str | None] = {}
        for key in self.snapshot.instance.student_by_id:
            place = candidate.assignment.get(key)
            self.places[key] = place if place in self.projects else None

    @cached_property
    def answers(self) -> Answers:
        return self._names.labelled(self.snapshot).answers

    @cached_property
    def sizes(self) -> Counter[str | None]:
        return Counter(self.places.values())

    def project_of(self, student: Student) -> Project | None:
        return self.projects.get(self.places.get(student.key) or "")

    def members(self, project: Project) -> set[str]:
        return {key for key, place in self.places.items() if place == project.key}

    def rank(self, student: Student, project: Project | None) -> int | None:
        answered = self.answers.instance.student_by_id.get(student.key)
        return answered.rank(project.key) if answered and project else None

    def options(self, student: Student) -> list[Option]:
        """The student's choices in order, then the projects that they did not rank."""
        bans = student.overrides.filter(kind=Override.Kind.FORBID)
        forbidden = set(bans.values_list("project", flat=True))
        refused = set(student.scores.filter(refused=True).values_list("project", flat=True))
        options = [
            Option(
                project,
                self.sizes[key],
                self.maxima[key],
                not self.sizes[key] and (project.optional or key in self.what_if.optional),
                self.rank(student, project),
                key == self.places.get(student.key),
                project.pk in forbidden,
                project.pk in refused,
            )
            for key, project in self.projects.items()
        ]
        return sorted(options, key=lambda option: (option.rank is None, option.rank or 0))


def _updated(then: Snapshot, today: Snapshot, newcomer: str) -> Snapshot:
    present = {row["id"]: row for row in today.data["students"]}
    active = {row["id"]: row for row in today.data["projects"]}
    then = then.without({row["id"] for row in then.data["students"]} - present.keys())
    if newcomer in present and all(row["id"] != newcomer for row in then.data["students"]):
        then = _admitted(then, today, present[newcomer])
    known = [row["id"] for row in then.data["projects"]]
    withdrawn = [key for key in known if key not in active]

    def student(row: Row) -> Row:
        dropped = ("type", *(["pinned"] if row.get("pinned") in withdrawn else []))
        kind = {"type": present[row["id"]]["type"]} if "type" in present[row["id"]] else {}
        return {key: value for key, value in row.items() if key not in dropped} | kind

    rows = {row["id"]: student(row) for row in then.data["students"]}
    quotas = (
        row | {"projects": [p for p in row["projects"] if p in known]} if "projects" in row else row
        for row in today.data["quotas"]
    )
    data = then.data | {
        "students": [rows[key] for key in present if key in rows],
        "projects": [
            active.get(row["id"], row) | {"scores": row["scores"]} for row in then.data["projects"]
        ],
        "quotas": [row for row in quotas if row.get("projects") != []],
    }
    return Snapshot(data, replace(then.notes, types=today.notes.types, withdrawn=withdrawn))


def _admitted(then: Snapshot, today: Snapshot, row: Row) -> Snapshot:
    """With one more student, and today's answers of and about them."""
    key, known = row["id"], [project["id"] for project in then.data["projects"]]
    ties = ([p for p in tie if p in known] for tie in ties_of(row["ranking"]))
    row = row | {"ranking": [tie[0] if len(tie) == 1 else tie for tie in ties if tie]}
    if row.get("pinned") not in known:
        row.pop("pinned", None)
    if forbidden := [p for p in row.pop("forbidden", ()) if p in known]:
        row["forbidden"] = forbidden

    def with_score(old: Row, new: Row) -> Row:
        return old | ({key: new[key]} if key in new else {})

    def with_key(old: list[str], new: list[str]) -> list[str]:
        return [*old, key] if key in new else old

    scores = {project["id"]: project["scores"] for project in today.data["projects"]}
    projects = [
        project | {"scores": with_score(project["scores"], scores.get(project["id"], {}))}
        for project in then.data["projects"]
    ]
    old, new = then.notes, today.notes
    notes = replace(
        old,
        unranked=with_key(old.unranked, new.unranked),
        held=with_key(old.held, new.held),
        unscored={p: with_key(old.unscored.get(p, []), new.unscored.get(p, [])) for p in known},
        refused={p: with_key(old.refused.get(p, []), new.refused.get(p, [])) for p in known},
        unused_scores={
            p: with_score(old.unused_scores.get(p, {}), new.unused_scores.get(p, {})) for p in known
        },
    )
    students = [*then.data["students"], row]
    return Snapshot(then.data | {"students": students, "projects": projects}, notes)
