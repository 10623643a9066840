"""Chooses the reason that applies to a student and a project."""

from dataclasses import dataclass
from functools import cached_property

from solver.explanations import barriers, capacity, envy, free_seats, last_resort
from solver.explanations.standing import Standing
from solver.explanations.words import Words, joined
from solver.metrics.audit import instance_for
from solver.metrics.justified import Justification
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.metrics.validity import bonuses_in_force
from solver.model.entities import Project, Student
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.settings import Settings, mechanism_of, rule_of
from solver.model.terms import Complaint
from solver.model.values import show
from solver.translation import gettext as _


@dataclass(frozen=True)
class Explanation:
    """Show a student only `for_student`, as even `reason` can say that they are kept apart.

    It holds no score or merit, and nothing about any other student in particular.
    """

    student: str
    project: str
    reason: str
    for_coordinator: str
    for_student: str


class Explainer:
    """Answers for one allocation. Give the run's settings, so that it knows what was in force."""

    def __init__(
        self, instance: Instance, assignment: Assignment, settings: Settings | None = None
    ) -> None:
        self._settings = settings or Settings()
        self._original = instance
        self._seating = self._seat(instance_for(instance, self._settings), assignment)
        self._instance = self._seating.instance
        self._fairness = rule_of(self._settings)
        self._bonuses = bonuses_in_force(self._seating, self._settings)
        # A mechanism pays no attention to bounds, so they explain nothing that it does.
        self._bounds = TightBounds(self._seating, self._settings.definition)

    def _seat(self, instance: Instance, assignment: Assignment) -> Seating:
        return Seating(instance, assignment)

    def preferred(self, student: str) -> list[Explanation]:
        """A reason for each project that the student ranked above their own, best first."""
        person = self._student(student)
        own = person.rank(self._seating.place[student])
        ties = person.ranking if own is None else person.ranking[: own - 1]
        return [self.why_not(student, project) for tie in ties for project in tie]

    def why_not(self, student: str, project: str) -> Explanation:
        """The reason for any student and any project, preferred or not."""
        person = self._student(student)
        if project not in self._instance.project_by_id:
            raise InputError(_("Unknown project %(project)s.") % {"project": show(project)})
        target = self._instance.project_by_id[project]
        words = self._no_wish(person, target) or self._refusal(person, target)
        return Explanation(student, project, *words)

    def _student(self, student: str) -> Student:
        if student not in self._instance.student_by_id:
            raise InputError(_("Unknown student %(student)s.") % {"student": show(student)})
        return self._instance.student_by_id[student]

    def _no_wish(self, student: Student, project: Project) -> Words | None:
        """Reasons that compare the student with nobody."""
        seating, settings = self._seating, self._settings
        if seating.place[student.id] == project.id:
            return barriers.placed(seating, settings, student, project)
        if student.pinned is not None:
            return barriers.pinned(seating, student)
        if closed := barriers.not_running(seating, settings, project):
            return closed
        if settings.last_resort and (unlisted := self._no_last_resort(student, project)):
            return unlisted
        if own := barriers.no_wish(seating, student, project):
            return own
        for partner in self._instance.group(student):
            if partner.id != student.id and (why := self._holds_back(partner, project)):
                return barriers.of_partner(student, partner, project, why)
        return None

    def _no_last_resort(self, student: Student, project: Project) -> Words | None:
        if not last_resort.is_candidate(self._seating, student, project):
            return None
        return last_resort.refusal(self._seating, self._bounds, student, project)

    def _holds_back(self, partner: Student, project: Project) -> Words | None:
        return barriers.no_wish(self._seating, partner, project)

    def _refusal(self, student: Student, project: Project) -> Words:
        """Reasons for which a wish is not granted."""
        standing = Standing(self._seating, student, project)
        if too_large := capacity.group_too_large(standing):
            return too_large
        why = (
            self._with_room(standing) if standing.contest.has_free_seat else self._no_room(standing)
        )
        return joined(why[0], why, standing.as_a_group())

    def _with_room(self, standing: Standing) -> Words:
        seat = self._free_seat(standing.student, standing.project)
        if not standing.envied:
            return seat
        # A free seat does not excuse envy: give both reasons, and the graver key.
        excuse = self._envy(standing)
        return joined("envy" if excuse[0] == "envy" else seat[0], seat, excuse)

    def _no_room(self, standing: Standing) -> Words:
        if not standing.contest.claimants:
            why = self._too_few_weaker(standing)
        elif standing.envied:
            why = self._envy(standing)
        else:
            why = self._no_weaker_member(standing)
        return self._lack_of_room(standing, why)

    def _lack_of_room(self, standing: Standing, why: Words) -> Words:
        project = standing.project
        if standing.contest.at_host:
            return capacity.host_full(standing, why)
        if self._seating.free(project) > 0:
            return capacity.too_few_seats(project, why)
        return self._full(project, why)

    def _full(self, project: Project, why: Words) -> Words:
        if not self._seating.teams[project.id] and not project.max:
            return capacity.no_seats(project)
        return capacity.project_full(project, self._original.project_by_id[project.id].max, why)

    def _too_few_weaker(self, standing: Standing) -> Words:
        return capacity.too_few_weaker(standing)

    def _no_weaker_member(self, standing: Standing) -> Words:
        return capacity.no_weaker_rival(standing)

    def _free_seat(self, student: Student, project: Project) -> Words:
        if quota := self._bounds.against_move(student, project.id):
            return free_seats.held_by_quota(self._seating, student, project, quota)
        count, names = self._rivals(student, project)
        if count:
            return free_seats.outranked(self._seating, student, project, count, names)
        return free_seats.admitted(student, project)

    def _rivals(self, student: Student, project: Project) -> tuple[int, str]:
        """The number and names of those whom the rule would not let the student pass over."""
        return self._queues.ahead_of(student, project)

    def _envy(self, standing: Standing) -> Words:
        """What the rule allows comes first, then what the bounds force."""
        mechanism, rule = mechanism_of(self._settings), self._fairness
        if self._bonuses is not None and (words := envy.bonus(standing, self._bonuses)):
            return words
        if rule.reserves and (words := envy.reserved(standing)):
            return words
        if mechanism and mechanism.rank_first and (words := envy.earlier_choice(standing)):
            return words
        if Complaint.JUSTIFIED_ENVY in rule.forbids and (
            words := envy.unjustified(standing, self._justification)
        ):
            return words
        return envy.held_by_quotas(standing, self._bounds) or envy.admitted(standing)

    @cached_property
    def _queues(self) -> free_seats.Queues:
        return free_seats.Queues(self._seating, self._fairness, self._bounds)

    @cached_property
    def _justification(self) -> Justification:
        return Justification(self._seating)
