"""Short names for runs, which their candidates inherit."""

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.deciding.basis import Basis
from solver import CONCEPTS, RULES, Concept, Settings
from solver.model.caps import Caps, cap_phrases
from solver.model.rules import NO_RULE


def run_label(settings: Settings, basis: Basis) -> str:
    """The concept and what sets this run apart: "Stable, teams of at most 5"."""
    what_if, parts = settings.what_if, _concept_parts(settings.concept, basis)
    parts += cap_phrases(shown_caps(settings, basis))
    if what_if.max_size is not None:
        parts.append(_("teams of at most %d") % what_if.max_size)
    if what_if.sizes:
        parts.append(_("changed team sizes"))
    if count := len(what_if.dropped):
        parts.append(ngettext("%d project dropped", "%d projects dropped", count) % count)
    if count := len(what_if.optional):
        parts.append(ngettext("%d project optional", "%d projects optional", count) % count)
    if what_if.quotas is not None:
        parts.append(_("changed quotas"))
    if what_if.hosts:
        parts.append(_("changed limits"))
    if what_if.requires:
        waived = not any(what_if.requires.values())
        parts.append(_("requirements waived") if waived else _("changed requirements"))
    if what_if.together is not None:
        parts.append(_("changed groups"))
    if what_if.apart is not None:
        parts.append(_("changed separations"))
    if settings.bonuses is not None:
        parts.append(_("fixed bonuses"))
    if settings.place_everyone:
        parts.append(_("everyone placed"))
    if settings.last_resort:
        parts.append(_("with last resort"))
    return ", ".join(parts)


def shown_caps(settings: Settings, basis: Basis) -> Caps:
    return {key: cap for key, cap in settings.at_most.items() if basis.shows(key)}


def _concept_parts(concept: str | Concept, basis: Basis) -> list[str]:
    if isinstance(concept, str):
        return [basis.preset(concept).label]
    # The custom run adds these to any preset.
    added = {"moves": _("fewest moves"), "max_load": _("even load")}
    goals = tuple(key for key in concept.objectives if key not in (*added, "unlisted_places"))
    parts = _preset_label(Concept(concept.rule, goals, concept.soft_quotas), basis)
    if not parts:
        if concept.rule == NO_RULE.key and goals[:1] == ("quota_violation",):
            parts = _preset_label(Concept(concept.rule, goals[1:]), basis)
        parts = parts or [RULES[concept.rule].name, _("own objectives")]
        parts += [_("quotas as far as possible")] if concept.soft_quotas else []
    return parts + [added[key] for key in concept.objectives if key in added]


def _preset_label(concept: Concept, basis: Basis) -> list[str]:
    keys = (key for key, preset in CONCEPTS.items() if preset.concept == concept)
    return [basis.preset(key).label for key in keys][:1]
