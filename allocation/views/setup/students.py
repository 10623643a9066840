"""The Students tab and a student's page."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Exists, F, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.collecting import deadlines
from allocation.domain.collecting.questions import Profile
from allocation.domain.collecting.rankings import with_status
from allocation.domain.setup import participants
from allocation.domain.setup.census import Census
from allocation.domain.setup.group_findings import clashes, oversize_groups
from allocation.forms.setup_people import StudentFilterForm, StudentForm
from allocation.forms.setup_round import ExtensionForm
from allocation.models import Attribute, AttributeValue, Cv, Round, Student
from allocation.names import ordered
from allocation.views.setup.outcomes import (
    PAGE_SIZE,
    announce_change,
    announce_finding,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)
from allocation.views.setup.persons import announce_saved, save_extension, update_instead


@require_safe
@coordinator_view
def index(request: HttpRequest, round: Round) -> HttpResponse:
    form = StudentFilterForm(request.GET, round)
    has_cv = Exists(Cv.objects.filter(student=OuterRef("pk")))
    students = form.students().select_related("type").annotate(has_cv=has_cv)
    mates = round.students.filter(group=OuterRef("group"), withdrawn_at=None)
    students = students.annotate(has_mates=Exists(mates.exclude(pk=OuterRef("pk"))))
    students = students.prefetch_related("attribute_values")
    context = {
        "round": round,
        "form": form,
        "filtered": any(form.cleaned_data.values()),
        "page": Paginator(students, PAGE_SIZE).get_page(request.GET.get("page")),
        "counts": round.students.aggregate(
            present=Count("pk", filter=Q(withdrawn_at=None)), withdrawn=Count("withdrawn_at")
        ),
    }
    return render(request, "coordinator/setup/students.html", context)


@form_page
@coordinator_view
def new(request: HttpRequest, round: Round) -> HttpResponse:
    form = StudentForm(posted(request), round)
    if form.is_valid():
        with refusals_on(form):
            if student := form.same_as:
                update_instead(request, student, form.student_values())
            else:
                student = _add(request, round, form.student_values())
            if "another" in request.POST:
                return redirect("student-new", round.pk)
            if round.phase == Round.Phase.SETUP:
                return redirect("students", round.pk)
            return redirect("student-detail", round.pk, student.pk)
    return render(request, "coordinator/setup/student_form.html", {"round": round, "form": form})


def _add(request: HttpRequest, round: Round, values: dict[str, Any]) -> Student:
    student = participants.add_student(round, values, signed_in_coordinator(request))
    announce_change(request, round, _("%s is added, and not yet invited.") % student)
    if str(student) != student.plain_name:
        messages.info(request, _("Another student has this name, so each is shown with a number."))
    return student


@form_page
@editing_view
def edit(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    form = StudentForm(posted(request), round, student)
    if form.is_valid():
        with refusals_on(form):
            by, values = signed_in_coordinator(request), form.student_values()
            announce_saved(request, participants.change_person(student, values, by))
            if "type" in form.changed_data:
                announce_change(request, round, _("Quotas now count their new type."))
            elif "merit" in form.changed_data or form.attributes.changed:
                announce_change(request, round, _("Later runs use the new values."))
            return redirect("student-detail", round.pk, student.pk)
    context = {"round": round, "form": form, "student": student}
    return render(request, "coordinator/setup/student_form.html", context)


@form_page
@editing_view
def detail(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(with_status(round.students.select_related("type")), pk=student_id)
    form = ExtensionForm(posted(request), round, until=student.extended_until)
    if save_extension(request, form, student):
        return redirect("student-detail", round.pk, student.pk)
    scores = student.scores.exclude(value=None, refused=False, note="")
    context = {
        "round": round,
        "person": student,
        "form": form,
        "window": deadlines.ranking_window(student),
        "rankings": _rankings(student),
        "cv": Cv.objects.filter(student=student).first(),
        "scores": scores.select_related("project", "scored_by", "entered_by").order_by(
            F("value").desc(nulls_last=True), "project__sort_key"
        ),
        "uses_merit": round.uses_merit(),
        "attributes": _attributes(student),
        "mates": student.group.members.exclude(pk=student.pk).by_name() if student.group else (),
        "kept_from": round.students.filter(separations__students=student)
        .exclude(pk=student.pk)
        .distinct()
        .by_name(),
        "overrides": student.overrides.select_related("project").order_by("project__sort_key"),
        "placement": student.placements.filter(publication__current=True).first(),
        "deletable": participants.can_delete_student(student),
    }
    return render(request, "coordinator/setup/student.html", context)


def _attributes(student: Student) -> list[tuple[Attribute, list[AttributeValue]]]:
    held = list(student.attribute_values.all())
    return [
        (attribute, [value for value in held if value.attribute_id == attribute.pk])
        for attribute in student.round.attributes.all()
    ]


def _rankings(student: Student) -> list[dict[str, Any]]:
    """Latest first, with the projects on offer in order, each with what closes it if anything."""
    projects = {project.pk: project for project in student.round.projects.defer("description")}
    offered = {pk for pk, project in projects.items() if project.withdrawn_at is None}
    rankings = student.rankings.filter(second_round__cancelled_at=None).select_related("entered_by")
    lacks, shown = Profile.of(student).lacks, []
    for ranking in rankings.order_by(F("second_round").desc(nulls_last=True)):
        saved = ranking.submitted if ranking.submitted_at else ranking.draft
        if saved is None:
            continue
        listed = {pk for tier in saved for pk in tier}
        tiers = [ordered(projects[pk] for pk in tier if pk in offered) for tier in saved]
        complete = student.round.rank_all and ranking.submitted_at and not ranking.second_round_id
        shown.append(
            {
                "ranking": ranking,
                "tiers": [[(p, lacks.get(p.pk)) for p in tier] for tier in tiers if tier],
                "withdrawn": ordered(projects[pk] for pk in listed - offered if pk in projects),
                "unranked": ordered(projects[pk] for pk in offered - listed) if complete else [],
            }
        )
    return shown


@require_POST
@coordinator_view
def withdraw(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    with refusals_as_message(request):
        participants.withdraw_student(student, signed_in_coordinator(request))
        announce_change(request, round, _("%s is withdrawn. Their answers are kept.") % student)
        if round.groups.filter(members=student).exists():
            text = _("Their group goes on without them, unless you reinstate them.")
            messages.info(request, text)
    return redirect("student-detail", round.pk, student.pk)


@require_POST
@coordinator_view
def reinstate(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    with refusals_as_message(request):
        participants.reinstate_student(student, signed_in_coordinator(request))
        announce_change(request, round, _("%s takes part again.") % student)
        census = Census.of(round)
        # Their group, their pin or their company may have filled up meanwhile.
        for finding in (*clashes(census), *(oversize_groups(census) if student.group_id else ())):
            announce_finding(request, round, finding)
    return redirect("student-detail", round.pk, student.pk)


@require_POST
@coordinator_view
def delete(request: HttpRequest, round: Round, student_id: int) -> HttpResponse:
    student = get_object_or_404(round.students, pk=student_id)
    with refusals_as_message(request):
        participants.delete_student(student, signed_in_coordinator(request))
        messages.success(request, _("%s is deleted.") % student)
        return redirect("students", round.pk)
    return redirect("student-detail", round.pk, student.pk)
