"""Branching on the Lagrangian bound, forced onto instances small enough to enumerate."""

import pytest

from benchmarks.solver.generators import cohort
from solver import Concept, Settings
from solver.engines import cpsat
from solver.engines.listener import Listener
from solver.formulation.program import Subproblem
from solver.search.exact.subproblems import Sizes, SubproblemSolver
from solver.search.incumbent import Incumbent
from solver.search.lagrangian import branching, pairs
from tests.solver import oracle
from tests.solver.generate import random_instance, random_settings, rng_for

ALWAYS = Sizes(direct=0, leaf=0)
CONCEPTS = [
    Concept("stable", ("unplaced", "total_rank")),
    Concept("envy-free", ("unplaced", "total_rank")),
    Concept("envy-free", ("first_choices", "unplaced")),
    Concept("envy-free", ("unplaced", "open_slot_blockings", "total_rank")),
    Concept("within-type-envy-free", ("unplaced", "envy_pairs", "total_rank")),
    Concept("none", ("blocking_pairs", "unplaced", "total_rank")),
    Concept("stable", ("quota_violation", "unplaced", "total_rank"), soft_quotas=True),
]


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setattr(branching, "ROOT_STEPS", 30)
    monkeypatch.setattr(branching, "TRIAL_STEPS", 5)
    monkeypatch.setattr(branching, "NODE_STEPS", 10)


def answer(market, subproblem):
    found, bounds = [], []
    listener = Listener(None, bounds.append)
    assert SubproblemSolver(market, subproblem, cpsat.minimise, listener, found.append).solve(
        ALWAYS
    )
    return found, bounds


def check_against_enumeration(rng, concept):
    instance = random_instance(rng)
    settings = random_settings(rng, instance, concept)
    best = oracle.best(instance, settings)
    instance = settings.what_if.apply(instance)
    incumbent = Incumbent(instance, settings)
    market = incumbent.market
    if best is None:
        assert answer(market, Subproblem(market.goals[0], may_branch=True))[0] == []
        return
    column = {project.id: p for p, project in enumerate(instance.projects)}
    places = [column.get(best.assignment[s.id], -1) for s in instance.students if not s.pinned]
    optimum = incumbent.evaluate(places).values
    for position, goal in enumerate(market.goals):
        caps = dict(zip(market.goals[:position], optimum, strict=False))
        # A cap at the optimum makes every deletion by the bound as bold as it can be.
        for cap in ({}, {goal: optimum[position]}):
            found, bounds = answer(market, Subproblem(goal, caps | cap, may_branch=True))
            assert incumbent.evaluate(found[-1]).key[: position + 2] == (
                0,
                *optimum[: position + 1],
            )
            assert all(bound <= optimum[position] for bound in bounds)


@pytest.mark.parametrize("concept", CONCEPTS, ids=lambda concept: concept.label)
def test_branching_finds_the_optimum_and_never_bounds_above_it(concept):
    for seed in range(12):
        check_against_enumeration(rng_for("branching", concept.label, seed), concept)


def test_merging_score_levels_loses_no_allocation(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_LEVELS", 2)
    for seed in range(20):
        check_against_enumeration(rng_for("levels", seed), CONCEPTS[seed % 2])


@pytest.mark.parametrize("effort", [0.001, 0.2])
def test_an_effort_ends_the_search_at_the_same_point_every_time(effort):
    market = Incumbent(cohort(200, 40, 1), Settings("minrank-ef")).market
    subproblem = Subproblem("total_rank", {"unplaced": 0}, effort=effort, may_branch=True)

    def reports():
        seen = []
        listener = Listener(None, seen.append)
        solver = SubproblemSolver(market, subproblem, cpsat.minimise, listener, seen.append)
        assert not solver.solve()
        return seen

    assert reports() == reports()
