"""A round: its phase, its deadlines and its rules."""

import secrets
from decimal import Decimal
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models.named import NamedQuerySet

if TYPE_CHECKING:
    from allocation.models.accounts import Coordinator
    from allocation.models.projects import Project

# SQLite keeps 15 significant digits exactly.
SCORE_DIGITS, SCORE_PLACES = 15, 9


def draw_seed() -> int:
    return secrets.randbelow(2**31)


# Released migrations import these three from this module.
def student_key() -> str:
    return f"s-{secrets.token_hex(5)}"


def project_key() -> str:
    return f"p-{secrets.token_hex(5)}"


def company_key() -> str:
    return f"c-{secrets.token_hex(5)}"


class Round(models.Model):
    class Phase(models.TextChoices):
        SETUP = "setup", _("Set-up")
        COLLECTING = "collecting", _("Collecting")
        DECIDING = "deciding", _("Deciding")
        PUBLISHED = "published", _("Published")
        ARCHIVED = "archived", _("Archived")

    class DecidedBy(models.TextChoices):
        SCORES = "scores", _("Companies score the students")
        MERIT = "merit", _("One merit list")
        WISHES = "wishes", _("The students' wishes alone")

    name = models.CharField(_("name"), max_length=200)
    coordinators: "models.ManyToManyField[Coordinator, Any]" = models.ManyToManyField(
        "Coordinator", related_name="rounds"
    )
    phase = models.CharField(max_length=20, choices=Phase, default=Phase.SETUP)
    archived_from = models.CharField(max_length=20, choices=Phase, blank=True, editable=False)
    # Drawn once, so that nobody can rerun for a better lottery.
    seed = models.PositiveIntegerField(default=draw_seed, editable=False)
    is_demo = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    decided_by = models.CharField(
        _("who decides"), max_length=10, choices=DecidedBy, default=DecidedBy.SCORES
    )
    says_supervisors = models.BooleanField(_("say “supervisors”"), default=False)
    # A limit on any one company has the same effect.
    counts_loads = models.BooleanField(_("count each company's load"), default=False)
    # Empty where students may not form groups. The coordinator always may.
    max_group_size = models.PositiveSmallIntegerField(_("largest group"), null=True, blank=True)

    time_zone = models.CharField(_("time zone"), max_length=64, default="UTC")
    ranking_deadline = models.DateTimeField(_("ranking deadline"), null=True, blank=True)
    scoring_deadline = models.DateTimeField(_("scoring deadline"), null=True, blank=True)
    reminder_hours = models.PositiveSmallIntegerField(
        _("hours before the deadline to remind"), null=True, blank=True
    )

    rank_all = models.BooleanField(_("students rank every project"), default=True)
    min_choices = models.PositiveIntegerField(_("fewest choices"), default=1)
    max_choices = models.PositiveIntegerField(_("most choices"), null=True, blank=True)
    allow_ties = models.BooleanField(_("students may rank projects equally"), default=False)

    score_min = models.DecimalField(
        _("lowest score"), max_digits=SCORE_DIGITS, decimal_places=SCORE_PLACES, default=Decimal(1)
    )
    score_max = models.DecimalField(
        _("highest score"),
        max_digits=SCORE_DIGITS,
        decimal_places=SCORE_PLACES,
        default=Decimal(10),
    )
    score_step = models.DecimalField(
        _("score step"),
        max_digits=SCORE_DIGITS,
        decimal_places=SCORE_PLACES,
        default=Decimal("0.5"),
    )
    allow_refusals = models.BooleanField(_("companies may refuse a student"), default=False)
    show_reasons = models.BooleanField(
        _("tell students why they did not get a higher choice"), default=True
    )

    purged_at = models.DateTimeField(null=True, editable=False)
    statistics = models.JSONField(default=dict, editable=False)

    class Meta:
        ordering = ["-created_at", "-pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(score_min__lt=F("score_max"), score_step__gt=0),
                name="score_scale_rises",
                violation_error_message=_(
                    "The highest score must be above the lowest, and the step above zero."
                ),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def has_opened(self) -> bool:
        """Until then students see no project and companies no CV, even if it is archived."""
        last = self.archived_from if self.phase == self.Phase.ARCHIVED else self.phase
        return last != self.Phase.SETUP

    @property
    def has_scores(self) -> bool:
        """Whether companies read CVs and score them."""
        return self.decided_by == self.DecidedBy.SCORES

    @property
    def has_priorities(self) -> bool:
        """Whether scores or merit put one student before another, so that there can be envy."""
        return self.decided_by != self.DecidedBy.WISHES

    def uses_merit(self) -> bool:
        """Whether any project goes by the merit list. In a round with scores this is a query."""
        if self.has_scores:
            return self.projects.filter(withdrawn_at=None, scored=False).exists()
        return self.has_priorities

    def is_blank(self) -> bool:
        """Whether it is in set-up, and has neither students nor projects."""
        is_new = self.phase == self.Phase.SETUP
        return is_new and not (self.students.exists() or self.projects.exists())

    def scored_projects(self) -> "NamedQuerySet[Project]":
        """The projects on offer whose company scores the students."""
        scored = self.projects.filter(withdrawn_at=None, scored=True)
        return scored if self.has_scores else scored.none()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def is_archived(self) -> bool:
        return self.phase == self.Phase.ARCHIVED
