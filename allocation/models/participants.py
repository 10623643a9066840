"""The students and company contacts of a round."""

import re
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from allocation import names
from allocation.models.attributes import AttributeValue
from allocation.models.named import Named, NamedQuerySet, StudentQuerySet, number_namesakes
from allocation.models.projects import Company
from allocation.models.rounds import (
    SCORE_DIGITS,
    SCORE_PLACES,
    Round,
    student_key,
)


class StudentType(Named):
    round = models.ForeignKey(Round, models.CASCADE, related_name="types")
    name = models.CharField(_("name"), max_length=100)

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("round", Lower("name"), name="one_type_per_name")]

    def __str__(self) -> str:
        return self.name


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
