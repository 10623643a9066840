from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Mail(models.Model):
    """The outbox and its delivery log. A body never holds a token: links are made on sending."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        SENDING = "sending", _("Being sent")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")

    round = models.ForeignKey("Round", models.CASCADE, null=True, related_name="mails")
    student = models.ForeignKey("Student", models.CASCADE, null=True, related_name="mails")
    contact = models.ForeignKey("Contact", models.CASCADE, null=True, related_name="mails")
    coordinator = models.ForeignKey("Coordinator", models.CASCADE, null=True, related_name="mails")
    kind = models.CharField(max_length=30)
    # Names the occasion and the recipient, so that a repeated click adds no second copy.
    once_key = models.CharField(max_length=200, unique=True)
    address = models.EmailField()
    subject = models.CharField(max_length=300)
    body = models.TextField()

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["status", "due_at"])]

    def __str__(self) -> str:
        return self.subject
