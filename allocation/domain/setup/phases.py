"""A round's moves between phases. Publishing and retracting make their own."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.setup.findings import Severity
from allocation.domain.setup.readiness import check_readiness
from allocation.models import Coordinator, Round, Run

Phase = Round.Phase


@transaction.atomic
def open_round(round: Round, by: Coordinator, *, despite_problems: bool = False) -> None:
    round = _lock_in(round, Phase.SETUP)
    _require_people(round)
    problems = sum(finding.severity == Severity.PROBLEM for finding in check_readiness(round))
    if problems and not despite_problems:
        raise Refused(
            _("The readiness check found problems. Mend them, or tick the box to open anyway.")
        )
    text = _("Opened the round for answers.")
    if problems:
        text += " " + _("Readiness problems accepted: %s.") % problems
    _move(round, Phase.COLLECTING, by, text)


@transaction.atomic
def return_to_setup(round: Round, by: Coordinator) -> None:
    _move(_lock_in(round, Phase.COLLECTING), Phase.SETUP, by, _("Took the round back to set-up."))


@transaction.atomic
def close_ranking(round: Round, by: Coordinator) -> None:
    """With short lists, this is what lets the companies start scoring."""
    round = _lock_in(round, Phase.COLLECTING)
    if not deadlines.lists_are_in(round):
        round.ranking_deadline = timezone.now()
        round.save(update_fields=["ranking_deadline"])
        audit.record(round, by, "round.ranking_closed", _("Closed ranking ahead of its deadline."))


@transaction.atomic
def start_deciding(round: Round, by: Coordinator) -> None:
    """Also straight from set-up, for answers that were collected elsewhere and imported."""
    round = _lock_in(round, Phase.SETUP, Phase.COLLECTING)
    _require_people(round)
    _move(round, Phase.DECIDING, by, _("Closed the round for answers."))


@transaction.atomic
def resume_collecting(round: Round, by: Coordinator) -> None:
    _move(
        _lock_in(round, Phase.DECIDING), Phase.COLLECTING, by, _("Reopened the round for answers.")
    )


@transaction.atomic
def archive_round(round: Round, by: Coordinator) -> None:
    round = _lock_in(round, Phase.SETUP, Phase.COLLECTING, Phase.DECIDING, Phase.PUBLISHED)
    require_no_active_run(round)
    round.archived_from = round.phase
    _move(round, Phase.ARCHIVED, by, _("Archived the round."))


@transaction.atomic
def reopen_round(round: Round, by: Coordinator) -> None:
    round = _lock_in(round, Phase.ARCHIVED)
    if round.purged_at:
        raise Refused(_("This round's personal data was purged. Copy it to start a new round."))
    phase, round.archived_from = round.archived_from, ""
    if round.publications.filter(current=True).exists():
        phase = Phase.PUBLISHED
    elif phase not in (Phase.SETUP, Phase.COLLECTING):
        phase = Phase.DECIDING
    _move(round, phase, by, _("Reopened the archived round."))


def require_no_active_run(round: Round) -> None:
    if round.runs.filter(status__in=Run.ACTIVE).exists():
        raise Refused(_("A run is still going. Wait for it, or cancel it on the Decide tab."))


def _require_people(round: Round) -> None:
    for rows in (round.projects, round.students):
        if not rows.filter(withdrawn_at=None).exists():
            raise Refused(_("Add at least one project and one student first."))


def _lock_in(round: Round, *phases: str) -> Round:
    round = lock_round(round)
    if round.phase not in phases:
        raise Refused(
            _("That step does not apply, because the round's phase is now “%s”.")
            % round.get_phase_display()
        )
    return round


def _move(round: Round, phase: str, by: Coordinator, text: str) -> None:
    round.phase = phase
    round.save(update_fields=["phase", "archived_from"])
    audit.record(round, by, "round.phase", text)
