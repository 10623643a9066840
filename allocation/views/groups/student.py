"""The page on which a student starts, joins or leaves a group."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.access import student_view
from allocation.domain.collecting import deadlines
from allocation.domain.errors import Refused
from allocation.domain.grouping import joining
from allocation.domain.signing_in.throttle import TooMany
from allocation.forms.groups import CodeForm
from allocation.models import Student
from allocation.views.collecting import answering
from allocation.views.setup.outcomes import form_page, refusals_as_message


@student_view
@form_page
def group(request: HttpRequest, student: Student) -> HttpResponse:
    action = request.POST.get("action")
    if action == "start":
        with refusals_as_message(request):
            joining.start_group(student)
        return redirect("student-group", student.pk)
    if action == "leave":
        with refusals_as_message(request):
            joining.leave_group(student, request.POST.get("leaves", ""))
            messages.success(request, _("You have left the group, and take part on your own."))
        return redirect("student", student.pk)
    window = deadlines.ranking_window(student)
    context = answering.own_group(student, window)
    if not context["can_change_group"]:
        if request.method == "POST":
            with refusals_as_message(request):
                joining.require_free(student)
        return redirect("student", student.pk)
    context |= {"student": student, "round": student.round, "window": window, "form": CodeForm()}
    if request.method == "POST":
        return _with_code(request, student, context)
    return render(request, "student/group.html", context)


def _with_code(request: HttpRequest, student: Student, context: dict[str, Any]) -> HttpResponse:
    form, status = CodeForm(request.POST), 200
    try:
        if form.is_valid():
            code = form.cleaned_data["code"]
            if request.POST.get("action") != "join":
                offer = joining.look_up(student, code)
                return render(request, "student/join.html", context | {"offer": offer})
            joining.join_group(student, code, request.POST.get("members", ""))
            messages.success(request, _("You have joined the group."))
            return redirect("student", student.pk)
    except joining.MembersChanged as change:
        changed = {"offer": change.offer, "problem": str(change)}
        return render(request, "student/join.html", context | changed)
    except Refused as refusal:
        form.add_error("code", str(refusal))
        status = 429 if isinstance(refusal, TooMany) else status
    return render(request, "student/group.html", context | {"form": form}, status=status)
