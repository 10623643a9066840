"""Creating and deleting a round, and choosing its coordinators."""

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_for_erasure, lock_round
from allocation.domain.setup.phases import require_no_active_run
from allocation.domain.signing_in.accounts import invite_coordinator
from allocation.models import Coordinator, Proposer, Round


@transaction.atomic
def create_round(
    name: str, time_zone: str, by: Coordinator, decided_by: str = Round.DecidedBy.SCORES
) -> Round:
    round = Round.objects.create(name=name, time_zone=time_zone, decided_by=decided_by)
    round.coordinators.add(by)
    audit.record(round, by, "round.created", _("Created the round."))
    return round


@transaction.atomic
def delete_round(round: Round) -> None:
    round = lock_round(round)
    if round.phase != Round.Phase.SETUP or round.publications.exists():
        raise Refused(
            _(
                "Only a round that is in set-up and was never published can be deleted. "
                "Archive this one instead."
            )
        )
    require_no_active_run(round)
    lock_for_erasure(Proposer.objects.filter(call__round=round))
    round.delete()


@transaction.atomic
def add_colleague(round: Round, email: str, by: Coordinator) -> Coordinator:
    round = lock_for_change(round)
    if round.coordinators.filter(email__iexact=email).exists():
        raise Refused(_("%s already coordinates this round.") % email)
    colleague = invite_coordinator(email, round, by)
    round.coordinators.add(colleague)
    audit.record(round, by, "coordinator.added", _("Added %s as a coordinator.") % colleague.email)
    return colleague


@transaction.atomic
def remove_colleague(round: Round, colleague: Coordinator, by: Coordinator) -> None:
    """Allowed in an archived round too, which still holds personal data."""
    round = lock_round(round)
    if not round.coordinators.filter(pk=colleague.pk).exists():
        return
    others = round.coordinators.filter(is_active=True).exclude(pk=colleague.pk)
    # An invitation to a mistyped address would otherwise leave the round to nobody.
    if not any(other == by or other.has_credential for other in others):
        raise Refused(
            _("A round needs a coordinator. Add a colleague, and wait until they can sign in.")
        )
    round.coordinators.remove(colleague)
    audit.record(
        round, by, "coordinator.removed", _("Removed %s as a coordinator.") % colleague.email
    )
