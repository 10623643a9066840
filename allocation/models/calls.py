"""A call for projects. Its tables are its own, so no query for projects can find a proposal."""

import secrets
from datetime import datetime

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models.attributes import Attribute, AttributeValue
from allocation.models.documents import Document
from allocation.models.named import Named, NamedQuerySet
from allocation.models.participants import Contact
from allocation.models.projects import Offer, Project
from allocation.models.rounds import Round


def call_token() -> str:
    return secrets.token_urlsafe(24)


class Call(models.Model):
    round = models.OneToOneField(Round, models.CASCADE, related_name="call")
    # Kept as it is, to be shown again: it opens only the form that asks for an address.
    token = models.CharField(max_length=64, unique=True, default=call_token)
    deadline = models.DateTimeField(_("deadline"))
    introduction = models.TextField(_("introduction"), max_length=5000, blank=True)
    # Those whose values proposers see and may require. The others stay private.
    attributes = models.ManyToManyField(Attribute, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"Call {self.pk}"

    @property
    def is_open(self) -> bool:
        return timezone.now() < self.deadline and not self.round.is_archived

    @property
    def open_until(self) -> datetime | None:
        return self.deadline if self.is_open else None

    @property
    def known_proposers(self) -> "NamedQuerySet[Proposer]":
        """Those whom coordinators see. Anyone could have typed the others' addresses."""
        return self.proposers.exclude(Proposer.UNKNOWN)

    @property
    def proposals(self) -> "NamedQuerySet[Proposal]":
        return Proposal.objects.filter(proposer__call=self)

    def waiting_count(self) -> int:
        return self.proposals.filter(status=Proposal.Status.WAITING).count()


class Proposer(Named):
    """An address that was typed into a call's form, or invited to the call."""

    NAMING = frozenset({"name", "email"})
    # For a query: those who are not `is_known`.
    UNKNOWN = Q(confirmed_at=None, invited_at=None)

    call = models.ForeignKey(Call, models.CASCADE, related_name="proposers")
    email = models.EmailField(_("e-mail address"))
    name = models.CharField(_("name"), max_length=200, blank=True)
    # When a link was last asked for. An address that nobody confirms is deleted soon after.
    asked_at = models.DateTimeField(default=timezone.now)
    invited_at = models.DateTimeField(null=True)
    confirmed_at = models.DateTimeField(null=True)
    # Who they were in the rounds from which they were invited.
    earlier_contacts = models.ManyToManyField(Contact, related_name="+")

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["sort_key", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["call", "email"], name="one_proposer_per_email")
        ]

    def __str__(self) -> str:
        return self.name or self.email

    @property
    def round(self) -> Round:
        return self.call.round

    @property
    def is_known(self) -> bool:
        return bool(self.confirmed_at or self.invited_at)


class ProposerLink(models.Model):
    """A proposer's personal link, which opens their proposals only. Only its hash is kept."""

    token_hash = models.CharField(max_length=64, unique=True)
    proposer = models.ForeignKey(Proposer, models.CASCADE, related_name="links")
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Proposer's link {self.pk}"


class Proposal(Offer):
    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting for a decision")
        CHANGES = "changes", _("Changes asked for")
        ACCEPTED = "accepted", _("Accepted")
        DECLINED = "declined", _("Declined")

    UNDECIDED = (Status.WAITING, Status.CHANGES)

    proposer = models.ForeignKey(Proposer, models.CASCADE, related_name="proposals")
    # Only what they typed. A coordinator decides which company it is.
    company_name = models.CharField(_("company"), max_length=200)
    name = models.CharField(_("title"), max_length=200)
    description = models.TextField(_("description"), max_length=20_000)
    min_size = models.PositiveIntegerField(_("smallest team"))
    max_size = models.PositiveIntegerField(_("largest team"))
    requirements = models.TextField(_("requirements"), max_length=2000, blank=True)
    requires = models.ManyToManyField(AttributeValue, blank=True, related_name="+")
    earlier_project = models.ForeignKey(Project, models.SET_NULL, null=True, related_name="+")
    sent_at = models.DateTimeField(default=timezone.now)

    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    # What the coordinator wrote with the latest decision.
    reply = models.TextField(max_length=5000, blank=True)
    # What accepting made of it.
    project = models.OneToOneField(Project, models.SET_NULL, null=True, related_name="+")
    contact = models.ForeignKey(Contact, models.SET_NULL, null=True, related_name="+")

    objects = NamedQuerySet.as_manager()

    class Meta:
        ordering = ["sort_key", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(min_size__lte=F("max_size")), name="proposed_size_rises"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_undecided(self) -> bool:
        return self.status in self.UNDECIDED

    @property
    def is_editable(self) -> bool:
        """Asking for changes opens a proposal until it is sent again, even in a closed call."""
        call = self.proposer.call
        asked = self.status == self.Status.CHANGES and not call.round.is_archived
        return asked or (self.is_undecided and call.is_open)

    @property
    def status_text(self) -> str:
        if self.status == self.Status.ACCEPTED and (not self.project or self.project.withdrawn_at):
            return str(_("Accepted, but no longer on offer"))
        return self.get_status_display()


class ProposalFile(Document):
    proposal = models.ForeignKey(Proposal, models.CASCADE, related_name="attachments")
