"""The coordinator's own decisions: overrides, publications and second rounds."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models.participants import Student
from allocation.models.projects import Project
from allocation.models.runs import Run


class Override(models.Model):
    """Belongs to the round, so it holds in every later run."""

    class Kind(models.TextChoices):
        PIN = "pin", _("Must be placed at")
        FORBID = "forbid", _("Must not be placed at")

    student = models.ForeignKey("Student", models.CASCADE, related_name="overrides")
    project = models.ForeignKey("Project", models.CASCADE, related_name="overrides")
    kind = models.CharField(max_length=10, choices=Kind)
    reason = models.TextField(_("reason"), max_length=500)
    created_by = models.ForeignKey("Coordinator", models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["student", "project"], name="one_override_per_pair"),
            models.UniqueConstraint(
                fields=["student"], condition=Q(kind="pin"), name="one_pin_per_student"
            ),
        ]

    def __str__(self) -> str:
        return f"Override {self.pk}"


class Publication(models.Model):
    """A numbered release of one candidate. Participants see only the one that is `current`."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="publications")
    number = models.PositiveIntegerField()
    candidate = models.ForeignKey("Candidate", models.RESTRICT, related_name="publications")
    current = models.BooleanField(default=True)
    published_by = models.ForeignKey("Coordinator", models.SET_NULL, null=True, related_name="+")
    published_at = models.DateTimeField(default=timezone.now)
    retracted_at = models.DateTimeField(null=True)
    # The latest attempt to follow it up: the runs of a correction, or of its second round.
    follow_ups = models.ManyToManyField(Run, related_name="+")

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["round", "number"], name="one_publication_per_number"),
            models.UniqueConstraint(
                fields=["round"], condition=Q(current=True), name="one_current_publication"
            ),
        ]

    def __str__(self) -> str:
        return f"Publication {self.number}"

    @classmethod
    def in_force(cls, round_id: int) -> "Publication | None":
        return cls.objects.filter(round=round_id, current=True).first()


class Placement(models.Model):
    """One student's line in a publication; no project means unplaced."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="placements")
    student = models.ForeignKey("Student", models.RESTRICT, related_name="placements")
    project = models.ForeignKey("Project", models.RESTRICT, null=True, related_name="placements")
    # Why not a higher choice, worked out on publishing so that a student's page stays cheap.
    # Each is {"text": ..., "earlier": from before a second round}, and names no person.
    reasons = models.JSONField(default=list)
    # A run gave them a project that they had not listed.
    last_resort = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["publication", "project"])]
        constraints = [
            models.UniqueConstraint(fields=["publication", "student"], name="one_placement_each")
        ]

    def __str__(self) -> str:
        return f"Placement {self.pk}"


class SecondRound(models.Model):
    """The unplaced rank the projects with seats left.

    The latest one that is not cancelled is in force: every run keeps its publication's
    placements pinned. Answers are taken until it is closed.
    """

    round = models.ForeignKey("Round", models.CASCADE, related_name="second_rounds")
    publication = models.ForeignKey(Publication, models.RESTRICT, related_name="second_rounds")
    students = models.ManyToManyField(Student, related_name="second_rounds")
    projects = models.ManyToManyField(Project, related_name="second_rounds")
    ranking_deadline = models.DateTimeField(_("ranking deadline"), null=True, blank=True)
    scoring_deadline = models.DateTimeField(_("scoring deadline"), null=True, blank=True)
    opened_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    result = models.OneToOneField(
        Publication, models.RESTRICT, null=True, related_name="ends_second_round"
    )

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Second round {self.pk}"

    @classmethod
    def in_force(cls, round_id: int) -> "SecondRound | None":
        return cls.objects.filter(round=round_id, cancelled_at=None).last()

    @classmethod
    def under_way(cls, round_id: int) -> "SecondRound | None":
        """The one whose result is still to be published."""
        return cls.objects.filter(round=round_id, cancelled_at=None, result=None).last()
