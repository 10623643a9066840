from django.db import models
from django.utils import timezone


class AuditEntry(models.Model):
    """Who changed what. People are referred to, not named, so that an erasure reaches them."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="audit_entries")
    at = models.DateTimeField(default=timezone.now)
    action = models.CharField(max_length=60)
    text = models.TextField()
    by_coordinator = models.ForeignKey("Coordinator", models.SET_NULL, null=True, related_name="+")
    by_student = models.ForeignKey("Student", models.SET_NULL, null=True, related_name="+")
    by_contact = models.ForeignKey("Contact", models.SET_NULL, null=True, related_name="+")
    about_student = models.ForeignKey("Student", models.SET_NULL, null=True, related_name="+")
    about_contact = models.ForeignKey("Contact", models.SET_NULL, null=True, related_name="+")
    # Who acted, unless a coordinator did. The entry quotes their words, so it goes with them.
    proposer = models.ForeignKey(
        "Proposer", models.CASCADE, null=True, related_name="audit_entries"
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.text

    @property
    def actor(self) -> models.Model | None:
        return self.by_coordinator or self.by_student or self.by_contact or self.proposer

    @property
    def about(self) -> models.Model | None:
        return self.about_student or self.about_contact
