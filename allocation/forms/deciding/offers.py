"""The concepts that a custom run offers in a round, and how they are grouped."""

from dataclasses import replace

from django.utils.translation import gettext

from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.snapshots import Snapshot
from solver import CONCEPTS, OBJECTIVES, RULES
from solver.model.guarantees import has_only_capacities
from solver.model.presets import Preset
from solver.model.rules import Rule
from solver.model.terms import Complaint

# The first is ticked at the start.
USUAL = {
    Basis.SCORES: ("minrank-stable", "minrank-ef", "minrank-mine-cwtefm", "deferred-acceptance"),
    Basis.MERIT: ("minrank-stable", "minrank-ef", "least-rank", "deferred-acceptance"),
    Basis.WISHES: ("least-rank", "most-first-choices", "fewest-low-choices", "deferred-acceptance"),
}


def family(preset: Preset, basis: Basis) -> str:
    if preset.key in USUAL[basis]:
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
    if not basis.has_scores:
        return gettext("Other ways to keep envy out")
    return gettext("Envy-free or fair within types, with other priorities")


def offers_rule(snapshot: Snapshot, rule: Rule) -> bool:
    """A round with scores is offered every rule, and one by merit those on types if it has any."""
    if not snapshot.has_priorities:
        return not rule.forbids
    within_types = rule.forbids & Complaint.ENVY == Complaint.ENVY_WITHIN_TYPE
    return snapshot.basis.has_scores or not within_types or any(snapshot.as_listed.types)


def offered_presets(snapshot: Snapshot) -> dict[str, Preset]:
    """Those that fit the round, in its words, and strategy-proof only where that holds."""
    basis, plain = snapshot.basis, has_only_capacities(snapshot.as_listed)
    presets = {
        key: basis.preset(key)
        for key, preset in CONCEPTS.items()
        if basis.offers(preset)
        and (preset.concept is None or offers_rule(snapshot, RULES[preset.concept.rule]))
    }
    caveat = gettext("With this round's groups, separations or limits, a false ranking can pay.")
    return presets | {
        key: replace(preset, strategy_proof=False, help=f"{preset.help} {caveat}")
        for key, preset in presets.items()
        if preset.strategy_proof and not plain
    }
