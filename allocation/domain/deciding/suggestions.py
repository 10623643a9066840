"""Suggesting candidates: runs on one frozen instance, within one time limit."""

from dataclasses import replace

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.celery_app import SOLVE_QUEUE
from allocation.domain import audit
from allocation.domain.deciding.attempts import seconds_left
from allocation.domain.deciding.freezing import DEFAULT_RULES
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import freeze_for_runs, start_run
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.deciding.suggestion_plan import Plan
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.models import Coordinator, FrozenInstance, Round, Run, Suggestion, Worker
from allocation.models.runs import SUGGESTION_SECONDS
from solver import Settings

LABELS = {
    Run.TRADE_OFF: gettext_lazy("The trade-off"),
    Run.HELP: gettext_lazy("What would help most"),
}


@transaction.atomic
def suggest_candidates(
    round: Round,
    by: Coordinator | None,
    rules: MissingAnswers = DEFAULT_RULES,
    time_limit: int = SUGGESTION_SECONDS,
) -> Suggestion:
    """Queue the first runs; the workers take it from there."""
    frozen = freeze_for_runs(round, rules)
    _refuse_a_second(round)
    suggestion = round.suggestions.create(time_limit=time_limit)
    audit.record(round, by, "suggestion.started", _("Asked for suggested candidates."))
    _continue(suggestion, frozen, by)
    return suggestion


@transaction.atomic
def keep_improving(round: Round, by: Coordinator, seconds: int = SUGGESTION_SECONDS) -> None:
    """Let the round's latest suggestion go on for so long, from what it knows."""
    round = lock_for_change(round)
    _refuse_a_second(round)
    suggestion = round.suggestions.order_by("pk").last()
    if suggestion is None or (first := suggestion.runs.first()) is None:
        raise Refused(_("No candidates have been suggested yet."))
    if first.frozen.redacted_at or Staleness(round).is_out_of_date(first.frozen):
        raise Refused(_("The round has changed since then. Suggest candidates again."))
    if not Plan(Snapshot.of(first.frozen), suggestion).is_unfinished:
        raise Refused(_("More time would change nothing: every result is proven."))
    suggestion.time_limit += seconds - int(seconds_left(suggestion))
    suggestion.resumed_at, suggestion.finished_at = timezone.now(), None
    suggestion.cancelled = False
    suggestion.save()
    audit.record(round, by, "suggestion.resumed", _("Gave the suggestions more time."))
    _continue(suggestion, first.frozen, by)


@transaction.atomic
def stop_suggesting(round: Round, by: Coordinator) -> None:
    """Start no more runs, and let those under way keep their best."""
    lock_round(round)
    suggestion = round.suggestions.filter(finished_at=None).first()
    if suggestion is None:
        raise Refused(_("The suggestions had already ended."))
    waiting = suggestion.runs.filter(status=Run.Status.QUEUED)
    waiting.update(status=Run.Status.CANCELLED, finished_at=timezone.now())
    suggestion.runs.filter(status=Run.Status.RUNNING).update(stop_requested=True)
    _finish(suggestion, cancelled=True)
    audit.record(round, by, "suggestion.stopped", _("Ended the suggestions."))


def advance(suggestion: Suggestion) -> None:
    """Queue the next runs, or finish. Call under the round's lock."""
    first = suggestion.runs.first()
    if first is None or suggestion.round.is_archived:
        _finish(suggestion, cancelled=True)
    else:
        _continue(suggestion, first.frozen, first.started_by)


def _refuse_a_second(round: Round) -> None:
    if round.suggestions.filter(finished_at=None).exists():
        raise Refused(_("Candidates are being suggested already. They appear here as they come."))


def _continue(suggestion: Suggestion, frozen: FrozenInstance, by: Coordinator | None) -> None:
    """Only one run for each worker is queued, so each is chosen as late as it can be."""
    workers = max(1, Worker.alive().filter(queue=SOLVE_QUEUE).count())
    plan = Plan(Snapshot.of(frozen), suggestion)
    planned = plan.next_runs(workers)
    for each in planned:
        # A copy, a correction or a download has to get as far without the others' help.
        settings = replace(each.settings, time_limit=max(Settings.time_limit, 2 * each.seconds))
        label = str(LABELS.get(each.step, ""))
        start_run(frozen, settings, by, label, suggestion, each.step, time_slice=each.seconds)
    if not (planned or plan.active):
        _finish(suggestion, cancelled=False)


def _finish(suggestion: Suggestion, *, cancelled: bool) -> None:
    suggestion.finished_at, suggestion.cancelled = timezone.now(), cancelled
    suggestion.save(update_fields=["finished_at", "cancelled"])
