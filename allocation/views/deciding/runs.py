"""Following a run, ending it early, and acting on its diagnosis."""

from collections.abc import Callable

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import retarget

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.deciding.run_facts import run_facts
from allocation.domain.deciding.run_status import goals, live, optimality, solver_is_alive
from allocation.domain.deciding.runs import cancel_run, start_repair, stop_run
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.deciding.unanswered import unanswered
from allocation.domain.errors import Refused
from allocation.domain.publishing.follow_ups import FOLLOW_UPS
from allocation.models import Coordinator, Round, Run
from solver import Settings


@require_safe
@coordinator_view
def runs(request: HttpRequest, round: Round) -> HttpResponse:
    listed = round.runs.select_related("candidate", "started_by").order_by("-pk")
    listed = listed.defer("settings", "candidate__assignment", "candidate__settings")
    page = Paginator(listed, 50).get_page(request.GET.get("page"))
    return render(request, "coordinator/deciding/runs.html", {"round": round, "page": page})


@require_safe
@coordinator_view
def run(request: HttpRequest, round: Round, run_id: int) -> HttpResponse:
    run = get_object_or_404(round.runs.select_related("candidate"), pk=run_id)
    context = {
        "round": round,
        "run": run,
        "active": live([run]) if run.is_active else [],
        "solver_is_alive": solver_is_alive(),
    }
    polled = request.headers.get("HX-Request")
    if polled and run.is_active:
        return render(request, "coordinator/deciding/run_live.html", context)
    staleness, candidate = Staleness(round), getattr(run, "candidate", None)
    repairs = run.result.get("repairs", [])
    details = {
        "candidate": candidate,
        "optimality": optimality(candidate) if candidate else "",
        "goals": goals(run, candidate),
        "facts": run_facts(run, staleness.names),
        "changes": staleness.what_changed(run.frozen),
        "repairs": repairs,
        "has_priorities": Snapshot.of(run.frozen).has_priorities,
        "unanswered": unanswered(round, staleness.snapshot()) if repairs else None,
    }
    if polled:
        # In place: reloading the page would cancel a click on a link.
        body = render(request, "coordinator/deciding/run_body.html", context | details)
        return retarget(body, "#run")
    return render(request, "coordinator/deciding/run.html", context | details)


def repair_of(run: Run, position: str) -> Settings:
    repairs = {str(n): repair for n, repair in enumerate(run.result.get("repairs", []))}
    if position not in repairs:
        raise Http404
    return Settings.from_dict(repairs[position]["settings"])


@require_POST
@coordinator_view
def repair(request: HttpRequest, round: Round, run_id: int) -> HttpResponse:
    run = get_object_or_404(round.runs, pk=run_id)
    position = request.POST.get("repair", "")
    settings = repair_of(run, position)
    if Staleness(round).is_out_of_date(run.frozen):
        messages.warning(request, _("The round has changed since that run. Check these first."))
        return redirect(f"{reverse('run-new', args=[round.pk])}?run={run.pk}&repair={position}")
    # A repaired correction is still a correction, not a new choice of rule.
    step = run.step if run.step in FOLLOW_UPS else ""
    try:
        started = start_repair(run, settings, signed_in_coordinator(request), step)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("run", round.pk, run.pk)
    return redirect("run", round.pk, started.pk)


def _end(
    request: HttpRequest, round: Round, run_id: int, end: Callable[[Run, Coordinator], None]
) -> HttpResponse:
    run = get_object_or_404(round.runs, pk=run_id)
    try:
        end(run, signed_in_coordinator(request))
    except Refused as refusal:
        messages.error(request, str(refusal))
    if request.POST.get("from") == "decide":
        return redirect("decide", round.pk)
    return redirect("run", round.pk, run.pk)


@require_POST
@coordinator_view
def cancel(request: HttpRequest, round: Round, run_id: int) -> HttpResponse:
    return _end(request, round, run_id, cancel_run)


@require_POST
@coordinator_view
def stop(request: HttpRequest, round: Round, run_id: int) -> HttpResponse:
    return _end(request, round, run_id, stop_run)
