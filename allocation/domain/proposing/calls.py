"""Opening, changing and closing a round's call for projects."""

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting.deadlines import moment
from allocation.domain.editing import Values, current, lock_for_change, save_changes, save_related
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_for_erasure
from allocation.models import Call, Coordinator, Proposer, Round
from allocation.models.calls import call_token


def call_of(round: Round) -> Call | None:
    if call := Call.objects.filter(round=round).first():
        call.round = round
    return call


def shared_link(call: Call) -> str:
    return settings.SITE_URL + reverse("call-form", args=[call.token])


def require_open(call: Call) -> None:
    if not call.is_open:
        raise Refused(_("The call is closed. Ask the coordinator if you need more time."))


@transaction.atomic
def open_call(round: Round, values: Values, by: Coordinator) -> Call:
    round = lock_for_change(round)
    if not settings.MAIL_CONFIGURED:
        raise Refused(_("A call needs a mail server, to confirm the proposers' addresses."))
    if call_of(round):
        raise Refused(_("A colleague has just opened the call. Check its details."))
    _require_future(values)
    call = Call.objects.create(
        round=round, deadline=values["deadline"], introduction=values["introduction"]
    )
    save_related(call.attributes, values.get("attributes"))
    text = _("Opened a call for projects, until %s.") % moment(call.deadline, round)
    audit.record(round, by, "call.opened", text)
    return call


@transaction.atomic
def change_call(call: Call, values: Values, by: Coordinator) -> None:
    """A later deadline opens a closed call again."""
    round, call = lock_for_change(call.round), current(call)
    if save_changes(call, {"deadline": values["deadline"]}):
        _require_future(values)
        text = _("Moved the deadline of the call for projects to %s.")
        audit.record(round, by, "call.moved", text % moment(call.deadline, round))
    reworded = save_changes(call, {"introduction": values["introduction"]})
    if save_related(call.attributes, values.get("attributes")) or reworded:
        audit.record(round, by, "call.changed", _("Changed what the call for projects shows."))


def _require_future(values: Values) -> None:
    if values["deadline"] <= timezone.now():
        raise Refused(_("That time has passed. Choose a later one."))


@transaction.atomic
def close_call(call: Call, by: Coordinator) -> None:
    round, call = lock_for_change(call.round), current(call)
    if call.is_open:
        save_changes(call, {"deadline": timezone.now()})
        audit.record(round, by, "call.closed", _("Closed the call for projects early."))


@transaction.atomic
def replace_link(call: Call, by: Coordinator) -> None:
    """Addresses that came by the old link and are not confirmed go too, with their waiting mail."""
    round, call = lock_for_change(call.round), current(call)
    save_changes(call, {"token": call_token()})
    unknown = call.proposers.filter(Proposer.UNKNOWN)
    lock_for_erasure(unknown)
    unknown.delete()
    audit.record(round, by, "call.link", _("Replaced the link of the call for projects."))
