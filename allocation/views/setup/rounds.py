"""Creating, copying and deleting a round."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.access import archive_view, coordinator_view, signed_in_coordinator
from allocation.domain.setup.copying import copy_round, overlong_descriptions
from allocation.domain.setup.rounds import create_round, delete_round
from allocation.forms.setup_round import CopyRoundForm, NewRoundForm
from allocation.models import Ranking, Round, Score
from allocation.views.setup.outcomes import form_page, posted, refusals_as_message, refusals_on


@form_page
def new(request: HttpRequest) -> HttpResponse:
    coordinator = signed_in_coordinator(request)
    form = NewRoundForm(posted(request))
    if form.is_valid():
        return redirect("round", create_round(**form.cleaned_data, by=coordinator).pk)
    context = {"form": form, "earlier": Round.objects.filter(coordinators=coordinator)}
    return render(request, "coordinator/setup/round_new.html", context)


@form_page
@archive_view
def copy(request: HttpRequest, round: Round) -> HttpResponse:
    form = CopyRoundForm(posted(request), round)
    if form.is_valid():
        with refusals_on(form):
            made = copy_round(round, **form.cleaned_data, by=signed_in_coordinator(request))
            messages.success(request, _("Copied. Check the projects, then add the students."))
            if remark := overlong_descriptions(made):
                messages.warning(request, remark)
            return redirect("round", made.pk)
    return render(request, "coordinator/setup/round_copy.html", {"source": round, "form": form})


@form_page
@coordinator_view
def delete(request: HttpRequest, round: Round) -> HttpResponse:
    if request.method == "POST":
        with refusals_as_message(request):
            delete_round(round)
            messages.success(request, _("“%s” is deleted.") % round)
            return redirect("home")
        return redirect("round-settings", round.pk)
    context = {
        "round": round,
        "projects": round.projects.count(),
        "students": round.students.count(),
        "rankings": Ranking.objects.filter(student__round=round).count(),
        "scores": Score.objects.filter(project__round=round).count(),
    }
    return render(request, "coordinator/setup/round_delete.html", context)
