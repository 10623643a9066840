"""Branching on the Lagrangian bound, forced onto instances that can be solved without it."""

from dataclasses import replace

import pytest

from benchmarks.solver.generators import cohort, short_lists
from solver import Concept, Instance, Settings
from solver.engines import cpsat
from solver.engines.listener import Listener
from solver.formulation.demands import demands
from solver.formulation.presolve import presolve
from solver.formulation.program import Subproblem
from solver.search.compiled import kernels
from solver.search.compiled.arrays import filled
from solver.search.compiled.building import compile_missing
from solver.search.exact.subproblems import SubproblemSolver
from solver.search.incumbent import Incumbent
from solver.search.lagrangian import branching, pairs
from solver.search.lagrangian.narrowing import narrow
from solver.search.lagrangian.region import leaf_of, whole_region
from tests.solver import oracle
from tests.solver.generate import random_instance, random_settings, rng_for
from tests.solver.optimiser.forced import ALWAYS, answer, check_optimum

CONCEPTS = [
    Concept("stable", ("unplaced", "total_rank")),
    Concept("envy-free", ("unplaced", "total_rank")),
    Concept("envy-free", ("first_choices", "unplaced")),
    Concept("envy-free", ("unplaced", "open_slot_blockings", "total_rank")),
    Concept("within-type-envy-free", ("unplaced", "envy_pairs", "total_rank")),
    Concept("none", ("blocking_pairs", "unplaced", "total_rank")),
    Concept("stable", ("quota_violation", "unplaced", "total_rank"), soft_quotas=True),
]
COUNTING = [
    Concept("none", ("unplaced", "blocking_pairs", "total_rank")),
    Concept("none", ("unplaced", "open_slot_blockings", "first_choices")),
    Concept("envy-free", ("unplaced", "open_slot_blockings", "total_rank")),
]


@pytest.fixture(autouse=True, scope="module")
def machine_code():
    compile_missing(lambda: None, lambda: False)


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setattr(branching, "ROOT_STEPS", 30)
    monkeypatch.setattr(branching, "TRIAL_STEPS", 5)
    monkeypatch.setattr(branching, "NODE_STEPS", 10)
    monkeypatch.setattr(branching, "PROBE_STEPS", 10)


def check_against_enumeration(rng, concept, *, minima=False):
    instance = random_instance(rng)
    if minima:
        instance = with_minima(instance)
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
    check_optimum(incumbent, incumbent.evaluate(places).values)


def with_minima(instance):
    """Seats to spare and teams that must be filled, so that some wishes are bound to block."""
    least = len(instance.students) // len(instance.projects)
    projects = [replace(p, min=least, max=max(p.max, least + 2)) for p in instance.projects]
    return Instance(instance.students, projects, instance.quotas)


@pytest.mark.parametrize("concept", CONCEPTS, ids=lambda concept: concept.label)
def test_branching_finds_the_optimum_and_never_bounds_above_it(concept):
    for seed in range(12):
        check_against_enumeration(rng_for("branching", concept.label, seed), concept)


@pytest.mark.parametrize("concept", COUNTING, ids=lambda concept: concept.label)
def test_counted_wishes_agree_with_enumeration(concept):
    for seed in range(12):
        check_against_enumeration(rng_for("counts", concept.label, seed), concept, minima=True)


@pytest.mark.parametrize("concept", COUNTING, ids=lambda concept: concept.label)
@pytest.mark.parametrize(
    "instance",
    [cohort(16, 4, 1, spare_seats=1, least=4), with_minima(short_lists(20, 5, 6, 4, tiers=True))],
    ids=["cohort", "ties"],
)
def test_counted_wishes_agree_with_the_bare_program(monkeypatch, instance, concept):
    monkeypatch.setattr(branching, "ROOT_STEPS", 400)
    monkeypatch.setattr(branching, "NODE_STEPS", 100)
    incumbent, caps = Incumbent(instance, Settings(concept)), {}
    for position, goal in enumerate(incumbent.market.goals):
        found, _ = answer(incumbent.market, Subproblem(goal, dict(caps)))
        caps[goal] = incumbent.evaluate(found[-1]).values[position]
    assert caps[concept.objectives[1]] > 0
    check_optimum(incumbent, list(caps.values()), replace(ALWAYS, leaf=30))


@pytest.mark.parametrize("seed", range(5))
def test_a_leaf_with_one_state_for_each_project_counts_every_blocking_pair(seed):
    incumbent = Incumbent(replace(cohort(18, 4, seed), quotas=()), Settings("almost-stable"))
    market, goal = incumbent.market, "blocking_pairs"
    places, wanted = [s % 4 for s in market.students], demands(market, {})
    listed = pairs.pairs_of(market, wanted, presolve(market, wanted, None), goal, goal, 0)
    region, width = whole_region(listed), 2 * listed.states.levels
    entries = list(zip(listed.student, listed.project, listed.level, strict=True))
    for p in market.projects:
        team = [level for s, q, level in entries if places[s] == q == p]
        state = 2 * min(team) + 1 if len(team) == market.seats[p] else 0
        for other in range(width):
            region.possible[p * width + other] = other == state
    assert narrow(region, filled(5), filled(5))
    counted = sum(row[p] for row, p in zip(leaf_of(region).counted, places, strict=True))
    assert counted == incumbent.evaluate(places).values[0]


def test_an_effort_gives_the_same_allocations_without_machine_code(monkeypatch):
    market = Incumbent(cohort(9, 3, 2, spare_seats=1), Settings("almost-stable")).market
    subproblem = Subproblem("blocking_pairs", effort=50, may_branch=True)
    expected, _ = answer(market, subproblem)
    monkeypatch.setattr(kernels, "address_of", lambda _kernel: None)
    found, _ = answer(market, subproblem)
    assert found == expected != []


def test_a_halt_proves_nothing():
    market = Incumbent(cohort(60, 12, 1, spare_seats=1, least=5), Settings("almost-stable")).market
    bounds = []

    def halt(bound):
        bounds.append(bound)
        if bound > 0:
            listener.halted.set()

    listener = Listener(None, halt)
    subproblem = Subproblem("blocking_pairs", may_branch=True)
    assert not SubproblemSolver(market, subproblem, cpsat.minimise, listener, pytest.fail).solve()
    assert bounds[-1] > 0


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
