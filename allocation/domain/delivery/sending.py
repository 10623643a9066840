"""Sending the outbox over SMTP. Any number of workers may do so at once."""

import time
from contextlib import nullcontext
from datetime import timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import Case, OuterRef, Q, QuerySet, When
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.celery_app import wake_worker
from allocation.domain.delivery.envelopes import compose, obsolete
from allocation.domain.mail import outbox, pauses
from allocation.domain.mail.connection import Connection, kept_connection
from allocation.domain.mail.refusals import Fault, Refusal, Step
from allocation.models import AccessLink, Mail, OutboxState, ProposerLink, Worker
from allocation.vocabulary import in_words_of

Status = Mail.Status

SLICE_SECONDS = 4.0
GIVE_UP_AFTER = timedelta(days=3)
# Longer than all the replies to one mail may take. A dead worker is noticed by its heartbeat.
LEASE = timedelta(hours=2)
# So many unclear refusals in a row are the account's.
MOST_SUSPECTS = 3
# An urgent mail that was refused this often no longer goes first.
URGENT_ATTEMPTS = 5


def send_outbox(worker: str = "", seconds: float = SLICE_SECONDS) -> bool:
    """Send what is due. True means that the time ran out: do the other chores and call again."""
    if not settings.MAIL_CONFIGURED:
        return False
    stop = time.monotonic() + seconds
    _give_up()
    if not _due().exists():
        return False
    server = kept_connection()
    server.check()
    batch: list[int] = []
    while True:
        pauses.hold_new_mail(state := pauses.outbox_state())
        if not (batch := batch or _next_batch(state)):
            return False
        try:
            server.open()
        except Refusal as refusal:
            pauses.pause(state, refusal, certain=True)
            return False
        mail = _claim(batch.pop(0), worker)
        with in_words_of(mail.round) if mail and mail.round else nullcontext():
            if mail and not _deliver(mail, server):
                batch.clear()
        if time.monotonic() >= stop:
            return True


def tend_outbox() -> None:
    """Take back what a dead worker held, and wake a worker for whatever is due."""
    now = timezone.now()
    sending = Mail.objects.filter(status=Status.SENDING)
    dead = ~Q(worker="") & ~Q(worker__in=Worker.alive().values("name"))
    if (lost := sending.filter(dead | Q(due_at__lte=now))).exists():
        lost.update(status=Status.QUEUED, due_at=now, error=_("The worker died while sending."))
    _give_up()
    if settings.MAIL_CONFIGURED and _due().exists():
        wake_worker("send_outbox")


def _give_up() -> None:
    """So that nothing floods out when a mail server or worker comes back weeks later."""
    old = Mail.objects.filter(status=Status.QUEUED, queued_at__lt=timezone.now() - GIVE_UP_AFTER)
    if old.exists():
        old.filter(error="").update(error=_("No worker sent it within three days."))
        old.update(status=Status.FAILED)


def _waiting() -> QuerySet[Mail]:
    return Mail.objects.filter(status=Status.QUEUED, due_at__lte=timezone.now())


def _due() -> QuerySet[Mail]:
    """A person's mail leaves in order, so that a correction never overtakes what it corrects."""
    # Worded as an exclusion so that SQLite looks up the person, not every waiting mail.
    settled = (Status.SENT, Status.CANCELLED, *Mail.STUCK)
    earlier = Mail.objects.filter(pk__lt=OuterRef("pk")).exclude(status__in=settled)
    return _waiting().filter(~outbox.to_the_same_person(earlier) | Q(urgent=True))


def _next_batch(state: OutboxState) -> list[int]:
    """Urgent mail, then the oldest; but no refused mail may stand in the way of the others."""
    due = _due().values_list("pk", flat=True)
    if state.suspects:
        # The mail most unlike the refused one shows best whose fault that was.
        last = Mail.objects.filter(pk=state.suspects[-1]).values_list("address", flat=True).first()
        alike = Q(address__iendswith="@" + (last or "").rpartition("@")[2])
        return list(due.order_by(Case(When(alike, then=1), default=0), "attempts", "pk")[:1])
    if pauses.is_recent(state):
        pressing = Case(When(urgent=True, attempts__lt=URGENT_ATTEMPTS, then=0), default=1)
        return list(due.order_by(pressing, "attempts", "pk")[:50])
    return list(due.order_by("-urgent", "pk")[:50])


def _claim(pk: int, worker: str) -> Mail | None:
    lease = timezone.now() + LEASE
    if not _waiting().filter(pk=pk).update(status=Status.SENDING, worker=worker, due_at=lease):
        return None
    people = ("round", "student__round", "contact__company__round", "coordinator", "proposer")
    return Mail.objects.select_related(*people).filter(pk=pk).first()


def _deliver(mail: Mail, server: Connection) -> bool:
    """False if the server did not take it."""
    row = Mail.objects.filter(pk=mail.pk, status=Status.SENDING, worker=mail.worker)
    if reason := obsolete(mail):
        row.update(status=Status.CANCELLED, error=reason)
        return True
    # The address may have been corrected since, and the link must not go to the old one.
    attempts = min(mail.attempts + 1, Mail.MOST_ATTEMPTS)
    tried = {"address": mail.recipient.email, "attempts": attempts}
    link_hashes: list[str] = []
    try:
        message, link_hashes = compose(mail)
        server.send(message)
    except ValidationError:
        row.update(status=Status.FAILED, error=_("This is not a usable address."), **tried)
    except ValueError as error:
        row.update(status=Status.FAILED, error=str(Refusal(Step.TEXT, 0, str(error))), **tried)
    except Refusal as refusal:
        # An unconfirmed mail may have arrived, so its link is kept.
        if refusal.step != Step.CONFIRMATION:
            links = ProposerLink.objects if mail.proposer else AccessLink.objects
            links.filter(token_hash__in=link_hashes).delete()
        row.update(**_after(refusal, mail), **({} if refusal.precedes_recipient else tried))
        _weigh(refusal, mail, server)
        return False
    else:
        # Not through `row`: it is sent even if a sweep took this worker for dead meanwhile.
        done = Mail.objects.filter(pk=mail.pk)
        done.update(status=Status.SENT, sent_at=timezone.now(), error="", **tried)
        pauses.resume(pauses.outbox_state())
    return True


def _after(refusal: Refusal, mail: Mail) -> dict[str, object]:
    """What a refusal changes in the mail's own row."""
    now = timezone.now()
    if refusal.step == Step.CONFIRMATION:
        # One more try, since the mail may be lost; no more, since it may arrive each time.
        return {
            "status": Status.FAILED if mail.unconfirmed else Status.QUEUED,
            "error": _("It may have arrived, but the mail server did not confirm it: %s") % refusal,
            "due_at": now + pauses.LONGEST_WAIT,
            "unconfirmed": True,
        }
    if refusal.fault == Fault.ACCOUNT:
        return {"status": Status.QUEUED, "due_at": now}
    if refusal.is_final:
        return {"status": Status.FAILED, "error": _("The mail server refused it: %s") % refusal}
    return {
        "status": Status.QUEUED,
        "error": _("The mail server did not take it yet: %s") % refusal,
        "due_at": now + min(pauses.FIRST_WAIT * 2 ** min(mail.attempts, 20), pauses.LONGEST_WAIT),
    }


def _weigh(refusal: Refusal, mail: Mail, server: Connection) -> None:
    """Pause the outbox if the refusal is the account's, by its words or by being repeated."""
    if refusal.fault == Fault.RECIPIENT:
        return
    state, is_last = pauses.outbox_state(), not _due().exclude(pk=mail.pk).exists()
    if not state.since and _is_refused_alone(refusal, mail, server):
        return
    if refusal.fault == Fault.ACCOUNT:
        pauses.pause(state, refusal, certain=refusal.precedes_recipient or not is_last)
    else:
        state.suspects = [*(pk for pk in state.suspects if pk != mail.pk), mail.pk]
        is_known = pauses.is_recent(state) and state.code == refusal.code
        # Each stands for one more refusal, so that a short queue is not used up as evidence.
        is_repeated = len(state.suspects) + is_known + is_last >= MOST_SUSPECTS
        if not (is_repeated or (is_known and refusal.is_throttling)):
            state.save(update_fields=["suspects"])
            return
        pauses.pause(state, refusal, certain=False)
    # A fresh login may cure an expired session, or a limit on one connection.
    lasting = state.since and timezone.now() - state.since > pauses.LONGEST_PACE
    if lasting or not refusal.is_throttling or refusal.names_the_connection:
        server.close()


def _is_refused_alone(refusal: Refusal, mail: Mail, server: Connection) -> bool:
    """Whether a server that rejects this address for no clear reason still accepts another."""
    if not (refusal.fault == Fault.UNCLEAR and refusal.is_final and refusal.step == Step.RECIPIENT):
        return False
    sent = Mail.objects.filter(status=Status.SENT).exclude(address=mail.recipient.email)
    known = sent.order_by("-pk").values_list("address", flat=True).first()
    return bool(known and server.would_accept(known))
