"""A second round's invitations and cancellation. Reminders are ordinary mailings."""

from django.utils.translation import gettext as _

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.rankings import offered_projects
from allocation.domain.invitations.mailings import SECOND_ROUND, Mailing, kind_of
from allocation.domain.mail.outbox import LINK, inline
from allocation.domain.publishing.letters import Letter, post, recall
from allocation.models import Contact, Round, SecondRound, Student


def times(second: SecondRound) -> dict[str, str]:
    stages = {"ranking": second.ranking_deadline, "scoring": second.scoring_deadline}
    return {stage: deadlines.moment(at, second.round) for stage, at in stages.items() if at}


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


def invite(second: SecondRound) -> None:
    when, occasion = times(second), f"{second.pk}-opened"
    for people, kind in ((_students(second), _kind(second)), (_contacts(second), SECOND_ROUND)):
        post((invitation(second.round, person, when) for person in people), kind, occasion)


def call_off(second: SecondRound) -> None:
    subject = _("The second round of %s is cancelled") % inline(second.round)
    text = _("The second round will not go ahead. The published result stands:")
    people: list[Student | Contact] = [*_students(second), *_contacts(second)]
    notices = (Letter(person, subject, [text, LINK]) for person in people)
    post(notices, SECOND_ROUND, f"{second.pk}-cancelled")


def recall_requests(second: SecondRound) -> None:
    """Nobody should be asked to answer once it has ended."""
    kinds = (SECOND_ROUND, _kind(second), kind_of(Mailing.REMIND_STUDENTS, second))
    recall(second.round, *kinds, why=_("The second round has ended."))


def _kind(second: SecondRound) -> str:
    """The Mail tab's own kind, so that it counts these students as invited."""
    return kind_of(Mailing.INVITE_STUDENTS, second)


def _students(second: SecondRound) -> list[Student]:
    return list(second.students.filter(withdrawn_at=None))


def _contacts(second: SecondRound) -> list[Contact]:
    companies = offered_projects(second.round, second).values("company")
    return list(Contact.objects.filter(company__in=companies).select_related("company"))
