"""A candidate as it can be changed by hand today."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from django.utils.translation import gettext as _

import solver
from allocation.domain.by_hand.room import with_sound_lists
from allocation.domain.by_hand.updated_snapshot import updated
from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.deciding.last_resorts import last_resorts
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.staleness import as_first_frozen
from allocation.domain.deciding.updated_what_if import present_bonuses, updated_what_if
from allocation.domain.errors import Refused
from allocation.models import Candidate, Override, Project, Score, Student
from solver import InputError
from solver.metrics.answers import AnsweredSeating, Answers
from solver.model.attributes import unmet
from solver.model.what_if import maximum_under


@dataclass(frozen=True)
class Option:
    """A project as a place for one student and their group."""

    project: Project
    size: int
    max: int
    closed: bool
    rank: int | None
    choice: str
    # Whether the student is there, and whether all of their group is.
    own: bool
    all_there: bool
    full: bool
    company_full: bool
    forbidden: bool
    refused: bool
    unqualified: bool
    kept_from: str


class EditableCandidate:
    """Rankings, scores, merit and overrides are the candidate's. Sizes, limits, quotas,
    requirements, types, attributes, groups and separations are today's, under its what-if.
    Whoever has withdrawn frees their seat, and a withdrawn project counts as dropped.

    `student` is the one to be moved, who is let in as unplaced if they joined since.
    """

    def __init__(self, candidate: Candidate, student: Student) -> None:
        self.candidate, self.round = candidate, candidate.round
        self.rules = MissingAnswers(**candidate.frozen.missing_answers)
        self.today, names = take_snapshot(self.round, self.rules), CurrentNames(self.round)
        then, self._names = names.retyped(as_first_frozen(candidate.frozen)), names
        self.snapshot = self.today
        if candidate.frozen.digest != self.today.digest:
            since = updated(then, self.today, student.key)
            self.snapshot = self.today if since.digest == self.today.digest else since

        types = {name: name for name in (None, *names.types.values())}
        what_if = updated_what_if(names.what_if(candidate), then, self.snapshot)
        what_if = with_sound_lists(what_if, self.answers.instance)
        # A project that an earlier move dropped as withdrawn may have been reinstated.
        by_choice = (key for key in what_if.dropped if key not in then.notes.withdrawn)
        self.what_if = replace(what_if, dropped=(*by_choice, *self.snapshot.notes.withdrawn))
        settings = names.settings(candidate.settings, candidate.frozen)
        bonuses = present_bonuses(settings.bonuses, self.snapshot.as_listed, types)
        self.settings = replace(settings, what_if=self.what_if, bonuses=bonuses)

        known = self.snapshot.as_listed.project_by_id.keys() - set(self.what_if.dropped)
        self.projects = {p.key: p for p in self.round.projects.by_name() if p.key in known}
        self.maxima = {
            key: maximum_under(self.what_if, key, project.max_size)
            for key, project in self.projects.items()
        }
        self.places: dict[str, str | None] = {}
        for key in self.snapshot.as_listed.student_by_id:
            place = candidate.assignment.get(key)
            self.places[key] = place if place in self.projects else None

    @cached_property
    def answers(self) -> Answers:
        return self._names.labelled(self.snapshot).answers

    @cached_property
    def seating(self) -> AnsweredSeating:
        try:
            return AnsweredSeating(self.answers, self.places, self.what_if)
        except InputError as error:
            raise Refused(str(error)) from error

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

    def choice(self, student: Student, project: Project | None) -> str:
        """Its rank in words, or the mark that the teams give a place outside the ranking."""
        if rank := self.rank(student, project):
            return _("choice %d") % rank
        if project == self.project_of(student) and student.key in self._last_resorts:
            return _("last resort")
        return _("no ranking") if student.key in self.snapshot.notes.unranked else _("not ranked")

    @cached_property
    def _last_resorts(self) -> frozenset[str]:
        return last_resorts(self.candidate)

    def mates(self, student: Student) -> list[solver.Student]:
        """Those who move with the student."""
        instance = self.seating.instance
        known = instance.student_by_id.get(student.key)
        return [mate for mate in instance.group(known) if mate != known] if known else []

    def group_of(self, student: Student) -> list[Student]:
        """The student, then their `mates`."""
        keys = [mate.id for mate in self.mates(student)]
        return [student, *self.round.students.filter(key__in=keys).by_name()]

    def options(self, student: Student) -> list[Option]:
        """The student's choices in order, then the projects that they did not rank."""
        group, seating = self.group_of(student), self.seating
        bans = Override.objects.filter(student__in=group, kind=Override.Kind.FORBID)
        forbidden = set(bans.values_list("project", flat=True))
        refusals = Score.objects.filter(student__in=group, refused=True)
        refused = set(refusals.values_list("project", flat=True))
        members = [seating.instance.student_by_id[member.key] for member in group]
        kept_from = {
            p: s.label for m in members for p, s in seating.kept_from.get(m.id, {}).items()
        }

        def option(key: str, project: Project) -> Option:
            given = seating.given.project_by_id[key]
            coming = sum(self.places[member.id] != key for member in members)
            full = seating.free(given) < coming
            limited = seating.room(key, members[0]) < coming or seating.cannot_start(given)
            return Option(
                project,
                self.sizes[key],
                self.maxima[key],
                closed=key in seating.closed,
                rank=self.rank(student, project),
                choice=self.choice(student, project),
                own=key == self.places[student.key],
                all_there=not coming,
                full=bool(coming) and full,
                company_full=bool(coming) and limited and not full,
                forbidden=project.pk in forbidden,
                refused=project.pk in refused,
                unqualified=any(unmet(member.attributes, given.requires) for member in members),
                kept_from=kept_from.get(key, ""),
            )

        options = [option(key, project) for key, project in self.projects.items()]
        return sorted(options, key=lambda option: (option.rank is None, option.rank or 0))
