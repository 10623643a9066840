"""The coordinator's list of groups and separations, and the page that edits one."""

from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.grouping import arranging
from allocation.domain.grouping.overview import Entry, entries_of
from allocation.forms.groups import Found, StudentListForm
from allocation.models import Group, Round, Separation, Student
from allocation.names import Search, ordered
from allocation.views.setup.outcomes import (
    announce_change,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)
from solver.model.limits import MAX_APART, MAX_TOGETHER

PAGE_SIZE = 25
FILTERS: dict[str, Callable[[Entry], bool]] = {
    "groups": lambda entry: entry.is_group,
    "separations": lambda entry: not entry.is_group,
    "trouble": lambda entry: entry.in_trouble,
}


@coordinator_view
@require_safe
def groups(request: HttpRequest, round: Round) -> HttpResponse:
    entries, clashes = entries_of(round)
    search, show = Search(request.GET.get("q", "")), request.GET.get("show", "")
    found = [entry for entry in filter(FILTERS.get(show), entries) if entry.matches(search)]
    context = {
        "round": round,
        "counts": {name: sum(map(wanted, entries)) for name, wanted in FILTERS.items()},
        "clashes": clashes[:-1],
        "advice": clashes[-1:],
        "show": show,
        "page": Paginator(found, PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "coordinator/groups/list.html", context)


@editing_view
@form_page
def edit_group(request: HttpRequest, round: Round, group_id: int | None = None) -> HttpResponse:
    group = None if group_id is None else get_object_or_404(round.groups, pk=group_id)
    members = group.members.all() if group else ()
    page = {"is_group": True, "most": MAX_TOGETHER}
    return _edit(request, round, group, members, arranging.save_group, page)


@editing_view
@form_page
def edit_separation(
    request: HttpRequest, round: Round, separation_id: int | None = None
) -> HttpResponse:
    row = None if separation_id is None else get_object_or_404(round.separations, pk=separation_id)
    students = row.students.all() if row else ()
    return _edit(request, round, row, students, arranging.save_separation, {"most": MAX_APART})


def _edit(
    request: HttpRequest,
    round: Round,
    row: Group | Separation | None,
    saved: Iterable[Student],
    save: Callable[..., bool],
    page: dict[str, Any],
) -> HttpResponse:
    form = StudentListForm(round, saved, row.reason if row else "", posted(request))
    query, found = request.POST.get("q", ""), Found()
    if "find" in request.POST:
        found = form.find(query)
    elif form.is_valid():
        with refusals_on(form):
            chosen, reason = form.cleaned_data["students"], form.cleaned_data["reason"]
            moved = save(round, row, chosen, reason, signed_in_coordinator(request))
            text = _("The group is saved.") if "is_group" in page else _("The separation is saved.")
            if moved:
                announce_change(request, round, text)
            else:
                messages.success(request, text)
            return redirect("groups", round.pk)
    ticked = ordered({*form.ticked(), *found.named})
    context = page | {
        "round": round,
        "row": row,
        "form": form,
        "ticked": ticked,
        "query": query if "find" in request.POST else "",
        "found": found,
        "matches": [student for student in found.matches if student not in ticked],
    }
    return render(request, "coordinator/groups/edit.html", context)


@coordinator_view
@require_POST
def dissolve_group(request: HttpRequest, round: Round, group_id: int) -> HttpResponse:
    group = get_object_or_404(round.groups, pk=group_id)
    with refusals_as_message(request):
        arranging.dissolve_group(group, signed_in_coordinator(request))
        announce_change(request, round, _("The group is dissolved."))
    return redirect("groups", round.pk)


@coordinator_view
@require_POST
def dissolve_separation(request: HttpRequest, round: Round, separation_id: int) -> HttpResponse:
    separation = get_object_or_404(round.separations, pk=separation_id)
    with refusals_as_message(request):
        arranging.dissolve_separation(separation, signed_in_coordinator(request))
        announce_change(request, round, _("These students may share a project again."))
    return redirect("groups", round.pk)
