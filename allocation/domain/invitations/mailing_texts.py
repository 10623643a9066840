"""The words of invitations and reminders."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from allocation.domain.collecting import deadlines, rankings, scores
from allocation.domain.collecting.requirements import requirements_of
from allocation.domain.mail import outbox
from allocation.domain.mail.outbox import inline
from allocation.domain.signing_in import links
from allocation.models import Project, Round, SecondRound

SubjectAndBody = tuple[str, str]


@dataclass(frozen=True)
class Work:
    """What one person has to do, and until when."""

    person: links.Person
    window: deadlines.Window
    # A contact's projects, or a student's rankings.Status.
    projects: Sequence[tuple[Project, scores.Progress]] = ()
    status: str = ""
    # A student who has still to answer the round's questions.
    unanswered: bool = False

    @property
    def asked(self) -> int:
        return sum(progress.asked for _project, progress in self.projects)

    @property
    def left(self) -> int:
        return sum(progress.left for _project, progress in self.projects)


class Wording:
    def __init__(self, round: Round, second_round: SecondRound | None, note: str) -> None:
        self.round, self.second_round, self.name = round, second_round, inline(round)
        self.note, self.small_print = "\n".join(note.strip().splitlines()), links.small_print()

    @cached_property
    def _rule(self) -> str:
        rule = rankings.rule_for(self.round, self.second_round)
        if rule.projects.keys().isdisjoint(requirements_of(self.round)):
            return rule.text
        # How many are open differs from student to student.
        if rule.everything:
            return _("Rank all the projects that are open to you.")
        return f"{rule.text} " + _("Some are open only to students who meet their requirements.")

    @cached_property
    def _opening(self) -> str:
        if scores.takes_scores(self.round):
            return _("You are invited to take part in %s. Read the projects and upload your CV.")
        return _("You are invited to take part in %s. Read about the projects.")

    def student_invitation(self, work: Work) -> SubjectAndBody:
        if work.status == rankings.Status.SUBMITTED:
            task = _("We already have your ranking for %s. You can check or change it.") % self.name
        else:
            task = f"{self._opening % self.name} {self._rule}"
        subject = _("%s: rank the projects") % self.name
        return subject, self._body(
            work, task, self._questions(work), self._groups(), self._deadline(work)
        )

    def student_reminder(self, work: Work) -> SubjectAndBody:
        subject = _("Reminder: submit your ranking for %s")
        if work.status == rankings.Status.SUBMITTED:
            subject = _("Reminder: answer the questions for %s")
            task = _("We have your ranking for %s, but you have not finished.")
        elif work.status == rankings.Status.DRAFTED:
            task = _("Your ranking for %s is only a draft. It does not count until you submit it.")
        else:
            task = _(
                "We have no ranking from you yet for %s. Your wishes count only if you submit."
            )
        body = self._body(work, task % self.name, self._questions(work), self._deadline(work))
        return subject % self.name, body

    def description_request(self, work: Work) -> SubjectAndBody:
        task = _(
            "The students in %s will soon choose their projects. Please check, and if need be "
            "edit, what they will read about yours:"
        )
        names = "\n".join(f"- {inline(project)}" for project, _progress in work.projects)
        subject = _("Check your project description for %s") % self.name
        return subject, self._body(work, task % self.name, names)

    def company_invitation(self, work: Work) -> SubjectAndBody:
        task = _(
            "You are invited to read the students' CVs for %(round)s and score them %(scale)s. "
            "Scores are saved as you go, and no student sees them."
        ) % {"round": self.name, "scale": scores.scale_text(self.round)}
        subject = _("%s: score the students' CVs") % self.name
        return subject, self._body(work, task, self._progress(work), self._deadline(work))

    def company_reminder(self, work: Work) -> SubjectAndBody:
        task = _("Some CVs for %s are still waiting for your score.") % self.name
        subject = _("Reminder: score the CVs for %s") % self.name
        return subject, self._body(work, task, self._progress(work), self._deadline(work))

    def _questions(self, work: Work) -> str:
        text = _("Please answer a few questions about yourself, which can decide where you fit.")
        return text if work.unanswered else ""

    def _groups(self) -> str:
        if not self.round.max_group_size:
            return ""
        text = _("To share a project with friends, form a group of up to %d on your page.")
        return text % self.round.max_group_size

    def _progress(self, work: Work) -> str:
        line = _("- %(project)s: %(left)s of %(asked)s left to score")
        return "\n".join(
            line % {"project": inline(project), "left": progress.left, "asked": progress.asked}
            for project, progress in work.projects
            if progress.asked
        )

    def _deadline(self, work: Work) -> str:
        if work.window.until is None:
            return ""
        text = _("Your extended deadline: %s.") if work.window.extended else _("Deadline: %s.")
        return text % deadlines.moment(work.window.until, self.round)

    def _body(self, work: Work, *paragraphs: str) -> str:
        link = _("Your personal link:") + f"\n{outbox.LINK}"
        parts = (outbox.greeting(work.person), self.note, *paragraphs, link, self.small_print)
        return "\n\n".join(filter(None, parts))
