"""The Publish tab: what is published, and what to do next."""

from collections import Counter
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import retarget

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.deciding.contradictions import contradictions
from allocation.domain.deciding.run_status import optimality, solver_is_alive
from allocation.domain.deciding.snapshots import HELD_SEATS, OVERRIDES
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.deciding.unanswered import unanswered
from allocation.domain.errors import Refused
from allocation.domain.publishing import corrections, letters
from allocation.domain.publishing.later_changes import drift_since, outcomes
from allocation.domain.publishing.second_rounds import waiting_students
from allocation.domain.publishing.teams import seated
from allocation.domain.publishing.vacancies import free_seats, has_limits, vacancies
from allocation.forms.deciding import MissingAnswersForm
from allocation.models import Publication, Round, Run, SecondRound
from allocation.views.setup.outcomes import refusals_as_message

LATEST_CANDIDATES = 8


@require_safe
@coordinator_view
def publications(request: HttpRequest, round: Round) -> HttpResponse:
    publication = Publication.in_force(round.pk)
    context: dict[str, Any] = {"round": round, "publication": publication}
    if publication and publication.follow_ups.filter(status__in=Run.ACTIVE).exists():
        context |= {"solving": True, "solver_is_alive": solver_is_alive()}
    polled = request.headers.get("HX-Request")
    if polled and publication and "solving" in context:
        context["outcomes"] = outcomes(publication)
        return render(request, "coordinator/publishing/outcomes.html", context)

    history = round.publications.select_related("candidate", "published_by")
    context["history"] = history.defer("candidate__assignment", "candidate__settings").reverse()
    context |= _published(round, publication) if publication else _unpublished(round)
    if polled:
        # In place: reloading the page would cancel a click on a link.
        body = render(request, "coordinator/publishing/publications_body.html", context)
        return retarget(body, "#publications")
    return render(request, "coordinator/publishing/publications.html", context)


def _unpublished(round: Round) -> dict[str, Any]:
    candidates = round.candidates.select_related("run", "frozen").defer(
        "assignment", "frozen__text", "frozen__notes", "run__settings"
    )
    staleness = Staleness(round)
    rows = [
        (candidate, optimality(candidate), staleness.is_out_of_date(candidate.frozen))
        for candidate in candidates.reverse()[:LATEST_CANDIDATES]
    ]
    return {"candidates": rows, "candidate_count": candidates.count()}


def _published(round: Round, publication: Publication) -> dict[str, Any]:
    second, staleness = SecondRound.under_way(round.pk), Staleness(round)
    mails = round.mails.filter(kind=letters.RESULT, created_at__gte=publication.published_at)
    vacant = vacancies(publication)
    context: dict[str, Any] = {
        "placed": seated(publication).count(),
        "waiting": waiting_students(publication).count(),
        "free_seats": free_seats(vacant),
        "has_limits": has_limits(round),
        "last_resorts": seated(publication).filter(last_resort=True).count(),
        "has_vacancies": bool(vacant),
        "closed": [vacancy.project for vacancy in vacant if vacancy.closed],
        "mails": dict(Counter(mails.values_list("status", flat=True))),
        "drift": drift_since(publication),
        "second": second,
    }
    if round.phase == Round.Phase.ARCHIVED or (second and second.closed_at is None):
        return context
    frozen, tried = publication.candidate.frozen, outcomes(publication)
    context["outcomes"] = tried
    context["comparable"] = any(outcome.candidate for outcome in tried)
    since = round.candidates.filter(run=None, created_at__gt=publication.published_at)
    context["by_hand"] = since.only("number", "round").last()
    context["tried_is_stale"] = bool(tried) and staleness.is_out_of_date(tried[0].run.frozen)
    if tried and not context["tried_is_stale"]:
        assumed = staleness.snapshot().assumptions
        context |= {"has_overrides": OVERRIDES in assumed, "holds_seats": HELD_SEATS in assumed}
    if not (second or context["drift"]):
        context["changes"] = staleness.what_changed(frozen)
    if second or tried or context["drift"] or context["changes"]:
        context["form"] = MissingAnswersForm(initial=frozen.missing_answers)
        context["no_run"] = " ".join(contradictions(staleness.snapshot(), round))
        context["unanswered"] = unanswered(round, staleness.snapshot(), second)
    return context


@require_POST
@coordinator_view
def solve_again(request: HttpRequest, round: Round) -> HttpResponse:
    form = MissingAnswersForm(request.POST)
    with refusals_as_message(request):
        if not form.is_valid():
            raise Refused(_("Choose a rule for each kind of missing answer."))
        corrections.solve_again(round, form.rules(), signed_in_coordinator(request))
    return redirect("publications", round.pk)
