"""Pins and forbidden pairs."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.by_hand.conditions import why_no_run_can_start
from allocation.domain.by_hand.overrides import (
    PIN,
    add_override,
    pair_cautions,
    remove_override,
    with_group,
)
from allocation.domain.by_hand.place_cautions import cautions_for_mates
from allocation.domain.errors import Refused
from allocation.forms.publishing import OverrideForm
from allocation.models import Override, Round, Student
from allocation.views.publishing.finding import PAGE_SIZE, named, search_text, student_page
from allocation.views.setup.outcomes import form_page, posted, refusals_as_message


@form_page
@coordinator_view
def overrides(request: HttpRequest, round: Round) -> HttpResponse:
    if student := named(request, "student", round.students.all()):
        return _of_student(request, round, student)
    context = {"round": round, "search": search_text(request)}
    if "q" in request.GET:
        page = student_page(request, round.students.all())
        return render(request, "coordinator/publishing/find_student.html", context | {"page": page})
    rows = _listed(Override.objects.filter(project__round=round)).order_by("-pk")
    listed = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    more = {
        "page": listed,
        "no_run": why_no_run_can_start(round),
        "flags": cautions_for_mates(round),
    }
    return render(request, "coordinator/publishing/overrides.html", context | more)


def _listed(rows: QuerySet[Override]) -> QuerySet[Override]:
    """Each student's group has `present`: the members who take part."""
    present = Student.objects.filter(withdrawn_at=None).by_name()
    members = Prefetch("student__group__members", present, to_attr="present")
    return rows.select_related("student__group", "project", "created_by").prefetch_related(members)


def _of_student(request: HttpRequest, round: Round, student: Student) -> HttpResponse:
    form = OverrideForm(round, posted(request))
    accepted, cautions = request.POST.getlist("accept"), []
    if form.is_valid():
        project, kind, reason = (form.cleaned_data[name] for name in ("project", "kind", "reason"))
        try:
            add_override(student, project, kind, reason, signed_in_coordinator(request), accepted)
        except Refused as refusal:
            form.add_error(None, str(refusal))
            cautions = pair_cautions(student, project) if kind == PIN else []
        else:
            messages.success(request, _("Saved. It holds from the next run on."))
            return redirect("overrides", round.pk)
    group = with_group(student)
    context = {
        "round": round,
        "student": student,
        "mates": group[1:],
        "rows": _listed(Override.objects.filter(student__in=group)).order_by(
            "project__sort_key", "pk"
        ),
        "form": form,
        "cautions": cautions,
        "accepted": accepted,
    }
    return render(request, "coordinator/publishing/override_student.html", context)


@require_POST
@coordinator_view
def remove(request: HttpRequest, round: Round, override_id: int) -> HttpResponse:
    override = get_object_or_404(Override, project__round=round, pk=override_id)
    with refusals_as_message(request):
        remove_override(override, signed_in_coordinator(request))
        messages.success(request, _("Removed. Later runs no longer follow it."))
    return redirect("overrides", round.pk)
