"""What a proposer does: proposing, editing and withdrawing."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import Values, lock_for_change, save_changes, save_related
from allocation.domain.errors import Refused
from allocation.domain.proposing import files
from allocation.domain.proposing.calls import require_open
from allocation.domain.proposing.invitations import earlier_projects
from allocation.domain.signing_in import throttle
from allocation.models import AttributeValue, Project, Proposal, Proposer
from allocation.models.limits import limit_of

MOST_PER_PROPOSER, MOST_PER_CALL = 20, 1000


@dataclass(frozen=True)
class Draft:
    """What the proposal's form holds."""

    own_name: str
    values: Values
    requires: Collection[AttributeValue] = ()
    # Each new file's name and content.
    uploads: Iterable[tuple[str, bytes]] = ()
    # The ids of the files to leave out, of the proposal or of the project that is offered again.
    removed: Collection[int] = ()


def full_description(description: str, requirements: str) -> str:
    """What students will read. A project has no field for requirements in words."""
    if not requirements:
        return description
    return "\n".join([description, "", _("Requirements:"), requirements])


@transaction.atomic
def propose(proposer: Proposer, draft: Draft, earlier: Project | None = None) -> Proposal:
    """`earlier` is the project that they offer again. Its files are copied."""
    proposer = _lock(proposer)
    require_open(proposer.call)
    if proposer.proposals.count() >= MOST_PER_PROPOSER:
        text = _("One address can make %d proposals. Withdraw one, or ask the coordinator.")
        raise Refused(text % MOST_PER_PROPOSER)
    if proposer.call.proposals.count() >= MOST_PER_CALL:
        text = _("This call holds %d proposals, and can take no more. Tell the coordinator.")
        raise Refused(text % MOST_PER_CALL)
    if earlier and not earlier_projects(proposer).filter(pk=earlier.pk).exists():
        raise Refused(_("“%s” has been offered again already.") % earlier)
    throttle.limit_proposal_save(proposer.pk)
    _require_fit(draft)
    save_changes(proposer, {"name": draft.own_name})
    proposal = proposer.proposals.create(earlier_project=earlier, **draft.values)
    proposal.requires.set(draft.requires)
    kept = earlier.attachments.exclude(pk__in=draft.removed).order_by("pk") if earlier else ()
    files.attach(proposal, chain(((f.file_name, bytes(f.content)) for f in kept), draft.uploads))
    audit.record(proposer.round, proposer, "proposal.made", _("Proposed “%s”.") % proposal)
    return proposal


@transaction.atomic
def change_proposal(proposal: Proposal, draft: Draft) -> None:
    """If changes were asked for, this sends it back to the coordinator."""
    proposer = _lock(proposal.proposer)
    proposal = _undecided(proposer, proposal)
    if not proposal.is_editable:
        require_open(proposer.call)
    _require_fit(draft)
    changes = [
        save_changes(proposer, {"name": draft.own_name}),
        save_changes(proposal, {**draft.values, "status": Proposal.Status.WAITING}),
        save_related(proposal.requires, draft.requires),
        proposal.attachments.filter(pk__in=draft.removed).delete()[0],
        files.attach(proposal, draft.uploads),
    ]
    if any(changes):
        throttle.limit_proposal_save(proposer.pk)
        save_changes(proposal, {"sent_at": timezone.now()})
        text = _("Changed the proposal “%s”.") % proposal
        audit.record(proposer.round, proposer, "proposal.changed", text)


@transaction.atomic
def withdraw_proposal(proposal: Proposal) -> None:
    """It is deleted. The call may have closed: nobody is held to an offer that is undecided."""
    proposer = _lock(proposal.proposer)
    proposal = _undecided(proposer, proposal)
    text = _("Withdrew the proposal “%s”.") % proposal
    audit.record(proposer.round, proposer, "proposal.withdrawn", text)
    proposal.delete()


def _lock(proposer: Proposer) -> Proposer:
    """The proposer and their call as they stand now that the round's lock is held."""
    lock_for_change(proposer.round)
    confirmed = Proposer.objects.exclude(confirmed_at=None).select_related("call__round")
    if found := confirmed.filter(pk=proposer.pk).first():
        return found
    raise Refused(_("Confirm your address first, by the link of the call."))


def _undecided(proposer: Proposer, proposal: Proposal) -> Proposal:
    found = proposer.proposals.filter(pk=proposal.pk).first()
    if found is None:
        raise Refused(_("“%s” has been withdrawn.") % proposal)
    if not found.is_undecided:
        text = _("“%s” has been decided. To change it now, write to the coordinator.")
        raise Refused(text % found)
    return found


def _require_fit(draft: Draft) -> None:
    limit = limit_of(Project, "description")
    length = len(full_description(draft.values["description"], draft.values["requirements"]))
    if length > limit:
        text = _(
            "Together, the description and the requirements can have %(limit)d characters. "
            "Shorten them by %(excess)d."
        )
        raise Refused(text % {"limit": limit, "excess": length - limit})
