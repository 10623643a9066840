"""Two to six candidates side by side. The selection is in the address: ?c=ID&c=ID."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.access import coordinator_view
from allocation.domain.comparing import measures
from allocation.domain.comparing.allocations import Allocation, read_allocations
from allocation.domain.comparing.differences import (
    load_contrast,
    moves,
    size_contrast,
    teams_by_project,
)
from allocation.domain.comparing.shortlist import MOST_COMPARED
from allocation.domain.comparing.verdicts import rule_in_words, verdict_among
from allocation.domain.deciding.basis import Basis
from allocation.models import Round
from allocation.names import Search
from allocation.views.deciding import charts
from allocation.views.deciding.query import as_id

MOVES_SHOWN = 25
# Of projects, loads and moves, the comparison opens on this many that differ most.
PROMINENT = 5
# Names in each candidate's column of one page.
NAMES_SHOWN = 150

Context = dict[str, Any]
Builder = Callable[[HttpRequest, list[Allocation]], Context]


def _comparison(template: str) -> Callable[[Builder], Callable[..., HttpResponse]]:
    """Loads the selection for a page, which then only says what to show of it."""

    def decorate(build: Builder) -> Callable[..., HttpResponse]:
        @wraps(build)
        def view(request: HttpRequest, round: Round) -> HttpResponse:
            ids = list(dict.fromkeys(map(as_id, request.GET.getlist("c"))))
            if not 2 <= len(ids) <= MOST_COMPARED:
                messages.info(request, _("Tick two to six candidates to compare them."))
                return redirect("decide", round.pk)
            allocations = read_allocations(round, ids)
            if len(allocations) < len(ids):
                raise Http404
            context = {
                "round": round,
                "allocations": allocations,
                "selection": urlencode({"c": ids}, doseq=True),
            }
            return render(request, template, context | build(request, allocations))

        return view

    return decorate


def _pair(request: HttpRequest, allocations: list[Allocation]) -> Context:
    """?a= is the candidate that the others are held against, and ?b= the one moved to."""

    def named(key: str, among: list[Allocation]) -> Allocation:
        return next((a for a in among if str(a.candidate.pk) == request.GET.get(key)), among[0])

    first = named("a", allocations)
    second = named("b", [other for other in allocations if other is not first])
    return {"first": first, "second": second, "moves": moves(first, second)}


def _teams(request: HttpRequest, allocations: list[Allocation]) -> Context:
    rows = teams_by_project(allocations)
    largest = max([1, *(team.size for _project, teams in rows for team in teams if team)])
    page = Paginator(rows, max(1, NAMES_SHOWN // largest)).get_page(request.GET.get("page"))
    reference = {
        key: {student.id for student in team.students} for key, team in allocations[0].teams.items()
    }
    shown = [(project, teams, reference.get(project.id, set())) for project, teams in page]
    return {"page": page, "team_rows": shown}


@require_safe
@coordinator_view
@_comparison("coordinator/deciding/compare.html")
def compare(request: HttpRequest, allocations: list[Allocation]) -> Context:
    pair = _pair(request, allocations)
    first, basis = pair["first"], Basis.richest(allocation.basis for allocation in allocations)
    entries = [allocation.entry for allocation in allocations]
    alike = all(other.answers == allocations[0].answers for other in allocations[1:])
    groups = measures.table([entry.figures for entry in entries], basis)
    return {
        **pair,
        **_teams(request, allocations),
        "verdict": verdict_among(entries, alike=alike),
        "rule": rule_in_words(entries),
        "stale": [entry.candidate for entry in entries if entry.out_of_date],
        "move_rows": pair["moves"].largest_first[:MOVES_SHOWN],
        "prominent": PROMINENT,
        "balances": [
            (other, measures.balance(other.entry.figures, first.entry.figures))
            for other in allocations
            if other is not first
        ],
        "groups": groups,
        "measures_differ": any(row.differs for _title, rows in groups for row in rows),
        "tactics_differ": len({allocation.strategy_proof for allocation in allocations}) > 1,
        "sizes": size_contrast(allocations, PROMINENT),
        "any_missed": any(team.missed for a in allocations for team in a.teams.values()),
        "loads": load_contrast(allocations, PROMINENT),
        "has_types": any(any(allocation.original.types) for allocation in allocations),
        "unlike_counts": len({sum(a.candidate.metrics["rank_profile"]) for a in allocations}) > 1,
        "unlike_answers": not alike,
        "bars": charts.rank_bars(allocations),
        "plot": charts.trade_off(allocations, request.GET.get("x", "")),
    }


@require_safe
@coordinator_view
@_comparison("coordinator/deciding/compare_moves.html")
def compare_moves(request: HttpRequest, allocations: list[Allocation]) -> Context:
    pair, search = _pair(request, allocations), request.GET.get("q", "").strip()
    wanted = Search(search)
    rows = [move for move in pair["moves"].rows if wanted.finds(move.student.label)]
    page = Paginator(rows, 2 * MOVES_SHOWN).get_page(request.GET.get("page"))
    return pair | {"page": page, "move_rows": page, "search": search}


@require_safe
@coordinator_view
@_comparison("coordinator/deciding/compare_teams.html")
def compare_teams(request: HttpRequest, allocations: list[Allocation]) -> Context:
    return _teams(request, allocations)
