"""Suggesting candidates: a chain of runs on one frozen instance, each chosen from the last."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.deciding.freezing import DEFAULT_RULES
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import freeze_for_runs, start_run
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.suggestion_steps import Found, Step, next_step
from allocation.domain.errors import Refused
from allocation.models import Coordinator, FrozenInstance, Round, Run, Suggestion
from solver import Settings

STEP_SECONDS = 60


@transaction.atomic
def suggest_candidates(
    round: Round,
    by: Coordinator | None,
    rules: MissingAnswers = DEFAULT_RULES,
    time_limit: float = STEP_SECONDS,
) -> Suggestion:
    """Queue the first run; the worker takes it from there. `time_limit` holds for each run."""
    frozen = freeze_for_runs(round, rules)
    if round.suggestions.filter(finished_at=None).exists():
        raise Refused(_("Candidates are being suggested already. They appear here as they come."))
    suggestion = round.suggestions.create()
    audit.record(round, by, "suggestion.started", _("Asked for suggested candidates."))
    _continue(suggestion, frozen, {}, time_limit, by)
    return suggestion


def advance(suggestion: Suggestion) -> None:
    """Queue the next run, or finish. Called under the round's lock when no run of it is active."""
    runs = list(suggestion.runs.select_related("candidate").defer("candidate__assignment"))
    archived = suggestion.round.phase == Round.Phase.ARCHIVED
    if archived or not runs or any(run.status == Run.Status.CANCELLED for run in runs):
        _finish(suggestion, cancelled=True)
        return
    found = {
        Step.of(run.step, Settings.from_dict(run.settings)): (
            run.candidate.metrics if hasattr(run, "candidate") else None
        )
        for run in runs
    }
    first = runs[0]
    _continue(suggestion, first.frozen, found, first.settings["time_limit"], first.started_by)


def _continue(
    suggestion: Suggestion,
    frozen: FrozenInstance,
    found: Found,
    time_limit: float,
    by: Coordinator | None,
) -> None:
    snapshot = Snapshot.of(frozen)
    if step := next_step(snapshot.as_listed, found, snapshot.basis):
        start_run(frozen, step.settings(time_limit), by, suggestion=suggestion, step=step.question)
    else:
        _finish(suggestion, cancelled=False)


def _finish(suggestion: Suggestion, *, cancelled: bool) -> None:
    suggestion.finished_at, suggestion.cancelled = timezone.now(), cancelled
    suggestion.save(update_fields=["finished_at", "cancelled"])
