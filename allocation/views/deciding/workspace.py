"""The Decide tab: suggestions, the runs under way and the list of candidates."""

import math
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe
from django_htmx.http import retarget

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.deciding.attempts import seconds_left
from allocation.domain.deciding.run_status import live, solver_is_alive
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.deciding.unanswered import unanswered
from allocation.domain.errors import Refused
from allocation.forms.deciding.missing_answers import SuggestionForm
from allocation.models import Round, Run, Suggestion
from allocation.names import Search, ordered
from allocation.views.deciding.shortlist import shortlist_context
from allocation.views.deciding.suggestions import suggestion_context

LATEST_RUNS = 5


@require_http_methods(["GET", "HEAD", "POST"])
@coordinator_view
def decide(request: HttpRequest, round: Round) -> HttpResponse:
    form = SuggestionForm(request.POST if request.method == "POST" else None, round=round)
    if form.is_valid():
        try:
            by = signed_in_coordinator(request)
            suggest_candidates(round, by, form.rules(), form.cleaned_data["time_limit"])
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect("decide", round.pk)
    context = _activity(round)
    context |= _workspace(round, form, context["suggestion"])
    return render(request, "coordinator/deciding/decide.html", context)


@require_safe
@coordinator_view
def activity(request: HttpRequest, round: Round) -> HttpResponse:
    """Polled while runs are active. The costly rest is sent only when one has come or gone."""
    context = _activity(round)
    if request.GET.get("seen") == context["state"]:
        return render(request, "coordinator/deciding/activity.html", context)
    context |= _workspace(round, SuggestionForm(round=round), context["suggestion"])
    return retarget(render(request, "coordinator/deciding/workspace.html", context), "#workspace")


def _activity(round: Round) -> dict[str, Any]:
    # Counted first: a run that ends after this is noticed by the next poll.
    ended = round.runs.exclude(status__in=Run.ACTIVE).count()
    suggestion = round.suggestions.order_by("pk").last()
    suggesting = suggestion is not None and suggestion.finished_at is None
    active = live(round.runs.filter(status__in=Run.ACTIVE))
    left = math.ceil(seconds_left(suggestion)) if suggestion and suggesting else 0
    suggested = [each for each in active if suggesting and each.run.suggestion_id]
    return {
        "round": round,
        "active": active,
        "suggested": suggested,
        "others": [each for each in active if each not in suggested],
        "seconds_used": suggestion.time_limit - left if suggestion else 0,
        "minutes_left": left // 60,
        "seconds_left": left % 60,
        "suggestion": suggestion,
        "suggesting": suggesting,
        "solver_is_alive": solver_is_alive(),
        "state": f"{ended}-{len(active)}-{int(suggesting)}",
    }


def _workspace(round: Round, form: SuggestionForm, suggestion: Suggestion | None) -> dict[str, Any]:
    staleness = Staleness(round)
    listed, snapshot = shortlist_context(round, staleness), staleness.snapshot()
    shown_as = {twin.pk: entry.candidate for entry in listed["entries"] for twin in entry.twins}
    own = round.runs.filter(suggestion=None).exclude(status__in=Run.ACTIVE).order_by("-pk")
    own = own.select_related("candidate").defer(
        "settings", "candidate__assignment", "candidate__settings"
    )
    return {
        **listed,
        **suggestion_context(round, suggestion, staleness, shown_as),
        "form": form,
        "unanswered": unanswered(round, snapshot),
        "ready": bool(snapshot.data["students"] and snapshot.data["projects"]),
        "basis": snapshot.basis,
        "own_runs": list(own[:LATEST_RUNS]),
    }


@require_safe
@coordinator_view
def missing_answers(request: HttpRequest, round: Round) -> HttpResponse:
    missing = unanswered(round)
    rows = [(name, _("Ranking")) for name in missing.unranked]
    what = _("Ranking in the second round (their earlier one counts)")
    rows += [(name, what) for name in missing.not_ranked_again]
    rows = ordered(rows, lambda row: row[0])
    for row in missing.unscored:
        what = _("Score from %s") % row.project
        rows += [(name, what) for name in row.students]
    rows += [(name, _("Merit")) for name in missing.no_merit]
    for attribute, names in missing.attributes.items():
        what = _("Answer about %s") % attribute
        rows += [(name, what) for name in names]
    search, any_missing = request.GET.get("q", "").strip(), bool(rows)
    if wanted := Search(search):
        rows = [row for row in rows if wanted.finds(*row)]
    page = Paginator(rows, 100).get_page(request.GET.get("page"))
    context = {"round": round, "any_missing": any_missing, "page": page, "search": search}
    return render(request, "coordinator/deciding/unanswered.html", context)
