"""A candidate together with the answers that it is measured on."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.comparing.as_run import with_stand_ins
from allocation.domain.comparing.bonuses import BonusRows, bonus_rows, is_stable_with
from allocation.domain.comparing.erased_seats import ErasedSeats
from allocation.domain.comparing.explaining import AnswerExplainer
from allocation.domain.comparing.loads import Load, loads, usable_seats
from allocation.domain.comparing.measures import figures
from allocation.domain.comparing.shortlist import Entry, mark_beaten
from allocation.domain.comparing.teams import Member, Opening, Team, openings
from allocation.domain.deciding.breaches import Kind, breaches
from allocation.domain.deciding.last_resorts import last_resorts
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.run_facts import is_strategy_proof
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Candidate, Round
from allocation.names import ordered, ordered_types
from solver import Bonuses, Explainer, Instance, Project, Student
from solver.formats.output.allocations import group_letters
from solver.metrics.answers import AnsweredSeating
from solver.metrics.findings import QuotaMiss, misses, quota_misses
from solver.model.listing import listing
from solver.model.settings import rule_of
from solver.model.terms import Complaint


class Allocation:
    """`original` holds the answers, and `instance` the same after the candidate's what-if.

    Neither has a pin, a forbidden pair or a stand-in, and both have today's names. In `instance`,
    merit and what a group shares are written out as scores.
    """

    def __init__(self, entry: Entry, snapshot: Snapshot, staleness: Staleness) -> None:
        self.entry, self.candidate = entry, entry.candidate
        self._snapshot, self._staleness, self.names = snapshot, staleness, staleness.names
        self.settings = self.names.measured_settings(self.candidate)
        self.answers, self.original = snapshot.answers, snapshot.answers.instance
        self.seating = AnsweredSeating(
            self.answers, self.candidate.assignment, self.settings.what_if
        )
        self.instance, self.basis = self.seating.instance, snapshot.basis
        self.rules = MissingAnswers(**self.candidate.frozen.missing_answers)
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
        return AnswerExplainer(
            self._snapshot, self.seating, self.settings, self.rules, self.last_resorts
        )

    @cached_property
    def last_resorts(self) -> frozenset[str]:
        return last_resorts(self.candidate) - self.names.erased

    @cached_property
    def erased(self) -> ErasedSeats:
        return ErasedSeats(self.original, self.seating.place, self.names.erased)

    @cached_property
    def loads(self) -> dict[str, Load]:
        return loads(self.seating, self.original.host_by_id)

    @cached_property
    def breaches(self) -> list[str]:
        """The round's own conditions that a what-if or a change by hand has set aside."""
        if not self.candidate.metrics.get("breaches"):
            return []
        return [
            breach.text
            for breach in breaches(self.original, self.seating.place)
            if not (breach.kind == Kind.REQUIREMENT and breach.students[0] in self.names.erased)
        ]

    @cached_property
    def groups(self) -> dict[str, str]:
        return group_letters(self.instance)

    @cached_property
    def restrictions(self) -> str:
        """What can rule a wish out here, besides seats. It is empty if nothing can."""
        given = self.seating.given
        limits = (host.max is not None or host.max_projects is not None for host in given.hosts)
        kinds = (
            (_("limits"), any(limits)),
            (_("requirements"), any(project.requires for project in given.projects)),
            (_("groups"), given.together),
            (_("separations"), given.apart),
        )
        return listing([word for word, used in kinds if used])

    def goes_by(self, project: str) -> str:
        """The word for what orders the students there. It is empty if all are equal."""
        if self.original.project_by_id[project].scored:
            return _("Score")
        return _("Merit") if self.has_merits else ""

    @cached_property
    def has_merits(self) -> bool:
        return any(student.merit is not None for student in self.original.students)

    @cached_property
    def what_ifs(self) -> list[str]:
        return self.settings.what_if.describe(self.original)

    def member(self, student: Student) -> Member:
        """A student at their place, or without one."""
        key, place = student.id, self.seating.place[student.id]
        if key in self.names.erased:
            return Member(student)
        fixed, score, no_score = "", None, ""
        if key in self._snapshot.pins:
            fixed = _("earlier seat") if key in self._held else _("pinned")
        if place and (project := self.original.project_by_id[place]).scored:
            score = project.scores.get(key)
            no_score = _("refused") if self.seating.refuses(place, key) else _("not scored")
        elif place and self.has_merits:
            score, no_score = student.merit, _("no merit")
        no_rank = _("no ranking") if key in self._unranked else _("not ranked") if place else ""
        return Member(
            student,
            student.rank(place),
            score,
            fixed,
            no_rank,
            no_score if score is None else "",
            key in self.last_resorts,
            self.groups.get(key),
        )

    @cached_property
    def wanted_free_seats(self) -> dict[str, set[str]]:
        """By unplaced student, the projects with a free seat that they wish for."""
        wanted: dict[str, set[str]] = defaultdict(set)
        for student, project in self.seating.stranded:
            wanted[student.id].add(project)
        return wanted

    def takes_leftovers(self, student: Student) -> bool:
        return self._as_run.student_by_id[student.id].leftover

    def run_allows(self, student: Student, project: str) -> bool:
        """Whether the overrides and the rules for missing answers let a run choose this pair."""
        return self._as_run.acceptable(self._as_run.student_by_id[student.id], project)

    @cached_property
    def _as_run(self) -> Instance:
        return with_stand_ins(self._snapshot, self.seating)

    @property
    def could_use_last_resort(self) -> bool:
        """Whether its run had none, and someone unplaced did not list a project with a seat."""
        free = {team.project.id for team in self.with_free_seats}
        return bool(free and not self.rules.last_resort) and any(
            student.ranking and free.difference(*student.ranking) for student in self.unplaced
        )

    @cached_property
    def misses(self) -> list[QuotaMiss]:
        return self.erased.certain(misses(self.seating))

    @cached_property
    def own_misses(self) -> list[QuotaMiss]:
        """Bounds of the round that it meets only because the what-if changed them."""
        if not self.settings.what_if or not self.candidate.own_quota_misses:
            return []
        told = {miss.text for miss in self.misses}
        found = self.erased.certain(quota_misses(self.original, self.candidate.assignment))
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
                self.member,
                project,
                members[project.id],
                [f"{self.seating.by_type[project.id][kind]} {kind or no_type}" for kind in types],
                project.id in self.seating.closed,
                project.id in missed,
                usable_seats(self.seating, project),
                self.goes_by(project.id),
                self.loads.get(project.host or ""),
            )
            for project in self.projects
        }

    @cached_property
    def with_free_seats(self) -> list[Team]:
        return [team for team in self.teams.values() if team.free]

    @cached_property
    def openings(self) -> list[Opening]:
        return openings(self.with_free_seats)

    @property
    def free_seats(self) -> int:
        return sum(opening.free for opening in self.openings)

    @property
    def has_barred_seats(self) -> bool:
        """Whether a company's limit keeps a free seat from being used."""
        running = (team for team in self.teams.values() if not team.closed)
        return sum(max(0, team.project.max - team.size) for team in running) > self.free_seats

    @property
    def closed(self) -> list[Project]:
        return [team.project for team in self.teams.values() if team.closed]

    @property
    def lacks_scores(self) -> bool:
        return any(self._snapshot.notes.unscored.values())

    @property
    def lacks_merits(self) -> bool:
        return bool(self._snapshot.notes.no_merit)

    @property
    def lacks_rankings(self) -> bool:
        return bool(self._unranked)

    @property
    def scored_nobody(self) -> list[Project]:
        """Running projects that had CVs to score."""
        unscored = self._snapshot.notes.unscored
        running = (team.project for team in self.teams.values() if not team.closed)
        given = self.original.project_by_id
        return [p for p in running if not given[p.id].scores and unscored.get(p.id)]

    @property
    def strategy_proof(self) -> bool:
        return self.candidate.run is not None and is_strategy_proof(self.settings, self._snapshot)

    @property
    def is_stable_with_bonuses(self) -> bool:
        """A change by hand, a pin or a stand-in can each undo what the bonuses were found for."""
        return is_stable_with(Bonuses.from_dict(self._bonus_tables), self.seating)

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
    def bonuses(self) -> BonusRows:
        return bonus_rows(self._bonus_tables, self.projects)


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
