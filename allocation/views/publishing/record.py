"""The Record tab: the audit trail."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from allocation.access import coordinator_view
from allocation.forms.record import PEOPLE, RecordFilter
from allocation.models import Contact, Round, Student
from allocation.views.deciding.query import as_id


@require_safe
@coordinator_view
def record(request: HttpRequest, round: Round) -> HttpResponse:
    person: Student | Contact | None = None
    role = next((role for role in ("student", "contact") if request.GET.get(role)), None)
    if role == "student":
        person = get_object_or_404(round.students, pk=as_id(request.GET[role]))
    elif role:
        person = get_object_or_404(Contact, company__round=round, pk=as_id(request.GET[role]))
    form = RecordFilter(round, request.GET)
    entries = form.entries(round, person).select_related(*PEOPLE)
    page = Paginator(entries, 50).get_page(request.GET.get("page"))
    context = {"round": round, "form": form, "page": page, "person": person, "role": role}
    return render(request, "coordinator/publishing/record.html", context)
