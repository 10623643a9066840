"""The privacy notice, a person's right to a copy and to erasure, and the purge."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.access import archive_view, signed_in_coordinator
from allocation.domain.collecting import own_sheets
from allocation.domain.deciding.basis import Basis
from allocation.domain.privacy.copies import personal_data
from allocation.domain.privacy.erasure import (
    erase_contact,
    erase_proposer,
    erase_student,
    name_is_trusted,
)
from allocation.domain.privacy.purge import FINISHED, purge_round
from allocation.domain.proposing.proposers import as_contacts, as_proposers
from allocation.forms.privacy import IrreversibleForm
from allocation.models import Call, Contact, Proposer, Round, Student
from allocation.views.downloads import download
from allocation.views.setup.outcomes import form_page, posted, refusals_on
from solver import METRICS, Settings

KEPT_METRICS = ("unplaced", "total_rank", "envy_pairs", "blocking_pairs", "quota_violation")
WITHOUT_ENVY = ("unplaced", "total_rank", "open_slot_blockings", "quota_violation")


@require_safe
def notice(request: HttpRequest) -> HttpResponse:
    path = settings.DATA_DIR / "privacy.txt"
    text = path.read_text("utf-8-sig", errors="replace") if path.exists() else ""
    return render(request, "site/privacy.html", {"notice": text})


@archive_view
@form_page
def student_data(request: HttpRequest, round: Round, student_id: int) -> HttpResponseBase:
    student = get_object_or_404(round.students, pk=student_id, erased_at=None)
    return _person_page(request, student, erase_student, "students")


@archive_view
@form_page
def contact_data(request: HttpRequest, round: Round, contact_id: int) -> HttpResponseBase:
    contact = get_object_or_404(Contact, company__round=round, pk=contact_id)
    return _person_page(request, contact, erase_contact, "projects")


@archive_view
@form_page
def proposer_data(request: HttpRequest, round: Round, proposer_id: int) -> HttpResponseBase:
    call = get_object_or_404(Call, round=round)
    proposer = get_object_or_404(call.known_proposers, pk=proposer_id)
    return _person_page(request, proposer, erase_proposer, "call")


def _person_page(
    request: HttpRequest, person: Student | Contact | Proposer, erase: Callable[..., None], tab: str
) -> HttpResponseBase:
    round, by = person.round, signed_in_coordinator(request)
    if "download" in request.POST:
        name = _("Data of %s") % person
        return download(personal_data(person, by), f"{name}.zip", "application/zip")
    form = IrreversibleForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            erase(person, by)
            messages.success(request, _("Erased. Backups made before now still hold the data."))
            return redirect(tab, round.pk)
    context: dict[str, Any] = {"round": round, "person": person, "form": form, "tab": tab}
    if isinstance(person, Student):
        context["kept_apart"] = person.separations.exists()
        context["own_sheet"] = own_sheets.file_name_of(round)
    proposers = [person] if isinstance(person, Proposer) else list(as_proposers(person))
    context["proposes"] = bool(proposers)
    context["is_contact"] = not isinstance(person, Contact) and any(map(as_contacts, proposers))
    if isinstance(person, Proposer):
        context["name_stays"] = not (context["is_contact"] or name_is_trusted(person))
    return render(request, "coordinator/privacy/person.html", context)


@archive_view
@form_page
def purge(request: HttpRequest, round: Round) -> HttpResponse:
    if round.purged_at:
        return render(request, "coordinator/privacy/statistics.html", _statistics(round))
    form = IrreversibleForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            purge_round(round, signed_in_coordinator(request))
            messages.success(request, _("Purged. Backups made before now still hold the data."))
            return redirect("purge", round.pk)
    context = {"round": round, "form": form, "finished": round.phase in FINISHED}
    return render(request, "coordinator/privacy/purge.html", context)


def _concept_label(kept: dict[str, Any]) -> str:
    basis, concept = Basis(kept["metrics"].get("basis", Basis.SCORES)), kept["concept"]
    if isinstance(concept, str):
        return basis.preset(concept).label
    return basis.reworded(Settings(concept, baseline={}).label)


def _statistics(round: Round) -> dict[str, Any]:
    kept = round.statistics
    published = next((c for c in kept["candidates"] if c["number"] == kept["published"]), None)
    sizes = published["metrics"]["sizes"] if published else {}
    metrics = KEPT_METRICS if round.has_priorities else WITHOUT_ENVY
    return {
        "round": round,
        "kept": kept,
        "columns": [METRICS[key].label for key in metrics],
        "candidates": [
            {
                "number": candidate["number"],
                "label": _concept_label(candidate),
                "values": [candidate["metrics"][key] for key in metrics],
            }
            for candidate in kept["candidates"]
        ],
        "rank_profile": published["metrics"]["rank_profile"] if published else [],
        "teams": [(p.name, sizes[p.key]) for p in round.projects.by_name() if p.key in sizes],
    }
