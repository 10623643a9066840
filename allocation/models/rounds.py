"""A round and what its coordinators set up in it."""

import re
import secrets
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Self
from zoneinfo import ZoneInfo

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation import names
from allocation.models.attributes import AttributeValue
from allocation.models.documents import Document
from allocation.models.named import Named, NamedQuerySet, StudentQuerySet, number_namesakes

if TYPE_CHECKING:
    from allocation.models.accounts import Coordinator

# SQLite keeps 15 significant digits exactly.
SCORE_DIGITS, SCORE_PLACES = 15, 9


def draw_seed() -> int:
    return secrets.randbelow(2**31)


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


class StudentType(Named):
    round = models.ForeignKey(Round, models.CASCADE, related_name="types")
    name = models.CharField(_("name"), max_length=100)

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("round", Lower("name"), name="one_type_per_name")]

    def __str__(self) -> str:
        return self.name


class Company(Named):
    round = models.ForeignKey(Round, models.CASCADE, related_name="companies")
    # As Student.key. An instance calls a company a host.
    key = models.CharField(_("ID"), max_length=254, default=company_key)
    name = models.CharField(_("name"), max_length=200)
    max_students = models.PositiveIntegerField(_("most students"), null=True, blank=True)
    max_projects = models.PositiveIntegerField(_("most projects"), null=True, blank=True)

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["sort_key", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["round", "key"], name="one_company_per_key"),
            models.UniqueConstraint("round", Lower("name"), name="one_company_per_name"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def has_limits(self) -> bool:
        return self.max_students is not None or self.max_projects is not None


class Participant(Named):
    """A person's part in one round. The same address may take part in several."""

    name = models.CharField(_("name"), max_length=200, blank=True)
    email = models.EmailField(_("e-mail address"), blank=True)
    extended_until = models.DateTimeField(_("personal deadline"), null=True, blank=True)
    first_opened_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        abstract = True


class Contact(Participant):
    NAMING = frozenset({"name", "email"})

    company = models.ForeignKey(Company, models.CASCADE, related_name="contacts")

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["sort_key", "pk"]
        constraints = [
            models.UniqueConstraint(
                "company", Lower("email"), condition=~Q(email=""), name="one_contact_per_email"
            )
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def round(self) -> Round:
        return self.company.round


class Student(Participant):
    NAMING = frozenset({"name", "email", "key", "erased_at"})
    DERIVED = ("sort_key", "namesake_key", "label")

    round = models.ForeignKey(Round, models.CASCADE, related_name="students")
    # The id in frozen instances and spreadsheets. Candidates refer to it, so it never changes.
    key = models.CharField(_("ID"), max_length=254, default=student_key)
    type = models.ForeignKey(
        StudentType,
        models.RESTRICT,
        null=True,
        blank=True,
        related_name="students",
        verbose_name=_("type"),
    )
    merit = models.DecimalField(
        _("merit"), max_digits=SCORE_DIGITS, decimal_places=SCORE_PLACES, null=True, blank=True
    )
    attribute_values = models.ManyToManyField(AttributeValue, blank=True, related_name="students")
    # When they last answered the round's questions, since ticking nothing is an answer too.
    attributes_answered_at = models.DateTimeField(null=True, editable=False)
    group = models.ForeignKey(
        "Group", models.SET_NULL, null=True, editable=False, related_name="members"
    )
    withdrawn_at = models.DateTimeField(null=True, editable=False)
    erased_at = models.DateTimeField(null=True, editable=False)
    # The name to show, with a number if a namesake is in the round.
    label = models.TextField(default="", editable=False)
    namesake_key = models.BinaryField(default=b"")

    objects = StudentQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["round", "key"], name="one_student_per_key"),
            models.UniqueConstraint(
                "round", Lower("email"), condition=~Q(email=""), name="one_student_per_email"
            ),
        ]

    def __str__(self) -> str:
        return self.label or self.plain_name

    @property
    def plain_name(self) -> str:
        """The label without a number, for addressing the student."""
        return self.name or self.email or self.key

    @property
    def given_key(self) -> str:
        """The ID that a person gave, which is none if `student_key` drew it."""
        return "" if re.fullmatch("s-[0-9a-f]{10}", self.key) else self.key

    def derive(self) -> None:
        self.label = self.plain_name
        # Namesakes tie, so that their numbers decide their order.
        self.sort_key = names.spelling_key(self.label)
        self.namesake_key = names.namesake_key(self.label)

    @classmethod
    def after_naming(cls, rows: list[Self]) -> None:
        for round_id in {row.round_id for row in rows}:
            students = cls.objects.filter(round=round_id)
            number_namesakes(students)
            numbered = students.filter(label__endswith=names.NUMBER_CLOSES).labels()
            for row in rows:
                if row.round_id == round_id:
                    row.label = numbered.get(row.key, row.label)

    def delete(self, *args: Any, **options: Any) -> tuple[int, dict[str, int]]:
        deleted = super().delete(*args, **options)
        number_namesakes(Student.objects.filter(round=self.round_id))
        return deleted


class Offer(Named):
    """What a project and a proposal for one share."""

    min_size: Any
    max_size: Any

    class Meta:
        abstract = True

    @property
    def size_range(self) -> str:
        low, high = self.min_size, self.max_size
        return str(high) if low == high else f"{low}–{high}"


class Project(Offer):
    round = models.ForeignKey(Round, models.CASCADE, related_name="projects")
    company = models.ForeignKey(
        Company, models.RESTRICT, related_name="projects", verbose_name=_("company")
    )
    # As Student.key.
    key = models.CharField(_("ID"), max_length=254, default=project_key)
    name = models.CharField(_("name"), max_length=200)
    description = models.TextField(_("description"), max_length=20_000, blank=True)
    min_size = models.PositiveIntegerField(_("smallest team"), default=0)
    max_size = models.PositiveIntegerField(_("largest team"))
    optional = models.BooleanField(_("may be left out if its team is too small"), default=False)
    # Matters only in a round with scores. A project that is not scored goes by merit.
    scored = models.BooleanField(_("its company scores the students"), default=True)
    requires = models.ManyToManyField(AttributeValue, blank=True, related_name="projects")
    withdrawn_at = models.DateTimeField(null=True, editable=False)

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["round", "key"], name="one_project_per_key"),
            models.UniqueConstraint("round", Lower("name"), name="one_project_per_name"),
            models.CheckConstraint(
                condition=Q(min_size__lte=F("max_size")),
                name="team_size_rises",
                violation_error_message=_("The smallest team cannot exceed the largest."),
            ),
        ]

    def __str__(self) -> str:
        return self.name


class Attachment(Document):
    project = models.ForeignKey(Project, models.CASCADE, related_name="attachments")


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
