"""Companies and the projects that they offer."""

from typing import Any

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from allocation.models.attributes import AttributeValue
from allocation.models.documents import Document
from allocation.models.named import Named, NamedQuerySet
from allocation.models.rounds import Round, company_key, project_key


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
