"""Rate limits, counted in the database so that they hold across web processes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from math import ceil

from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import ngettext

from allocation.domain.errors import Refused
from allocation.models import Attempt

QUARTER, HOUR, DAY = timedelta(minutes=15), timedelta(hours=1), timedelta(days=1)
# A whole cohort may share one address.
SIGN_ONS = 3000


class TooMany(Refused):
    def __init__(self, wait: timedelta) -> None:
        self.minutes = max(1, ceil(wait.total_seconds() / 60))
        message = ngettext(
            "There have been too many attempts. Try again in %s minute.",
            "There have been too many attempts. Try again in %s minutes.",
            self.minutes,
        )
        super().__init__(message % self.minutes)


@dataclass(frozen=True)
class Limit:
    key: str
    most: int
    period: timedelta

    @property
    def key_hash(self) -> str:
        """Keyed, so that the table does not tell which addresses were tried."""
        return salted_hmac("throttle", f"{self.period} {self.key}", algorithm="sha256").hexdigest()


def count_attempt(limits: Sequence[Limit]) -> list[int]:
    """Raise TooMany, or return the attempt's rows. Call outside any transaction.

    Writing before counting means that simultaneous attempts cannot all slip under a limit.
    """
    now = timezone.now()
    rows = Attempt.objects.bulk_create(Attempt(key_hash=limit.key_hash) for limit in limits)
    mine = [row.pk for row in rows]
    waits = []
    for limit in limits:
        others = Attempt.objects.filter(key_hash=limit.key_hash, at__gt=now - limit.period)
        times = others.exclude(pk__in=mine).order_by("-at").values_list("at", flat=True)
        waits += [at + limit.period - now for at in times[limit.most - 1 : limit.most]]
    if waits:
        # A refused attempt does not lengthen the wait.
        forgive(mine)
        raise TooMany(max(waits))
    return mine


def forgive(rows: list[int]) -> None:
    Attempt.objects.filter(pk__in=rows).delete()


def limit_password_attempt(email: str, client: str) -> list[int]:
    """The tight limit is on the pair, so one stranger cannot lock a coordinator out."""
    email = email.casefold()
    return count_attempt(
        [
            Limit(f"password pair {client} {email}", 5, QUARTER),
            Limit(f"password address {email}", 50, HOUR),
            Limit(f"password client {client}", 200, QUARTER),
        ]
    )


def limit_sign_on(client: str) -> None:
    """Each start stores a session."""
    count_attempt([Limit(f"sign-on client {client}", SIGN_ONS, QUARTER)])


def limit_mail_request(purpose: str, email: str, client: str) -> None:
    """The limit for a client is wide, because a whole campus may share one address."""
    email = email.casefold()
    count_attempt(
        [
            Limit(f"{purpose} address {email}", 3, QUARTER),
            Limit(f"{purpose} address {email}", 20, DAY),
            Limit(f"{purpose} client {client}", 300, QUARTER),
        ]
    )


def limit_call_request(token: str, email: str, client: str) -> None:
    """Anyone can have this mail sent to any address, so the limits are tighter.

    The call's own limit is on its link, so that replacing an abused link lifts it.
    """
    local, _at, domain = email.casefold().rpartition("@")
    # Any +tag leads to the same mailbox.
    mailbox = f"{local.partition('+')[0]}@{domain}"
    count_attempt(
        [
            Limit(f"call address {mailbox}", 3, QUARTER),
            Limit(f"call address {mailbox}", 10, DAY),
            Limit(f"call client {client}", 30, HOUR),
            Limit(f"call client {client}", 100, DAY),
            Limit(f"call link {token}", 500, DAY),
        ]
    )


def limit_proposal_save(proposer_id: int) -> None:
    """Call under the round's lock, which queues the attempts."""
    count_attempt([Limit(f"proposal {proposer_id}", 60, HOUR)])


def forget_old_attempts() -> None:
    Attempt.objects.filter(at__lt=timezone.now() - DAY).delete()
