"""One candidate: its teams, who is left out, who could complain, and how it was made."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.access import coordinator_view
from allocation.domain.collecting import own_sheets
from allocation.domain.comparing import archive, complaints, measures
from allocation.domain.comparing.allocations import Allocation, read_allocations
from allocation.domain.comparing.shortlist import successor
from allocation.domain.deciding.run_facts import run_facts
from allocation.domain.deciding.run_status import goals
from allocation.models import Round
from allocation.names import Search
from allocation.views.deciding import charts
from allocation.views.downloads import download
from solver import Student

ROWS = 50
NAMES_SHOWN = 240

Context = dict[str, Any]
Builder = Callable[[HttpRequest, Allocation, Search], Context]


def _section(name: str) -> Callable[[Builder], Callable[..., HttpResponse]]:
    """Loads the candidate and the search for a section, which then only says what to show."""

    def decorate(build: Builder) -> Callable[..., HttpResponse]:
        @wraps(build)
        def view(request: HttpRequest, round: Round, candidate_id: int) -> HttpResponse:
            candidate = get_object_or_404(round.candidates.only("round"), pk=candidate_id)
            (allocation,) = read_allocations(round, [candidate.pk])
            if name == "envy" and not allocation.basis.has_priorities:
                return redirect("candidate", round.pk, candidate.pk)
            search = request.GET.get("q", "").strip()
            context = {
                "round": round,
                "allocation": allocation,
                "candidate": allocation.candidate,
                "successor": successor(round, candidate),
                "section": name,
                "search": search,
                "own_sheet": own_sheets.file_name_of(round),
                **build(request, allocation, Search(search)),
            }
            return render(request, f"coordinator/deciding/candidate_{name}.html", context)

        return view

    return decorate


def _page(request: HttpRequest, rows: Any, size: int = ROWS) -> Any:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def _matches(student: Student, search: Search) -> bool:
    return search.finds(student.label, student.id)


@require_safe
@coordinator_view
@_section("teams")
def teams(request: HttpRequest, allocation: Allocation, search: Search) -> Context:
    found = [
        team
        for team in allocation.teams.values()
        if search.finds(team.project.label)
        or any(_matches(student, search) for student in team.students)
    ]
    largest = max([1, *(team.size for team in found)])
    return {
        "page": _page(request, found, max(1, NAMES_SHOWN // largest)),
        "bars": charts.rank_bars([allocation]),
    }


@require_safe
@coordinator_view
@_section("unplaced")
def unplaced(request: HttpRequest, allocation: Allocation, search: Search) -> Context:
    page = _page(request, [s for s in allocation.unplaced if _matches(s, search)], ROWS // 2)
    return {"page": page, "rows": [complaints.why_unplaced(allocation, s) for s in page]}


@require_safe
@coordinator_view
@_section("envy")
def envy(request: HttpRequest, allocation: Allocation, search: Search) -> Context:
    pairs = complaints.Envies(complaints.blockings(allocation, search))
    return {
        "page": _page(request, pairs),
        "measure": measures.MEASURES["envy_pairs"].worded(allocation.basis),
        "has_types": any(allocation.original.types),
    }


@require_safe
@coordinator_view
@_section("blocking")
def blocking(request: HttpRequest, allocation: Allocation, search: Search) -> Context:
    pairs = complaints.blockings(allocation, search)
    # Where all students are equal, every blocking pair is a wish for a free seat.
    key = "blocking_pairs" if allocation.basis.has_priorities else "open_slot_blockings"
    return {
        "page": _page(request, pairs),
        "measure": measures.MEASURES[key].worded(allocation.basis),
    }


@require_safe
@coordinator_view
@_section("why")
def why_not(request: HttpRequest, allocation: Allocation, search: Search) -> Context:
    instance, place = allocation.instance, allocation.seating.place
    projects = instance.project_by_id
    if "student" not in request.GET:
        page = _page(request, [s for s in allocation.students if _matches(s, search)])
        rows = [(allocation.member(s), projects.get(place[s.id] or "")) for s in page]
        return {"page": page, "rows": rows}
    student, asked = instance.student_by_id.get(request.GET["student"]), request.GET.get("project")
    if student is None or (asked and asked not in projects):
        raise Http404
    explainer = allocation.explainer
    reasons = [explainer.why_not(student.id, asked)] if asked else explainer.preferred(student.id)
    return {
        "student": student,
        "own": projects.get(place[student.id] or ""),
        "member": allocation.member(student),
        "asked": asked,
        "reasons": [(projects[r.project], student.rank(r.project), r) for r in reasons],
    }


@require_safe
@coordinator_view
@_section("record")
def record(request: HttpRequest, allocation: Allocation, search: Search) -> Context:
    candidate = allocation.candidate
    return {
        "facts": run_facts(candidate, allocation.names),
        "goals": goals(candidate.run, candidate) if candidate.run else [],
        "groups": measures.table([allocation.entry.figures], allocation.basis),
        "check_command": archive.CHECK,
        "solve_command": archive.SOLVE,
    }


@require_safe
@coordinator_view
def files(request: HttpRequest, round: Round, candidate_id: int) -> FileResponse:
    candidate = get_object_or_404(round.candidates, pk=candidate_id)
    name = _("%(round)s - candidate %(number)d") % {"round": round.name, "number": candidate.number}
    return download(archive.candidate_archive(candidate), f"{name}.zip", "application/zip")
