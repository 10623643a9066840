"""A candidate together with the answers that it is measured on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from operator import itemgetter
from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.comparing.explaining import AnswerExplainer
from allocation.domain.comparing.measures import figures
from allocation.domain.comparing.shortlist import Entry, mark_beaten
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Candidate, Round
from allocation.names import ordered, ordered_types
from solver import CONCEPTS, Bonuses, Explainer, Project, Student
from solver.metrics.answers import AnsweredSeating
from solver.metrics.findings import QuotaMiss, misses, quota_misses
from solver.model.settings import rule_of
from solver.model.terms import Complaint
from solver.model.values import EXACT


@dataclass(frozen=True)
class Member:
    """`fixed` says what bound the run to this seat. Without a rank or a score, a text says why."""

    student: Student
    rank: int | None
    score: Decimal | None
    fixed: str
    no_rank: str
    no_score: str


@dataclass(frozen=True)
class Team:
    """`project` has the sizes of the candidate's what-if."""

    allocation: "Allocation"
    project: Project
    students: list[Student]
    by_type: list[str]
    closed: bool
    missed: bool

    @cached_property
    def members(self) -> list[Member]:
        students = ordered(self.students, lambda student: student.label)
        return [self.allocation.member(student) for student in students]

    @property
    def size(self) -> int:
        return len(self.students)

    @property
    def free(self) -> int:
        return 0 if self.closed else max(0, self.project.max - self.size)


class Allocation:
    """`original` holds the answers, and `instance` the same after the candidate's what-if.

    Neither has a pin, a forbidden pair or a stand-in, and both have today's names.
    """

    def __init__(self, entry: Entry, snapshot: Snapshot, staleness: Staleness) -> None:
        self.entry, self.candidate = entry, entry.candidate
        self._snapshot, self._staleness, self.names = snapshot, staleness, staleness.names
        self.settings = self.names.measured_settings(self.candidate)
        self.answers, self.original = snapshot.answers, snapshot.answers.instance
        self.seating = AnsweredSeating(
            self.answers, self.candidate.assignment, self.settings.what_if
        )
        self.instance = self.seating.instance
        self._unranked, self._held = set(snapshot.notes.unranked), set(snapshot.notes.held)

    @cached_property
    def students(self) -> list[Student]:
        return ordered(self.instance.students, lambda student: student.label)

    @cached_property
    def projects(self) -> list[Project]:
        return ordered(self.instance.projects, lambda project: project.label)

    @cached_property
    def changes(self) -> list[str]:
        return self._staleness.what_changed(self.candidate.frozen)

    @cached_property
    def explainer(self) -> Explainer:
        rules = MissingAnswers(**self.candidate.frozen.missing_answers)
        return AnswerExplainer(self._snapshot, self.seating, self.settings, rules)

    @cached_property
    def what_ifs(self) -> list[str]:
        return self.settings.what_if.describe(self.original)

    def member(self, student: Student) -> Member:
        """A student at their place, or without one."""
        key, place = student.id, self.seating.place[student.id]
        if key in self.names.erased:
            return Member(student, None, None, "", "", "")
        score = self.original.project_by_id[place].scores.get(key) if place else None
        fixed = no_score = ""
        if self._snapshot.instance.student_by_id[key].pinned:
            fixed = _("earlier seat") if key in self._held else _("pinned")
        if place and score is None:
            no_score = (
                _("refused") if key in self.answers.refused.get(place, ()) else _("not scored")
            )
        no_rank = _("no ranking") if key in self._unranked else _("not ranked") if place else ""
        return Member(student, student.rank(place), score, fixed, no_rank, no_score)

    def takes_leftovers(self, student: Student) -> bool:
        return self._snapshot.instance.student_by_id[student.id].leftover

    def run_allows(self, student: Student, project: str) -> bool:
        """Whether the overrides and the rules for missing answers let a run choose this pair."""
        handed = self._snapshot.instance
        return handed.acceptable(handed.student_by_id[student.id], project)

    @cached_property
    def misses(self) -> list[QuotaMiss]:
        return list(misses(self.seating))

    @cached_property
    def own_misses(self) -> list[QuotaMiss]:
        """Bounds of the round that it meets only because the what-if changed them."""
        if not self.settings.what_if or not self.candidate.own_quota_misses:
            return []
        told = {miss.text for miss in self.misses}
        found = quota_misses(self.original, self.candidate.assignment)
        return [miss for miss in found if miss.text not in told]

    @property
    def miss_texts(self) -> list[str]:
        return [miss.text for miss in self.misses]

    @property
    def own_miss_texts(self) -> list[str]:
        return [miss.text for miss in self.own_misses]

    @cached_property
    def unplaced(self) -> list[Student]:
        unplaced = (s for s in self.instance.students if self.seating.place[s.id] is None)
        return ordered(unplaced, lambda student: student.label)

    @cached_property
    def teams(self) -> dict[str, Team]:
        members: dict[str | None, list[Student]] = defaultdict(list)
        for student in self.instance.students:
            members[self.seating.place[student.id]].append(student)
        scopes = (miss.quota.projects or () for miss in [*self.misses, *self.own_misses])
        missed = {scope[0] for scope in scopes if len(scope) == 1}
        types = ordered_types(self.original.types) if any(self.original.types) else []
        no_type = _("no type")
        return {
            project.id: Team(
                self,
                project,
                members[project.id],
                [f"{self.seating.by_type[project.id][kind]} {kind or no_type}" for kind in types],
                project.id in self.seating.closed,
                project.id in missed,
            )
            for project in self.projects
        }

    @cached_property
    def with_free_seats(self) -> list[Team]:
        return [team for team in self.teams.values() if team.free]

    @property
    def free_seats(self) -> int:
        return sum(team.free for team in self.with_free_seats)

    @property
    def closed(self) -> list[Project]:
        return [team.project for team in self.teams.values() if team.closed]

    @property
    def lacks_scores(self) -> bool:
        return any(self._snapshot.notes.unscored.values())

    @property
    def lacks_rankings(self) -> bool:
        return bool(self._unranked)

    @property
    def scored_nobody(self) -> list[Project]:
        """Running projects that had CVs to score."""
        unscored = self._snapshot.notes.unscored
        running = (team.project for team in self.teams.values() if not team.closed)
        return [project for project in running if not project.scores and unscored.get(project.id)]

    @property
    def strategy_proof(self) -> bool:
        concept = self.settings.concept
        named = self.candidate.run is not None and isinstance(concept, str)
        return named and CONCEPTS[str(concept)].strategy_proof

    @property
    def is_stable_with_bonuses(self) -> bool:
        """A change by hand, a pin or a stand-in can each undo what the bonuses were found for."""
        bonuses, seating = Bonuses.from_dict(self._bonus_tables), self.seating

        def levels(project: Project, students: list[Student]) -> list[Decimal]:
            scored = (student for student in students if student.id in project.scores)
            return [EXACT.add(project.scores[s.id], bonuses.of(project.id, s.type)) for s in scored]

        def is_blocked(project: Project) -> bool:
            wishers = seating.wishers[project.id]
            if wishers and seating.free(project) > 0:
                return True
            outside, inside = levels(project, wishers), levels(project, seating.teams[project.id])
            if outside and seating.refused_members[project.id]:
                return True
            return bool(outside and inside) and max(outside) > min(inside)

        return not any(map(is_blocked, self.instance.projects))

    @property
    def stranded_by_fairness(self) -> bool:
        forbids = rule_of(self.settings).forbids
        keeps_seats_empty = self.candidate.run and forbids and Complaint.FREE_SEAT not in forbids
        return bool(keeps_seats_empty) and any(
            self.run_allows(student, project) for student, project in self.seating.stranded
        )

    @cached_property
    def _bonus_tables(self) -> dict[str, Any]:
        run = self.candidate.run
        stored = (run.result if run else self.candidate.settings).get("bonuses")
        return self.names.bonuses(stored, self.candidate.frozen) or {}

    @cached_property
    def bonuses(self) -> list[tuple[str | None, list[tuple[str, Any]]]]:
        """Each type's bonus, by project name; under None where it is the same everywhere."""
        found = self._bonus_tables
        if not found:
            return []
        if not any(isinstance(table, dict) for table in found.values()):
            return [(None, ordered(found.items(), itemgetter(0)))]
        projects = (p for p in self.projects if p.id in found)
        return [(p.label, ordered(found[p.id].items(), itemgetter(0))) for p in projects]


def read_allocations(round: Round, ids: Sequence[int]) -> list[Allocation]:
    """Those of the round's candidates that `ids` names, in that order."""
    found = (
        round.candidates.select_related("run", "parent").defer("parent__assignment").in_bulk(ids)
    )
    candidates: list[Candidate] = [found[pk] for pk in ids if pk in found]
    frozen = round.frozen_instances.in_bulk({candidate.frozen_id for candidate in candidates})
    published = set(round.publications.filter(current=True).values_list("candidate", flat=True))
    staleness = Staleness(round)
    snapshots = {pk: staleness.names.snapshot(row) for pk, row in frozen.items()}
    entries = []
    for candidate in candidates:
        candidate.frozen = frozen[candidate.frozen_id]
        stale = staleness.is_out_of_date(candidate.frozen)
        entries.append(
            Entry(candidate, figures(candidate), stale, published=candidate.pk in published)
        )
    mark_beaten(entries)
    return [Allocation(entry, snapshots[entry.candidate.frozen_id], staleness) for entry in entries]
