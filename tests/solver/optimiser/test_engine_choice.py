"""Which engine `auto` uses."""

from dataclasses import replace
from decimal import Decimal

import pytest

from allocation.demo.instances import large_cohort
from benchmarks.solver.engines import CASES as COHORTS
from benchmarks.solver.engines import ON_CBC
from benchmarks.solver.generators import cohort
from solver import Concept, Instance, Settings, WhatIf, solve
from solver.search.engine_choice import engines_for
from tests.solver.generate import CASES, PRESETS

CBC, CPSAT = ("cbc", "cpsat"), ("cpsat",)
SMALL, MIDDLING = cohort(20, 5, 0), cohort(40, 8, 0)


def with_a_score(instance, score):
    first, *others = instance.projects
    first = replace(first, scores=first.scores | {"s1": Decimal(score)})
    return Instance(instance.students, [first, *others], instance.quotas)


@pytest.mark.parametrize("name", COHORTS)
def test_the_papers_concepts_use_cbc_on_rounds_like_the_papers(name):
    instance = Instance.load(CASES / f"{name}.json")
    assert {engines_for(instance, Settings(concept)) for concept in (*ON_CBC, "type-scores")} == {
        CBC
    }


def test_a_result_names_the_engine_that_was_chosen():
    assert solve(MIDDLING, "minrank-ef").engine == "cbc"


def test_cbc_keeps_a_round_that_forces_one_envy_pair():
    result = solve(Instance.load(CASES / "cohort-40x8-envy.json"), "minrank-mine-cwtefm")
    assert (result.engine, result.status, result.metrics.envy_pairs) == ("cbc", "optimal", 1)


def test_cpsat_takes_over_a_round_that_forces_more_and_gives_its_own_allocation():
    auto, cpsat = (
        solve(large_cohort(), "minrank-mine-cwtefm", what_if=WhatIf(max_size=5), engine=engine)
        for engine in ("auto", "cpsat")
    )
    assert (auto.engine, auto.status, auto.metrics.envy_pairs) == ("cpsat", "optimal", 3)
    assert auto.assignment == cpsat.assignment


def test_a_small_round_uses_cbc_under_any_concept_and_a_large_one_under_none():
    assert {engines_for(SMALL, Settings(concept)) for concept in PRESETS} == {CBC}
    assert {engines_for(cohort(60, 12, 0), Settings(concept)) for concept in PRESETS} == {CPSAT}


@pytest.mark.parametrize(
    "concept", ["min-deficiency", "almost-stable", Concept("type-scores", ("bonus_total",))]
)
def test_a_concept_that_is_slow_on_cbc_uses_cpsat(concept):
    assert engines_for(MIDDLING, Settings(concept)) == CPSAT


def test_a_round_with_groups_uses_cpsat():
    instance = replace(MIDDLING, together=(("s1", "s2"),))
    assert engines_for(instance, Settings("minrank-ef")) == CPSAT


@pytest.mark.parametrize("concept", ["minrank-minei-cwtefm", "equal-type-scores"])
def test_fine_scores_use_cpsat_only_where_they_are_added_up(concept):
    assert engines_for(with_a_score(MIDDLING, "7.5"), Settings(concept)) == CBC
    assert engines_for(fine := with_a_score(MIDDLING, "7.25"), Settings(concept)) == CPSAT
    assert engines_for(fine, Settings("minrank-mine-cwtefm")) == CBC


def test_free_bonuses_for_three_types_use_cpsat():
    first, *others = MIDDLING.students
    instance = replace(MIDDLING, students=(replace(first, type="guest"), *others))
    assert engines_for(instance, Settings("equal-type-scores")) == CPSAT


@pytest.mark.parametrize("score", ["7.125", "1001"])
def test_numbers_that_cbc_could_round_use_cpsat(score):
    assert engines_for(with_a_score(SMALL, score), Settings("minrank-ef")) == CPSAT


def test_a_named_engine_has_no_fallback():
    assert engines_for(cohort(60, 12, 0), Settings("almost-stable", engine="cbc")) == ("cbc",)
