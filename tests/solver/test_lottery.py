"""Nobody's outcome may depend on their name, their id or their row."""

import os
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest

from solver import Instance, Project, Student, solve
from tests.solver.generate import (
    CASES,
    MECHANISMS,
    PRESETS,
    random_instance,
    random_round,
    rng_for,
    seeded,
)

TWINS = Instance(
    [Student("aaron", ["p", "q"], "a"), Student("zoe", ["p", "q"], "a")],
    [Project(p, 1, 0, {"aaron": 5, "zoe": 5}) for p in "pq"],
)


def reordered(instance, rng):
    def mixed(items):
        return rng.sample(list(items), len(items))

    return Instance(
        [
            replace(s, ranking=[mixed(tie) for tie in s.ranking], forbidden=mixed(s.forbidden))
            for s in mixed(instance.students)
        ],
        [replace(p, scores=dict(mixed(p.scores.items()))) for p in mixed(instance.projects)],
        [replace(q, projects=q.projects and mixed(q.projects)) for q in mixed(instance.quotas)],
        None,
        mixed(instance.hosts),
        list(map(mixed, mixed(instance.together))),
        list(map(mixed, mixed(instance.apart))),
    )


def renamed(instance, rng):
    old = [*instance.student_by_id, *instance.project_by_id, "a", "b", "c"]
    new = dict(zip(old, (f"n{n}" for n in rng.sample(range(99), len(old))), strict=True)).get
    return Instance(
        [
            replace(
                s,
                id=new(s.id),
                ranking=[list(map(new, tie)) for tie in s.ranking],
                type=new(s.type),
                pinned=new(s.pinned),
                forbidden=list(map(new, s.forbidden)),
            )
            for s in instance.students
        ],
        [
            replace(p, id=new(p.id), scores={new(s): score for s, score in p.scores.items()})
            for p in instance.projects
        ],
        [
            replace(q, projects=q.projects and list(map(new, q.projects)), type=new(q.type))
            for q in instance.quotas
        ],
    )


@pytest.mark.parametrize("generate", [random_instance, random_round])
@pytest.mark.parametrize("engine", ["auto", "cbc", "cpsat"])
@seeded(15)
def test_reordering_rows_changes_no_allocation(engine, generate, seed):
    rng = rng_for(engine, seed)
    instance, concept = generate(rng, 9, 4), rng.choice(PRESETS + MECHANISMS)
    first = solve(instance, concept, engine=engine, seed=seed)
    second = solve(reordered(instance, rng), concept, engine=engine, seed=seed)
    assert (first.status, first.assignment) == (second.status, second.assignment)


@seeded(20)
def test_renaming_people_changes_no_optimum(seed):
    rng = rng_for(seed)
    instance, concept = random_instance(rng, 9, 4), rng.choice(PRESETS)
    first, second = solve(instance, concept), solve(renamed(instance, rng), concept)
    assert (first.status, first.objectives) == (second.status, second.objectives)


def test_a_fresh_process_gives_the_same_allocation():
    script = (
        "import sys, solver;"
        "print(solver.solve(solver.Instance.load(sys.argv[1]), 'minrank-ef', seed=7).assignment)"
    )
    outputs = {
        subprocess.run(
            [sys.executable, "-c", script, CASES / "cohort-25x5.json"],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            cwd=CASES.parent.parent,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        for hash_seed in "12"
    }
    here = solve(Instance.load(CASES / "cohort-25x5.json"), "minrank-ef", seed=7)
    assert outputs == {f"{here.assignment}\n"}


@pytest.mark.parametrize(
    ("concept", "engine", "draws"),
    [
        *((mechanism, "auto", 1000) for mechanism in MECHANISMS),
        ("minrank-stable", "auto", 64),
        ("minrank-mine-cwtefm", "cbc", 64),
        ("minrank-ef", "cpsat", 64),
    ],
)
def test_identical_students_each_win_about_half_the_time(concept, engine, draws):
    wins = sum(
        solve(TWINS, concept, engine=engine, seed=seed).assignment["aaron"] == "p"
        for seed in range(draws)
    )
    assert abs(wins - draws / 2) <= 1.5 * draws**0.5  # Three standard deviations.


@pytest.mark.parametrize("concept", ["least-rank", "most-first-choices", "fewest-low-choices"])
def test_a_flow_gives_equal_students_equal_chances(concept):
    students = [Student(name, ["p", "q"]) for name in "abc"]
    instance = Instance(students, [Project(p, 1, scored=False) for p in "pq"])
    draws = (solve(instance, concept, seed=seed).assignment for seed in range(300))
    outcomes = Counter(outcome for assignment in draws for outcome in assignment.items())
    assert len(outcomes) == 9
    assert all(75 <= count <= 125 for count in outcomes.values())  # Three standard deviations.


@pytest.mark.parametrize("concept", ["deferred-acceptance", "minrank-stable"])
def test_projects_that_a_student_ties_are_equally_likely(concept):
    instance = Instance([Student("s", [["p", "q"]])], [Project(p, 1, 0, {"s": 1}) for p in "pq"])
    places = Counter(solve(instance, concept, seed=seed).assignment["s"] for seed in range(100))
    assert 35 <= places["p"] <= 65
