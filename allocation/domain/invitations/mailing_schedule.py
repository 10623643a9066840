"""The mail that nobody clicks for: timed reminders, and invitations when scoring opens."""

import logging
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from allocation.domain.collecting import deadlines
from allocation.domain.invitations import mailings
from allocation.domain.invitations.mailing_texts import Work
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.locking import lock_round, lock_unerased
from allocation.domain.mail import outbox
from allocation.domain.signing_in import throttle
from allocation.models import AccessLink, Contact, Round, Student
from allocation.vocabulary import in_words_of

logger = logging.getLogger(__name__)

# Working out who is outstanding reads the whole round, which is too much for every tick.
LOOK_EVERY = throttle.Limit("mailing schedule", 1, timedelta(seconds=30))
AUTOMATIC_REMINDER_GAP = timedelta(hours=6)


def send_scheduled_mail() -> None:
    try:
        throttle.count_attempt([LOOK_EVERY])
    except throttle.TooMany:
        return
    throttle.forget_old_attempts()
    SessionStore.clear_expired()
    if not settings.MAIL_CONFIGURED:
        return
    resting = (Round.Phase.SETUP, Round.Phase.ARCHIVED)
    # The demo's addresses are made up.
    for round in Round.objects.filter(is_demo=False, purged_at=None).exclude(phase__in=resting):
        try:
            with in_words_of(round):
                _remind(round, Mailing.REMIND_STUDENTS)
                if round.has_scores:
                    _invite_when_scoring_opens(round)
                    _remind(round, Mailing.REMIND_COMPANIES)
        except Exception:
            logger.exception("The scheduled mail of round %s failed", round.pk)


def _invite_when_scoring_opens(round: Round) -> None:
    second = deadlines.open_second_round(round)
    if round.rank_all or not deadlines.lists_are_in(round, second):
        return
    if not _deadlines(round, mailings.contacts_of(round), to_students=False):
        return
    if mailings.audience(round, Mailing.INVITE_COMPANIES).due:
        mailings.send_mailing(round, Mailing.INVITE_COMPANIES, None)


def _remind(round: Round, mailing: Mailing) -> None:
    """Once for each person and deadline, so a moved deadline or an extension earns another."""
    if not round.reminder_hours:
        return
    now, lead = timezone.now(), timedelta(hours=round.reminder_hours)
    people = round.students.all() if mailing.to_students else mailings.contacts_of(round)
    ends = _deadlines(round, people, to_students=mailing.to_students)
    if not any(end and end <= now + lead for end in ends):
        return
    if not _invitations_have_begun(round):
        return
    # Not on the heels of other mail, as when a deadline is nudged or a student joins late.
    kinds = (mailings.REMINDER, mailings.SECOND_ROUND)
    nudges = Q(kind__in=kinds) | Q(kind__startswith=mailings.INVITATION)
    lately = round.mails.filter(nudges, created_at__gt=now - AUTOMATIC_REMINDER_GAP)
    spared = mailings.mailed_people(lately, mailing.to_students)
    writer = mailings.Writer(round, mailing)
    due: dict[outbox.Recipient, tuple[Work, str]] = {
        work.person: (work, f"before {until.astimezone(UTC).isoformat()} to {work.person.email}")
        for work in mailings.outstanding(round, mailing)
        if work.window.is_open
        and (until := work.window.until)
        and until <= now + lead
        and work.person.pk not in spared
    }
    # Most looks find everyone reminded, so the words are written only for the rest.
    blanks = (outbox.Letter(work.person, writer.kind, when, "", "") for work, when in due.values())
    if letters := [writer.letter(*due[blank.person]) for blank in outbox.unwritten(blanks)]:
        with transaction.atomic():
            lock_round(round)
            present = lock_unerased(people.model.objects.filter(pk__in=people.values("pk")))
            letters = [letter for letter in letters if letter.person.pk in present]
            mailings.note_sent(round, mailing, None, outbox.queue_mails(letters))


def _invitations_have_begun(round: Round) -> bool:
    """Opening a round sends no mail, however near its deadline: the coordinator writes first."""
    # Whoever has signed on came uninvited, and gets links in their receipts from then on.
    sign_ons = AccessLink.objects.exclude(subject="")
    since = sign_ons.filter(student=OuterRef("student"), pk__lte=OuterRef("pk"))
    return (
        round.phase == Round.Phase.PUBLISHED
        or round.mails.filter(kind=mailings.kind_of(Mailing.INVITE_STUDENTS, None)).exists()
        or AccessLink.objects.filter(~Exists(since), student__round=round).exists()
    )


def _deadlines(
    round: Round, people: QuerySet[Student] | QuerySet[Contact], *, to_students: bool
) -> list[datetime | None]:
    """The deadlines that may still be ahead of someone, None for open-ended. A cheap first look."""
    now, second = timezone.now(), deadlines.open_second_round(round)
    extended = people.filter(extended_until__gt=now)
    ends: list[datetime | None] = list(extended.values_list("extended_until", flat=True))
    if second or round.phase == Round.Phase.COLLECTING:
        stage = second or round
        ends.append(stage.ranking_deadline if to_students else stage.scoring_deadline)
    return [end for end in ends if end is None or end > now]
