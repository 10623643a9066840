"""Downloading and removing a project's attachments."""

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import coordinator_view, session_links, signed_in_coordinator
from allocation.domain.setup.attachments import remove_attachment
from allocation.models import Attachment, Project, Round
from allocation.views.downloads import download_attachment
from allocation.views.setup.outcomes import refusals_as_message


def _attachment(round_id: int, attachment_id: int) -> Attachment:
    attachments = Attachment.objects.filter(project__round=get_object_or_404(Round, pk=round_id))
    return get_object_or_404(attachments.select_related("project__round"), pk=attachment_id)


def _may_read(request: HttpRequest, project: Project) -> bool:
    round, links = project.round, session_links(request)
    on_offer = round.has_opened and project.withdrawn_at is None
    return (
        (request.user.is_authenticated and round.coordinators.filter(pk=request.user.pk).exists())
        or links.filter(contact__company=project.company_id).exists()
        or (on_offer and links.filter(student__round=round).exists())
    )


@require_safe
def serve(request: HttpRequest, round_id: int, attachment_id: int) -> FileResponse:
    attachment = _attachment(round_id, attachment_id)
    if not _may_read(request, attachment.project):
        raise Http404
    return download_attachment(attachment)


@require_POST
@coordinator_view
def delete(request: HttpRequest, round: Round, attachment_id: int) -> HttpResponse:
    attachment = _attachment(round.pk, attachment_id)
    with refusals_as_message(request):
        remove_attachment(attachment, signed_in_coordinator(request))
        messages.success(request, _("“%s” is removed.") % attachment)
    return redirect("project-detail", round.pk, attachment.project_id)
