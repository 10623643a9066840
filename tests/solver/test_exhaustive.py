"""Every concept, rule and objective against exhaustive search, on each engine."""

import pytest

from solver import OBJECTIVES, RULES
from tests.solver import oracle
from tests.solver.comparison import assert_matches_oracle
from tests.solver.generate import (
    PRESETS,
    random_concept,
    random_instance,
    random_settings,
    rng_for,
    seeded,
)


def compare(rng, concept):
    # An infeasible case tests little of a model, so most of them are drawn again.
    while True:
        instance = random_instance(rng)
        settings = random_settings(rng, instance, concept)
        if rng.random() < 0.2 or oracle.exists(instance, settings):
            return assert_matches_oracle(instance, settings)


@pytest.mark.parametrize("concept", PRESETS)
@seeded(7)
def test_a_named_concept_matches_exhaustive_search(concept, seed):
    compare(rng_for(concept, seed), concept)


@pytest.mark.parametrize("objective", OBJECTIVES)
@seeded(6)
def test_an_objective_matches_exhaustive_search_under_any_rule(objective, seed):
    rng = rng_for(objective, seed)
    rule = rng.choice(["type-scores", "equal-type-scores"]) if objective == "bonus_total" else None
    compare(rng, random_concept(rng, rule, objective))


@pytest.mark.parametrize("rule", RULES)
@seeded(6)
def test_a_rule_matches_exhaustive_search_with_any_objectives(rule, seed):
    rng = rng_for(rule, seed)
    compare(rng, random_concept(rng, rule))


def test_the_random_instances_use_every_feature():
    instances = [random_instance(rng_for(seed)) for seed in range(100)]
    students = [student for instance in instances for student in instance.students]
    projects = [project for instance in instances for project in instance.projects]
    quotas = [quota for instance in instances for quota in instance.quotas]
    features = {
        "pins": [s for s in students if s.pinned],
        "forbidden pairs": [s for s in students if s.forbidden],
        "leftover students": [s for s in students if s.leftover],
        "ties": [s for s in students if any(len(tie) > 1 for tie in s.ranking)],
        "short lists": [s for s in students if sum(map(len, s.ranking)) == 1],
        "no type": [s for s in students if s.type is None],
        "optional projects": [p for p in projects if p.optional],
        "minima": [p for p in projects if p.min],
        "negative scores": [p for p in projects if min(p.scores.values(), default=0) < 0],
        "overall quotas": [q for q in quotas if q.projects is None],
        "group quotas": [q for q in quotas if len(q.projects or ()) > 1],
        "quota maxima": [q for q in quotas if q.max is not None],
    }
    assert [name for name, found in features.items() if len(found) < 10] == []
