"""Caps under the accelerators, on rounds too large to enumerate."""

import os
from dataclasses import replace
from itertools import islice

import pytest

from benchmarks.solver.generators import short_lists
from solver import Concept, Settings, solve
from solver.formulation.program import Subproblem
from solver.search.annealing.local_search import Layouts, LocalSearch
from solver.search.annealing.prices import Prices
from solver.search.flow.start import start_by_flow
from solver.search.heuristics.starts import Starts
from solver.search.incumbent import Incumbent
from solver.search.lottery import arrange
from tests.solver.comparison import outcome
from tests.solver.generate import rng_for
from tests.solver.optimiser.forced import ALWAYS, answer, check_optimum
from tests.solver.optimiser.rounds import perform
from tests.solver.optimiser.test_accelerated import as_on_a_large_round, random_round  # noqa: F401

RUNS = (
    ("least-rank", "blocking_pairs"),
    ("minrank-ef", "open_slot_blockings"),
    ("minrank-ef", "total_rank"),
    ("least-rank", "envy_pairs"),
    ("stable-soft-quotas", "worst_rank"),
    (Concept("envy-free", ("total_rank",)), "unplaced"),
)


@pytest.mark.parametrize("seed", range(int(os.environ.get("ACCELERATED_SEEDS", len(RUNS)))))
def test_the_accelerated_path_proves_what_the_bare_program_does_under_a_cap(seed):
    rng, (concept, key), reached = rng_for("capped", seed), RUNS[seed % len(RUNS)], 0
    while not reached:
        instance = random_round(rng)
        reached = getattr(solve(instance, concept, engine="cpsat").metrics, key, 0)
    caps = {key: reached - 1 if key != "unplaced" else reached // 4}
    settings = Settings(concept, engine="cpsat", at_most=caps)
    status, assignment, bounds = outcome(instance, settings, "cpsat")
    assert status in ("optimal", "infeasible")
    accelerated = outcome(instance, settings, "auto")
    assert (accelerated[0], accelerated[2]) == (status, bounds)

    incumbent = Incumbent(arrange(instance, 0), settings)
    market, sizes = incumbent.market, replace(ALWAYS, leaf=30)
    found, _bounds = answer(market, Subproblem(None, may_branch=True), sizes)
    assert bool(found) == (assignment is not None)
    if assignment is not None:
        check_optimum(incumbent, bounds, sizes)
        assert solve(instance, settings, starts=[assignment]).assignment == accelerated[1]


ROUND = short_lists(120, 10, 1, 6, False, 0.3)


def flowed(concept, caps):
    incumbent = Incumbent(ROUND, Settings(concept, at_most=caps))
    return incumbent, start_by_flow(incumbent, lambda: False)


def test_the_flow_alone_settles_caps_that_are_capacities():
    lowest = Concept("none", ("worst_rank", "total_rank"))
    for concept, caps in ((lowest, {"unplaced": 10}), ("least-rank", {"worst_rank": 2})):
        incumbent, _start = flowed(concept, caps)
        assert incumbent.valid.over == (0,)
        assert incumbent.unproven() == []
    assert flowed("least-rank", {"unplaced": 10, "total_rank": 100})[1].is_infeasible


def test_annealing_alone_gets_within_a_cap_and_then_spends_it():
    envy = solve(ROUND, "least-rank").metrics.envy_pairs
    incumbent, _start = flowed("least-rank", {"envy_pairs": envy // 3})
    list((starts := Starts(incumbent)).steps())
    for task in islice(LocalSearch(incumbent, Layouts(starts), "0").tasks(), 40):
        perform(task)
    assert -envy // 12 <= incumbent.valid.over[0] <= 0


def test_a_price_closes_in_on_the_one_that_meets_its_cap_and_lapses_if_none_is_needed():
    prices = Prices("envy_pairs", ["total_rank", "moves"])
    for _run in range(12):
        prices.adapt({"total_rank": 1 if prices.current["total_rank"] < 5 else -1, "moves": -1})
    assert 4 <= prices.current["total_rank"] <= 7
    assert prices.current["moves"] == 0
