"""The demo rounds have the shapes that they are meant to show."""

from collections import Counter

import pytest

from allocation.demo.instances import dissertations, large_cohort, small_cohort, workshop
from solver import WhatIf, solve

FIVES = WhatIf(max_size=5)


@pytest.mark.parametrize("make", [small_cohort, large_cohort, workshop])
def test_a_demo_round_is_repeatable_named_and_labelled(make):
    instance = make()
    assert instance == make()
    assert "synthetic" in instance.name
    assert len({student.name for student in instance.students}) == len(instance.students)
    assert all(len(project.name.split(": ")) == 2 for project in instance.projects)
    scores = {score for project in instance.projects for score in project.scores.values()}
    assert all(1 <= score <= 10 and score * 2 % 1 == 0 for score in scores)


def test_no_stable_allocation_of_the_small_cohort_meets_the_minima():
    instance = small_cohort()
    assert Counter(student.type for student in instance.students) == {"local": 20, "foreign": 5}
    assert [(project.min, project.max) for project in instance.projects] == [(4, 6)] * 5
    stable = solve(instance, time_limit=600)
    assert stable.status == "infeasible"
    assert (
        "“Bramblewick Insurance: Shortening the claims process” can get at most 2 students in a "
        "stable allocation; its minimum is 4."
    ) in stable.diagnosis
    assert solve(instance, "minrank-ef").metrics.unplaced == 0
    assert solve(instance, what_if=FIVES).metrics.unplaced == 0


def test_teams_of_five_force_envy_in_the_large_cohort():
    instance = large_cohort()
    assert Counter(student.type for student in instance.students) == {"local": 27, "foreign": 13}
    assert [(project.min, project.max) for project in instance.projects] == [(3, 6)] * 8
    envy_free = solve(instance, "minrank-ef", time_limit=600).metrics
    assert envy_free.unplaced == 0
    assert all(sizes["foreign"] >= 1 for sizes in envy_free.sizes_by_type.values())
    fives = solve(instance, "minrank-mine-cwtefm", what_if=FIVES, time_limit=600)
    assert fives.status == "optimal"
    assert (fives.metrics.unplaced, fives.metrics.envy_pairs) == (0, 3)


def test_merit_costs_three_students_their_dissertation():
    instance = dissertations()
    assert instance == dissertations()
    assert "synthetic" in instance.name
    assert len({student.merit for student in instance.students}) == 20
    by_merit = solve(instance, time_limit=600).metrics
    assert (by_merit.unplaced, by_merit.envy_pairs) == (3, 0)
    assert sum(by_merit.sizes.values()) < sum(host.max for host in instance.hosts)
    profiles = [
        solve(instance, concept, time_limit=600).metrics.rank_profile
        for concept in ("most-first-choices", "fewest-low-choices")
    ]
    assert profiles == [(8, 6, 2, 4), (6, 8, 4, 2)]


@pytest.mark.slow
def test_one_run_finds_the_bonuses_of_the_workshop():
    instance = workshop()
    leaders = [student for student in instance.students if student.pinned]
    assert (len(instance.students) - len(leaders), len(leaders)) == (63, 13)
    result = solve(instance, "equal-type-scores", time_limit=600)
    assert result.status == "optimal"
    assert list(result.metrics.sizes.values()) == [16, 22, 22]
    selected = Counter(
        s.type for s in instance.students if result.assignment[s.id] and not s.pinned
    )
    assert selected == {"local": 25, "regional": 12, "overseas": 10}
    assert result.metrics.sizes_by_type["p1"]["local"] >= 8
    assert result.bonuses.to_dict() == {"local": 4, "regional": 2.5, "overseas": 0}
