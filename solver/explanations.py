"""Why a student is not at a project: a true reason, worded for the coordinator and the student."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from solver import wording
from solver.errors import InputError
from solver.instance import Assignment, Instance, Project, Student
from solver.metrics.audit import instance_for
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.metrics.validity import MAXIMA_ONLY, bonuses_in_force
from solver.settings import Settings
from solver.values import EXACT, show
from solver.wording import counted, listing, number

# The reason's key, the coordinator's sentence and the student's.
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
        self._concept = self._settings.definition or MAXIMA_ONLY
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
            raise InputError(f"Unknown project {show(project)}.")
        target = self._instance.project_by_id[project]
        words = self._no_wish(person, target) or self._refusal(person, target)
        return Explanation(student, project, *words)

    def _student(self, student: str) -> Student:
        if student not in self._instance.student_by_id:
            raise InputError(f"Unknown student {show(student)}.")
        return self._instance.student_by_id[student]

    def _no_wish(self, student: Student, project: Project) -> Words | None:
        """Reasons that do not depend on who else is in the team."""
        who, name, place = student.label, project.mention, self._seating.place[student.id]
        rank, own = student.rank(project.id), student.rank(place)
        if place == project.id:
            return "placed", f"{who} is at {name}.", f"You are at {name}."
        if student.pinned is not None:
            pin = self._instance.project_by_id[student.pinned].mention
            return "pinned", f"{who} is pinned to {pin}.", f"The coordinator placed you at {pin}."
        if project.id in self._seating.closed:
            how = "was dropped" if project.id in self._settings.what_if.dropped else "is closed"
            return "closed", f"{name} {how} in this allocation.", f"{name} is not running."
        if rank is None and not student.leftover:
            return "not-ranked", f"{who} did not rank {name}.", f"You did not rank {name}."
        if rank is not None and own is not None and rank >= own:
            return (
                "not-preferred",
                f"{who} has a project that they ranked at least as high as {name}.",
                f"You have a project that you ranked at least as high as {name}.",
            )
        if project.id in student.forbidden:
            return (
                "forbidden",
                f"{who} is forbidden from {name}.",
                f"The coordinator ruled out placing you at {name}.",
            )
        if student.id not in project.scores:
            return (
                "not-acceptable",
                f"{name} has no score for {who}, so it cannot take them.",
                f"{name} did not list you among the students that it could take.",
            )
        if student.leftover:
            return (
                "leftover",
                f"{who} gave no ranking, so can take only a seat that nobody else wishes for.",
                "You gave no ranking, so you could get only a seat that nobody else wanted.",
            )
        return None

    def _refusal(self, student: Student, project: Project) -> Words:
        scores, name = project.scores, project.mention
        team = self._teams[project.id]
        envied = team[: bisect_left(team, scores[student.id], key=_score_at(project))]
        if self._seating.free(project) > 0:
            reason, long, short = self._free_seat(student, project)
            if not envied:
                return reason, long, short
            # A free seat does not excuse envy: give both reasons, and the graver key.
            other, more, also = self._envy(student, project, envied)
            return (other if other == "envy" else reason), f"{long} {more}", f"{short} {also}"
        full = f"{name} is full."
        if project.max < self._original.project_by_id[project.id].max:
            full = f"{name} is full, as its team was limited to {project.max}."
        if envied:
            reason, long, short = self._envy(student, project, envied)
            return reason, f"{full} {long}", f"{full} {short}"
        if not team:
            if not project.max:
                return "full", f"{name} has no seats.", f"{name} has no seats."
            text = f"{full} The coordinator assigned all of its seats directly."
            return "full", text, text
        own, lowest = scores[student.id], scores[team[0].id]
        pinned = len(team) < self._seating.size[project.id]
        everyone = (
            "Apart from students placed by the coordinator, everyone" if pinned else "Everyone"
        )
        return (
            "full",
            f"{full} {everyone} there scored at least {number(lowest)}; "
            f"{student.label} scored {number(own)}{' too' if own == lowest else ''}.",
            f"{full} {everyone} there was rated at least as highly as you.",
        )

    def _free_seat(self, student: Student, project: Project) -> Words:
        who, start = student.label, f"{project.mention} has a free seat"
        if quota := self._bounds.against_move(student, project.id):
            rule = f"would break the requirement of {wording.quota_text(self._instance, quota)}"
            return "quota", f"{start}, but moving {who} {rule}.", f"{start}, but moving you {rule}."
        if rivals := self._rivals(student, project):
            return (
                "outranked",
                f"{start}, but giving it to {who} would pass over {rivals}, "
                "who scored higher and would also rather be there.",
                f"{start}, but giving it to you would pass over a student with a stronger claim.",
            )
        return (
            "free-seat",
            f"{start}, which this allocation leaves empty although {who} would rather have it.",
            f"{start}, which the coordinator's chosen allocation leaves empty.",
        )

    def _rivals(self, student: Student, project: Project) -> str:
        """The names of those whom the rule would not let the student pass over."""
        rule = self._concept.rule
        if rule not in ("envy-free", "within-type-envy-free"):
            return ""
        key = (project.id, None if rule == "envy-free" else student.type)
        if key not in self._queues:
            wishers = self._seating.wishers[project.id]
            peers = (
                other for other in wishers if rule == "envy-free" or other.type == student.type
            )
            self._queues[key] = sorted(peers, key=_score_at(project))
        queue = self._queues[key]
        ahead = len(queue) - bisect_right(queue, project.scores[student.id], key=_score_at(project))
        names = [rival.label for rival in reversed(queue[len(queue) - min(ahead, MOST_NAMES) :])]
        return listing(names + [counted(ahead - MOST_NAMES, "other")] * (ahead > MOST_NAMES))

    def _envy(self, student: Student, project: Project, envied: list[Student]) -> Words:
        scores = project.scores
        names = listing([f"{m.label} ({number(scores[m.id])})" for m in envied], MOST_NAMES)
        fact = f"{student.label} ({number(scores[student.id])}) scored above {names}"
        if self._bonus_explains(student, project):
            return (
                "bonus",
                f"{fact}, but not once the bonuses for their types are added.",
                "With the bonus points for each type of student, you did not come ahead of anyone "
                "there.",
            )
        if self._concept.rule == "reserved-seats" and all(
            member.type != student.type and self._seating.surplus(project.id, member.type) <= 0
            for member in envied
        ):
            types = listing(sorted({str(member.type) for member in envied}))
            return (
                "reserved",
                f"{fact}, whose seats are reserved for {types} students.",
                f"Some of its seats are reserved for {types} students, and you did not come ahead "
                "of anyone in the other seats.",
            )
        rank = student.rank(project.id) or 0
        if self._settings.concept == "boston" and all(
            (member.rank(project.id) or rank) < rank for member in envied
        ):
            return (
                "earlier-choice",
                f"{fact}, who ranked it higher and so came first.",
                "Students who ranked it higher than you did were seated first.",
            )
        holders = [self._bounds.against_exchange(student, member) for member in envied]
        if all(holders):
            texts = [wording.quota_text(self._instance, q) for q in dict.fromkeys(holders) if q]
            rule = f"would break the requirement of {', or of '.join(texts)}"
            return "quota", f"{fact}, but an exchange {rule}.", f"Giving you another's seat {rule}."
        return (
            "envy",
            f"{fact}. This allocation admits that envy.",
            "The coordinator's chosen allocation makes an exception here: it did not follow the "
            "project's order of preference, which would have favoured you.",
        )

    def _bonus_explains(self, student: Student, project: Project) -> bool:
        if self._bonuses is None:
            return False
        own, *others = (
            EXACT.add(project.scores[person.id], self._bonuses.of(project.id, person.type))
            for person in (student, *self._seating.teams[project.id])
        )
        return own <= min(others)


def _score_at(project: Project) -> Callable[[Student], Decimal]:
    return lambda student: project.scores[student.id]
