"""Accepting a proposal, declining it or asking for changes, and telling its proposer."""

import hashlib
import json

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import Values, find_by_name, lock_for_change, save_changes
from allocation.domain.errors import Refused
from allocation.domain.mail import outbox
from allocation.domain.proposing import proposers
from allocation.domain.proposing.proposals import full_description
from allocation.domain.setup.attachments import add_attachment
from allocation.domain.setup.companies import add_company
from allocation.domain.setup.projects import add_project
from allocation.domain.signing_in.links import small_print
from allocation.models import Company, Coordinator, Project, Proposal
from allocation.names import spelling_key

Status = Proposal.Status


def reading_mark(proposal: Proposal) -> str:
    """Differs as soon as anything does that a decision rests on."""
    fields = ("company_name", "name", "description", "min_size", "max_size", "requirements")
    facts = [
        proposal.proposer.name,
        *(getattr(proposal, name) for name in (*fields, "status", "reply", "project_id")),
        sorted(value.pk for value in proposal.requires.all()),
        sorted(file.pk for file in proposal.attachments.all()),
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def require_as_read(proposal: Proposal, read: str) -> None:
    if proposal.project_id:
        raise Refused(_("This proposal has been accepted already, so nothing was done."))
    if read != reading_mark(proposal):
        raise Refused(
            _("This proposal changed while it was open, so nothing was done. Read it again.")
        )


def own_company(proposal: Proposal) -> Company | None:
    """The company to suggest: one that has the confirmed address as a contact already."""
    own = [contact.company for contact in proposers.contacts_at(proposal.proposer)]
    named = [company for company in own if _is_named(company, proposal)]
    return next(iter(named or own), None)


def lookalike_company(proposal: Proposal) -> Company | None:
    """One that the proposer named, but is no contact of."""
    own = proposers.contacts_at(proposal.proposer).values("company")
    others = proposal.proposer.round.companies.exclude(pk__in=own)
    return next((company for company in others if _is_named(company, proposal)), None)


def _is_named(company: Company, proposal: Proposal) -> bool:
    return spelling_key(company.name) == spelling_key(proposal.company_name)


@transaction.atomic
def accept(
    proposal: Proposal,
    read: str,
    company: Company | str,
    values: Values,
    by: Coordinator,
    *,
    may_join: bool = False,
) -> Project:
    """`company` is one of the round's, or the name of a new one. `values` overrule the proposal's.

    Without `may_join`, the proposer joins no company that exists.
    """
    proposal = _as_read(proposal, read)
    proposer = proposal.proposer
    company = _company_for(proposal, company, by, may_join=may_join)
    proposed = {
        "name": proposal.name,
        "description": full_description(proposal.description, proposal.requirements),
        "min_size": proposal.min_size,
        "max_size": proposal.max_size,
        "requires": list(proposal.requires.all()),
    }
    person = {"name": proposer.name, "email": proposer.email}
    project = add_project(proposer.round, company, {**proposed, **values}, by, person)
    for file in proposal.attachments.order_by("pk"):
        add_attachment(project, file.file_name, bytes(file.content), by)
    contact = proposers.contacts_at(proposer).filter(company=company).first()
    save_changes(proposal, {"project": project, "contact": contact})
    _decide(proposal, Status.ACCEPTED, "", by)
    return project


def _company_for(
    proposal: Proposal, company: Company | str, by: Coordinator, *, may_join: bool
) -> Company:
    round = proposal.proposer.round
    if isinstance(company, str):
        if holder := find_by_name(round.companies.all(), company):
            text = _(
                "This round has a company called “%s” already. Give the new one another name, or "
                "choose that one if this person belongs to it."
            )
            raise Refused(text % holder)
        return add_company(round, {"name": company}, by)
    if not (found := round.companies.filter(pk=company.pk).first()):
        raise Refused(_("A colleague has just deleted “%s”.") % company)
    if not (may_join or proposers.contacts_at(proposal.proposer).filter(company=found).exists()):
        text = _("%(email)s is not yet a contact of “%(company)s”. Tick the box to make them one.")
        raise Refused(text % {"email": proposal.proposer.email, "company": found})
    return found


@transaction.atomic
def decline(proposal: Proposal, read: str, reply: str, by: Coordinator) -> None:
    _decide(_as_read(proposal, read), Status.DECLINED, reply, by)


@transaction.atomic
def ask_for_changes(proposal: Proposal, read: str, reply: str, by: Coordinator) -> None:
    proposal = _as_read(proposal, read)
    if not reply:
        raise Refused(_("Say in the message what should change."))
    _decide(proposal, Status.CHANGES, reply, by)


def _as_read(proposal: Proposal, read: str) -> Proposal:
    lock_for_change(proposal.proposer.round)
    found = Proposal.objects.select_related("proposer__call__round").filter(pk=proposal.pk).first()
    if found is None:
        raise Refused(_("“%s” has been withdrawn.") % proposal)
    require_as_read(found, read)
    return found


def _decide(proposal: Proposal, status: Status, reply: str, by: Coordinator) -> None:
    save_changes(proposal, {"status": status, "reply": reply})
    proposer = proposal.proposer
    entry, subject, news = {
        Status.ACCEPTED: (
            _("Accepted the proposal “%s”."),
            _("Accepted: %(title)s"),
            _(
                "Your proposal “%(title)s” for %(round)s is accepted, with you as its contact. "
                "You need do nothing more until the coordinator writes again."
            ),
        ),
        Status.DECLINED: (
            _("Declined the proposal “%s”."),
            _("Declined: %(title)s"),
            _("Thank you for proposing “%(title)s” for %(round)s. It was not accepted."),
        ),
        Status.CHANGES: (
            _("Asked for changes to the proposal “%s”."),
            _("Please change: %(title)s"),
            _(
                "The coordinator of %(round)s asks you to change “%(title)s” and send it again. "
                "You can do so even if the call has closed."
            ),
        ),
    }[status]
    audit.record(proposer.round, by, f"proposal.{status}", entry % proposal, about=proposer)
    facts = {"title": outbox.inline(proposal), "round": outbox.inline(proposer.round)}
    paragraphs = [
        outbox.greeting(proposer),
        news % facts,
        *([_("The coordinator writes:"), reply] if reply else []),
        _("Your proposals are here:"),
        outbox.LINK,
        small_print(),
    ]
    # A kind for each proposal, since only a later decision on the same one replaces this mail.
    kind, occasion = f"proposal-{proposal.pk}", timezone.now().isoformat()
    letter = outbox.Letter(proposer, kind, occasion, subject % facts, "\n\n".join(paragraphs))
    outbox.queue_mails([letter])
