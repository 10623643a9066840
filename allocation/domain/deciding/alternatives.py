"""Taking up an alternative: a point becomes a candidate at once, and a change starts a run."""

from dataclasses import replace

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.deciding.candidates import add_solved
from allocation.domain.deciding.runs import start_repair
from allocation.domain.deciding.sharing import superseded
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.models import Alternative, Candidate, Coordinator, Round, Run
from solver import OBJECTIVES, Result, Settings

CHANGE_SECONDS = 30


@transaction.atomic
def take_alternative(round: Round, pk: int, by: Coordinator) -> Candidate | Run:
    round = lock_for_change(round)
    found = Alternative.objects.filter(run__round=round, pk=pk).first()
    if found is None:
        raise Refused(_("That has been replaced by a newer result. Please choose again."))
    if Staleness(round).is_out_of_date(found.run.frozen):
        raise Refused(_("The round has changed since then. Suggest candidates again."))
    if found.against:
        return by_fingerprint(round).get(found.fingerprint) or _as_candidate(found, by)
    settings = replace(Settings.from_dict(found.settings), time_limit=CHANGE_SECONDS)
    return start_repair(found.run, settings, by, "")


def by_fingerprint(round: Round) -> dict[str, Candidate]:
    """For each allocation, the first candidate that has it and is not superseded."""
    candidates = round.candidates.select_related("run", "frozen").order_by("-number")
    listed = list(candidates.defer("assignment", "frozen__text", "frozen__notes", "run__result"))
    replaced = superseded(listed)
    return {each.fingerprint: each for each in listed if each.pk not in replaced}


def _as_candidate(point: Alternative, by: Coordinator) -> Candidate:
    measure, frozen = point.run.result["measure"], point.run.frozen
    label = _("From the trade-off: %(measure)s against %(figure)s") % {
        "measure": OBJECTIVES[measure].mention,
        "figure": axis_mention(point.against),
    }
    result = replace(Result.from_dict(point.result), assignment=point.assignment)
    candidate = add_solved(frozen, point.settings, result, label, started_by=by)
    text = _("Made a point of the trade-off candidate %d.") % candidate.number
    audit.record(frozen.round, by, "run.point_chosen", text)
    return candidate


def axis_mention(against: str) -> str:
    """Along a front the number placed is held, so the total rank is shown as an average."""
    return _("average choice") if against == "total_rank" else OBJECTIVES[against].mention
