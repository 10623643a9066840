"""A student's pages: where they stand, their ranking and their CV."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from allocation.access import student_view
from allocation.domain.collecting import deadlines, rankings
from allocation.domain.collecting.questions import Profile
from allocation.domain.collecting.ranking_marks import Conflict, Tab, ranking_mark
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.errors import Refused
from allocation.domain.signing_in.links import note_opened
from allocation.forms.answers import CvForm
from allocation.forms.ranking import RankingForm, tab_of
from allocation.models import Cv, Ranking, SecondRound, Student
from allocation.submissions.contents import wants_json
from allocation.views.collecting import answering
from allocation.views.collecting.cv_files import cv_response
from allocation.views.setup.outcomes import refusals_as_message


@student_view
@require_safe
def home(request: HttpRequest, student: Student) -> HttpResponse:
    note_opened(student)
    window = deadlines.ranking_window(student)
    stage = window.second_round
    if window.is_open:
        ranking = _ranking_in(student, stage)
    else:
        # The one that counts: the latest submitted, or else whatever was begun.
        mine = student.rankings.filter(second_round__cancelled_at=None)
        ranking = max(mine.select_related("second_round"), key=_weight, default=None)
        stage = ranking.second_round if ranking else stage
    profile = Profile.of(student)
    rule = rankings.rule_for(student.round, stage, profile.lacks)
    cvs = Cv.objects.filter(student=student) if student.round.has_scores else ()
    context = {
        "window": window,
        "cv": next(iter(cvs), None),
        "cv_form": CvForm(),
        "tab": Tab(ranking_mark(ranking)),
        **answering.basis(profile, rule),
        **answering.receipt(ranking, rule),
        **answering.own_group(student, window),
    }
    return render(request, "student/home.html", context)


def _ranking_in(student: Student, stage: SecondRound | None) -> Ranking | None:
    # There is one at most, and `first` would spend time on ordering it.
    return next(iter(Ranking.objects.filter(student=student, second_round=stage)), None)


def _weight(ranking: Ranking) -> tuple[bool, int]:
    return ranking.submitted_at is not None, ranking.second_round_id or 0


@student_view
@require_http_methods(["GET", "HEAD", "POST"])
def ranking(request: HttpRequest, student: Student) -> HttpResponse:
    window = deadlines.ranking_window(student)
    saving = request.method == "POST"
    if not saving and not window.is_open:
        return redirect("student", student.pk)
    if not student.round.has_opened:
        # Projects stay unseen during set-up, so there is no form to show again.
        messages.error(request, _("Ranking has not opened yet."))
        return redirect("student", student.pk)
    profile = Profile.of(student)
    if not saving and profile.must_answer:
        return redirect("student-questions", student.pk)
    rule = rankings.rule_for(student.round, window.second_round, profile.lacks)
    projects = rankings.shuffled(rule.projects.values(), student)
    context: dict[str, Any] = {"window": window}
    if saving:
        form, tab = RankingForm.sent(projects, request.POST, rule.closed), tab_of(request.POST)
        try:
            return _act(request, profile, form, rule, tab)
        except Conflict as conflict:
            if wants_json(request):
                text = _("Not saved: the ranking was changed elsewhere. Press Submit to see how.")
                return JsonResponse({"error": text}, status=409)
            context["problems"], tab = (
                str(conflict).splitlines(),
                Tab(ranking_mark(conflict.theirs)),
            )
        except Refused as refusal:
            if wants_json(request):
                return JsonResponse({"error": str(refusal)}, status=422)
            context["problems"] = str(refusal).splitlines()
    saved = _ranking_in(student, window.second_round)
    if not saving:
        tiers, tab = saved.latest if saved else None, Tab(ranking_mark(saved))
        new = rankings.added_since(saved, rule)
        form = RankingForm.showing(projects, rule.current(tiers), new)
    context |= answering.basis(profile, rule) | answering.editor(student.round, form, rule)
    context |= {
        "ranking": saved,
        "tab": tab,
        "left_out": rule.closed_in(saved.latest if saved else None),
    }
    context["closed_since"] = rule.closed_in(saved.submitted if saved else None)
    return render(request, "student/ranking.html", context)


def _act(
    request: HttpRequest, profile: Profile, form: RankingForm, rule: RankingRule, tab: Tab
) -> HttpResponse:
    student, action = profile.student, request.POST.get("action")
    if action == "discard":
        with refusals_as_message(request):
            rankings.discard_draft(student, tab)
            messages.success(request, _("Your draft is discarded."))
        return redirect("student", student.pk)
    tiers = form.tiers()
    if action == "submit":
        try:
            rankings.submit_ranking(student, tiers, rule, form.missed, tab)
        except Refused:
            if deadlines.ranking_window(student).is_open:
                rankings.save_draft(student, tiers, rule, tab)
            raise
        text = _("Your ranking is submitted.")
        if settings.MAIL_CONFIGURED and student.email:
            text = _("Your ranking is submitted. The receipt also goes to %s.") % student.email
        messages.success(request, text)
        answering.mention_gone(request, form)
        # A question that came while the page was open must not cost the ranking its deadline.
        return redirect("student-questions" if profile.must_answer else "student", student.pk)
    saved = rankings.save_draft(student, tiers, rule, tab)
    if wants_json(request):
        return JsonResponse({"state": saved.state})
    answering.mention_gone(request, form)
    return redirect("student-questions" if action == "questions" else "student-ranking", student.pk)


@student_view
@require_http_methods(["GET", "HEAD", "POST"])
def cv(request: HttpRequest, student: Student) -> HttpResponseBase:
    answering.require_cvs(student.round)
    if request.method != "POST":
        return cv_response(get_object_or_404(Cv, student=student), student)
    answering.change_cv(request, student)
    return redirect("student", student.pk)
