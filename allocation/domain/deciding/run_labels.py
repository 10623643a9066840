"""Short names for runs, which their candidates inherit."""

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from solver import CONCEPTS, OBJECTIVES, RULES, Concept, Settings


def run_label(settings: Settings) -> str:
    """The concept and what sets this run apart: "Stable, teams of at most 5"."""
    what_if, parts = settings.what_if, _concept_parts(settings.concept)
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
    if settings.bonuses is not None:
        parts.append(_("fixed bonuses"))
    if settings.place_everyone:
        parts.append(_("everyone placed"))
    return ", ".join(parts)


def _concept_parts(concept: str | Concept) -> list[str]:
    if isinstance(concept, str):
        return [CONCEPTS[concept].label]
    goals = tuple(key for key in concept.objectives if not OBJECTIVES[key].needs_baseline)
    plain = Concept(concept.rule, goals, concept.soft_quotas)
    parts = [preset.label for preset in CONCEPTS.values() if preset.concept == plain][:1]
    if not parts:
        parts = [RULES[concept.rule].name, _("own objectives")]
        parts += [_("quotas as far as possible")] if concept.soft_quotas else []
    return parts + ([_("fewest moves")] if goals != concept.objectives else [])
