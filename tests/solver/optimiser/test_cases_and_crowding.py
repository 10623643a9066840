"""The splits, deletions and rows that only tighten a model lose no allocation."""

from dataclasses import replace
from functools import cache

import pytest

from benchmarks.solver.generators import cohort
from solver import Concept, Quota, Settings
from solver.engines import cpsat
from solver.engines.listener import Listener
from solver.formulation import cases
from solver.formulation.crowding import narrow
from solver.formulation.demands import demands
from solver.formulation.presolve import presolve
from solver.formulation.program import Program, Subproblem
from solver.search.incumbent import Incumbent
from tests.solver import oracle
from tests.solver.generate import random_instance, random_settings, rng_for

ROUNDS = 25
SPLIT = [
    Concept("within-type-envy-free", ("unplaced", "envy_pairs", "total_rank")),
    Concept("none", ("unplaced", "envy_intensity", "open_slot_blockings")),
    Concept("none", ("blocking_pairs", "total_score")),
    Concept("none", ("deficiency", "unplaced")),
    Concept("envy-free", ("unplaced", "blocking_pairs", "first_choices")),
    Concept("reserved-seats", ("envy_pairs", "total_rank")),
    Concept("equal-type-scores", ("unplaced", "bonus_total", "total_rank")),
    Concept("equal-type-scores", ("total_score", "envy_pairs")),
]


@pytest.fixture(autouse=True)
def at_any_size(monkeypatch):
    monkeypatch.setattr(cases, "SIZES", range(10_000))


@cache
def enumerated(concept, seed):
    """A market with minima on a type, and all its valid allocations."""
    rng = rng_for("tightening", concept.label, seed)
    instance = random_instance(rng)
    minima = [
        Quota((project.id,), rng.choice(instance.students).type, rng.choice([1, 1, 1, 2]))
        for project in instance.projects
        if rng.random() < 0.5
    ]
    instance = replace(instance, quotas=(*instance.quotas[:1], *minima))
    settings = random_settings(rng, instance, concept)
    valid = list(oracle.valid_allocations(instance, settings))
    instance = settings.what_if.apply(instance)
    incumbent = Incumbent(instance, settings)
    column = {project.id: p for p, project in enumerate(instance.projects)}
    unpinned = [student.id for student in instance.students if not student.pinned]
    places = ([column.get(each.assignment[s], -1) for s in unpinned] for each in valid)
    return incumbent.market, [incumbent.evaluate(each) for each in places]


def minimum(model):
    if model.impossible or not model.lower:
        return None if model.impossible else model.objective.constant
    found = []
    assert cpsat.minimise(model, None, Listener(found.append, lambda _bound: None))
    return min(map(model.objective.at, found), default=None)


def by_cases(market, subproblem):
    """The least value in any case, or in the whole if the cases leave it open, and the bounds."""
    values, bounds = [], []

    def solve(case):
        values.append(minimum(Program(market, case).model))
        return values[-1], True

    if cases.solve_by_cases(market, subproblem, solve, bounds.append, budgets=True) is None:
        solve(subproblem)
    return min((value for value in values if value is not None), default=None), bounds


def keeps(choices, solution):
    return all(p in places for p, places in zip(solution.places, choices, strict=True))


@pytest.mark.parametrize("concept", SPLIT, ids=lambda concept: concept.label)
def test_cases_reach_the_optimum_of_exhaustive_search_and_never_bound_above_it(concept):
    for seed in range(ROUNDS):
        market, valid = enumerated(concept, seed)
        if not valid or ("bonus_total" in market.goals and not market.rule.bonuses):
            continue
        # Any allocation's values are caps that something meets.
        for caps in {min(each.values for each in valid), valid[len(valid) // 2].values}:
            for position, goal in enumerate(market.goals):
                earlier = dict(zip(market.goals[:position], caps, strict=False))
                within = [v for v in valid if all(map(int.__le__, v.values, earlier.values()))]
                best = min(each.values[position] for each in within)
                value, bounds = by_cases(market, Subproblem(goal, earlier))
                assert (value, max([best, *bounds])) == (best, best), seed
                assert by_cases(market, Subproblem(goal, earlier | {goal: best - 1}))[0] is None


@pytest.mark.parametrize("goal", cases.SHARED_OUT)
@pytest.mark.parametrize("rule", ["none", "within-type-envy-free", "type-scores"])
def test_every_allocation_within_a_cap_survives_in_some_budget(rule, goal):
    for seed in range(ROUNDS):
        market, valid = enumerated(Concept(rule, (goal,)), seed)
        for cap in (1, 2):
            split = cases._by_budgets(market, Subproblem(None, {goal: cap}), goal)
            wanted = demands(market, {goal: cap})
            left = [narrow(market, replace(wanted, budget=case.budget), None) for case in split]
            for solution in (each for each in valid if each.values[0] <= cap):
                assert any(keeps(choices, solution) for choices in left), seed


def test_crowding_deletes_places_but_none_that_reserved_seats_allow():
    narrowed = 0
    for seed in range(8 * ROUNDS):
        market, valid = enumerated(Concept("reserved-seats", ("unplaced",)), seed)
        choices = narrow(market, wanted := demands(market, {}), None)
        assert all(keeps(choices, solution) for solution in valid), seed
        narrowed += choices != presolve(market, wanted, None)
    assert narrowed > ROUNDS


@pytest.mark.parametrize("rule", ["none", "within-type-envy-free", "envy-free"])
def test_a_model_admits_each_valid_allocation_at_its_true_intensity(rule):
    for seed in range(ROUNDS):
        market, valid = enumerated(Concept(rule, ("envy_intensity",)), seed)
        for solution in valid[:: 1 + len(valid) // 6]:
            model = Program(market, Subproblem("envy_intensity", hint=solution.places)).model
            for variable, value in model.hint.items():
                model.lower[variable] = model.upper[variable] = value
            assert minimum(model) == solution.values[0], seed


@pytest.mark.parametrize(
    ("concept", "caps"),
    [
        ("minrank-mine-cwtefm", {"envy_pairs": 1}),
        ("minrank-minei-cwtefm", {"envy_intensity": 2}),
        ("almost-stable", {"blocking_pairs": 1}),
        ("min-deficiency", {"deficiency": 2}),
        ("equal-type-scores", {}),
    ],
)
def test_cases_agree_with_the_whole_model_on_a_round_too_large_to_enumerate(concept, caps):
    market = Incumbent(cohort(20, 4, 1), Settings(concept)).market
    subproblem = Subproblem("total_rank", {"unplaced": 0, **caps})
    best = minimum(Program(market, subproblem).model)
    assert by_cases(market, subproblem) == (best, [best])


@pytest.mark.parametrize("goal", ["envy_pairs", "total_rank"])
def test_a_case_that_is_cut_short_proves_nothing(goal):
    market, bounds = Incumbent(cohort(20, 4, 1), Settings("min-envy")).market, []
    subproblem = Subproblem(goal, {"envy_pairs": 1}, lower_bound=1)
    complete = cases.solve_by_cases(
        market, subproblem, lambda _: (None, False), bounds.append, budgets=True
    )
    assert (complete, max(bounds, default=1)) == (False, 1)
