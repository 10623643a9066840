"""All of one project's scores at a glance."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, F, FilteredRelation, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST, require_safe

from allocation.access import contact_view
from allocation.domain.collecting import deadlines, scores, scoring
from allocation.domain.errors import Refused
from allocation.models import Contact, Cv, Project, Student
from allocation.views.collecting.answering import matching
from allocation.views.collecting.company import own_scored_project

PAGE_SIZE = 100


@contact_view
@require_safe
def overview(request: HttpRequest, contact: Contact, project_id: int) -> HttpResponse:
    project, window = own_scored_project(contact, project_id), deadlines.scoring_window(contact)
    students = scores.students_to_score(project, window)
    sort = request.GET.get("sort", "name")
    rows = _sorted(matching(students, request), project, sort).annotate(
        has_cv=Exists(Cv.objects.filter(student=OuterRef("pk")))
    )
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    given = project.scores.filter(student__in=[student.pk for student in page])
    saved = {score.student_id: score for score in given.select_related("scored_by")}
    context = {
        "contact": contact,
        "round": contact.round,
        "project": project,
        "window": window,
        "progress": scores.progress_of(project, students),
        "page": page,
        "rows": [(student, saved.get(student.pk)) for student in page],
        "sort": sort,
        "others": _others(project),
    }
    return render(request, "company/overview.html", context)


def _sorted(students: QuerySet[Student], project: Project, sort: str) -> QuerySet[Student]:
    """A refused student counts as lowest, and an unscored one as the next lowest."""
    if sort not in ("score", "-score"):
        return students.reverse() if sort == "-name" else students
    students = students.alias(
        own=FilteredRelation("scores", condition=Q(scores__project=project)),
        refusal=Coalesce("own__refused", False),
    )
    by_name = students.query.order_by
    if sort == "-score":
        return students.order_by("refusal", F("own__value").desc(nulls_last=True), *by_name)
    return students.order_by("-refusal", F("own__value").asc(nulls_first=True), *by_name)


def _others(project: Project) -> QuerySet[Project]:
    scored = Project.objects.filter(company=project.company_id, scored=True)
    return scored.exclude(pk=project.pk).by_name()


@contact_view
@require_POST
def copy(request: HttpRequest, contact: Contact, project_id: int) -> HttpResponse:
    project = own_scored_project(contact, project_id)
    sources = {str(other.pk): other for other in _others(project)}
    source = sources.get(request.POST.get("source", ""), project)
    try:
        count = scoring.copy_scores(source, project, contact, replace="replace" in request.POST)
    except Refused as refusal:
        messages.error(request, str(refusal))
    else:
        if count:
            text = ngettext(
                "Copied %(count)d score from %(name)s.",
                "Copied %(count)d scores from %(name)s.",
                count,
            )
            messages.success(request, text % {"count": count, "name": source.name})
        else:
            messages.info(request, _("%s has no scores that would change this list.") % source.name)
    return redirect("company-scores", contact.pk, project.pk)
