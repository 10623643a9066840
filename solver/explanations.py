"""Why a student is not at a project: a true reason, worded for the coordinator and the student."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce

from solver.metrics.audit import instance_for
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.metrics.validity import bonuses_in_force
from solver.model import wording
from solver.model.entities import Project, Student
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.listing import listing, others
from solver.model.settings import Settings, mechanism_of, rule_of
from solver.model.terms import Complaint
from solver.model.values import EXACT, show
from solver.model.wording import number
from solver.translation import gettext as _
from solver.translation import ngettext

# The reason's key, the coordinator's sentence and the student's. The student's is never formatted
# with a score or another student's name at hand, so that no translation can give one away.
Words = tuple[str, str, str]
MOST_NAMES = 3


@dataclass(frozen=True)
class Explanation:
    """`for_student` holds no score and names no other student; `for_coordinator` may do both."""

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
        self._instance = instance_for(instance, self._settings)
        self._seating = Seating(self._instance, assignment)
        self._fairness = rule_of(self._settings)
        self._bonuses = bonuses_in_force(self._seating, self._settings)
        # A mechanism pays no attention to bounds, so they explain nothing that it does.
        self._bounds = TightBounds(self._seating, self._settings.definition)
        self._teams = {
            project.id: sorted(self._seating.teams[project.id], key=_score_at(project))
            for project in self._instance.projects
        }
        self._queues: dict[tuple[str, str | None], list[Student]] = {}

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
        """Reasons that do not depend on who else is in the team."""
        place = self._seating.place[student.id]
        rank, own = student.rank(project.id), student.rank(place)
        words = {"student": student.label, "project": project.mention}
        public = {"project": project.mention}
        if place == project.id:
            return (
                "placed",
                _("%(student)s is at %(project)s.") % words,
                _("You are at %(project)s.") % public,
            )
        if student.pinned is not None:
            pin = self._instance.project_by_id[student.pinned].mention
            return (
                "pinned",
                _("%(student)s is pinned to %(project)s.")
                % {"student": student.label, "project": pin},
                _("The coordinator placed you at %(project)s.") % {"project": pin},
            )
        if project.id in self._seating.closed:
            if project.id in self._settings.what_if.dropped:
                closed = _("%(project)s was dropped in this allocation.") % words
            else:
                closed = _("%(project)s is closed in this allocation.") % words
            return "closed", closed, _("%(project)s is not running.") % public
        if rank is None and not student.leftover:
            return (
                "not-ranked",
                _("%(student)s did not rank %(project)s.") % words,
                _("You did not rank %(project)s.") % public,
            )
        if rank is not None and own is not None and rank >= own:
            return (
                "not-preferred",
                _("%(student)s has a project that they ranked at least as high as %(project)s.")
                % words,
                _("You have a project that you ranked at least as high as %(project)s.") % public,
            )
        if project.id in student.forbidden:
            return (
                "forbidden",
                _("%(student)s is forbidden from %(project)s.") % words,
                _("The coordinator ruled out placing you at %(project)s.") % public,
            )
        if student.id not in project.scores:
            return (
                "not-acceptable",
                _("%(project)s has no score for %(student)s, so it cannot take them.") % words,
                _("%(project)s did not list you among the students that it could take.") % public,
            )
        return self._leftover(student) if student.leftover else None

    def _leftover(self, student: Student) -> Words:
        return (
            "leftover",
            _("%(student)s gave no ranking, so can take only a seat that nobody else wishes for.")
            % {"student": student.label},
            _("You gave no ranking, so you could get only a seat that nobody else wanted."),
        )

    def _refusal(self, student: Student, project: Project) -> Words:
        team = self._teams[project.id]
        envied = team[: bisect_left(team, project.scores[student.id], key=_score_at(project))]
        if self._seating.free(project) > 0:
            reason, long, short = self._free_seat(student, project)
            if not envied:
                return reason, long, short
            # A free seat does not excuse envy: give both reasons, and the graver key.
            other, more, also = self._envy(student, project, envied)
            return (other if other == "envy" else reason), f"{long} {more}", f"{short} {also}"
        if envied:
            return self._full(project, self._envy(student, project, envied))
        return self._full(project, self._no_weaker_member(student, project))

    def _full(self, project: Project, why: Words) -> Words:
        public = {"project": project.mention, "max": project.max}
        if not self._teams[project.id] and not project.max:
            text = _("%(project)s has no seats.") % public
            return "full", text, text
        if project.max < self._original.project_by_id[project.id].max:
            full = _("%(project)s is full, as its team was limited to %(max)d.") % public
        else:
            full = _("%(project)s is full.") % public
        reason, long, short = why
        return reason, f"{full} {long}".strip(), f"{full} {short}".strip()

    def _no_weaker_member(self, student: Student, project: Project) -> Words:
        team = self._teams[project.id]
        if not team:
            text = _("The coordinator assigned all of its seats directly.")
            return "full", text, text
        own, lowest = project.scores[student.id], project.scores[team[0].id]
        words = {"student": student.label, "score": number(own), "lowest": number(lowest)}
        if len(team) < self._seating.size[project.id]:
            if own == lowest:
                long = (
                    _(
                        "Apart from students placed by the coordinator, everyone there scored at "
                        "least %(lowest)s; %(student)s scored %(score)s too."
                    )
                    % words
                )
            else:
                long = (
                    _(
                        "Apart from students placed by the coordinator, everyone there scored at "
                        "least %(lowest)s; %(student)s scored %(score)s."
                    )
                    % words
                )
            short = _(
                "Apart from students placed by the coordinator, everyone there was rated at least "
                "as highly as you."
            )
            return "full", long, short
        if own == lowest:
            long = (
                _("Everyone there scored at least %(lowest)s; %(student)s scored %(score)s too.")
                % words
            )
        else:
            long = (
                _("Everyone there scored at least %(lowest)s; %(student)s scored %(score)s.")
                % words
            )
        return "full", long, _("Everyone there was rated at least as highly as you.")

    def _free_seat(self, student: Student, project: Project) -> Words:
        who, name = student.label, project.mention
        if quota := self._bounds.against_move(student, project.id):
            rule = wording.quota_text(self._instance, quota)
            return (
                "quota",
                _(
                    # Translators: quota is such as "at least 2 foreign students at Acme".
                    "%(project)s has a free seat, but moving %(student)s would break the "
                    "requirement of %(quota)s."
                )
                % {"project": name, "student": who, "quota": rule},
                _(
                    "%(project)s has a free seat, but moving you would break the requirement of "
                    "%(quota)s."
                )
                % {"project": name, "quota": rule},
            )
        count, rivals = self._rivals(student, project)
        if count:
            return (
                "outranked",
                ngettext(
                    "%(project)s has a free seat, but giving it to %(student)s would pass over "
                    "%(names)s, who scored higher and would also rather be there.",
                    "%(project)s has a free seat, but giving it to %(student)s would pass over "
                    "%(names)s, who scored higher and would also rather be there.",
                    count,
                )
                % {"project": name, "student": who, "names": rivals},
                _(
                    "%(project)s has a free seat, but giving it to you would pass over a student "
                    "with a stronger claim."
                )
                % {"project": name},
            )
        return (
            "free-seat",
            _(
                "%(project)s has a free seat, which this allocation leaves empty although "
                "%(student)s would rather have it."
            )
            % {"project": name, "student": who},
            _(
                "%(project)s has a free seat, which the coordinator's chosen allocation leaves "
                "empty."
            )
            % {"project": name},
        )

    def _rivals(self, student: Student, project: Project) -> tuple[int, str]:
        """The number and names of those whom the rule would not let the student pass over."""
        # A rule that forbids wanted seats to stay empty is no reason for one that does.
        forbids = self._fairness.forbids
        if not forbids or Complaint.FREE_SEAT in forbids:
            return 0, ""
        any_type = Complaint.ENVY in forbids
        key = (project.id, None if any_type else student.type)
        if key not in self._queues:
            wishers = self._seating.wishers[project.id]
            peers = (other for other in wishers if any_type or other.type == student.type)
            self._queues[key] = sorted(peers, key=_score_at(project))
        queue = self._queues[key]
        ahead = len(queue) - bisect_right(queue, project.scores[student.id], key=_score_at(project))
        names = [rival.label for rival in reversed(queue[len(queue) - min(ahead, MOST_NAMES) :])]
        if ahead > MOST_NAMES:
            names.append(others(ahead - MOST_NAMES))
        return ahead, listing(names)

    def _envy(self, student: Student, project: Project, envied: list[Student]) -> Words:
        scores = project.scores
        who, score = student.label, number(scores[student.id])
        names = listing([f"{m.label} ({number(scores[m.id])})" for m in envied], MOST_NAMES)
        words = {"student": who, "score": score, "names": names}
        if self._bonus_explains(student, project):
            return (
                "bonus",
                _(
                    # Translators: names lists students, each with their score in brackets.
                    "%(student)s (%(score)s) scored above %(names)s, but not once the bonuses for "
                    "their types are added."
                )
                % words,
                _(
                    "With the bonus points for each type of student, you did not come ahead of "
                    "anyone there."
                ),
            )
        if self._fairness.reserves and all(
            member.type != student.type and self._seating.surplus(project.id, member.type) <= 0
            for member in envied
        ):
            types = listing(sorted({str(member.type) for member in envied}))
            return (
                "reserved",
                ngettext(
                    "%(student)s (%(score)s) scored above %(names)s, whose seat is reserved for "
                    "%(types)s students.",
                    "%(student)s (%(score)s) scored above %(names)s, whose seats are reserved for "
                    "%(types)s students.",
                    len(envied),
                )
                % {"student": who, "score": score, "names": names, "types": types},
                _(
                    "Some of its seats are reserved for %(types)s students, and you did not come "
                    "ahead of anyone in the other seats."
                )
                % {"types": types},
            )
        rank = student.rank(project.id) or 0
        earlier = all((member.rank(project.id) or rank) < rank for member in envied)
        if earlier and (mechanism := mechanism_of(self._settings)) and mechanism.rank_first:
            return (
                "earlier-choice",
                ngettext(
                    "%(student)s (%(score)s) scored above %(names)s, who ranked it higher and so "
                    "came first.",
                    "%(student)s (%(score)s) scored above %(names)s, who ranked it higher and so "
                    "came first.",
                    len(envied),
                )
                % words,
                _("Students who ranked it higher than you did were seated first."),
            )
        holders = [self._bounds.against_exchange(student, member) for member in envied]
        if all(holders):
            texts = [wording.quota_text(self._instance, q) for q in dict.fromkeys(holders) if q]
            rules = reduce(_or_of, texts)
            return (
                "quota",
                _(
                    "%(student)s (%(score)s) scored above %(names)s, but an exchange would break "
                    "the requirement of %(quotas)s."
                )
                % {"student": who, "score": score, "names": names, "quotas": rules},
                _("Giving you another's seat would break the requirement of %(quotas)s.")
                % {"quotas": rules},
            )
        return (
            "envy",
            _("%(student)s (%(score)s) scored above %(names)s. This allocation admits that envy.")
            % words,
            admitted_envy(),
        )

    def _bonus_explains(self, student: Student, project: Project) -> bool:
        if self._bonuses is None:
            return False
        own, *others = (
            EXACT.add(project.scores[person.id], self._bonuses.of(project.id, person.type))
            for person in (student, *self._seating.teams[project.id])
        )
        return own <= min(others)


def admitted_envy() -> str:
    return _(
        "The coordinator's chosen allocation makes an exception here: it did not follow "
        "the project's order of preference, which would have favoured you."
    )


def _or_of(first: str, second: str) -> str:
    # Translators: joins quotas after "would break the requirement of".
    return _("%(first)s, or of %(second)s") % {"first": first, "second": second}


def _score_at(project: Project) -> Callable[[Student], Decimal]:
    return lambda student: project.scores[student.id]
