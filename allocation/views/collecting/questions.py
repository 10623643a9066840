"""The page on which a student answers the round's questions, on the way to their ranking."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.access import student_view
from allocation.domain.collecting import deadlines, questions, rankings
from allocation.domain.collecting.questions import Profile
from allocation.domain.errors import Refused
from allocation.forms.questions import QuestionsForm
from allocation.models import Student
from allocation.views.collecting import answering
from allocation.views.setup.outcomes import form_page, refusals_on
from solver.model.listing import listing


@student_view
@form_page
def answer(request: HttpRequest, student: Student) -> HttpResponse:
    window, profile = deadlines.ranking_window(student), Profile.of(student)
    saving = request.method == "POST"
    if not profile.asked or not (window.is_open or (saving and student.round.has_opened)):
        return redirect("student", student.pk)
    if saving:
        try:
            form = _save(request, student)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("student", student.pk)
        if not form.errors:
            return _go_on(request, profile, window)
    else:
        form = QuestionsForm(student)
    rule = rankings.rule_for(student.round, window.second_round, profile.lacks)
    context = answering.basis(profile, rule) | {"window": window, "form": form}
    return render(request, "student/questions.html", context)


@transaction.atomic
def _save(request: HttpRequest, student: Student) -> QuestionsForm:
    student = questions.lock_for_answers(student)
    form = QuestionsForm(student, request.POST)
    if form.is_valid():
        with refusals_on(form):
            questions.save_answers(student, form.values())
    return form


def _go_on(request: HttpRequest, before: Profile, window: deadlines.Window) -> HttpResponse:
    """To the ranking, unless one is submitted: the home page then says if it needs a change."""
    student = before.student
    rule = rankings.rule_for(student.round, window.second_round, Profile.of(student).lacks)
    text, were_closed = _("Your answers are saved."), before.lacks
    # A first answer opens projects that the student never saw closed.
    if not before.must_answer:
        opened = [f"“{project}”" for pk, project in rule.projects.items() if pk in were_closed]
        closed = [f"“{each.project}”" for pk, each in rule.closed.items() if pk not in were_closed]
        if opened:
            text += " " + _("Now open to you: %s.") % listing(opened)
        if closed:
            text += " " + _("Now closed to you: %s.") % listing(closed)
    messages.success(request, text)
    ranking = student.rankings.filter(second_round=window.second_round).first()
    settled = ranking is not None and ranking.state == "saved"
    return redirect("student" if settled else "student-ranking", student.pk)
