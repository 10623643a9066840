"""Putting mail in the outbox. `delivery.sending` takes it out."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.celery_app import wake_worker
from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.mail import pauses
from allocation.models import Contact, Coordinator, Mail, Proposer, Round, Student

Recipient = Student | Contact | Coordinator | Proposer

# Each becomes fresh personal links on sending, so that no stored body holds a token.
LINK = "[personal link]"
LINK_PER_ROUND = "[a personal link for each round]"

BATCH = 500
DOUBLE_CLICK = timedelta(minutes=2)


@dataclass(frozen=True)
class Letter:
    person: Recipient
    kind: str
    occasion: str
    subject: str
    body: str
    expires_at: datetime | None = None
    urgent: bool = False
    # For a coordinator, who belongs to no one round: whose delivery log shows the mail.
    round: Round | None = None

    @property
    def once_key(self) -> str:
        # A digest, since an occasion may be long or hold an address.
        occasion = hashlib.sha256(self.occasion.encode()).hexdigest()[:32]
        return f"{self.person._meta.model_name}:{self.person.pk}:{self.kind}:{occasion}"


def queue_mails(letters: Iterable[Letter], *, at_once: bool = True) -> int:
    """Call inside the change's transaction. Returns how many were new.

    A person gets one mail for each kind and occasion, and none if they cannot be reached.
    Unless `at_once`, the mail waits for the scheduler's next tick.
    """
    mails = [_as_mail(letter) for letter in unwritten(letters)]
    Mail.objects.bulk_create(mails, batch_size=BATCH, ignore_conflicts=True)
    if mails and at_once and settings.MAIL_CONFIGURED:
        wake_worker("send_outbox")
    return len(mails)


def unwritten(letters: Iterable[Letter]) -> list[Letter]:
    """Those that can be delivered and are not in the outbox already."""
    by_key = {letter.once_key: letter for letter in letters if reachable(letter.person)}
    keys = list(by_key)
    for start in range(0, len(keys), BATCH):
        earlier = Mail.objects.filter(once_key__in=keys[start : start + BATCH])
        for key in earlier.values_list("once_key", flat=True):
            del by_key[key]
    return list(by_key.values())


def reachable(person: Recipient) -> bool:
    if isinstance(person, Student) and (person.withdrawn_at or person.erased_at):
        return False
    return bool(person.email) and (not isinstance(person, Coordinator) or person.is_active)


def _as_mail(letter: Letter) -> Mail:
    person = letter.person
    mail = Mail(
        kind=letter.kind,
        once_key=letter.once_key,
        address=person.email,
        subject=subject_line(letter.subject),
        body=letter.body,
        urgent=letter.urgent,
        expires_at=letter.expires_at,
        status=Mail.Status.QUEUED if settings.MAIL_CONFIGURED else Mail.Status.HELD,
    )
    if isinstance(person, Student):
        mail.student_id, mail.round_id = person.pk, person.round_id
    elif isinstance(person, Contact):
        mail.contact_id, mail.round_id = person.pk, person.company.round_id
    elif isinstance(person, Proposer):
        # The delivery log shows no address that nobody has confirmed.
        mail.proposer_id = person.pk
        mail.round_id = person.call.round_id if person.is_known else None
    else:
        mail.coordinator_id, mail.round = person.pk, letter.round
    return mail


def inline(name: object) -> str:
    """A name that can forge no header, line or personal link."""
    text = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", str(name)).strip()
    for placeholder in (LINK, LINK_PER_ROUND):
        text = text.replace(placeholder, f"({placeholder[1:-1]})")
    return text


def subject_line(text: str) -> str:
    # A mail program would decode "=?" as the start of an encoded word.
    return inline(text).replace("=?", "= ?")[:300]


def greeting(person: Recipient) -> str:
    return _("Hello %s,") % inline(person.name) if inline(person.name) else _("Hello,")


def require_mail_server() -> None:
    if not settings.MAIL_CONFIGURED:
        raise Refused(_("Nothing was sent, because this installation has no mail server."))


def just_mailed(mails: QuerySet[Mail], person: Recipient) -> bool:
    """Whether the click that would write another of these is most likely a repeated one."""
    recent = mails.filter(address=person.email, created_at__gt=timezone.now() - DOUBLE_CLICK)
    return recent.exclude(status__in=(*Mail.STUCK, Mail.Status.CANCELLED)).exists()


def cancel_mail(mails: QuerySet[Mail], reason: str) -> int:
    """Stop those that have not left, for good. `reason` goes in the log, and names nobody."""
    unsent = mails.filter(status__in=(Mail.Status.QUEUED, *Mail.STUCK))
    return unsent.update(status=Mail.Status.CANCELLED, error=reason)


def undelivered(mails: QuerySet[Mail]) -> int:
    """How many failed and still matter, as no later mail of their kind stands in for them."""
    return mails.filter(~_is_replaced(), status=Mail.Status.FAILED).count()


def _is_replaced() -> Q:
    later = Mail.objects.filter(kind=OuterRef("kind"), pk__gt=OuterRef("pk"))
    later = later.exclude(status=Mail.Status.CANCELLED)
    return to_the_same_person(later)


def to_the_same_person(others: QuerySet[Mail]) -> Q:
    """For a query of mails: whether one of `others` is to the same participant or proposer."""
    roles = ("student", "contact", "proposer")
    return Q(*(Exists(others.filter(**{role: OuterRef(role)})) for role in roles), _connector=Q.OR)


@transaction.atomic
def retry_mail(round: Round, mails: QuerySet[Mail], by: Coordinator) -> tuple[int, int]:
    """Queue these again. Returns how many were queued, and how many cancelled as out of date."""
    require_mail_server()
    lock_round(round)
    now = timezone.now()
    stuck = mails.filter(round=round, status__in=Mail.STUCK)
    cancelled = cancel_mail(stuck.filter(_is_replaced()), _("A later mail replaced it."))
    cancelled += cancel_mail(stuck.filter(expires_at__lte=now), _("It is out of date."))
    again = mails.filter(round=round, status__in=(Mail.Status.QUEUED, *Mail.STUCK))
    queued = again.update(status=Mail.Status.QUEUED, queued_at=now, due_at=now, error="")
    if queued:
        pauses.allow_attempt()
        audit.record(round, by, "mail.retried", _("Queued mail again. Messages: %s.") % queued)
        wake_worker("send_outbox")
    return queued, cancelled
