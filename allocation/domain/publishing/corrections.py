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
from allocation.domain.publishing.teams import seated
from allocation.domain.publishing.unlisted_seats import (
    never_listed,
    with_leftovers_ranked,
    with_seats_ranked_last,
)
from allocation.domain.publishing.ways import correction_ways, second_round_ways
from allocation.models import Coordinator, Publication, Round, Run, SecondRound
from solver import Settings
from solver.model.settings import rule_of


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
    now, decided = Snapshot.of(frozen), Settings.from_dict(chosen.settings)
    instance = now.as_listed
    types = Notes(**chosen.frozen.notes).type_names(dict(round.types.values_list("pk", "name")))
    what_if = updated_what_if(decided.what_if, Snapshot.of(chosen.frozen), now)
    # Only settled students count as moved: placing anyone else is the point.
    seats = seated(publication).values_list("student__key", "project__key")
    baseline = dict(seats)
    offered = set(second.projects.values_list("key", flat=True)) if second else None
    unplaced = publication.placements.filter(student__withdrawn_at=None, project=None).count()
    carried = carried_what_if(what_if, instance, baseline, offered, unplaced)
    published = Snapshot.of(publication.candidate.frozen)
    what_if = solving_what_if(carried, instance, baseline, offered, published.as_listed)
    if second:
        step, ways = SECOND_ROUND, second_round_ways(decided, now)
    else:
        step, ways = CORRECTION, correction_ways(decided, now, complete=not unplaced)
    unlisted = never_listed(published, baseline) | dict(seats.filter(last_resort=True))
    strict = with_seats_ranked_last(frozen, unlisted)
    lenient, runs = with_leftovers_ranked(strict, baseline), []
    for concept, label in ways.items():
        settings = Settings(
            concept,
            what_if,
            baseline=baseline,
            engine=decided.engine,
            time_limit=decided.time_limit,
        )
        handed = lenient
        if rule_of(settings).forbids:
            bonuses = present_bonuses(decided.bonuses, instance, types)
            handed, settings = strict, replace(settings, bonuses=bonuses)
        runs.append(start_run(handed, settings, by, label, step=step, measured=carried.to_dict()))
    publication.follow_ups.set(runs)
    return runs
