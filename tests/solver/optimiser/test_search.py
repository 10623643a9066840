"""The searches that work without a proof, on rounds too large to enumerate."""

from dataclasses import replace
from itertools import islice

import pytest

from benchmarks.solver.generators import cohort, short_lists
from solver import OBJECTIVES, Concept, Settings, check
from solver.search.annealing.local_search import Layouts, LocalSearch
from solver.search.exact.neighbourhoods import Neighbourhoods
from solver.search.heuristics.starts import Starts
from solver.search.incumbent import Incumbent
from tests.solver.generate import PRESETS
from tests.solver.optimiser.rounds import ENVY, perform, run, with_every_feature


class Watched(Incumbent):
    """Keeps every verdict, since the search hides its bad proposals by design."""

    def __init__(self, instance, concept, baseline=None):
        super().__init__(instance, Settings(concept, baseline=baseline))
        self.verdicts = []

    def evaluate(self, places):
        self.verdicts.append(super().evaluate(places))
        return self.verdicts[-1]


def search(incumbent, runs):
    starts = Starts(incumbent)
    list(starts.steps())
    for task in filter(None, islice(LocalSearch(incumbent, Layouts(starts), "").tasks(), runs)):
        perform(task)


@pytest.mark.parametrize("concept", PRESETS)
def test_everything_that_the_local_search_proposes_obeys_the_rule(concept):
    verdicts = []
    for seed in range(3):
        incumbent = Watched(with_every_feature(seed), concept)
        search(incumbent, 30)
        verdicts += incumbent.verdicts
    assert len(verdicts) > 6
    assert None not in verdicts


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_local_search_takes_any_objective(objective):
    instance = with_every_feature(2)
    baseline = {student.id: "p2" for student in instance.students}
    concept = Concept("within-type-envy-free", [*dict.fromkeys(("unplaced", objective))], True)
    incumbent = Watched(instance, concept, baseline)
    search(incumbent, 30)
    assert None not in incumbent.verdicts


# Deferred acceptance leaves no envy, so most need a round whose quotas force the search off it.
WITH_ROOM = {
    "unplaced": (with_every_feature(2), Concept("within-type-envy-free", (), True)),
    "quota_violation": (with_every_feature(1), Concept("none", ("unplaced",), True)),
    "worst_rank": (cohort(40, 8, 0, spare_seats=1), Concept("none", ("unplaced",))),
    "open_slot_blockings": (
        with_every_feature(1),
        Concept("within-type-envy-free", ("unplaced", "quota_violation"), True),
    ),
}


# Bonuses are guessed, and the others are left to the flow and the engine.
NOT_ANNEALED = {"bonus_total", "justified_envy_pairs", "max_load", "unlisted_places"}
NOT_ANNEALED |= {"greedy_profile", "generous_profile"}


@pytest.mark.parametrize("objective", [key for key in OBJECTIVES if key not in NOT_ANNEALED])
def test_the_local_search_does_better_on_an_objective_for_aiming_at_it(objective):
    usual = (with_every_feature(1), Concept("none", ("unplaced",)))
    instance, concept = WITH_ROOM.get(objective, usual)
    baseline = {student.id: "p2" for student in instance.students}
    blind = Watched(instance, concept, baseline)
    aimed = Watched(
        instance, replace(concept, objectives=(*concept.objectives, objective)), baseline
    )
    search(blind, 30)
    search(aimed, 30)
    assert aimed.valid.values < aimed.evaluate(blind.valid.places).values


@pytest.mark.parametrize("tiers", [False, True])
def test_annealing_places_more_students_than_deferred_acceptance(tiers):
    incumbent = Watched(short_lists(200, 10, 0, length=3, tiers=tiers), "minrank-stable")
    search(incumbent, 60)
    assert incumbent.valid.values[0] < incumbent.verdicts[0].values[0]


def test_a_table_of_seats_meets_quotas_that_deferred_acceptance_misses():
    incumbent = Watched(cohort(150, 30, 0, spare_seats=1), ENVY)
    search(incumbent, 0)
    assert incumbent.verdicts[0].shortfall > 0
    assert incumbent.valid.values[0] == 0


def test_neighbourhoods_repair_a_shortfall_and_then_improve():
    incumbent = Watched(cohort(60, 12, 0, spare_seats=1), "min-envy")
    next(Starts(incumbent).steps())
    assert incumbent.best.shortfall > 0
    neighbourhoods, first = Neighbourhoods(incumbent, "cpsat", 0), None
    for _ in range(100):
        perform(neighbourhoods.next_task())
        first = first or incumbent.valid
        if incumbent.valid is not first:
            break
    neighbourhoods.release()
    assert incumbent.valid.key < first.key
    assert None not in incumbent.verdicts


def test_progress_never_worsens_and_no_bound_passes_the_optimum():
    instance, reports = cohort(60, 12, 1), []
    outcome = run(instance, on_progress=reports.append)
    optimum = tuple(check(instance, outcome.assignment, Settings(ENVY)).objectives.values())
    assert (outcome.status, outcome.bounds) == ("optimal", optimum)
    values = [tuple(o.value for o in report.objectives) for report in reports if report.objectives]
    assert values == sorted(values, reverse=True)
    assert values
    for report in reports:
        assert tuple(objective.bound for objective in report.objectives) <= optimum
