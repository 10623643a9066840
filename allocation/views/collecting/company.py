"""A company's home page, its descriptions and its CVs."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from allocation.access import contact_view
from allocation.domain.collecting import cvs, deadlines, scores
from allocation.domain.locking import lock_round
from allocation.domain.setup import attachments, descriptions
from allocation.domain.signing_in.links import note_opened
from allocation.forms.answers import DescriptionForm
from allocation.models import Contact, Project, Round
from allocation.views.collecting.cv_files import cv_response, zip_response
from allocation.views.setup.outcomes import refusals_on


def own_project(contact: Contact, project_id: int) -> Project:
    mine = contact.round.projects.filter(company=contact.company, withdrawn_at=None)
    return get_object_or_404(mine, pk=project_id)


def own_scored_project(contact: Contact, project_id: int) -> Project:
    mine = contact.round.scored_projects().filter(company=contact.company)
    return get_object_or_404(mine, pk=project_id)


@contact_view
@require_safe
def home(request: HttpRequest, contact: Contact) -> HttpResponse:
    note_opened(contact)
    round, window = contact.round, deadlines.scoring_window(contact)
    # Even the number of students asked says something while short lists are still coming in.
    progress = (
        {}
        if window.state == deadlines.State.NOT_YET or round.purged_at
        else scores.company_progress(contact, window)
    )
    projects = contact.company.projects.by_name().prefetch_related("attachments")
    context = {
        "contact": contact,
        "round": round,
        "window": window,
        "by_scores": scores.takes_scores(round, contact.company),
        "projects": [(project, progress.get(project.pk)) for project in projects],
        "left": sum(each.left for each in progress.values()),
        "asked": sum(each.asked for each in progress.values()),
        "has_cvs": cvs.cvs_for(contact.company).exists(),
    }
    return render(request, "company/home.html", context)


@contact_view
@require_http_methods(["GET", "HEAD", "POST"])
def description(request: HttpRequest, contact: Contact, project_id: int) -> HttpResponse:
    if request.method == "POST":
        with transaction.atomic():
            lock_round(contact.round)
            project = own_project(contact, project_id)
            form = DescriptionForm(project, request.POST, request.FILES)
            if form.is_valid():
                with refusals_on(form):
                    _save_description(project, form.cleaned_data, contact)
                    messages.success(request, _("The description of %s is saved.") % project.name)
                    return redirect("company", contact.pk)
    else:
        project = own_project(contact, project_id)
        if contact.round.phase != Round.Phase.SETUP:
            messages.info(request, descriptions.TOO_LATE)
            return redirect("company", contact.pk)
        form = DescriptionForm(project)
    context = {"contact": contact, "round": contact.round, "project": project, "form": form}
    return render(request, "company/description.html", context)


@transaction.atomic
def _save_description(project: Project, sent: dict[str, Any], contact: Contact) -> None:
    descriptions.describe_project(project, sent["description"], contact)
    for attachment in sent.get("remove", ()):
        attachments.remove_attachment(attachment, contact)
    if upload := sent["attachment"]:
        attachments.check_size(upload.name, upload.size)
        attachments.add_attachment(project, upload.name, upload.read(), contact)


@contact_view
@require_safe
def cv(request: HttpRequest, contact: Contact, student_id: int) -> HttpResponseBase:
    student = get_object_or_404(contact.round.students, pk=student_id)
    return cv_response(get_object_or_404(cvs.cvs_for(contact.company), student=student), student)


@contact_view
@require_safe
def all_cvs(request: HttpRequest, contact: Contact) -> HttpResponseBase:
    if not scores.takes_scores(contact.round, contact.company):
        raise Http404
    allowed = cvs.cvs_for(contact.company)
    if not allowed.exists():
        messages.info(request, _("There are no CVs for you to download at present."))
        return redirect("company", contact.pk)
    return zip_response(allowed, f"CVs {contact.round.name}.zip")
