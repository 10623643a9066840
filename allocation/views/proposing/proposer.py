"""A proposer's own pages."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import View, proposer_view
from allocation.domain.locking import lock_round
from allocation.domain.proposing import files, invitations, proposals
from allocation.forms.proposing import ProposalForm
from allocation.models import Project, Proposal, ProposalFile, Proposer
from allocation.submissions.sizes import SMALL, body_limit
from allocation.views.downloads import download_attachment
from allocation.views.setup.outcomes import form_page, posted, refusals_as_message, refusals_on

# The files, and room for the texts.
_LARGEST_POST = (files.MEGABYTES_PER_PROPOSAL + 1) * files.MEGABYTE


def _proposal_page(view: Callable[..., HttpResponse]) -> View:
    """A page with the proposal's form. A post holds the round's lock, as a MergingForm needs."""

    @wraps(view)
    def locked(request: HttpRequest, proposer: Proposer, **kwargs: Any) -> HttpResponseBase:
        if request.method != "POST":
            return view(request, proposer, **kwargs)
        with transaction.atomic():
            lock_round(proposer.round)
            return view(request, get_object_or_404(Proposer, pk=proposer.pk), **kwargs)

    return body_limit(_LARGEST_POST)(form_page(proposer_view(locked)))


@body_limit(SMALL)
@require_safe
@proposer_view
def home(request: HttpRequest, proposer: Proposer) -> HttpResponse:
    context = {
        "proposer": proposer,
        "call": proposer.call,
        "proposals": proposer.proposals.select_related("project"),
        "earlier": invitations.earlier_projects(proposer) if proposer.call.is_open else (),
    }
    return render(request, "proposing/home.html", context)


@_proposal_page
def new(request: HttpRequest, proposer: Proposer, project_id: int | None = None) -> HttpResponse:
    """With `project_id`, the form starts from that earlier project."""
    earlier = None
    if project_id is not None:
        earlier = get_object_or_404(invitations.earlier_projects(proposer), pk=project_id)
    if request.method != "POST" and not proposer.call.is_open:
        return redirect("proposer", proposer.pk)
    form = ProposalForm(posted(request), request.FILES or None, proposer, earlier)
    if form.is_valid():
        with refusals_on(form):
            return _sent(request, proposals.propose(proposer, form.draft(), earlier))
    return _form_page(request, proposer, form, earlier)


@_proposal_page
def edit(request: HttpRequest, proposer: Proposer, proposal_id: int) -> HttpResponse:
    proposal = get_object_or_404(proposer.proposals, pk=proposal_id)
    if request.method != "POST" and not proposal.is_editable:
        context = {"proposer": proposer, "proposal": proposal}
        return render(request, "proposing/proposal.html", context)
    form = ProposalForm(posted(request), request.FILES or None, proposer, proposal)
    if form.is_valid():
        with refusals_on(form):
            proposals.change_proposal(proposal, form.draft())
            proposal.refresh_from_db()
            return _sent(request, proposal)
    return _form_page(request, proposer, form, proposal)


def _sent(request: HttpRequest, proposal: Proposal) -> HttpResponse:
    text = _("“%s” is with the coordinator. You will get their answer by mail.")
    messages.success(request, text % proposal)
    return redirect("proposer", proposal.proposer_id)


def _form_page(
    request: HttpRequest, proposer: Proposer, form: ProposalForm, start: Proposal | Project | None
) -> HttpResponse:
    context = {
        "proposer": proposer,
        "form": form,
        "proposal" if isinstance(start, Proposal) else "earlier": start,
        "lost_files": request.FILES.getlist("uploads"),
    }
    return render(request, "proposing/proposal_form.html", context)


@body_limit(SMALL)
@require_POST
@proposer_view
def withdraw(request: HttpRequest, proposer: Proposer, proposal_id: int) -> HttpResponse:
    proposal = get_object_or_404(proposer.proposals, pk=proposal_id)
    with refusals_as_message(request):
        proposals.withdraw_proposal(proposal)
        messages.success(request, _("“%s” is withdrawn and deleted.") % proposal)
    return redirect("proposer", proposer.pk)


@body_limit(SMALL)
@require_safe
@proposer_view
def own_file(request: HttpRequest, proposer: Proposer, file_id: int) -> FileResponse:
    return download_attachment(
        get_object_or_404(ProposalFile, proposal__proposer=proposer, pk=file_id)
    )
