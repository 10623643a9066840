"""A run's settings in plain words, for whoever must account for its result."""

from collections.abc import Iterator

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted, Unranked, Unscored
from allocation.domain.deciding.run_labels import shown_caps
from allocation.domain.deciding.snapshots import Snapshot
from allocation.models import Candidate, Round, Run
from solver import CONCEPTS, OBJECTIVES, Instance, Settings
from solver.model.caps import cap_phrases
from solver.model.guarantees import has_only_capacities
from solver.model.settings import concept_of
from solver.model.wording import number

Fact = tuple[str, list[str]]


def run_facts(source: Run | Candidate, names: CurrentNames) -> list[Fact]:
    """Headings, each with its lines. A candidate changed by hand has inherited its settings."""
    frozen, run = source.frozen, source if isinstance(source, Run) else source.run
    settings, snapshot = names.measured_settings(source), names.snapshot(frozen)
    instance = snapshot.as_listed
    facts = [
        *_concept_facts(settings, snapshot),
        (_("What-ifs"), settings.what_if.describe(instance) or [_("None")]),
        (_("Fixed bonuses"), _fixed_bonuses(settings, instance)),
        *_answer_facts(MissingAnswers(**frozen.missing_answers), snapshot),
        (_("Lottery"), [_("Ties are broken by the round's one seed, %d.") % settings.seed]),
    ]
    # One that took over another's allocation has solved nothing itself.
    if run and settings.definition and (run.started_at or not run.result):
        engine = run.result.get("engine", settings.engine)
        used = {
            "engine": _("counting") if engine == "counting" else engine,
            "limit": f"{run.time_limit:g}",
        }
        facts.append((_("Engine"), [_("%(engine)s, with a limit of %(limit)s s") % used]))
    return [fact for fact in facts if fact[1]]


def is_strategy_proof(settings: Settings, snapshot: Snapshot) -> bool:
    """Groups, students kept apart and a limit on a company's projects each end that."""
    if not (isinstance(settings.concept, str) and CONCEPTS[settings.concept].strategy_proof):
        return False
    return has_only_capacities(settings.what_if.apply(snapshot.answers.instance))


def _answer_facts(rules: MissingAnswers, snapshot: Snapshot) -> Iterator[Fact]:
    if not snapshot.basis.has_scores:
        yield _("Who decides"), [str(Round.DecidedBy(snapshot.basis.value).label)]
    yield _("A student with no ranking"), [str(Unranked(rules.unranked).label)]
    if snapshot.basis.has_scores:
        yield _("An unscored CV"), [str(Unscored(rules.unscored).label)]
    if snapshot.notes.no_merit:
        yield _("A student with no merit"), [_("They come after everyone who has one")]
    if rules.last_resort:
        yield _("A student with none of their choices"), [str(Unlisted.LAST_RESORT.label)]


def _concept_facts(settings: Settings, snapshot: Snapshot) -> Iterator[Fact]:
    basis = snapshot.basis
    preset = basis.preset(settings.concept) if isinstance(settings.concept, str) else None
    if preset:
        known_as = _("In the literature: %s.") % preset.paper_name
        yield _("Concept"), [f"{preset.label}. {preset.help}", known_as]
    if concept := settings.definition:
        lines = [f"{basis.rule(concept.rule).label}."]
        lines += [_("Minimum sizes and quotas may be missed.")] if concept.soft_quotas else []
        lines += [_("Every student must get a place.")] if settings.place_everyone else []
        yield _("Rule"), lines
        labels = (
            OBJECTIVES[key].label for key in concept_of(settings).objectives if basis.shows(key)
        )
        yield _("Objectives, in order"), [f"{n}. {label}" for n, label in enumerate(labels, 1)]
        yield _("Caps"), [capfirst(cap) for cap in cap_phrases(shown_caps(settings, basis))]
    tactics = (
        _("Strategy-proof: no student can gain by a false ranking.")
        if is_strategy_proof(settings, snapshot)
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
