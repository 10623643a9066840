"""Moving or swapping by hand, in three steps: who, where to, and the effect."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.by_hand.adjusting import Adjustment, save_adjustment
from allocation.domain.by_hand.conditions import why_no_run_can_start
from allocation.domain.by_hand.editable_candidate import EditableCandidate
from allocation.domain.errors import Refused
from allocation.forms.publishing import AdjustmentForm
from allocation.models import Candidate, Project, Round, Student
from allocation.views.publishing.finding import named, search_text, student_page
from allocation.views.setup.outcomes import form_page, posted, refusals_as_message, refusals_on


@form_page
@coordinator_view
def adjust(request: HttpRequest, round: Round, candidate_id: int) -> HttpResponse:
    """?student=KEY, then &to=KEY (empty: no project), and &swap=KEY (empty: still to choose)."""
    candidate = get_object_or_404(round.candidates, pk=candidate_id)
    student = named(request, "student", round.students.all())
    target = named(request, "to", round.projects.all())
    other = named(request, "swap", round.students.all())
    context: dict[str, Any] = {"round": round, "candidate": candidate, "student": student}
    if student is None:
        return _choose_student(request, candidate, context)
    if student.withdrawn_at:
        messages.error(request, _("%s has been withdrawn from this round.") % student)
        return redirect("adjust", round.pk, candidate.pk)
    if "to" not in request.GET or (target and "swap" in request.GET and other is None):
        editable = EditableCandidate(candidate, student)
        with refusals_as_message(request):
            context |= {
                "mates": editable.group_of(student)[1:],
                "own": editable.project_of(student),
            }
            if target:
                return _choose_partner(request, editable, student, target, context)
            context["options"] = editable.options(student)
            return render(request, "coordinator/publishing/adjust_where.html", context)
        return redirect("candidate", round.pk, candidate.pk)

    form = AdjustmentForm(posted(request))
    accepted = request.POST.getlist("accept")
    if form.is_valid():
        by = signed_in_coordinator(request)
        with refusals_on(form):
            child = save_adjustment(
                candidate, student, target, other, accepted=accepted, by=by, **form.cleaned_data
            )
            saved = _("Saved as candidate %(new)d. Candidate %(old)d is unchanged.")
            messages.success(request, saved % {"new": child.number, "old": candidate.number})
            if why := why_no_run_can_start(round):
                messages.warning(request, _("No run can start. %s") % why)
            return redirect("candidate", round.pk, child.pk)
    try:
        change = Adjustment(EditableCandidate(candidate, student), student, target, other)
        context |= {"change": change, "effect": change.effect, "cautions": change.cautions}
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(f"{request.path}?{urlencode({'student': student.key})}")
    context |= {"form": form, "accepted": accepted}
    return render(request, "coordinator/publishing/adjust_effect.html", context)


def _choose_student(
    request: HttpRequest, candidate: Candidate, context: dict[str, Any]
) -> HttpResponse:
    page = student_page(request, candidate.round.students.all())
    names = dict(candidate.round.projects.filter(withdrawn_at=None).values_list("key", "name"))
    rows = [(student, names.get(candidate.assignment.get(student.key))) for student in page]
    context |= {"page": page, "rows": rows, "search": search_text(request)}
    return render(request, "coordinator/publishing/adjust_who.html", context)


def _choose_partner(
    request: HttpRequest,
    editable: EditableCandidate,
    student: Student,
    target: Project,
    context: dict[str, Any],
) -> HttpResponse:
    own, movers = editable.project_of(student), {s.key for s in editable.group_of(student)}
    team = editable.round.students.filter(key__in=editable.members(target) - movers)
    page = student_page(request, team)
    rows = [
        (
            member,
            editable.choice(member, target),
            editable.choice(member, own),
            editable.mates(member),
        )
        for member in page
    ]
    context |= {"page": page, "rows": rows, "target": target}
    context["search"] = search_text(request)
    return render(request, "coordinator/publishing/adjust_swap.html", context)
