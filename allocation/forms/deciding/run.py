"""A custom run: one or several concepts, with the options that they share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Snapshot
from allocation.forms.deciding.missing_answers import LONGEST_SECONDS, TimedForm
from allocation.forms.deciding.offers import USUAL, family, offered_presets, offers_rule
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
from solver.model.caps import Caps
from solver.model.objectives import Objective
from solver.model.presets import Preset
from solver.model.rules import Rule
from solver.model.terms import Complaint

OWN, KEPT = "own", "kept"
OBJECTIVE_SLOTS = 6


class RunForm(TimedForm):
    concepts = forms.MultipleChoiceField(
        label=_("Concepts"),
        error_messages={"required": _("Tick at least one concept.")},
    )
    rule = forms.ChoiceField(
        label=_("Fairness rule"),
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
    miss_quotas = forms.BooleanField(
        label=_("Miss minimum sizes and quotas where they cannot be met"),
        help_text=_("By as little as possible. Fixed procedures ignore them anyway."),
        required=False,
    )
    even_load = forms.BooleanField(
        label=_("Keep the companies' loads even"),
        help_text=_(
            "The largest load is made as small as it can be, right after placing everyone. "
            "Fixed procedures ignore it."
        ),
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
        snapshot: Snapshot,
        start: Settings,
        rules: MissingAnswers,
        close_to: Candidate | None = None,
    ) -> None:
        self.basis, self._has_hosts = snapshot.basis, "hosts" in snapshot.data
        self.presets = offered_presets(snapshot)
        self.rules_offered = [
            self.basis.rule(key) for key, rule in RULES.items() if offers_rule(snapshot, rule)
        ]
        first = self.presets.get(str(start.concept)) or self.presets[USUAL[self.basis][0]]
        own = self._fitted(start.concept)
        has_baseline = _counts_moves((*own.objectives, *start.at_most))
        initial = {
            "concepts": [first.key if isinstance(start.concept, str) else OWN],
            "rule": own.rule,
            "soft_quotas": own.soft_quotas,
            "place_everyone": start.place_everyone,
            "baseline": close_to.pk if close_to else KEPT if has_baseline else "",
            "engine": start.engine,
            "time_limit": min(LONGEST_SECONDS, max(1, int(start.time_limit))),
        }
        super().__init__(data, initial=initial | rules.to_dict(), round=round)
        self.round, self.start = round, start
        self.objectives_offered = [
            self.basis.objective(key)
            for key, term in OBJECTIVES.items()
            if key in own.objectives or self._offers(term)
        ]
        self._choose("concepts", [*((key, p.label) for key, p in self.presets.items()), (OWN, OWN)])
        self._choose("rule", [(rule.key, rule.label) for rule in self.rules_offered])
        if self.basis.has_scores:
            del self.fields["miss_quotas"]
        if not self._has_hosts:
            del self.fields["even_load"]
        baselines: list[tuple[Any, str]] = [("", gettext("No earlier allocation"))]
        if start.baseline is not None:
            baselines.append((KEPT, gettext("The same allocation as the copied run")))
        listed = round.candidates.values_list("pk", "number", "label")
        baselines += [(pk, f"{number}. {label}") for pk, number, label in listed]
        self._choose("baseline", baselines)
        self._slots = [f"objective-{n}" for n in range(max(OBJECTIVE_SLOTS, len(own.objectives)))]
        for n, name in enumerate(self._slots):
            self.fields[name] = forms.ChoiceField(
                label=gettext("Objective %d") % (n + 1),
                choices=[("", "—"), *((o.key, o.label) for o in self.objectives_offered)],
                initial=own.objectives[n] if n < len(own.objectives) else "",
                required=False,
            )

    def _choose(self, name: str, choices: list[tuple[Any, str]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]

    def _offers(self, term: Objective) -> bool:
        if term.key == "max_load":
            return self._has_hosts
        if term.counts == Complaint.ENVY_WITHIN_TYPE or term.key == "bonus_total":
            return any(rule.bonuses for rule in self.rules_offered)
        return self.basis.shows(term.key) and not term.occasional

    def _fitted(self, concept: str | Concept) -> Concept:
        """A copied concept of the coordinator's own, less what means nothing in today's round."""
        if isinstance(concept, str):
            concept = Concept("stable", ("unplaced", "total_rank"))
        rules = [rule.key for rule in self.rules_offered]
        rule = concept.rule if concept.rule in rules else rules[0]
        goals = tuple(filter(self.basis.shows, concept.objectives))
        return Concept(rule, goals, concept.soft_quotas)

    @property
    def glossary(self) -> list[Rule | Objective]:
        return [
            *(self.rules_offered if self.basis.has_priorities else ()),
            *self.objectives_offered,
        ]

    @property
    def figures_to_cap(self) -> list[Objective]:
        """Those that it offers as objectives, and any other that the copied run caps."""
        return [
            term
            for key, term in OBJECTIVES.items()
            if self._offers(term) or (key in self.start.at_most and self.basis.shows(key))
        ]

    @property
    def ticked(self) -> list[str]:
        return self["concepts"].value() or []

    def families(self) -> list[tuple[str, list[Preset], bool]]:
        """A title (none for the usual ones), its presets, and whether one of them is ticked."""
        groups: dict[str, list[Preset]] = {}
        for preset in self.presets.values():
            groups.setdefault(family(preset, self.basis), []).append(preset)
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
            for name in ("place_everyone", "baseline", "even_load"):
                if data.get(name):
                    self.add_error(
                        name, _("A fixed procedure cannot do this. Tick another concept.")
                    )

    def several(self, what_if: WhatIf, bonuses: Bonuses | None, caps: Caps) -> list[Settings]:
        """One for each concept. Each takes the options that it can; raises InputError."""
        if _counts_moves(caps) and not self.cleaned_data["baseline"]:
            raise InputError(gettext("“Students moved” needs an allocation to count from."))
        several = list(self._each(what_if, bonuses, caps))
        if caps and not any(settings.at_most for settings in several):
            raise InputError(
                gettext("A fixed procedure cannot keep to a cap. Tick another concept.")
            )
        if bonuses and not any(settings.bonuses for settings in several):
            raise InputError(gettext("Tick a concept with bonuses, or clear the fixed bonuses."))
        return several

    def _each(self, what_if: WhatIf, bonuses: Bonuses | None, caps: Caps) -> Iterator[Settings]:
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
            plain = concept
            if data.get("miss_quotas") and not concept.soft_quotas:
                goals = dict.fromkeys(("quota_violation", *concept.objectives))
                concept = Concept(concept.rule, tuple(goals), soft_quotas=True)
            if data.get("even_load"):
                concept = _with_objective(concept, "max_load")
            if baseline is not None and not _counts_moves(caps):
                concept = _with_objective(concept, "moves")
            yield replace(
                shared,
                concept=concept if key == OWN or concept != plain else key,
                place_everyone=data["place_everyone"],
                bonuses=bonuses if RULES[concept.rule].bonuses else None,
                baseline=baseline,
                at_most=caps,
            )

    def _baseline(self) -> Assignment | None:
        chosen = self.cleaned_data["baseline"]
        if chosen == KEPT:
            return self.start.baseline
        return self.round.candidates.get(pk=chosen).assignment if chosen else None


def _counts_moves(objectives: Iterable[str]) -> bool:
    return any(OBJECTIVES[key].needs_baseline for key in objectives)


def _with_objective(concept: Concept, added: str) -> Concept:
    """Right after placing everyone and meeting the quotas, unless it is listed already."""
    goals = list(concept.objectives)
    if added not in goals:
        before = (n for n, key in enumerate(goals, 1) if key in ("unplaced", "quota_violation"))
        goals.insert(max(before, default=0), added)
    return replace(concept, objectives=tuple(goals))
