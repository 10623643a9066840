"""Scoring one student after another, with the CV beside the score."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from allocation.access import contact_view
from allocation.domain.collecting import deadlines, scores, scoring
from allocation.domain.errors import Refused
from allocation.forms.answers import ScoreForm, scale_mark, score_fields
from allocation.models import Contact, Cv, Project, Score, Student
from allocation.submissions.contents import wants_json
from allocation.views.collecting.company import own_scored_project

# The page knows this many students either way, so that scoring goes on without a connection.
NEIGHBOURS = 100


@contact_view
@require_safe
def resume(request: HttpRequest, contact: Contact, project_id: int) -> HttpResponse:
    project = own_scored_project(contact, project_id)
    students = scores.students_to_score(project, deadlines.scoring_window(contact))
    done = project.scores.filter(scores.ANSWERED).values("student")
    if student := students.exclude(pk__in=done).first() or students.first():
        return redirect("company-score", contact.pk, project.pk, student.pk)
    return redirect("company-scores", contact.pk, project.pk)


@contact_view
@require_http_methods(["GET", "HEAD", "POST"])
def score(request: HttpRequest, contact: Contact, project_id: int, student_id: int) -> HttpResponse:
    project, window = own_scored_project(contact, project_id), deadlines.scoring_window(contact)
    students = scores.students_to_score(project, window)
    student = get_object_or_404(students, pk=student_id)
    trouble: dict[str, Any] = {}
    if request.method == "POST":
        form = ScoreForm(request.POST)
        try:
            verdict = form.verdict(contact.round)
            saved = scoring.save_score(
                project, student, verdict, form.cleaned_data["version"], contact
            )
        except scoring.Conflict as conflict:
            theirs = _state(conflict.theirs)
            if wants_json(request):
                return JsonResponse(theirs, status=409)
            trouble = {"theirs": theirs, "typed": form.typed() | {"version": theirs["version"]}}
        except Refused as refusal:
            if wants_json(request):
                return JsonResponse({"error": str(refusal)}, status=422)
            trouble = {"problem": str(refusal), "typed": form.typed()}
        else:
            if wants_json(request):
                return JsonResponse(_state(saved))
            return _go_on(request, contact, project, students, student)
    elif wants_json(request):
        return JsonResponse(_state(project.scores.filter(student=student).first()))
    context = _page(contact, project, students, student)
    context |= {"window": window, "typed": context["current"]["saved"]} | trouble
    return render(request, "company/score.html", context)


def _state(score: Score | None) -> dict[str, Any]:
    author = ""
    if score and score.scored_by:
        author = str(score.scored_by)
    elif score:
        author = _("A coordinator") if score.entered_by_id else _("Someone else")
    return score_fields(score) | {"by": author}


def _go_on(
    request: HttpRequest,
    contact: Contact,
    project: Project,
    students: QuerySet[Student],
    student: Student,
) -> HttpResponse:
    messages.success(request, _("Saved for %s.") % student)
    order = list(students.values_list("pk", flat=True))
    step = {"next": 1, "previous": -1}.get(request.POST.get("go", ""), 0)
    if student.pk in order and 0 <= (index := order.index(student.pk) + step) < len(order):
        return redirect("company-score", contact.pk, project.pk, order[index])
    return redirect("company-scores", contact.pk, project.pk)


def _page(
    contact: Contact, project: Project, students: QuerySet[Student], student: Student
) -> dict[str, Any]:
    order = list(students.values_list("pk", flat=True))
    # A student who left the list a moment ago still gets a page.
    order = order if student.pk in order else [*order, student.pk]
    index = order.index(student.pk)
    first = max(0, index - NEIGHBOURS)
    near = order[first : index + NEIGHBOURS + 1]
    people = Student.objects.in_bulk(near)
    given = project.scores.filter(student__in=near).select_related("scored_by")
    saved = {score.student_id: score for score in given}
    pages = dict(Cv.objects.filter(student__in=near).values_list("student", "pages"))
    entries = [
        {
            "name": str(people[pk]),
            "position": position,
            "url": reverse("company-score", args=[contact.pk, project.pk, pk]),
            "cv": reverse("company-cv", args=[contact.pk, pk]) if pk in pages else None,
            "pages": min(pages.get(pk, 1), 8),
            "saved": _state(saved.get(pk)),
        }
        for position, pk in enumerate(near, first + 1)
    ]
    return {
        "contact": contact,
        "round": contact.round,
        "project": project,
        "entries": entries,
        "current": entries[index - first],
        "previous": entries[index - first - 1] if index else None,
        "next": entries[index - first + 1] if index + 1 < len(order) else None,
        "total": len(order),
        "answered": project.scores.filter(scores.ANSWERED, student__in=students).count(),
        "scale": scores.scale_text(contact.round),
        "scale_mark": scale_mark(contact.round),
    }
