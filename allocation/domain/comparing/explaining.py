"""Why a student is not at a project, told from the answers and never from a stand-in."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from django.utils.translation import gettext as _

from allocation.domain.comparing import lacking
from allocation.domain.comparing.as_run import RuledSeating, with_overrides, with_stand_ins
from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked
from allocation.domain.deciding.snapshots import Snapshot
from allocation.names import sort_key
from solver import Assignment, Explainer, Explanation, Instance, Project, Settings, Student, WhatIf
from solver.explanations import MOST_NAMES, Words, admitted_envy, barriers, capacity, last_resort
from solver.explanations.standing import Standing
from solver.explanations.words import joined
from solver.metrics.answers import AnsweredSeating
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.model.attributes import unmet
from solver.model.listing import listing
from solver.model.wording import number

SILENT: Words = ("", "", "")


class AnswerExplainer(Explainer):
    """Adds the reasons `unscored`, `no-merit` and `unranked`, for what was never given."""

    def __init__(
        self,
        snapshot: Snapshot,
        seating: AnsweredSeating,
        settings: Settings,
        rules: MissingAnswers,
        last_resorts: Collection[str] | None = None,
    ) -> None:
        """`settings` has the what-if of `seating`. Give `last_resorts` after a change by hand."""
        self._snapshot, self._answered, self._rules = snapshot, seating, rules
        self._held, self._unranked = set(snapshot.notes.held), set(snapshot.notes.unranked)
        self._last_resorts = set(seating.last_resort if last_resorts is None else last_resorts)
        instance = with_overrides(snapshot, seating)
        super().__init__(instance, seating.place, replace(settings, what_if=WhatIf()))
        self._settings, self._original = settings, seating.answers.instance
        # Whether two students could swap depends on what the run allowed, stand-ins included.
        self._as_run = self._seat(with_stand_ins(snapshot, seating), seating.place)
        self._bounds = TightBounds(self._as_run, settings.definition)
        self._members: dict[str | None, list[Student]] = defaultdict(list)
        for student in self._instance.students:
            self._members[seating.place[student.id]].append(student)

    def _seat(self, instance: Instance, assignment: Assignment) -> Seating:
        return RuledSeating(instance, self._answered, self._rules, self._last_resorts)

    def preferred(self, student: str) -> list[Explanation]:
        """Projects that are ranked equally go by name."""
        rank, projects = self._student(student).rank, self._instance.project_by_id
        return sorted(
            super().preferred(student),
            key=lambda reason: (rank(reason.project), sort_key(projects[reason.project].label)),
        )

    def why_not(self, student: str, project: str) -> Explanation:
        found = super().why_not(student, project)
        if not self._snapshot.notes.no_merit:
            return found
        told = self._with_lowest_merits.why_not(student, project).for_student
        if found.reason == "no-merit" and self._student(student).merit is None:
            told += " " + _("No merit was on record for you, so you came after all who had one.")
        return replace(found, for_student=told)

    @cached_property
    def _with_lowest_merits(self) -> "AnswerExplainer":
        """Speaks to the students, who must not learn that someone else has no merit."""
        snapshot = Snapshot(self._snapshot.data, replace(self._snapshot.notes, no_merit=[]))
        seating = AnsweredSeating(snapshot.answers, self._answered.place, self._settings.what_if)
        return AnswerExplainer(snapshot, seating, self._settings, self._rules, self._last_resorts)

    def _no_wish(self, student: Student, project: Project) -> Words | None:
        words = super()._no_wish(student, project)
        reason = words and words[0]
        if reason == "pinned" and student.id in self._held:
            seat = self._instance.project_by_id[student.pinned or ""].mention
            return (
                "pinned",
                _("%(student)s keeps the seat at %(project)s from before the second round.")
                % {"student": student.label, "project": seat},
                _("You keep your seat at %s from before the second round.") % seat,
            )
        if reason == "not-ranked" and student.id in self._unranked:
            return self._no_ranking(student, project)
        return words

    def _no_last_resort(self, student: Student, project: Project) -> Words | None:
        handed = self._as_run.instance
        group = handed.group(handed.student_by_id[student.id])
        if (
            not student.ranking
            or not all(member.ranking or member.leftover for member in group)
            or (self._seating.place[student.id] and student.id not in self._last_resorts)
            or not last_resort.is_candidate(self._seating, student, project)
        ):
            return None
        return last_resort.refusal(self._as_run, self._bounds, student, project)

    def _holds_back(self, partner: Student, project: Project) -> Words | None:
        if partner.id not in self._unranked:
            return super()._holds_back(partner, project)
        if self._rules.unranked == Unranked.INDIFFERENT and not self._seating.place[partner.id]:
            return barriers.ruled_out(self._seating, partner, project)
        return self._no_ranking(partner, project)

    def _no_ranking(self, student: Student, project: Project) -> Words:
        barred = barriers.ruled_out(self._seating, student, project)
        unscored = self._seating.needs_score(project.id, student.id)
        if barred and (
            barred[0] != "not-acceptable"
            or not unscored
            or self._seating.refuses(project.id, student.id)
            or self._rules.unranked == Unranked.LEFTOVER
        ):
            return barred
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
        return barriers.leftover(student)

    def _refusal(self, student: Student, project: Project) -> Words:
        standing = Standing(self._seating, student, project)
        if too_large := capacity.group_too_large(standing):
            return too_large
        if student.id not in project.scores:
            return self._without_priority(standing)
        reason, long, short = super()._refusal(student, project)
        contest = self._answered.contest([student], project)
        envied = contest.envied(student) if contest.claimants else []
        fixed = [member for member in envied if self._instance.student_by_id[member.id].pinned]
        if reason != "envy" and any(member.id not in self._held for member in fixed):
            # The student reads the same, whether a pin or a move by hand passed them over.
            exception = ("", "", admitted_envy(standing))
            told = joined("envy", self._state(standing), exception, standing.as_a_group())
            reason, short = told[0], told[2]
        if fixed:
            if standing.by_scores:
                # Translators: names lists students, each with their score in brackets.
                text = _(
                    "%(student)s (%(score)s) scored above %(names)s, who did not compete for a "
                    "seat."
                )
            else:
                text = _(
                    "%(student)s (%(score)s) has priority over %(names)s, who did not compete for "
                    "a seat."
                )
            scores = (contest.rivals.score.get(member.id) for member in fixed)
            names = [
                f"{member.label} ({_('refused') if score is None else number(score)})"
                for member, score in zip(fixed, scores, strict=True)
            ]
            long += " " + text % {
                "student": student.label,
                "score": number(standing.score),
                "names": listing(names, MOST_NAMES),
            }
        return reason, long, short

    def _state(self, standing: Standing) -> Words:
        """That there is no room, or why a seat stays empty."""
        if standing.contest.has_free_seat:
            return self._free_seat(standing.student, standing.project)
        return self._lack_of_room(standing, SILENT)

    def _rivals(self, student: Student, project: Project) -> tuple[int, str]:
        return super()._rivals(student, project) if student.id in project.scores else (0, "")

    def _without_priority(self, standing: Standing) -> Words:
        """The project has no view of the student, so nobody there was rated above them."""
        state, contest = self._state(standing), standing.contest
        given = self._seating.given.project_by_id[standing.project.id]
        scored_nobody, competitors = given.scored and not given.scores, self._competitors(standing)
        if contest.has_free_seat:
            if state[0] == "quota" or scored_nobody:
                return state
        elif not competitors:
            return self._lack_of_room(standing, self._no_weaker_member(standing))
        elif scored_nobody and not contest.at_host:
            has_pins = len(competitors) < self._seating.size[given.id]
            return self._lack_of_room(standing, lacking.nobody_scored(has_pins))
        own = lacking.own(standing, self._rules)
        return joined(state[0] or own[0], state, own)

    def _too_few_weaker(self, standing: Standing) -> Words:
        why = super()._too_few_weaker(standing)
        if not (unknown := self._lacking(standing)):
            return why
        # By the run's rule they may have been weaker, so the student is not told that none was.
        note = lacking.rivals(standing, unknown, self._rules)
        return joined(why[0], (why[0], why[1], ""), note)

    def _no_weaker_member(self, standing: Standing) -> Words:
        members = (m for p in standing.contest.rivals.projects for m in self._members[p])
        held = any(member.id in self._held for member in members)
        if held and not self._competitors(standing):
            text = _("Its seats were filled before the second round's own were given.")
            return "full", text, text
        if unknown := self._lacking(standing):
            return lacking.rivals(standing, unknown, self._rules)
        return _last_seats(standing) if held else super()._no_weaker_member(standing)

    def _competitors(self, standing: Standing) -> list[Student]:
        """Not those whom the coordinator placed: by a pin, or against what a project requires."""
        given = self._seating.given
        return [
            member
            for project in map(given.project_by_id.__getitem__, standing.contest.rivals.projects)
            for member in self._members[project.id]
            if not member.pinned
            and not any(unmet(m.attributes, project.requires) for m in given.group(member))
        ]

    def _lacking(self, standing: Standing) -> list[Student]:
        """The competitors who have no score at their project, or no merit."""
        known = standing.contest.rivals.score
        return [member for member in self._competitors(standing) if member.id not in known]


def _last_seats(standing: Standing) -> Words:
    """The reason for a project that a second round filled. It speaks only of those seats."""
    if standing.all_equal:
        text = _("Its last seats went by the students' wishes and the lottery.")
        return "lottery", text, text
    if standing.by_scores:
        long = _(
            "Its last seats went to students who scored at least %(lowest)s; %(student)s "
            "scored %(score)s."
        )
        short = _("Its last seats went to students rated at least as highly as you.")
    else:
        long = _(
            "Its last seats went to students with a priority of at least %(lowest)s; %(student)s "
            "has %(score)s."
        )
        short = _("You did not come ahead of anyone who got one of its last seats.")
    return "full", long % capacity.figures(standing), short
