"""Solving again after publication, for a correction or for a second round.

No one rule suits every case: keeping a quota or a fairness rule can uproot settled students.
So one click tries each way, and the coordinator chooses with the outcomes in view.
"""

from dataclasses import replace

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.snapshots import Notes, Snapshot
from allocation.domain.deciding.updated_what_if import present_bonuses, updated_what_if
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.publishing.carried_what_if import carried_what_if, solving_what_if
from allocation.domain.publishing.follow_ups import CORRECTION, SECOND_ROUND, decided_candidate
from allocation.domain.publishing.settled_unranked import with_seats_ranked
from allocation.domain.publishing.teams import seated
from allocation.models import Coordinator, Publication, Round, Run, SecondRound
from solver import RULES, Concept, Instance, Settings
from solver.model.settings import concept_of


@transaction.atomic
def solve_again(round: Round, rules: MissingAnswers, by: Coordinator) -> list[Run]:
    round = lock_for_change(round)
    publication, second = Publication.in_force(round.pk), SecondRound.under_way(round.pk)
    if publication is None:
        raise Refused(_("Nothing is published, so there is nothing to correct."))
    if second and second.closed_at is None:
        raise Refused(_("The second round is still open. Close it first."))
    if publication.follow_ups.filter(status__in=Run.ACTIVE).exists():
        raise Refused(_("It is being solved already. The outcomes will appear on this page."))
    frozen, chosen = freeze(round, rules), decided_candidate(publication)
    instance, decided = frozen.instance, Settings.from_dict(chosen.settings)
    types = Notes(**chosen.frozen.notes).type_names(dict(round.types.values_list("pk", "name")))
    what_if = updated_what_if(decided.what_if, Snapshot.of(chosen.frozen), Snapshot.of(frozen))
    # Only settled students count as moved: placing anyone else is the point.
    baseline = dict(seated(publication).values_list("student__key", "project__key"))
    offered = set(second.projects.values_list("key", flat=True)) if second else None
    unplaced = publication.placements.filter(student__withdrawn_at=None, project=None).count()
    carried = carried_what_if(what_if, instance, baseline, offered, unplaced)
    maxima = {p["id"]: p["max"] for p in publication.candidate.frozen.data["projects"]}
    what_if = solving_what_if(carried, instance, baseline, offered, maxima)
    ways = _second_round_ways(decided) if second else _ways(decided, instance, not unplaced)
    lenient, step = with_seats_ranked(frozen, baseline), SECOND_ROUND if second else CORRECTION
    runs = []
    for concept, label in ways.items():
        fair = bool(RULES[concept.rule].forbids)
        bonuses = present_bonuses(decided.bonuses, instance, types) if fair else None
        settings = Settings(
            concept,
            what_if,
            bonuses=bonuses,
            baseline=baseline,
            engine=decided.engine,
            time_limit=decided.time_limit,
        )
        handed = frozen if fair else lenient
        runs.append(start_run(handed, settings, by, label, step=step, measured=carried.to_dict()))
    publication.follow_ups.set(runs)
    return runs


def _rule(decided: Settings) -> Concept:
    """A mechanism has no objectives, so the nearest concept stands in for it."""
    goals = ("quota_violation", "unplaced", "total_rank")
    return decided.definition or replace(concept_of(decided), objectives=goals)


def _ways(decided: Settings, instance: Instance, complete: bool) -> dict[Concept, str]:
    rule, fairest = _rule(decided), ("envy_pairs", "total_rank")
    # Where everyone had a project, nobody should lose theirs to save a move. Elsewhere settled
    # students must not be shuffled for the sake of those who were unplaced all along.
    first = ("unplaced", "moves") if complete else ("moves", "unplaced")
    ways = {
        Concept("none", ("moves", "quota_violation", "unplaced", *fairest), soft_quotas=True): _(
            "Correction: settled students stay"
        )
    }
    if instance.quotas or any(project.min for project in instance.projects) or complete:
        ways[Concept("none", (*first, *fairest))] = _("Correction: sizes and quotas hold")
    if RULES[rule.rule].forbids:
        goals = (*first, *(goal for goal in rule.objectives if goal not in first))
        ways[replace(rule, objectives=goals)] = (
            _("Correction: the fairness rule holds")
            if rule.soft_quotas
            else _("Correction: sizes, quotas and the fairness rule hold")
        )
    return ways


def _second_round_ways(decided: Settings) -> dict[Concept, str]:
    goals = ("quota_violation", "unplaced", "envy_pairs", "total_rank")
    return {
        _rule(decided): _("Second round: the same rule as before"),
        Concept("none", goals, soft_quotas=True): _(
            "Second round: as many placed as the quotas allow"
        ),
    }
