"""The coordinator's pages of a call for projects."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Case, Count, When
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.exports.proposals import proposals_table
from allocation.domain.proposing import calls, invitations
from allocation.domain.proposing.proposers import undelivered_confirmations
from allocation.forms.proposing import CallForm, InvitationForm
from allocation.models import Call, Proposal, Round
from allocation.views.deciding.query import as_id
from allocation.views.mail.mailings import announce_sent
from allocation.views.mail.offers import offer_call_deadline
from allocation.views.setup.outcomes import (
    PAGE_SIZE,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)
from allocation.views.spreadsheets.exports import send_tables
from solver.formats.output import TooLarge


@require_safe
@coordinator_view
def overview(request: HttpRequest, round: Round) -> HttpResponse:
    if (call := calls.call_of(round)) is None:
        return redirect("call-details", round.pk)
    by_status = Case(*(When(status=s, then=n) for n, s in enumerate(Proposal.Status.values)))
    rows = call.proposals.select_related("proposer", "project__company")
    rows = rows.defer("description", "project__description").order_by(by_status, "sort_key", "pk")
    context = {
        "round": round,
        "call": call,
        "link": calls.shared_link(call),
        "can_mail": settings.MAIL_CONFIGURED,
        "undelivered": undelivered_confirmations(call),
        "can_invite": invitations.earlier_rounds(call, signed_in_coordinator(request)).exists(),
        "page": Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "coordinator/call/overview.html", context)


@form_page
@editing_view
def details(request: HttpRequest, round: Round) -> HttpResponse:
    call = calls.call_of(round)
    form = CallForm(posted(request), round, call)
    if form.is_valid():
        with refusals_on(form):
            if call:
                calls.change_call(call, form.cleaned_data, signed_in_coordinator(request))
                messages.success(request, _("Saved."))
                offer_call_deadline(request, call)
            else:
                calls.open_call(round, form.cleaned_data, signed_in_coordinator(request))
                messages.success(request, _("The call is open. Now share its link."))
            return redirect("call", round.pk)
    context = {"round": round, "call": call, "form": form, "can_mail": settings.MAIL_CONFIGURED}
    return render(request, "coordinator/call/details.html", context)


@require_POST
@coordinator_view
def close(request: HttpRequest, round: Round) -> HttpResponse:
    call = get_object_or_404(Call, round=round)
    with refusals_as_message(request):
        calls.close_call(call, signed_in_coordinator(request))
        messages.success(request, _("The call is closed. A later deadline opens it again."))
        offer_call_deadline(request, call)
    return redirect("call", round.pk)


@require_POST
@coordinator_view
def replace_link(request: HttpRequest, round: Round) -> HttpResponse:
    with refusals_as_message(request):
        calls.replace_link(get_object_or_404(Call, round=round), signed_in_coordinator(request))
        messages.success(request, _("The old link no longer works. Share the new one."))
    return redirect("call", round.pk)


@form_page
@editing_view
def invite(request: HttpRequest, round: Round) -> HttpResponse:
    """For the latest other round, or with ?from= for any."""
    call, by = get_object_or_404(Call, round=round), signed_in_coordinator(request)
    rounds = invitations.earlier_rounds(call, by)
    source = rounds.first()
    if asked := request.GET.get("from"):
        source = get_object_or_404(rounds, pk=as_id(asked))
    context: dict[str, Any] = {"round": round, "call": call, "rounds": rounds, "source": source}
    if source:
        form = context["form"] = InvitationForm(posted(request), call, source)
        if form.is_valid():
            with refusals_on(form):
                sent = invitations.invite(call, source, form.cleaned_data["contacts"], by)
                announce_sent(request, sent)
                return redirect("call", round.pk)
        if form.due:
            context["subject"], context["body"] = invitations.wording(call, source, form.due[0])
    return render(request, "coordinator/call/invite.html", context)


@require_safe
@coordinator_view
def proposers(request: HttpRequest, round: Round) -> HttpResponse:
    known = get_object_or_404(Call, round=round).known_proposers
    rows = known.annotate(proposed=Count("proposals")).by_name()
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "coordinator/call/proposers.html", {"round": round, "page": page})


@require_safe
@coordinator_view
def export(request: HttpRequest, round: Round) -> HttpResponseBase:
    table = proposals_table(get_object_or_404(Call, round=round))
    try:
        return send_tables(request, [table], _("%s, proposals") % round)
    except TooLarge as error:
        messages.error(request, str(error))
        return redirect("call", round.pk)
