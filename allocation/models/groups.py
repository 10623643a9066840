"""Students who must share a project, and students who must not."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models.participants import Student


class Group(models.Model):
    """Its `members` get one project or none. It binds once two of them take part."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="groups")
    # What students pass on so that others can join. Empty if a coordinator formed the group.
    code = models.CharField(max_length=20, blank=True)
    # For coordinators only.
    reason = models.TextField(_("reason"), max_length=500, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["round", "code"], condition=~Q(code=""), name="one_group_per_code"
            )
        ]

    def __str__(self) -> str:
        return f"Group {self.pk}"

    @property
    def by_students(self) -> bool:
        return bool(self.code)


class Separation(models.Model):
    """No two of its students share a project. Only coordinators ever learn of it."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="separations")
    students = models.ManyToManyField(Student, related_name="separations")
    reason = models.TextField(_("reason"), max_length=500, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Separation {self.pk}"
