"""The Quotas tab."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.setup.census import Census
from allocation.domain.setup.quotas import delete_quota, quota_sentence, save_quota
from allocation.domain.setup.seat_findings import quota_findings
from allocation.forms.setup_contents import QuotaForm
from allocation.models import Round
from allocation.views.setup.outcomes import (
    PAGE_SIZE,
    announce_change,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)


@require_safe
@coordinator_view
def index(request: HttpRequest, round: Round) -> HttpResponse:
    census = Census.of(round)
    page = Paginator(census.quotas, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "round": round,
        "census": census,
        "page": page,
        "quotas": [(quota, quota_sentence(quota)) for quota in page],
        "findings": list(quota_findings(census)),
    }
    return render(request, "coordinator/setup/quotas.html", context)


@form_page
@editing_view
def edit(request: HttpRequest, round: Round, quota_id: int | None = None) -> HttpResponse:
    quota = None if quota_id is None else get_object_or_404(round.quotas, pk=quota_id)
    form = QuotaForm(posted(request), round, quota)
    if form.is_valid():
        projects, by = list(form.cleaned_data["projects"]), signed_in_coordinator(request)
        with refusals_on(form):
            saved = save_quota(round, form.quota_values(), projects, by, quota, form.where.chosen())
            announce_change(request, round, _("Saved: %s") % quota_sentence(saved))
            return redirect("quotas", round.pk)
    context = {"round": round, "form": form, "quota": quota}
    return render(request, "coordinator/setup/quota_form.html", context)


@require_POST
@coordinator_view
def delete(request: HttpRequest, round: Round, quota_id: int) -> HttpResponse:
    quota = get_object_or_404(round.quotas, pk=quota_id)
    sentence = quota_sentence(quota)
    with refusals_as_message(request):
        delete_quota(quota, signed_in_coordinator(request))
        announce_change(request, round, _("Deleted: %s") % sentence)
    return redirect("quotas", round.pk)
