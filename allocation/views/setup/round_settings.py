"""The Settings tab."""

from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from allocation.access import archive_view, coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.setup import round_settings, rounds
from allocation.domain.setup.census import Census
from allocation.domain.setup.group_findings import oversize_groups
from allocation.forms import setup_round as forms
from allocation.models import Contact, Round, Score
from allocation.views.mail.offers import offer_time_zone, offering_deadlines
from allocation.views.setup.outcomes import (
    announce_change,
    announce_finding,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)
from allocation.vocabulary import in_words_of


def _page(
    request: HttpRequest, round: Round, section: str, form: BaseForm, **context: Any
) -> HttpResponse:
    sections = {
        "round-settings": _("Name and archive"),
        "round-kind": _("Kind of round"),
        "round-deadlines": _("Deadlines"),
        "round-time-zone": _("Time zone"),
        "round-rules": _("Ranking and scoring") if round.has_scores else _("Ranking"),
        "round-coordinators": _("Coordinators"),
    }
    here = f"round-{section}"
    context |= {"round": round, "form": form, "sections": sections, "here": here}
    context["heading"] = sections[here]
    return render(request, f"coordinator/setup/settings/{section.replace('-', '_')}.html", context)


@form_page
@editing_view
def general(request: HttpRequest, round: Round) -> HttpResponse:
    form = forms.RenameForm(posted(request), initial={"name": round.name})
    if form.is_valid():
        with refusals_on(form):
            round_settings.change_settings(round, form.cleaned_data, signed_in_coordinator(request))
            messages.success(request, _("The name is saved."))
            return redirect("round-settings", round.pk)
    return _page(request, round, "settings", form)


@form_page
@editing_view
def kind(request: HttpRequest, round: Round) -> HttpResponse:
    form = forms.KindForm(posted(request), round)
    if form.is_valid():
        with refusals_on(form):
            round_settings.change_settings(round, form.cleaned_data, signed_in_coordinator(request))
            had_scores = round.has_scores
            round.refresh_from_db()
            with in_words_of(round):
                if {"decided_by", "counts_loads"} & set(form.changed_data):
                    announce_change(request, round, _("Saved."))
                else:
                    messages.success(request, _("Saved."))
                if had_scores != round.has_scores:
                    _warn_of_scoring(request, round)
                if "max_group_size" in form.changed_data:
                    for finding in oversize_groups(Census.of(round)):
                        announce_finding(request, round, finding)
            return redirect("round", round.pk)
    return _page(request, round, "kind", form)


def _warn_of_scoring(request: HttpRequest, round: Round) -> None:
    """After scoring has been turned on or off."""
    if round.has_scores and round.has_opened:
        text = _(
            "Students were not asked for a CV, nor told that companies would see it. Tell them "
            "before you invite the companies, and check the scoring deadline."
        )
        messages.warning(request, text)
    elif not round.has_scores and round.has_opened:
        text = _(
            "Scores and CVs are kept, but no longer count or show. Companies can no longer score, "
            "so tell any that you have invited."
        )
        messages.warning(request, text)


@form_page
@editing_view
def deadlines(request: HttpRequest, round: Round) -> HttpResponse:
    form = forms.DeadlinesForm(posted(request), round)
    if form.is_valid():
        values = form.cleaned_data
        with refusals_on(form), offering_deadlines(request, round):
            round_settings.change_deadlines(round, values, signed_in_coordinator(request))
            messages.success(request, _("The deadlines are saved."))
            moved = {values[name] for name in round_settings.DEADLINE_FIELDS if name in values}
            moved -= {None, round.ranking_deadline, round.scoring_deadline}
            if any(deadline <= timezone.now() for deadline in moved):
                messages.warning(request, _("A deadline that you set has passed already."))
            return redirect("round", round.pk)
    return _page(request, round, "deadlines", form)


@form_page
@editing_view
def time_zone(request: HttpRequest, round: Round) -> HttpResponse:
    has_deadlines = bool(round_settings.deadline_rows(round))
    form = forms.TimeZoneForm(posted(request), round, has_deadlines=has_deadlines)
    if form.is_valid():
        zone, keep = form.cleaned_data["time_zone"], form.cleaned_data.get("keep")
        with refusals_on(form):
            by = signed_in_coordinator(request)
            round_settings.change_time_zone(round, zone, by, keep_clock=keep == "clock")
            messages.success(request, _("The time zone is now %s. Check the deadlines.") % zone)
            if keep == "clock":
                offer_time_zone(request, round)
            return redirect("round-deadlines", round.pk)
    return _page(request, round, "time-zone", form)


@form_page
@editing_view
def rules(request: HttpRequest, round: Round) -> HttpResponse:
    form, scale = forms.RulesForm(posted(request), round), (round.score_min, round.score_max)
    if form.is_valid():
        with refusals_on(form):
            round_settings.change_settings(round, form.cleaned_data, signed_in_coordinator(request))
            messages.success(request, _("The rules are saved."))
            round.refresh_from_db()
            _warn_of_new_rules(request, round, scale)
            return redirect("round", round.pk)
    scored = Score.objects.filter(project__round=round, value__isnull=False).exists()
    return _page(request, round, "rules", form, scored=scored)


def _warn_of_new_rules(request: HttpRequest, round: Round, scale: tuple[Decimal, Decimal]) -> None:
    if count := round_settings.rankings_outside_rule(round):
        text = ngettext(
            "%d submitted ranking does not meet the rule. It still counts as it is.",
            "%d submitted rankings do not meet the rule. They still count as they are.",
            count,
        )
        messages.warning(request, text % count)
    entered = Contact.objects.filter(company__round=round, first_opened_at__isnull=False)
    if scale != (round.score_min, round.score_max) and entered.exists():
        text = _("Some companies may have seen the old scale. Tell them about the new one.")
        messages.warning(request, text)


@form_page
@coordinator_view
def coordinators(request: HttpRequest, round: Round) -> HttpResponse:
    form = forms.ColleagueForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            by = signed_in_coordinator(request)
            colleague = rounds.add_colleague(round, form.cleaned_data["email"], by)
            messages.success(request, _("%s now coordinates this round with you.") % colleague)
            return redirect("round-coordinators", round.pk)
    return _page(request, round, "coordinators", form, colleagues=round.coordinators.order_by("pk"))


@require_POST
@archive_view
def remove_coordinator(request: HttpRequest, round: Round, coordinator_id: int) -> HttpResponse:
    colleague = get_object_or_404(round.coordinators, pk=coordinator_id)
    by = signed_in_coordinator(request)
    with refusals_as_message(request):
        rounds.remove_colleague(round, colleague, by)
        messages.success(request, _("%s no longer coordinates this round.") % colleague)
        if colleague == by:
            return redirect("home")
    return redirect("round-coordinators", round.pk)
