"""A round's Overview tab, and its moves between phases."""

from functools import partial
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import archive_view, coordinator_view, signed_in_coordinator
from allocation.domain.collecting import deadlines
from allocation.domain.imports import uploads
from allocation.domain.setup import checklist, dashboard, phases
from allocation.domain.setup.census import Census
from allocation.domain.setup.demand import demand
from allocation.domain.setup.findings import Severity
from allocation.domain.setup.readiness import check_readiness
from allocation.forms.spreadsheets import StartForm
from allocation.models import Round, SecondRound
from allocation.views.mail.offers import offering_deadlines
from allocation.views.setup.outcomes import refusals_as_message

Phase = Round.Phase


@require_safe
@coordinator_view
def overview(request: HttpRequest, round: Round) -> HttpResponse:
    census = Census.of(round)
    findings = [] if round.is_archived else check_readiness(round, census)
    context: dict[str, Any] = {
        "round": round,
        "census": census,
        "phases": Phase.choices[:-1],
        "findings": findings,
        "has_problems": any(finding.severity == Severity.PROBLEM for finding in findings),
    }
    steps = []
    if round.phase == Phase.SETUP:
        steps = checklist.setup_steps(round, census, findings)
        context["start_form"] = StartForm() if round.is_blank() else None
        context["waiting"] = uploads.waiting(round)[:1] if context["start_form"] else []
        context["invites_at_once"] = _invites_on_opening(round)
    else:
        turnout = dashboard.turnout(round)
        scoring = dashboard.scoring_by_company(round, census.projects)
        wanted = demand(census)
        context |= {
            "turnout": turnout,
            "scoring": scoring,
            "demand": wanted,
            "most_first_choices": max((row.first_choices for row in wanted), default=0) or 1,
            "ranking_over": deadlines.lists_are_in(round),
            "scoring_over": dashboard.scoring_is_over(round),
            "answers_missing": turnout.outstanding or any(row.left for row in scoring),
            "has_second_round": SecondRound.in_force(round.pk) is not None,
        }
        if round.phase == Phase.COLLECTING:
            steps = checklist.collecting_steps(round, turnout, scoring)
        elif round.phase == Phase.DECIDING:
            steps = checklist.deciding_steps(round)
        elif round.phase == Phase.PUBLISHED:
            steps = checklist.published_steps(round)
    context |= {"steps": steps, "next": checklist.next_step(steps)}
    return render(request, "coordinator/setup/overview.html", context)


def _invites_on_opening(round: Round) -> bool:
    """With short lists, companies are invited without a click once the ranking deadline is past."""
    closed = round.ranking_deadline is not None and round.ranking_deadline <= timezone.now()
    return settings.MAIL_CONFIGURED and closed and round.has_scores and not round.rank_all


@require_POST
@archive_view
def move(request: HttpRequest, round: Round) -> HttpResponse:
    moves: dict[str, tuple[Any, str]] = {
        "open": (
            partial(phases.open_round, despite_problems="anyway" in request.POST),
            _("The round is open. Invite those who have yet to answer."),
        ),
        "set-up": (phases.return_to_setup, _("The round is back in set-up. Answers are kept.")),
        "close-ranking": (phases.close_ranking, _("Ranking is closed.")),
        "decide": (phases.start_deciding, _("The round is closed for answers.")),
        "collect": (
            phases.resume_collecting,
            _("The round takes answers again, until its deadlines. Move those if they are past."),
        ),
        "archive": (phases.archive_round, _("The round is archived.")),
        "reopen": (phases.reopen_round, _("The round can be changed again.")),
    }
    if (name := request.POST.get("move", "")) not in moves:
        raise Http404
    change, done = moves[name]
    with refusals_as_message(request), offering_deadlines(request, round):
        change(round, signed_in_coordinator(request))
        messages.success(request, done)
    return redirect("round", round.pk)
