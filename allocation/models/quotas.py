"""How many students of a kind a project, or several together, must or may take."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from allocation.models.attributes import AttributeValue
from allocation.models.participants import StudentType
from allocation.models.projects import Project
from allocation.models.rounds import Round


class Quota(models.Model):
    class Scope(models.TextChoices):
        EACH = "each", _("At each project")
        GROUP = "group", _("Over the chosen projects together")
        ALL = "all", _("Over all projects together")

    round = models.ForeignKey(Round, models.CASCADE, related_name="quotas")
    scope = models.CharField(_("where"), max_length=10, choices=Scope, default=Scope.EACH)
    projects = models.ManyToManyField(Project, blank=True, related_name="quotas")
    type = models.ForeignKey(
        StudentType,
        models.RESTRICT,
        null=True,
        blank=True,
        related_name="quotas",
        verbose_name=_("type"),
    )
    where = models.ManyToManyField(AttributeValue, blank=True, related_name="quotas")
    min_count = models.PositiveIntegerField(_("at least"), default=0)
    max_count = models.PositiveIntegerField(_("at most"), null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(max_count__isnull=True) | Q(min_count__lte=F("max_count")),
                name="quota_rises",
                violation_error_message=_("“At least” cannot exceed “at most”."),
            )
        ]

    def __str__(self) -> str:
        return f"Quota {self.pk}"
