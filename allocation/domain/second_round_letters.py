"""The wording of a second round's invitations, reminders and cancellation."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import deadlines
from allocation.domain.letters import Letter
from allocation.domain.outbox import LINK, inline
from allocation.domain.rankings import Status, offered_projects, with_status
from allocation.domain.scores import progress_by_project
from allocation.models import Contact, Project, Round, SecondRound, Student


def times(second: SecondRound) -> dict[str, str]:
    stages = {"ranking": second.ranking_deadline, "scoring": second.scoring_deadline}
    return {stage: deadlines.moment(at, second.round) for stage, at in stages.items() if at}


def invited_students(second: SecondRound) -> QuerySet[Student]:
    return second.students.filter(withdrawn_at=None).select_related("round")


def _contacts(projects: QuerySet[Project]) -> QuerySet[Contact]:
    contacts = Contact.objects.filter(company__in=projects.values("company"))
    return contacts.select_related("company__round")


def invitation(round: Round, person: Student | Contact, when: dict[str, str]) -> Letter:
    if isinstance(person, Student):
        paragraphs = [
            _("You have no project yet, and some projects still have seats."),
            _("Rank them by %(ranking)s:") % when,
        ]
    else:
        task = (
            _("Please score any student whom you have not scored yet, by %(scoring)s:")
            if round.rank_all
            else _("Please score the new applicants between %(ranking)s and %(scoring)s:")
        )
        paragraphs = [
            _("Your free seats are on offer to the students who have no project yet."),
            _("The students whom you already have stay with you."),
            task % when,
        ]
    return Letter(person, _("A second round of %s") % inline(round), [*paragraphs, LINK])


def _invited(second: SecondRound) -> list[Student | Contact]:
    return [*invited_students(second), *_contacts(offered_projects(second.round, second))]


def invitations(second: SecondRound) -> Iterator[Letter]:
    when = times(second)
    return (invitation(second.round, person, when) for person in _invited(second))


def reminders(second: SecondRound) -> Iterator[Letter]:
    round, when = second.round, times(second)
    subject = _("Reminder: the second round of %s") % inline(round)
    if not deadlines.lists_are_in(round, second):
        text = _("You have not ranked the projects that still have seats. Do so by %(ranking)s:")
        students = with_status(invited_students(second), second)
        for student in students.exclude(status=Status.SUBMITTED):  # type: ignore[misc]
            yield Letter(student, subject, [text % when, LINK])
    scoring_began = round.rank_all or deadlines.lists_are_in(round, second)
    ended = second.closed_at or (second.scoring_deadline or timezone.now()) < timezone.now()
    if scoring_began and not ended:
        behind = [pk for pk, done in progress_by_project(round, second).items() if done.left]
        text = _("Some applicants for your free seats have no score. Score them by %(scoring)s:")
        for contact in _contacts(round.projects.filter(pk__in=behind)):
            yield Letter(contact, subject, [text % when, LINK])


def cancellations(second: SecondRound) -> Iterator[Letter]:
    subject = _("The second round of %s is cancelled") % inline(second.round)
    text = _("The second round will not go ahead. The published result stands:")
    return (Letter(person, subject, [text, LINK]) for person in _invited(second))
