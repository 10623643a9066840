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
from allocation.domain.deciding.snapshots import Row, Snapshot
from allocation.domain.deciding.suggestion_steps import with_soft_quotas
from allocation.domain.deciding.unanswered import unanswered
from allocation.domain.deciding.updated_what_if import updated_what_if
from allocation.domain.errors import Refused
from allocation.forms.deciding.bonuses import BonusesForm
from allocation.forms.deciding.caps import CapsForm
from allocation.forms.deciding.run import RunForm
from allocation.forms.deciding.what_if import CARRIED, WhatIfForm
from allocation.models import Candidate, Round, Run
from allocation.views.deciding.query import as_id
from allocation.views.deciding.runs import repair_of
from solver import InputError, Settings, WhatIf


@dataclass(frozen=True)
class Start:
    """What the form is filled with."""

    label: str = ""
    settings: Settings = field(default_factory=Settings)
    rules: MissingAnswers = field(default_factory=MissingAnswers)
    close_to: Candidate | None = None


def _start(request: HttpRequest, round: Round, today: Snapshot) -> Start:
    query = request.GET
    if "candidate" in query:
        candidate = get_object_or_404(round.candidates, pk=as_id(query["candidate"]))
        start = _copy(candidate, candidate.settings, today, "last-resort" in query)
        if "stay" not in query:
            return start
        # A fixed procedure cannot stay close to anything; like it, these may miss the quotas.
        nearest = "stable-soft-quotas" if today.has_priorities else with_soft_quotas("least-rank")
        concept = start.settings.concept if start.settings.definition else nearest
        # Its cap on moves counted from another allocation.
        caps = {key: cap for key, cap in start.settings.at_most.items() if key != "moves"}
        settings = replace(start.settings, concept=concept, at_most=caps)
        return replace(start, settings=settings, close_to=candidate)
    if "run" in query:
        run = get_object_or_404(round.runs, pk=as_id(query["run"]))
        stored = repair_of(run, query["repair"]).to_dict() if "repair" in query else run.settings
        return _copy(run, stored, today, "last_resort" in stored)
    return Start()


def _copy(source: Run | Candidate, stored: Row, today: Snapshot, last_resort: bool) -> Start:
    frozen, rules = source.frozen, MissingAnswers(**source.frozen.missing_answers)
    settings = CurrentNames(source.round).settings(stored, frozen)
    if any(part in stored["what_if"] for part in CARRIED):
        # Copied as it is, a list would undo every group or separation that was added since.
        updated = updated_what_if(WhatIf.from_dict(stored["what_if"]), Snapshot.of(frozen), today)
        carried = {part: getattr(updated, part) for part in CARRIED}
        settings = replace(settings, what_if=replace(settings.what_if, **carried))
    return Start(source.label, settings, rules.with_last_resort() if last_resort else rules)


@require_http_methods(["GET", "HEAD", "POST"])
@coordinator_view
def new_run(request: HttpRequest, round: Round) -> HttpResponse:
    snapshot, sent = take_snapshot(round), request.POST if request.method == "POST" else None
    start = _start(request, round, snapshot)
    form = RunForm(sent, round, snapshot, start.settings, start.rules, start.close_to)
    what_if = WhatIfForm(sent, snapshot, start.settings.what_if)
    bonuses = BonusesForm(sent, snapshot, start.settings.bonuses)
    caps = CapsForm(sent, form.figures_to_cap, start.settings.at_most)
    parts = (form, what_if, bonuses, caps)
    if all(part.is_valid() for part in parts):
        try:
            several = form.several(what_if.what_if(), bonuses.bonuses(), caps.caps())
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
        "caps": caps,
        "faults": [
            (part.fields[name].label if name in part.fields else "", error)
            for part in parts
            for name, errors in part.errors.items()
            for error in errors
        ],
        "unanswered": unanswered(round, snapshot),
        "solver_is_alive": solver_is_alive(),
    }
    return render(request, "coordinator/deciding/run_new.html", context)
