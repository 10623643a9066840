"""The page on which a coordinator reads a proposal and decides."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.editing import find_by_name
from allocation.domain.errors import Refused
from allocation.domain.proposing import decisions
from allocation.forms.proposing import AcceptForm, ReplyForm
from allocation.models import Project, Proposal, ProposalFile, Round
from allocation.views.downloads import download_attachment
from allocation.views.mail.offers import offer_projects
from allocation.views.setup.outcomes import announce_project, form_page, refusals_on


@form_page
@editing_view
def review(request: HttpRequest, round: Round, proposal_id: int) -> HttpResponse:
    proposals = Proposal.objects.select_related("proposer__call__round", "project")
    proposal = get_object_or_404(proposals, proposer__call__round=round, pk=proposal_id)
    decision, read, stale = request.POST.get("decision"), request.POST.get("read", ""), None
    if decision:
        # Before any error of a form, whose page would offer the new text as read.
        try:
            decisions.require_as_read(proposal, read)
        except Refused as refusal:
            decision, stale = None, refusal
    accepting = AcceptForm(request.POST if decision == "accept" else None, proposal)
    replying = ReplyForm(
        request.POST if decision in ("changes", "decline") else None,
        initial={"reply": request.POST.get("reply")},
    )
    by = signed_in_coordinator(request)
    if accepting.is_valid():
        with refusals_on(accepting):
            company, values = accepting.chosen_company, accepting.project_values()
            may_join = accepting.cleaned_data["may_join"]
            project = decisions.accept(proposal, read, company, values, by, may_join=may_join)
            announce_project(request, round, project)
            offer_projects(request, round, [project])
            return _told(request, round, proposal)
    if replying.is_valid():
        with refusals_on(replying):
            decide = decisions.decline if decision == "decline" else decisions.ask_for_changes
            decide(proposal, read, replying.cleaned_data["reply"], by)
            return _told(request, round, proposal)
    context = {"round": round, "accepting": accepting, "replying": replying, "stale": stale}
    return render(request, "coordinator/call/proposal.html", context | _facts(request, proposal))


def _facts(request: HttpRequest, proposal: Proposal) -> dict[str, Any]:
    """What the coordinator should know before deciding."""
    round = proposal.proposer.round
    readable = Project.objects.filter(round__coordinators=signed_in_coordinator(request))
    return {
        "proposal": proposal,
        "read": decisions.reading_mark(proposal),
        "lookalike": decisions.lookalike_company(proposal),
        "namesake": find_by_name(round.projects.all(), proposal.name),
        "is_student": round.students.filter(email__iexact=proposal.proposer.email).exists(),
        "earlier": readable.filter(pk=proposal.earlier_project_id or 0).first(),
    }


def _told(request: HttpRequest, round: Round, proposal: Proposal) -> HttpResponse:
    email = proposal.proposer.email
    if settings.MAIL_CONFIGURED:
        messages.success(request, _("A mail with your decision is on its way to %s.") % email)
    else:
        messages.warning(request, _("There is no mail server, so tell %s yourself.") % email)
    return redirect("call", round.pk)


@require_safe
@coordinator_view
def proposal_file(request: HttpRequest, round: Round, file_id: int) -> FileResponse:
    files = ProposalFile.objects.filter(proposal__proposer__call__round=round)
    return download_attachment(get_object_or_404(files, pk=file_id))
