"""A proposal's attachments, and how much strangers may store."""

from collections.abc import Iterable

from django.db.models import Sum
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.domain.setup import attachments
from allocation.models import Proposal, ProposalFile

MEGABYTE = 1024 * 1024
MEGABYTES_PER_PROPOSAL, MEGABYTES_PER_PROPOSER, MEGABYTES_PER_CALL = 25, 100, 1000


def attach(proposal: Proposal, files: Iterable[tuple[str, bytes]]) -> bool:
    """Call inside the change's transaction. A file replaces one of the same name."""
    added = False
    for name, content in files:
        attachments.check_size(name, len(content))
        proposal.attachments.filter(file_name=name).delete()
        _require_room(proposal, len(content))
        proposal.attachments.create(file_name=name, size=len(content), content=content)
        added = True
    return added


def _require_room(proposal: Proposal, size: int) -> None:
    attachments.check_count(proposal.attachments.count())
    for owner, most, text in (
        (
            {"proposal": proposal},
            MEGABYTES_PER_PROPOSAL,
            _("A proposal's files can take %d MB together. Remove one, or link to it instead."),
        ),
        (
            {"proposal__proposer": proposal.proposer_id},
            MEGABYTES_PER_PROPOSER,
            _("The files of all your proposals can take %d MB. Remove one, or link to it instead."),
        ),
        (
            {"proposal__proposer__call": proposal.proposer.call_id},
            MEGABYTES_PER_CALL,
            _("This call has used its %d MB for files. Link to yours, and tell the coordinator."),
        ),
    ):
        used = ProposalFile.objects.filter(**owner).aggregate(used=Sum("size", default=0))["used"]
        if used + size > most * MEGABYTE:
            raise Refused(text % most)
