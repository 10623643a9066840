"""A second round's invitations and cancellation. Reminders are ordinary mailings."""

from collections import Counter
from collections.abc import Collection

from django.utils.translation import gettext as _

from allocation.domain.collecting import deadlines
from allocation.domain.invitations.mailings import SECOND_ROUND, Mailing, kind_of
from allocation.domain.mail.outbox import LINK, inline
from allocation.domain.publishing.letters import Letter, post, recall
from allocation.models import Contact, Round, SecondRound, Student


def times(second: SecondRound) -> dict[str, str]:
    stages = {"ranking": second.ranking_deadline, "scoring": second.scoring_deadline}
    return {stage: deadlines.moment(at, second.round) for stage, at in stages.items() if at}


def invitation(
    round: Round, person: Student | Contact, when: dict[str, str], groups: Collection[int]
) -> Letter:
    """`groups` are those of `binding_groups`."""
    if isinstance(person, Student):
        together = _("Your group gets one project together, so agree on which ones to list.")
        paragraphs = [
            _("You have no project yet, and some projects still have seats."),
            *([together] if person.group_id in groups else []),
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


def binding_groups(round: Round) -> set[int]:
    """The primary keys of the groups in which at least two students take part."""
    members = round.students.filter(withdrawn_at=None).exclude(group=None)
    sizes = Counter(members.values_list("group", flat=True))
    return {group for group, size in sizes.items() if size > 1}


def invite(second: SecondRound) -> None:
    groups = binding_groups(second.round)
    when, occasion = times(second), f"{second.pk}-opened"
    for people, kind in ((_students(second), _kind(second)), (_contacts(second), SECOND_ROUND)):
        post((invitation(second.round, person, when, groups) for person in people), kind, occasion)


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
    """Those who have something to score. The others hear only of a team that changes."""
    companies = second.round.scored_projects().filter(second_rounds=second).values("company")
    return list(Contact.objects.filter(company__in=companies).select_related("company"))
