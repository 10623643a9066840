"""The Projects tab and a project's page."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import F, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.collecting.scores import ANSWERED, asked_students
from allocation.domain.setup import attachments, projects
from allocation.domain.setup.census import Census
from allocation.domain.setup.dashboard import any_ranking
from allocation.forms.setup_contents import (
    AttachmentForm,
    EditProjectForm,
    NewProjectForm,
)
from allocation.forms.setup_people import SearchForm
from allocation.models import Project, Round
from allocation.views.deciding.query import as_id
from allocation.views.mail.offers import offer_projects, offering_projects
from allocation.views.setup.outcomes import (
    PAGE_SIZE,
    announce_change,
    announce_project,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)
from allocation.views.setup.persons import update_instead


@require_safe
@coordinator_view
def index(request: HttpRequest, round: Round) -> HttpResponse:
    form = SearchForm(request.GET)
    found, companies = round.projects.by_name(), round.companies.all()
    if search := form.search:
        fields = ("name", "contacts__name", "contacts__email")
        found = search.narrow(found, "name", *(f"company__{field}" for field in fields))
        companies = companies.filter(pk__in=found.values("company")) | search.narrow(
            companies, *fields
        )
    found = found.prefetch_related("requires")
    companies = companies.prefetch_related("contacts", Prefetch("projects", found))
    context = {
        "round": round,
        "form": form,
        "census": Census.of(round),
        "page": Paginator(companies, PAGE_SIZE // 2).get_page(request.GET.get("page")),
    }
    return render(request, "coordinator/setup/projects.html", context)


@form_page
@coordinator_view
def new(request: HttpRequest, round: Round) -> HttpResponse:
    """?added= lists those that were added just before, so that one mail can tell of them all."""
    earlier = [as_id(pk) for pk in request.GET.getlist("added")]
    # Teams in one round tend to be alike, so the latest project's sizes are offered.
    sizes = dict(round.projects.values("min_size", "max_size").last() or {})
    form = NewProjectForm(
        posted(request), round, initial={"company": request.GET.get("company"), **sizes}
    )
    if form.is_valid():
        contact = form.contact_values()
        with refusals_on(form), transaction.atomic():
            project = projects.add_project(
                round,
                form.cleaned_data["company"],
                form.project_values(),
                signed_in_coordinator(request),
                None if form.same_as else contact,
            )
            if contact and form.same_as:
                update_instead(request, form.same_as, contact)
            announce_project(request, round, project)
            added = [*earlier, project.pk]
            is_news = offer_projects(request, round, round.projects.filter(pk__in=added))
            if "another" not in request.POST:
                return redirect("projects", round.pk)
            query = {"added": added} if is_news else None
            return redirect(reverse("project-new", args=[round.pk], query=query))
    return render(request, "coordinator/setup/project_form.html", {"round": round, "form": form})


@form_page
@editing_view
def edit(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(round.projects, pk=project_id)
    form = EditProjectForm(posted(request), round, project)
    if form.is_valid():
        with refusals_on(form):
            by = signed_in_coordinator(request)
            projects.change_project(
                project, form.cleaned_data["company"], form.project_values(), by
            )
            if set(form.changed_data) - {"name", "description", "shown"}:
                announce_change(request, round, _("Saved."))
            else:
                messages.success(request, _("Saved."))
            if form.requires.changed and any_ranking(round):
                text = _(
                    "Rankings already submitted stay as they are. A student is placed at this "
                    "project only if they meet what it requires now."
                )
                messages.warning(request, text)
            return redirect("project-detail", round.pk, project.pk)
    context = {"round": round, "form": form, "project": project}
    return render(request, "coordinator/setup/project_form.html", context)


@form_page
@coordinator_view
def detail(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(round.projects.select_related("company"), pk=project_id)
    form = AttachmentForm(posted(request), request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data["file"]
        with refusals_on(form):
            attachments.check_size(file.name, file.size)
            by = signed_in_coordinator(request)
            attachments.add_attachment(project, file.name, file.read(), by)
            messages.success(request, _("“%s” is attached.") % file.name)
            return redirect("project-detail", round.pk, project.pk)
    search = SearchForm(request.GET)
    context = {
        "round": round,
        "project": project,
        "form": form,
        "search": search,
        "attachments": project.attachments.order_by("pk"),
        "deletable": projects.can_delete_project(project),
    }
    if round.has_scores and project.scored:
        context |= {"scored": True, **_scores(request, project, search)}
    return render(request, "coordinator/setup/project.html", context)


def _scores(request: HttpRequest, project: Project, form: SearchForm) -> dict[str, object]:
    asked = asked_students(project)
    scores = (
        project.scores.filter(student__withdrawn_at=None)
        .exclude(value=None, refused=False, note="")
        .select_related("student", "scored_by", "entered_by")
        .order_by("refused", F("value").desc(nulls_last=True), "student__sort_key", "student")
    )
    scores = form.search.narrow(scores, "student__label", "student__email", "student__key")
    return {
        "asked": asked.count(),
        "answered": project.scores.filter(ANSWERED, student__in=asked).count(),
        "page": Paginator(scores, PAGE_SIZE).get_page(request.GET.get("page")),
    }


@require_POST
@coordinator_view
def withdraw(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(round.projects, pk=project_id)
    with refusals_as_message(request):
        projects.withdraw_project(project, signed_in_coordinator(request))
        text = _("“%s” is withdrawn. Rankings keep their order without it.")
        announce_change(request, round, text % project)
    return redirect("project-detail", round.pk, project.pk)


@require_POST
@coordinator_view
def reinstate(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(round.projects, pk=project_id)
    with refusals_as_message(request), offering_projects(request, round):
        projects.reinstate_project(project, signed_in_coordinator(request))
        text = _("“%s” is on offer again, and back in the rankings that listed it.")
        announce_change(request, round, text % project)
    return redirect("project-detail", round.pk, project.pk)


@require_POST
@coordinator_view
def delete(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = get_object_or_404(round.projects, pk=project_id)
    with refusals_as_message(request):
        projects.delete_project(project, signed_in_coordinator(request))
        messages.success(request, _("“%s” is deleted.") % project)
        return redirect("projects", round.pk)
    return redirect("project-detail", round.pk, project.pk)
