"""Tests of the manual's new objective and constraint. test_extending runs them on its copy."""

from dataclasses import replace
from itertools import product

from benchmarks.solver.generators import short_lists
from solver import Concept, Instance, Project, Result, Settings, Student, check, solve
from tests.solver import oracle
from tests.solver.comparison import ROUTES, outcome
from tests.solver.generate import random_instance, rng_for, strict_instance


def in_pairs(instance):
    first, *others = instance.projects
    return replace(instance, projects=[replace(first, in_pairs=True), *others])


def full_teams(allocation):
    return sum(len(allocation.members[p.id]) == p.max > 0 for p in allocation.running)


def test_both_match_exhaustive_search_on_every_route():
    mattered = 0
    for rule, seed in product(["stable", "envy-free", "none"], range(8)):
        settings = Settings(Concept(rule, ["full_teams", "total_rank"]))
        plain = (random_instance, strict_instance)[seed % 2](rng_for(rule, seed))
        valid = list(oracle.valid_allocations(plain, settings))
        paired = [a for a in valid if len(a.members["p1"]) % 2 == 0]
        best = [
            min(((-full_teams(a), a.metrics["total_rank"]) for a in some), default=None)
            for some in (valid, paired)
        ]
        mattered += best[0] != best[1]
        for instance, optimum in zip((plain, in_pairs(plain)), best, strict=True):
            expected = ("optimal", [-optimum[0], optimum[1]]) if optimum else ("infeasible", [])
            for route in ROUTES:
                assert outcome(instance, settings, route)[::2] == expected, (seed, route)
    assert mattered > 3


def test_the_short_cut_for_strict_rounds_stays_out_and_the_diagnosis_is_true():
    alone = Instance([Student("a", ["p"])], [Project("p", 2, 0, {"a": 1}, in_pairs=True)])
    result = solve(Instance.from_dict(alone.to_dict()), "minrank-stable")
    assert result.status == "infeasible"
    assert result.diagnosis == (
        "The round's constraints cannot hold in any stable allocation, even with no minimum "
        "or quota.",
    )
    assert solve(alone, result.repairs[0].settings).assignment == {"a": None}


def test_a_larger_round_gets_a_valid_allocation_and_improves_it():
    instance, seen = in_pairs(short_lists(300, 15, 0, length=4)), set()
    result = solve(
        instance,
        "minrank-ef",
        time_limit=300,
        on_progress=lambda progress: seen.update(o.value for o in progress.objectives[:1]),
        should_stop=lambda: min(seen, default=300) < 100,
    )
    assert result.metrics.unplaced < 100
    assert result.metrics.sizes[instance.projects[0].id] % 2 == 0
    assert check(instance, result.assignment, Settings("minrank-ef")).valid


def test_a_result_from_before_the_metric_still_opens():
    stored = solve(strict_instance(rng_for(0))).to_dict()
    assert Result.from_dict(stored).metrics.full_teams == stored["metrics"].pop("full_teams") > 0
    assert Result.from_dict(stored).to_dict()["metrics"] == stored["metrics"] | {"full_teams": None}
