"""A coordinator enters an answer that arrived by other means, or clears one, on the record."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_http_methods, require_POST

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.collecting import clearing, rankings, scores, scoring
from allocation.domain.collecting.questions import Profile
from allocation.domain.collecting.ranking_marks import Conflict, ranking_mark, submission_mark
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.forms.answers import CvForm, ScoreForm, scale_mark, score_fields
from allocation.forms.ranking import RankingForm
from allocation.models import Cv, Project, Round, Score, Student
from allocation.views.collecting import answering
from allocation.views.collecting.cv_files import cv_response
from allocation.views.setup.outcomes import announce_change, refusals_as_message

PAGE_SIZE = 50


@coordinator_view
@require_http_methods(["GET", "HEAD", "POST"])
def cv(request: HttpRequest, round: Round, student_id: int) -> HttpResponseBase:
    answering.require_cvs(round)
    student = get_object_or_404(round.students, pk=student_id)
    if request.method != "POST":
        return cv_response(get_object_or_404(Cv, student=student), student)
    answering.change_cv(request, student, signed_in_coordinator(request))
    return redirect("enter-ranking", round.pk, student.pk)


@coordinator_view
@require_http_methods(["GET", "HEAD", "POST"])
def ranking(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    second_round, profile = rankings.stage_of(student), Profile.of(student)
    rule = rankings.rule_for(round, second_round, profile.lacks)
    projects = list(rule.projects.values())
    saved = student.rankings.filter(second_round=second_round).first()
    problems, replaces = [], submission_mark(saved)
    if request.method == "POST":
        form = RankingForm.sent(projects, request.POST, rule.closed)
        replaces, by = request.POST.get("replaces", ""), signed_in_coordinator(request)
        try:
            changed = rankings.enter_ranking(student, form.tiers(), rule, form.missed, replaces, by)
        except Refused as refusal:
            problems = str(refusal).splitlines()
            if isinstance(refusal, Conflict):
                saved, replaces = refusal.theirs, submission_mark(refusal.theirs)
        else:
            if changed:
                text = _("The ranking is saved, and recorded as entered by you.")
                messages.success(request, text)
            else:
                messages.info(request, _("This ranking already counts, so nothing was changed."))
            answering.mention_gone(request, form)
            return redirect("student-detail", round.pk, student.pk)
    else:
        tiers = (saved.submitted if saved.submitted_at else saved.draft) if saved else None
        form = RankingForm.showing(projects, rule.current(tiers))
    context = answering.editor(round, form, rule) | {
        **answering.basis(profile, rule),
        "closed_since": rule.closed_in(saved.submitted if saved else None),
        "second_round": second_round,
        "ranking": saved,
        "replaces": replaces,
        "clears": ranking_mark(saved),
        "problems": problems,
        "cv": Cv.objects.filter(student=student).first() if round.has_scores else None,
        "cv_form": CvForm(),
    }
    return render(request, "coordinator/on_behalf/ranking.html", context)


@coordinator_view
@require_POST
def clear_ranking(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    with refusals_as_message(request):
        seen = request.POST.get("clears", "")
        if clearing.clear_ranking(student, seen, signed_in_coordinator(request)):
            announce_change(request, round, _("The ranking is cleared."))
        else:
            messages.info(request, _("There is no ranking to clear."))
    return redirect("student-detail", round.pk, student.pk)


@coordinator_view
@require_POST
def clear_scores(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = _scored_project(round, project_id)
    with refusals_as_message(request):
        seen = request.POST.get("clears", "")
        if clearing.clear_scores(project, seen, signed_in_coordinator(request)):
            announce_change(request, round, _("The project's scores and notes are cleared."))
        else:
            messages.info(request, _("There are no scores to clear."))
    return redirect("enter-scores", round.pk, project.pk)


@coordinator_view
@require_http_methods(["GET", "HEAD", "POST"])
def project_scores(request: HttpRequest, round: Round, project_id: int) -> HttpResponse:
    project = _scored_project(round, project_id)
    asked = scores.by_name(scores.at_any_stage(project, scores.asked_students))
    failed: dict[Student, dict[str, Any]] = {}
    if request.method == "POST":
        # By the form's own rows, since the list may have shifted under its page number.
        sent = [pk for pk in request.POST.getlist("student") if pk.isdecimal() and len(pk) < 18]
        students = list(asked.filter(pk__in=sent))
        failed = _save_rows(request, project, students)
        if not failed:
            return redirect(request.get_full_path())
    page = Paginator(answering.matching(asked, request), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    students = list(failed or page)
    given = project.scores.filter(student__in=students).select_related("scored_by", "entered_by")
    saved = {score.student_id: score for score in given}
    with_cv = set(Cv.objects.filter(student__in=students).values_list("student", flat=True))
    rows = [
        {"student": student, "has_cv": student.pk in with_cv}
        | _row(saved.get(student.pk))
        | failed.get(student, {})
        for student in students
    ]
    context = {
        "round": round,
        "project": project,
        "page": page,
        "rows": rows,
        "failed": bool(failed),
        "clears": clearing.scores_mark(project),
        "scale": scores.scale_text(round),
        "scale_mark": scale_mark(round),
    }
    return render(request, "coordinator/on_behalf/scores.html", context)


def _scored_project(round: Round, project_id: int) -> Project:
    project = get_object_or_404(round.projects, pk=project_id)
    if not scores.is_scored(project):
        raise Http404
    return project


def _row(score: Score | None) -> dict[str, Any]:
    fields = score_fields(score)
    return fields | {"score": score, "was": _summary(fields)}


def _summary(fields: dict[str, Any]) -> str:
    return f"{fields['value'].strip()}:{bool(fields['refused'])}"


@transaction.atomic
def _save_rows(
    request: HttpRequest, project: Project, students: list[Student]
) -> dict[Student, dict[str, Any]]:
    """Save the rows that the coordinator changed, and return those that could not be saved."""
    # Saves of many students and an erasure would otherwise lock their rows in opposite orders.
    lock_round(project.round)
    by, count, failed = signed_in_coordinator(request), 0, {}
    notes = dict(project.scores.filter(student__in=students).values_list("student", "note"))
    for student in students:
        form = ScoreForm(request.POST, prefix=str(student.pk))
        typed = form.typed()
        if _summary(typed) == request.POST.get(f"{student.pk}-was"):
            continue
        try:
            entered = form.verdict(project.round)
            verdict = scoring.Verdict(entered.value, entered.refused, notes.get(student.pk, ""))
            scoring.save_score(project, student, verdict, typed["version"], by)
            count += 1
        except Refused as refusal:
            failed[student] = {
                "value": typed["value"],
                "refused": typed["refused"],
                "problem": str(refusal),
                "conflict": isinstance(refusal, scoring.Conflict),
            }
    if count or not failed:
        text = ngettext(
            "%d score is saved, and recorded as entered by you.",
            "%d scores are saved, and recorded as entered by you.",
            count,
        )
        messages.success(request, text % count if count else _("No score was changed."))
    return failed
