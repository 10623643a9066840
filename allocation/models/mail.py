from datetime import timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models.accounts import Coordinator
from allocation.models.calls import Proposer
from allocation.models.participants import Contact, Student


class Mail(models.Model):
    """The outbox and its delivery log. A body never holds a token: links are made on sending."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        SENDING = "sending", _("Being sent")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")
        # Written while no mail server was set up. It leaves only if a coordinator says so.
        HELD = "held", _("Not sent")
        CANCELLED = "cancelled", _("Cancelled")

    ON_ITS_WAY = (Status.QUEUED, Status.SENDING)
    STUCK = (Status.FAILED, Status.HELD)
    MOST_ATTEMPTS = 32_000  # What the column holds.

    round = models.ForeignKey("Round", models.CASCADE, null=True, related_name="mails")
    student = models.ForeignKey("Student", models.CASCADE, null=True, related_name="mails")
    contact = models.ForeignKey("Contact", models.CASCADE, null=True, related_name="mails")
    coordinator = models.ForeignKey("Coordinator", models.CASCADE, null=True, related_name="mails")
    proposer = models.ForeignKey("Proposer", models.CASCADE, null=True, related_name="mails")
    kind = models.CharField(max_length=30)
    # Names the occasion and the recipient, so that a repeated click adds no second copy.
    once_key = models.CharField(max_length=200, unique=True)
    address = models.EmailField()
    subject = models.CharField(max_length=300)
    body = models.TextField()
    # Someone is waiting for it, so it goes ahead of a large mailing.
    urgent = models.BooleanField(default=False)
    # After this it would mislead, as a reminder does once its deadline has passed.
    expires_at = models.DateTimeField(null=True)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    # The server once got all of it and gave no reply, so it may have arrived.
    unconfirmed = models.BooleanField(default=False)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # Starts again when a coordinator retries.
    queued_at = models.DateTimeField(default=timezone.now)
    # While waiting, when to try next. While being sent, when to stop waiting for the worker.
    due_at = models.DateTimeField(default=timezone.now)
    worker = models.CharField(max_length=200, blank=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["status", "-urgent", "id"])]

    def __str__(self) -> str:
        return self.subject

    @property
    def recipient(self) -> Student | Contact | Coordinator | Proposer:
        person = self.student or self.contact or self.coordinator or self.proposer
        assert person is not None
        return person


class OutboxState(models.Model):
    """One row: what the mail workers have learnt of the server, and whether they are pausing."""

    # When the present refusals began. Empty once the server takes a mail.
    since = models.DateTimeField(null=True)
    # The end of the latest pause, and the reply that caused it.
    until = models.DateTimeField(null=True)
    code = models.PositiveSmallIntegerField(default=0)
    reason = models.TextField(blank=True)
    # The reply itself put the fault on the account.
    certain = models.BooleanField(default=False)
    # How long the server made the outbox wait, from its first refusal.
    pace = models.DurationField(default=timedelta)
    # The mails just refused for no clear reason: the fault is theirs only if the next one leaves.
    suspects = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.reason
