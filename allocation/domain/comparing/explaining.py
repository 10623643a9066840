"""Why a student is not at a project, told from the answers and never from a stand-in."""

from dataclasses import replace

from django.utils.translation import gettext as _

from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked, Unscored
from allocation.domain.deciding.snapshots import Snapshot
from allocation.names import sort_key
from solver import Explainer, Explanation, Project, Settings, Student, WhatIf
from solver.explanations import MOST_NAMES, Words, admitted_envy
from solver.explanations.barriers import leftover
from solver.metrics.answers import AnsweredSeating
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.model.instance import derived
from solver.model.listing import listing
from solver.model.wording import number


class AnswerExplainer(Explainer):
    """Adds the reasons `unscored` and `unranked`, for an answer that was never given."""

    def __init__(
        self,
        snapshot: Snapshot,
        seating: AnsweredSeating,
        settings: Settings,
        rules: MissingAnswers,
    ) -> None:
        """`settings` has the what-if of `seating`."""
        self._answered, self._rules = seating, rules
        self._held, self._unranked = set(snapshot.notes.held), set(snapshot.notes.unranked)
        handed = snapshot.instance.student_by_id

        def bound(student: Student) -> Student:
            pinned, forbidden = handed[student.id].pinned, handed[student.id].forbidden
            if not pinned and not forbidden:
                return student
            return replace(student, pinned=pinned, forbidden=forbidden)

        # With the what-if applied already, since it would refuse a team that pins overfill.
        instance = derived(seating.instance, students=tuple(map(bound, seating.instance.students)))
        super().__init__(instance, seating.place, replace(settings, what_if=WhatIf()))
        self._settings, self._original = settings, seating.answers.instance
        # Whether two students could swap depends on what the run allowed, stand-ins included.
        as_run = derived(snapshot.instance, quotas=instance.quotas)
        sized = (replace(p, scores=as_run.project_by_id[p.id].scores) for p in instance.projects)
        as_run = derived(as_run, projects=tuple(sized))
        self._bounds = TightBounds(Seating(as_run, seating.place), settings.definition)
        self._members: dict[str | None, list[Student]] = {}
        for student in instance.students:
            self._members.setdefault(seating.place[student.id], []).append(student)

    def _no_wish(self, student: Student, project: Project) -> Words | None:
        words = super()._no_wish(student, project)
        reason, names = words and words[0], {"student": student.label, "project": project.mention}
        if reason == "pinned" and student.id in self._held:
            names["project"] = self._instance.project_by_id[student.pinned or ""].mention
            return (
                "pinned",
                _("%(student)s keeps the seat at %(project)s from before the second round.")
                % names,
                _("You keep your seat at %s from before the second round.") % names["project"],
            )
        if reason == "not-ranked" and student.id in self._unranked:
            return self._no_ranking(student, project)
        if words and reason == "not-acceptable":
            if student.id in self._answered.answers.refused.get(project.id, ()):
                return (
                    "not-acceptable",
                    _("%(project)s will not take %(student)s.") % names,
                    words[2],
                )
            return words if self._rules.unscored == Unscored.EXCLUDED else None
        return words

    def _no_ranking(self, student: Student, project: Project) -> Words:
        # As a leftover, they get the solver's own words for a ban, a refusal and that rule.
        words = super()._no_wish(replace(student, leftover=True), project)
        refused = student.id in self._answered.answers.refused.get(project.id, ())
        if words and (words[0] == "forbidden" or refused):
            return words
        if self._rules.unranked == Unranked.INDIFFERENT:
            return (
                "unranked",
                _("%s gave no ranking, so every project counted as equally welcome.")
                % student.label,
                _("You gave no ranking, so every project counted as equally welcome to you."),
            )
        if self._rules.unranked == Unranked.UNPLACED:
            return (
                "unranked",
                _("%s gave no ranking, and this run gives such students no project.")
                % student.label,
                _("You gave no ranking, and only students who gave one were placed."),
            )
        if words and words[0] == "not-acceptable" and self._rules.unscored == Unscored.EXCLUDED:
            return words
        return leftover(student)

    def _refusal(self, student: Student, project: Project) -> Words:
        if student.id not in project.scores:
            return self._unscored(student, project)
        reason, long, short = super()._refusal(student, project)
        envied = self._answered.contest([student], project).envied(student)
        fixed = [member for member in envied if self._instance.student_by_id[member.id].pinned]
        if reason != "envy" and any(member.id not in self._held for member in fixed):
            # The student reads the same, whether a pin or a move by hand passed them over.
            is_full = self._seating.free(project) <= 0
            state = (
                self._full(project, ("", "", "")) if is_full else self._free_seat(student, project)
            )
            reason, short = "envy", f"{state[2]} {admitted_envy()}"
        if fixed:
            long += " " + _(
                # Translators: names lists students, each with their score in brackets.
                "%(student)s (%(score)s) scored above %(names)s, who did not compete for a seat."
            ) % {
                "student": student.label,
                "score": number(project.scores[student.id]),
                "names": listing([_with_score(m, project) for m in fixed], MOST_NAMES),
            }
        return reason, long, short

    def _rivals(self, student: Student, project: Project) -> tuple[int, str]:
        return super()._rivals(student, project) if student.id in project.scores else (0, "")

    def _unscored(self, student: Student, project: Project) -> Words:
        """The project gave no view of the student, so nobody there was rated above them."""
        if self._seating.free(project) > 0:
            reason, long, short = self._free_seat(student, project)
            if reason == "quota" or not project.scores:
                return reason, long, short
        elif not self._competitors(project):
            return self._full(project, self._no_weaker_member(student, project))
        elif not project.scores:
            if len(self._competitors(project)) < self._seating.size[project.id]:
                text = _(
                    "It scored nobody, so the seats that were still open went by the students' "
                    "wishes and the lottery."
                )
            else:
                text = _(
                    "It scored nobody, so the seats went by the students' wishes and the lottery."
                )
            return self._full(project, ("unscored", text, text))
        else:
            reason, long, short = self._full(project, ("unscored", "", ""))
        return (
            reason,
            " ".join([long, _("It did not score %s.") % student.label, self._rule()]),
            " ".join([short, _("It did not score you."), self._rule()]),
        )

    def preferred(self, student: str) -> list[Explanation]:
        """Projects that are ranked equally go by name."""
        rank, projects = self._student(student).rank, self._instance.project_by_id
        return sorted(
            super().preferred(student),
            key=lambda reason: (rank(reason.project), sort_key(projects[reason.project].label)),
        )

    def _no_weaker_member(self, student: Student, project: Project) -> Words:
        competitors, scored = self._competitors(project), self._seating.teams[project.id]
        held = any(member.id in self._held for member in self._members.get(project.id, ()))
        if held and not competitors:
            text = _("Its seats were filled before the second round's own were given.")
            return "full", text, text
        if len(scored) < len(competitors):
            return self._unscored_members(student, project)
        if not held:
            return super()._no_weaker_member(student, project)
        return (
            "full",
            _(
                "Its last seats went to students who scored at least %(lowest)s; %(student)s "
                "scored %(score)s."
            )
            % self._scores(student, project),
            _("Its last seats went to students rated at least as highly as you."),
        )

    def _unscored_members(self, student: Student, project: Project) -> Words:
        first = _("It did not score everyone in its team.") + " " + self._rule()
        if not self._seating.teams[project.id]:
            return "unscored", first, first
        long = _(
            "Those who competed there with a score had at least %(lowest)s; %(student)s scored "
            "%(score)s."
        ) % self._scores(student, project)
        short = _("Those who competed there with a score were rated at least as highly as you.")
        return "unscored", f"{first} {long}", f"{first} {short}"

    def _scores(self, student: Student, project: Project) -> dict[str, str]:
        lowest = self._seating.rivals((project.id,)).levels[0]
        own = project.scores[student.id]
        return {"student": student.label, "score": number(own), "lowest": number(lowest)}

    def _competitors(self, project: Project) -> list[Student]:
        return [member for member in self._members.get(project.id, ()) if not member.pinned]

    def _rule(self) -> str:
        if self._rules.unscored == Unscored.MIDDLE:
            return _("A CV with no score counted as the middle of the scale.")
        return _("A CV with no score counted as below every scored one.")


def _with_score(member: Student, project: Project) -> str:
    score = project.scores.get(member.id)
    return f"{member.label} ({_('refused') if score is None else number(score)})"
