"""A run goes on from allocations that are known already."""

import pytest

from benchmarks.solver.generators import cohort
from solver import InputError, WhatIf, check, solve
from solver.model.settings import Settings
from tests.solver.optimiser.rounds import ENVY, with_every_feature


def values(result):
    return [objective.value for objective in result.objectives]


def test_a_run_with_no_time_is_as_good_as_its_best_valid_start():
    instance = cohort(30, 6, 3)
    best, unfair = solve(instance, ENVY), solve(instance, "least-rank")
    assert not check(instance, unfair.assignment, Settings(ENVY)).valid
    assert values(solve(instance, ENVY, time_limit=1e-6)) != values(best)
    starts = [unfair.assignment, {}, best.assignment]
    assert values(solve(instance, ENVY, time_limit=1e-6, starts=starts)) == values(best)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("concept", ["least-rank", "ef-soft-quotas"])
def test_a_proven_allocation_does_not_depend_on_the_starts(concept, seed):
    instance = with_every_feature(seed)
    alone = solve(instance, concept)
    others = [solve(instance, concept, seed=other).assignment for other in (1, 2)]
    shared = solve(instance, concept, starts=others)
    assert (shared.status, shared.assignment) == ("optimal", alone.assignment)


def test_starts_that_do_not_fit_the_run_are_passed_over():
    instance = cohort(30, 6, 3)
    roomy = solve(instance, ENVY).assignment
    dropped = WhatIf(dropped=[next(iter(roomy.values()))])
    strange = dict.fromkeys(roomy, "no such project") | {"no such student": None}
    crowded = dict.fromkeys(roomy, instance.projects[0].id)
    for what_if in (dropped, WhatIf(max_size=4)):
        shared = solve(instance, "minrank-ef", what_if=what_if, starts=[roomy, strange, crowded])
        assert shared.assignment == solve(instance, "minrank-ef", what_if=what_if).assignment
    with pytest.raises(InputError, match="Each start must map"):
        solve(instance, starts=roomy)
