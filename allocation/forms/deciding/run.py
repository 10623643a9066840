"""A custom run: one or several concepts, with the options that they share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.forms.deciding.missing_answers import LONGEST_SECONDS, TimedForm
from allocation.models import Candidate, Round
from solver import (
    CONCEPTS,
    OBJECTIVES,
    RULES,
    Assignment,
    Bonuses,
    Concept,
    InputError,
    Settings,
    WhatIf,
)
from solver.model.presets import Preset

OWN, KEPT = "own", "kept"
OBJECTIVE_SLOTS = 6
USUAL = ("minrank-stable", "minrank-ef", "minrank-mine-cwtefm", "deferred-acceptance")


def _family(preset: Preset) -> str:
    if preset.key in USUAL:
        return ""
    if preset.concept is None:
        return gettext("Other fixed procedures, for reference")
    if preset.concept.soft_quotas:
        return gettext("When the quotas may be missed")
    rule = RULES[preset.concept.rule]
    if rule.bonuses or rule.reserves:
        return gettext("Bonuses and reserved seats for types")
    if not (rule.forbids or any(OBJECTIVES[key].counts for key in preset.concept.objectives)):
        return gettext("By the students' wishes alone")
    if not rule.forbids:
        return gettext("No guarantee, but as fair as the quotas allow")
    return gettext("Envy-free or fair within types, with other priorities")


class RunForm(TimedForm):
    concepts = forms.MultipleChoiceField(
        label=_("Concepts"),
        choices=[*((key, preset.label) for key, preset in CONCEPTS.items()), (OWN, OWN)],
        error_messages={"required": _("Tick at least one concept.")},
    )
    rule = forms.ChoiceField(
        label=_("Fairness rule"),
        choices=[(key, rule.label) for key, rule in RULES.items()],
        required=False,
    )
    soft_quotas = forms.BooleanField(
        label=_("Minimum sizes and quotas may be missed"),
        help_text=_("List “Quota misses” among the objectives, or they are ignored altogether."),
        required=False,
    )
    place_everyone = forms.BooleanField(
        label=_("Every student must get a place"),
        help_text=_("Otherwise as many are placed as the rule allows. Fixed procedures ignore it."),
        required=False,
    )
    baseline = forms.ChoiceField(
        label=_("Move as few students as possible from"),
        help_text=_("This comes right after placing everyone. Fixed procedures ignore it."),
        required=False,
    )
    engine = forms.ChoiceField(
        label=_("Engine"),
        help_text=_("Both are exact. They differ only in speed."),
        choices=[("auto", _("Choose for me")), ("cbc", "CBC"), ("cpsat", "CP-SAT")],
    )

    def __init__(
        self,
        data: Any,
        round: Round,
        start: Settings,
        rules: MissingAnswers,
        close_to: Candidate | None = None,
    ) -> None:
        own = Concept("stable", ("unplaced", "total_rank"))
        if isinstance(start.concept, Concept):
            own = start.concept
        initial = {
            "concepts": [start.concept if isinstance(start.concept, str) else OWN],
            "rule": own.rule,
            "soft_quotas": own.soft_quotas,
            "place_everyone": start.place_everyone,
            "baseline": close_to.pk if close_to else KEPT if _counts_moves(own.objectives) else "",
            "engine": start.engine,
            "time_limit": min(LONGEST_SECONDS, max(1, int(start.time_limit))),
        }
        super().__init__(data, initial=initial | rules.to_dict())
        self.round, self.start = round, start
        baselines: list[tuple[Any, str]] = [("", gettext("No earlier allocation"))]
        if start.baseline is not None:
            baselines.append((KEPT, gettext("The same allocation as the copied run")))
        listed = round.candidates.values_list("pk", "number", "label")
        baselines += [(pk, f"{number}. {label}") for pk, number, label in listed]
        self.fields["baseline"].choices = baselines  # type: ignore[attr-defined]
        self._slots = [f"objective-{n}" for n in range(max(OBJECTIVE_SLOTS, len(own.objectives)))]
        for n, name in enumerate(self._slots):
            self.fields[name] = forms.ChoiceField(
                label=gettext("Objective %d") % (n + 1),
                choices=[
                    ("", "—"),
                    *((o.key, o.label) for o in OBJECTIVES.values() if not o.occasional),
                ],
                initial=own.objectives[n] if n < len(own.objectives) else "",
                required=False,
            )

    @property
    def ticked(self) -> list[str]:
        return self["concepts"].value() or []

    def families(self) -> list[tuple[str, list[Preset], bool]]:
        """A title (none for the usual ones), its presets, and whether one of them is ticked."""
        groups: dict[str, list[Preset]] = {}
        for preset in CONCEPTS.values():
            groups.setdefault(_family(preset), []).append(preset)
        return [
            (title, presets, any(preset.key in self.ticked for preset in presets))
            for title, presets in groups.items()
        ]

    def objective_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._slots]

    def _objectives(self) -> list[str]:
        return [key for name in self._slots if (key := self.cleaned_data.get(name))]

    def clean(self) -> None:
        data, objectives = self.cleaned_data, self._objectives()
        chosen = data.get("concepts", [])
        if OWN in chosen:
            if not data.get("rule"):
                self.add_error("rule", _("Choose a fairness rule."))
            if not objectives:
                self.add_error(self._slots[0], _("Choose at least one objective."))
            if len(set(objectives)) < len(objectives):
                self.add_error(self._slots[0], _("Each objective can be listed only once."))
            if _counts_moves(objectives) and not data.get("baseline"):
                self.add_error("baseline", _("“Students moved” needs an allocation to count from."))
        if chosen and all(key != OWN and CONCEPTS[key].is_mechanism for key in chosen):
            for name in ("place_everyone", "baseline"):
                if data.get(name):
                    self.add_error(
                        name, _("A fixed procedure cannot do this. Tick another concept.")
                    )

    def several(self, what_if: WhatIf, bonuses: Bonuses | None) -> list[Settings]:
        """One for each concept. Each takes the options that it can; raises InputError."""
        several = list(self._each(what_if, bonuses))
        if bonuses and not any(settings.bonuses for settings in several):
            raise InputError(gettext("Tick a concept with bonuses, or clear the fixed bonuses."))
        return several

    def _each(self, what_if: WhatIf, bonuses: Bonuses | None) -> Iterator[Settings]:
        data, baseline = self.cleaned_data, self._baseline()
        shared = Settings(what_if=what_if, engine=data["engine"], time_limit=data["time_limit"])
        for key in dict.fromkeys(data["concepts"]):
            concept = (
                Concept(data["rule"], tuple(self._objectives()), data["soft_quotas"])
                if key == OWN
                else CONCEPTS[key].concept
            )
            if concept is None:
                yield replace(shared, concept=key)
                continue
            if bonuses and bonuses.by_project and RULES[concept.rule].common_bonuses:
                raise InputError(
                    gettext("“One bonus per type” cannot take bonuses for single projects.")
                )
            if baseline is not None:
                concept = _with_fewest_moves(concept)
            yield replace(
                shared,
                concept=concept if key == OWN or baseline is not None else key,
                place_everyone=data["place_everyone"],
                bonuses=bonuses if RULES[concept.rule].bonuses else None,
                baseline=baseline,
            )

    def _baseline(self) -> Assignment | None:
        chosen = self.cleaned_data["baseline"]
        if chosen == KEPT:
            return self.start.baseline
        return self.round.candidates.get(pk=chosen).assignment if chosen else None


def _counts_moves(objectives: Iterable[str]) -> bool:
    return any(OBJECTIVES[key].needs_baseline for key in objectives)


def _with_fewest_moves(concept: Concept) -> Concept:
    goals = list(concept.objectives)
    if not _counts_moves(goals):
        before = (n for n, key in enumerate(goals, 1) if key in ("unplaced", "quota_violation"))
        goals.insert(max(before, default=0), "moves")
    return replace(concept, objectives=tuple(goals))
