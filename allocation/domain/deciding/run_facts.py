"""A run's settings in plain words, for whoever must account for its result."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked, Unscored
from allocation.models import Candidate, Run
from solver import CONCEPTS, OBJECTIVES, RULES, Instance, Settings
from solver.model.wording import number

Fact = tuple[str, list[str]]


def run_facts(source: Run | Candidate, names: CurrentNames) -> list[Fact]:
    """Headings, each with its lines. A candidate changed by hand has inherited its settings."""
    frozen, run = source.frozen, source if isinstance(source, Run) else source.run
    settings, instance = names.measured_settings(source), names.snapshot(frozen).instance
    rules = MissingAnswers(**frozen.missing_answers)
    facts = [
        *_concept_facts(settings),
        (_("What-ifs"), settings.what_if.describe(instance) or [_("None")]),
        (_("Fixed bonuses"), _fixed_bonuses(settings, instance)),
        (_("A student with no ranking"), [str(Unranked(rules.unranked).label)]),
        (_("An unscored CV"), [str(Unscored(rules.unscored).label)]),
        (_("Lottery"), [_("Ties are broken by the round's one seed, %d.") % settings.seed]),
    ]
    if run and settings.definition:
        used = {
            "engine": run.result.get("engine", settings.engine),
            "limit": f"{settings.time_limit:g}",
        }
        facts.append((_("Engine"), [_("%(engine)s, with a limit of %(limit)s s") % used]))
    return [fact for fact in facts if fact[1]]


def _concept_facts(settings: Settings) -> Iterator[Fact]:
    preset = CONCEPTS[settings.concept] if isinstance(settings.concept, str) else None
    if preset:
        known_as = _("In the literature: %s.") % preset.paper_name
        yield _("Concept"), [f"{preset.label}. {preset.help}", known_as]
    if concept := settings.definition:
        lines = [f"{RULES[concept.rule].label}."]
        lines += [_("Minimum sizes and quotas may be missed.")] if concept.soft_quotas else []
        lines += [_("Every student must get a place.")] if settings.place_everyone else []
        yield _("Rule"), lines
        labels = (OBJECTIVES[key].label for key in concept.objectives)
        yield _("Objectives, in order"), [f"{n}. {label}" for n, label in enumerate(labels, 1)]
    tactics = (
        _("Strategy-proof: no student can gain by a false ranking.")
        if preset and preset.strategy_proof
        else _("Not strategy-proof: a student might gain by a false ranking.")
    )
    yield _("Tactics"), [tactics]


def _fixed_bonuses(settings: Settings, instance: Instance) -> list[str]:
    if settings.bonuses is None:
        return []
    projects = instance.project_by_id
    tables = {f"{projects[p].label}: ": t for p, t in settings.bonuses.by_project.items()}
    return [
        where + ", ".join((kind or _("no type")) + f" +{number(n)}" for kind, n in table.items())
        for where, table in (tables or {"": settings.bonuses.common}).items()
        if table
    ]
