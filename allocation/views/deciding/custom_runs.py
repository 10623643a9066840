"""The form for a custom run, empty or copied from a run, a repair or a candidate."""

from dataclasses import dataclass, field, replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.run_status import solver_is_alive
from allocation.domain.deciding.runs import start_runs
from allocation.domain.deciding.unanswered import unanswered
from allocation.domain.errors import Refused
from allocation.forms.deciding.bonuses import BonusesForm
from allocation.forms.deciding.run import RunForm
from allocation.forms.deciding.what_if import WhatIfForm
from allocation.models import Candidate, Round
from allocation.views.deciding.query import as_id
from allocation.views.deciding.runs import repair_of
from solver import OBJECTIVES, RULES, InputError, Settings


@dataclass(frozen=True)
class Start:
    """What the form is filled with."""

    label: str = ""
    settings: Settings = field(default_factory=Settings)
    rules: MissingAnswers = field(default_factory=MissingAnswers)
    close_to: Candidate | None = None


def _start(request: HttpRequest, round: Round) -> Start:
    query = request.GET
    if "candidate" in query:
        candidate = get_object_or_404(round.candidates, pk=as_id(query["candidate"]))
        rules = MissingAnswers(**candidate.frozen.missing_answers)
        settings = CurrentNames(round).settings(candidate.settings, candidate.frozen)
        if "stay" not in query:
            return Start(candidate.label, settings, rules)
        # A fixed procedure cannot stay close to anything; like it, this concept always exists.
        concept = settings.concept if settings.definition else "stable-soft-quotas"
        return Start(candidate.label, replace(settings, concept=concept), rules, candidate)
    if "run" in query:
        run = get_object_or_404(round.runs, pk=as_id(query["run"]))
        stored = repair_of(run, query["repair"]).to_dict() if "repair" in query else run.settings
        settings = CurrentNames(round).settings(stored, run.frozen)
        return Start(run.label, settings, MissingAnswers(**run.frozen.missing_answers))
    return Start()


@require_http_methods(["GET", "HEAD", "POST"])
@coordinator_view
def new_run(request: HttpRequest, round: Round) -> HttpResponse:
    start, snapshot = _start(request, round), take_snapshot(round)
    instance, sent = snapshot.instance, request.POST if request.method == "POST" else None
    form = RunForm(sent, round, start.settings, start.rules, start.close_to)
    what_if = WhatIfForm(sent, instance, start.settings.what_if)
    bonuses = BonusesForm(sent, instance, start.settings.bonuses)
    parts = (form, what_if, bonuses)
    if all(part.is_valid() for part in parts):
        try:
            several = form.several(what_if.what_if(), bonuses.bonuses())
            runs = start_runs(round, several, form.rules(), signed_in_coordinator(request))
        except (InputError, Refused) as refusal:
            form.add_error(None, str(refusal).splitlines())
        else:
            if len(runs) > 1:
                return redirect("decide", round.pk)
            return redirect("run", round.pk, runs[0].pk)
    context = {
        "round": round,
        "copied": start.label,
        "form": form,
        "what_if": what_if,
        "bonuses": bonuses,
        "faults": [
            (part.fields[name].label if name in part.fields else "", error)
            for part in parts
            for name, errors in part.errors.items()
            for error in errors
        ],
        "unanswered": unanswered(round, snapshot),
        "solver_is_alive": solver_is_alive(),
        "glossary": [*RULES.values(), *(o for o in OBJECTIVES.values() if not o.occasional)],
    }
    return render(request, "coordinator/deciding/run_new.html", context)
