"""Places at projects that students did not list, and the objective of an even load."""

import pytest

from solver import Concept, Host, Instance, Project, Settings, Student, check, solve
from tests.solver import oracle
from tests.solver.generate import MECHANISMS, random_round, rng_for, seeded
from tests.solver.test_command import fairplace, saved, solved

CONCEPTS = [*MECHANISMS, "minrank-stable", "minrank-ef", "least-rank", "fewest-low-choices"]


def unscored(students, **sizes):
    return Instance(students, [Project(p, size, scored=False) for p, size in sizes.items()])


CROWDED = unscored([Student("ann", ["p"], merit=2), Student("bo", ["p"], merit=1)], p=1, q=1)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_last_resort_is_used_only_when_allowed_and_is_marked(concept):
    assert solve(CROWDED, concept).metrics.unplaced == 1
    result = solve(CROWDED, concept, last_resort=True)
    (student,) = result.last_resort
    assert result.assignment[student] == "q"
    metrics = result.metrics
    assert (metrics.unplaced, metrics.unlisted_places, metrics.total_rank) == (0, 1, 1)
    assert not check(CROWDED, result.assignment).valid


@pytest.mark.parametrize("concept", CONCEPTS)
def test_an_unlisted_place_is_never_a_cheap_way_to_lower_the_ranks(concept):
    students = [Student(name, ["p", "q"], merit=n) for n, name in enumerate("ab")]
    result = solve(unscored(students, p=1, q=1, r=1), concept, last_resort=True)
    assert (set(result.assignment.values()), result.last_resort) == ({"p", "q"}, ())


@pytest.mark.parametrize("concept", CONCEPTS)
def test_the_best_student_gains_no_wanted_seat_by_listing_nothing(concept):
    students = [Student("best", [], merit=9), Student("keen", ["p"], merit=1)]
    result = solve(unscored(students, p=1), concept, last_resort=True)
    assert result.assignment == {"best": None, "keen": "p"}


@seeded(40)
def test_under_deferred_acceptance_a_last_resort_changes_no_listed_place(seed):
    instance = random_round(rng_for(seed))
    without = solve(instance, "deferred-acceptance").assignment
    result = solve(instance, "deferred-acceptance", last_resort=True)
    for student in instance.students:
        if not any(member.leftover for member in oracle.group(instance, student)):
            assert without[student.id] in (None, result.assignment[student.id])
            if student.rank(result.assignment[student.id]) and len(instance.group(student)) == 1:
                assert without[student.id] is not None


def test_a_last_resort_can_fill_a_minimum_that_nobody_listed():
    instance = Instance(
        CROWDED.students, [Project("p", 1, scored=False), Project("q", 1, 1, scored=False)]
    )
    assert solve(instance).status == "infeasible"
    assert solve(instance, last_resort=True).assignment == {"ann": "p", "bo": "q"}


def test_the_checker_names_an_unlisted_place_that_someone_wishes_for():
    students = [Student("ann", ["q"]), Student("bo", ["p"])]
    settings = Settings("least-rank", last_resort=True)
    assert check(unscored(students, p=1, q=1), {"ann": "p"}, settings).violations == (
        "ann is at p as a last resort, but bo wishes for it.",
    )


def test_the_command_shows_a_last_resort_in_every_output(tmp_path):
    path, table = saved(tmp_path / "round.json", CROWDED.to_dict()), tmp_path / "teams.csv"
    assert solved(path, "--last-resort")["last_resort"] == ["bo"]
    assert "bo (last resort)" in fairplace("solve", path, "--last-resort", "--output", table).stdout
    assert table.read_text("utf-8-sig").splitlines()[2] == "bo,,,q,q,,1,last resort"
    checked = fairplace("check", path, table, "--last-resort")
    assert (checked.exit_code, "bo (last resort)" in checked.stdout) == (0, True)


@pytest.mark.parametrize("rule", ["none", "envy-free"])
def test_an_even_load_costs_ranks(rule):
    instance = Instance(
        [Student(name, ["p", "q", "r"]) for name in "abcd"],
        [Project(p, 4, scored=False, host=h) for p, h in zip("pqr", "xxy", strict=True)],
        hosts=[Host("x"), Host("y")],
    )
    even = solve(instance, Concept(rule, ["unplaced", "max_load", "total_rank"]))
    assert (even.status, [o.value for o in even.objectives]) == ("optimal", [0, 2, 8])
    assert solve(instance, "least-rank").metrics.max_load == 4
