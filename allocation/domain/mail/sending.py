"""Sending the outbox over SMTP. Any number of workers may do so at once."""

import logging
import re
import smtplib
import time
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.celery_app import wake_worker
from allocation.domain.mail.envelopes import compose, obsolete
from allocation.models import AccessLink, Mail, Worker

logger = logging.getLogger(__name__)
Status = Mail.Status

SLICE_SECONDS = 4.0
FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=5), timedelta(minutes=15)
GIVE_UP_AFTER = timedelta(days=3)
LEASE = timedelta(minutes=10)


def send_outbox(worker: str = "", seconds: float = SLICE_SECONDS) -> bool:
    """Send what is due. True means that the time ran out: do the other chores and call again."""
    if not settings.MAIL_CONFIGURED:
        return False
    stop = time.monotonic() + seconds
    _give_up()
    if not _due().exists():
        return False
    server, progressed = get_connection(), False
    try:
        server.open()
        while batch := list(_due().order_by("-urgent", "pk").values_list("pk", flat=True)[:50]):
            for pk in batch:
                if mail := _claim(pk, worker):
                    progressed |= _deliver(mail, server)
                if time.monotonic() >= stop:
                    return True
    except (OSError, UnicodeError) as error:  # smtplib takes only an ASCII password.
        logger.warning("Mail is waiting, as the server did not take it: %s", type(error).__name__)
        if progressed:
            # A server that takes so many at a time is not down, so the wait starts short again.
            _waiting().update(attempts=0)
        # The fault is the server's, so trying each of the others would only add up timeouts.
        _postpone(_waiting(), _("The mail server is not taking mail: %s") % _reason(error))
    finally:
        with suppress(OSError):
            server.close()
    return time.monotonic() >= stop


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
    first = ~Exists(earlier.filter(student=OuterRef("student"))) & ~Exists(
        earlier.filter(contact=OuterRef("contact"))
    )
    return _waiting().filter(first | Q(urgent=True))


def _claim(pk: int, worker: str) -> Mail | None:
    lease = timezone.now() + LEASE
    if not _waiting().filter(pk=pk).update(status=Status.SENDING, worker=worker, due_at=lease):
        return None
    people = ("round", "student__round", "contact__company__round", "coordinator")
    return Mail.objects.select_related(*people).filter(pk=pk).first()


def _deliver(mail: Mail, server: BaseEmailBackend) -> bool:
    """Whether the mail left. Raises OSError where the connection is of no more use."""
    row = Mail.objects.filter(pk=mail.pk, status=Status.SENDING, worker=mail.worker)
    if reason := obsolete(mail):
        row.update(status=Status.CANCELLED, error=reason)
        return False
    # The address may have been corrected since, and the link must not go to the old one.
    tried = {"address": mail.recipient.email, "attempts": mail.attempts + 1}
    link_hashes: list[str] = []
    try:
        message, link_hashes = compose(mail)
        server.send_messages([message])
    except ValidationError:
        row.update(status=Status.FAILED, error=_("This is not a usable address."), **tried)
    except ValueError as error:
        row.update(status=Status.FAILED, error=_reason(error), **tried)
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
        AccessLink.objects.filter(token_hash__in=link_hashes).delete()
        if _reply(error)[0] >= 500:
            refusal = _("The mail server refused it: %s") % _reason(error)
            row.update(status=Status.FAILED, error=refusal, **tried)
        else:
            _postpone(row, _("The mail server asked us to wait: %s") % _reason(error))
    except OSError as error:
        # After a broken connection the mail may have arrived, so its link is kept.
        if isinstance(error, smtplib.SMTPSenderRefused):
            AccessLink.objects.filter(token_hash__in=link_hashes).delete()
        _postpone(row, _("The mail server is not taking mail: %s") % _reason(error))
        raise
    else:
        # Not through `row`: it is sent even if a sweep took this worker for dead meanwhile.
        done = Mail.objects.filter(pk=mail.pk)
        done.update(status=Status.SENT, sent_at=timezone.now(), error="", **tried)
        return True
    return False


def _postpone(mails: QuerySet[Mail], reason: str) -> None:
    now = timezone.now()
    for attempts in sorted(set(mails.values_list("attempts", flat=True)), reverse=True):
        wait = min(FIRST_WAIT * 2 ** min(attempts, 20), LONGEST_WAIT)
        mails.filter(attempts=attempts).update(
            status=Status.QUEUED, attempts=attempts + 1, due_at=now + wait, error=reason
        )


def _reply(error: Exception) -> tuple[int, bytes | str]:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return next(iter(error.recipients.values()))
    if isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code, error.smtp_error
    return 0, getattr(error, "strerror", None) or str(error)


def _reason(error: Exception) -> str:
    code, reply = _reply(error)
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    # A spam filter may quote the link that it objects to.
    text = re.sub(r"/link/\S+", "/link/[hidden]", text.replace("\x00", ""))
    return " ".join(f"{code or ''} {text}".split())[:300]
