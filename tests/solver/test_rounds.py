"""Rounds with merit, attributes, hosts and groups: the reference cases, and exhaustive search."""

import json

import pytest

from solver import METRICS, OBJECTIVES, RULES, Instance, Settings, check, measure, solve
from tests.solver import oracle
from tests.solver.comparison import assert_matches_oracle, outcome
from tests.solver.generate import (
    CASES,
    PRESETS,
    random_concept,
    random_round,
    random_settings,
    rng_for,
    seeded,
)

EXPECTED = {
    path.name.removesuffix(".expected.json"): json.loads(path.read_text())
    for path in sorted((CASES / "rounds").glob("*.expected.json"))
}


def as_json(values):
    return json.loads(json.dumps(list(values), default=float))


def test_all_cases_are_present():
    assert (len(EXPECTED), sum(map(len, EXPECTED.values()))) == (20, 260)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_oracle_itself_finds_the_known_optima(name):
    allocations = list(oracle.allocations(Instance.load(CASES / "rounds" / f"{name}.json")))
    for concept, expected in EXPECTED[name].items():
        settings = Settings(concept)
        valid = (allocation for allocation in allocations if allocation.is_valid(settings))
        best = min(valid, key=lambda allocation: allocation.key(settings), default=None)
        assert (best and as_json(best.values(settings))) == expected, concept


@pytest.mark.parametrize("engine", ["cbc", pytest.param("cpsat", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", EXPECTED)
def test_solve_and_the_bare_integer_program_prove_the_known_optima(name, engine):
    instance = Instance.load(CASES / "rounds" / f"{name}.json")
    for concept, expected in EXPECTED[name].items():
        result = solve(instance, concept, engine=engine)
        status, _, bounds = outcome(instance, Settings(concept), engine)
        if expected is None:
            assert result.status == status == "infeasible", concept
            assert result.diagnosis
        else:
            assert result.status == status == "optimal", concept
            assert as_json(o.value for o in result.objectives) == expected, concept
            assert as_json(bounds) == expected, concept


@seeded(60)
def test_the_checker_agrees_with_the_definitions(seed):
    rng = rng_for("checker", seed)
    instance, last_resort = random_round(rng), rng.random() < 0.3
    every = list(oracle.allocations(instance, last_resort))
    for allocation in rng.sample(every, min(12, len(every))):
        case = f"{instance.to_dict()}\n{allocation.assignment}"
        metrics = measure(instance, allocation.assignment)
        assert {key: getattr(metrics, key) for key in METRICS} == allocation.metrics, case
        for rule in RULES:
            concept = random_concept(rng, rule)
            settings = random_settings(rng, instance, concept, last_resort=last_resort)
            if not settings.what_if:
                audit = check(instance, allocation.assignment, settings)
                assert audit.valid == allocation.is_valid(settings), f"{case}\n{settings}"


def compare(rng, concept):
    # An infeasible case tests little of a model, so most of them are drawn again.
    while True:
        instance = random_round(rng)
        settings = random_settings(rng, instance, concept, last_resort=rng.random() < 0.2)
        if rng.random() < 0.15 or oracle.exists(instance, settings):
            return assert_matches_oracle(instance, settings)


@pytest.mark.parametrize("concept", PRESETS)
@seeded(4)
def test_a_named_concept_matches_exhaustive_search(concept, seed):
    compare(rng_for("round", concept, seed), concept)


@pytest.mark.parametrize("objective", OBJECTIVES)
@seeded(4)
def test_an_objective_matches_exhaustive_search_under_any_rule(objective, seed):
    rng = rng_for("round", objective, seed)
    rule = rng.choice(["type-scores", "equal-type-scores"]) if objective == "bonus_total" else None
    compare(rng, random_concept(rng, rule, objective))


@pytest.mark.parametrize("rule", RULES)
@seeded(4)
def test_a_rule_matches_exhaustive_search_with_any_objectives(rule, seed):
    rng = rng_for("round", rule, seed)
    compare(rng, random_concept(rng, rule))


def test_the_random_rounds_use_every_feature():
    rounds = [random_round(rng_for(seed)) for seed in range(100)]
    features = {
        "no scores": lambda r: not all(p.scored for p in r.projects),
        "merit": lambda r: r.students[0].merit is not None,
        "requires": lambda r: any(p.requires for p in r.projects),
        "where": lambda r: any(q.where for q in r.quotas),
        "where and type": lambda r: any(q.where and q.type for q in r.quotas),
        "host's maximum": lambda r: any(h.max for h in r.hosts),
        "host's projects": lambda r: any(h.max_projects for h in r.hosts),
        "together": lambda r: r.together,
        "apart": lambda r: r.apart,
        "all at once": lambda r: r.hosts and r.together and r.students[0].attributes,
    }
    assert [name for name, has in features.items() if sum(map(bool, map(has, rounds))) < 8] == []
