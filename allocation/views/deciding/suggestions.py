"""The latest suggestion on the Decide tab: its reasoning, its analyses, and what acts on them."""

from collections.abc import Callable, Mapping
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.comparing.fronts import fronts_of, no_trades
from allocation.domain.comparing.gains import gains_of
from allocation.domain.deciding.alternatives import by_fingerprint, take_alternative
from allocation.domain.deciding.analyses import subject_of
from allocation.domain.deciding.attempts import by_step, runs_of
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.run_status import assumed
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.deciding.suggestion_plan import Plan
from allocation.domain.deciding.suggestion_steps import QUESTIONS
from allocation.domain.deciding.suggestions import keep_improving, stop_suggesting
from allocation.domain.errors import Refused
from allocation.models import Candidate, Coordinator, Round, Run, Suggestion
from allocation.views.deciding.front_chart import front_chart
from allocation.views.deciding.query import as_id


def suggestion_context(
    round: Round,
    suggestion: Suggestion | None,
    staleness: Staleness,
    shown_as: Mapping[int, Candidate],
) -> dict[str, Any]:
    """`shown_as` gives the candidate that stands for each of its twins."""
    if suggestion is None or (first := suggestion.runs.first()) is None:
        return {}
    frozen = round.frozen_instances.defer("text", "notes").get(pk=first.frozen_id)
    runs = runs_of(suggestion)
    steps = [
        (QUESTIONS.get(step.question), tried.telling_run, shown_as.get(best.pk) if best else None)
        for step, tried in by_step(runs or [first]).items()
        for best in [tried.candidate]
    ]
    if staleness.is_out_of_date(frozen):
        return {"steps": steps, "steps_are_stale": True}
    snapshot = staleness.snapshot(MissingAnswers(**frozen.missing_answers))
    can_improve = suggestion.finished_at and Plan(snapshot, suggestion).is_unfinished
    return {"steps": steps, "can_improve": can_improve} | _analyses(round, snapshot)


def _analyses(round: Round, snapshot: Snapshot) -> dict[str, Any]:
    """The latest of each kind that has found something on these answers."""
    found = round.runs.filter(frozen__digest=snapshot.digest, alternatives__isnull=False)
    context: dict[str, Any] = {"assumed": assumed(snapshot.assumptions)}
    if run := found.filter(step=Run.TRADE_OFF).last():
        fronts = fronts_of(run, by_fingerprint(round))
        context["charts"] = [front_chart(front) for front in fronts if not front.is_flat]
        context["no_trades"] = no_trades(fronts)
    if run := found.filter(step=Run.HELP).last():
        context["helped"] = subject = subject_of(run)
        context["gains"] = list(gains_of(run, subject))
    return context


@require_POST
@coordinator_view
def take(request: HttpRequest, round: Round) -> HttpResponse:
    try:
        pk = as_id(request.POST.get("alternative", "0"))
        taken = take_alternative(round, pk, signed_in_coordinator(request))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("decide", round.pk)
    return redirect("run" if isinstance(taken, Run) else "candidate", round.pk, taken.pk)


def _act(
    request: HttpRequest, round: Round, action: Callable[[Round, Coordinator], None]
) -> HttpResponse:
    try:
        action(round, signed_in_coordinator(request))
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("decide", round.pk)


@require_POST
@coordinator_view
def improve(request: HttpRequest, round: Round) -> HttpResponse:
    return _act(request, round, keep_improving)


@require_POST
@coordinator_view
def stop(request: HttpRequest, round: Round) -> HttpResponse:
    return _act(request, round, stop_suggesting)
