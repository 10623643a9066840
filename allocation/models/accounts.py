"""Who can sign in, and how."""

from typing import TYPE_CHECKING, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from allocation.models.participants import Contact, Student


class SignOnBinding(models.Model):
    """The account at the OpenID provider that opens this row. Empty until the first sign-on."""

    issuer = models.CharField(max_length=255, blank=True, default="")
    subject = models.CharField(max_length=255, blank=True, default="")

    class Meta:
        abstract = True


class CoordinatorManager(BaseUserManager["Coordinator"]):
    def get_by_natural_key(self, username: str | None) -> "Coordinator":
        return self.get(email__iexact=username)


class Coordinator(AbstractBaseUser, SignOnBinding):
    email = models.EmailField(_("e-mail address"), unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    is_active = models.BooleanField(default=True)
    # Made by an invitation, and taken up by nobody yet.
    unclaimed = models.BooleanField(default=False)
    # Whoever passes a link on could have used it instead, so the address is not confirmed.
    link_passed_by = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")

    objects: ClassVar[CoordinatorManager] = CoordinatorManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        constraints = [
            models.UniqueConstraint(Lower("email"), name="one_coordinator_per_email"),
            models.UniqueConstraint(
                fields=["subject", "issuer"],
                condition=~Q(subject=""),
                name="one_coordinator_per_subject",
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def has_credential(self) -> bool:
        """They have chosen a password, or have signed on."""
        return self.has_usable_password() or bool(self.subject)


class AccessLink(SignOnBinding):
    """A participant's personal link. Only the token's hash is kept.

    A student's sign-on is a link with a subject, whose token nobody has. So whatever revokes or
    erases their links ends it too.
    """

    token_hash = models.CharField(max_length=64, unique=True)
    student = models.ForeignKey("Student", models.CASCADE, null=True, related_name="links")
    contact = models.ForeignKey("Contact", models.CASCADE, null=True, related_name="links")
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(student__isnull=False, contact__isnull=True)
                | Q(student__isnull=True, contact__isnull=False),
                name="link_has_one_holder",
            )
        ]
        indexes = [models.Index(fields=["subject"], name="link_by_subject")]

    def __str__(self) -> str:
        return f"Link {self.pk}"

    @property
    def holder(self) -> "Student | Contact":
        person = self.student or self.contact
        assert person is not None
        return person


class Attempt(models.Model):
    """One try at a rate-limited action. In the database, so that every web process counts it."""

    key_hash = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [models.Index(fields=["key_hash", "at"])]

    def __str__(self) -> str:
        return f"Attempt at {self.at}"
