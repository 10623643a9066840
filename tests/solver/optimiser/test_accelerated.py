"""The accelerators, forced on, against the bare program, on rounds too large to enumerate."""

import os
from dataclasses import replace

import pytest

from benchmarks.solver.generators import cohort, short_lists
from solver import Settings
from solver.formulation.program import Subproblem
from solver.search import improvement, schedule
from solver.search.exact import prover
from solver.search.incumbent import Incumbent
from solver.search.lottery import arrange
from tests.solver.generate import rng_for
from tests.solver.optimiser.forced import ALWAYS, answer, check_optimum
from tests.solver.optimiser.rounds import run

CONCEPTS = (
    *("minrank-stable", "minrank-ef", "minosb-ef", "almost-stable", "stable-soft-quotas"),
    *("minrank-mine-cwtefm", "minosb-mine-cwtefm", "reserved-seats", "ef-soft-quotas"),
)


def random_round(rng):
    students, projects, seed = rng.randint(24, 32), rng.randint(5, 7), rng.getrandbits(30)
    if rng.random() < 0.5:
        return cohort(students, projects, seed, rng.randint(0, 1), rng.randint(2, 4))
    tiers, least_women = rng.random() < 0.5, rng.choice([0, 0.3])
    base = short_lists(students, projects, seed, rng.randint(3, 5), tiers, least_women)
    sized = [replace(p, min=rng.randint(0, 3), optional=rng.random() < 0.2) for p in base.projects]
    return replace(base, projects=sized)


@pytest.fixture(autouse=True)
def as_on_a_large_round(monkeypatch):
    for module in (schedule, prover):
        monkeypatch.setattr(module, "SMALL", 0)
        monkeypatch.setattr(module, "LARGE", 0)
    monkeypatch.setattr(schedule, "cores", lambda: 4)
    monkeypatch.setattr(improvement, "MOST_FIRST_WORK", 20_000)
    monkeypatch.setattr(prover, "FINAL_EFFORT", 0.01)
    monkeypatch.setattr(prover, "LEAST_PATIENCE", 300)


@pytest.mark.parametrize("seed", range(int(os.environ.get("ACCELERATED_SEEDS", len(CONCEPTS)))))
def test_the_accelerated_path_proves_what_the_bare_program_does(seed):
    instance, concept = random_round(rng_for("accelerated", seed)), CONCEPTS[seed % len(CONCEPTS)]
    bare = run(instance, concept, engine="cpsat", accelerate=False)
    accelerated = run(instance, concept, engine="cpsat")
    assert bare.status in ("optimal", "infeasible")
    assert (accelerated.status, accelerated.bounds) == (bare.status, bare.bounds)

    # An engine's process would not branch on so small a round.
    incumbent = Incumbent(arrange(instance, 0), Settings(concept))
    market, sizes = incumbent.market, replace(ALWAYS, leaf=30)
    if bare.assignment is None:
        assert answer(market, Subproblem(market.goals[0], may_branch=True), sizes)[0] == []
    else:
        check_optimum(incumbent, bare.bounds, sizes)
