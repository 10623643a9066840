"""The paper's examples and theorems, and the places where they need more than it says."""

from dataclasses import replace

import pytest

from solver import Concept, Instance, Project, Quota, Settings, Student, check, solve
from tests.solver import oracle
from tests.solver.generate import rng_for, seeded, strict_instance

COMPANIES = ["c1", "c2", "c3"]
FOOTNOTE_SCORES = {
    "a1": (5, 7, 1),
    "a2": (1, 1, 3),
    "a3": (1, 1, 1),
    "a4": (6, 1, 6),
    "a5": (2, 6, 2),
}
FOOTNOTE = Instance(
    [Student(a, COMPANIES, "first" if a < "a4" else "second") for a in FOOTNOTE_SCORES],
    [
        Project(company, 1, 0, {a: scores[n] for a, scores in FOOTNOTE_SCORES.items()})
        for n, company in enumerate(COMPANIES)
    ],
)


def placed(assignment):
    return {student: project for student, project in assignment.items() if project}


@pytest.mark.parametrize(
    ("bonus", "expected"),
    [(0, {"a1": "c2", "a2": "c3", "a4": "c1"}), (2, {"a1": "c1", "a4": "c3", "a5": "c2"})],
)
def test_in_the_footnote_a_larger_bonus_admits_fewer_of_its_type(bonus, expected):
    settings = Settings("equal-type-scores", bonuses={"first": bonus})
    assert [placed(a.assignment) for a in oracle.valid_allocations(FOOTNOTE, settings)] == [
        expected
    ]
    result = solve(FOOTNOTE, settings)
    assert placed(result.assignment) == expected
    assert result.bonuses.to_dict() == {"first": bonus}


@pytest.mark.parametrize("engine", ["cbc", "cpsat"])
@pytest.mark.parametrize("admitted", [1, 2, 3])
def test_the_least_bonuses_for_the_footnote_are_found_in_one_run(admitted, engine):
    instance = replace(FOOTNOTE, quotas=[Quota(None, "first", admitted, admitted)])
    settings = Settings("equal-type-scores", engine=engine)
    result = solve(instance, settings)
    assert [o.value for o in result.objectives] == oracle.best(instance, settings).values(settings)
    assert check(instance, result.assignment, replace(settings, bonuses=result.bonuses)).valid


@seeded(10)
def test_the_tie_example_places_both_students_whatever_the_lottery(seed):
    instance = Instance(
        [Student("a1", ["c1"]), Student("a2", ["c1", "c2"])],
        [Project("c1", 1, 0, {"a1": 5, "a2": 5}), Project("c2", 1, 0, {"a2": 5})],
    )
    assert solve(instance, seed=seed).assignment == {"a1": "c1", "a2": "c2"}
    # Breaking the tie by lot instead strands a1 in some draws.
    draws = [solve(instance, "deferred-acceptance", seed=seed + n) for n in range(40)]
    assert {result.metrics.unplaced for result in draws} == {0, 1}


def theorem_instance(rng):
    """Everything acceptable, minima that fit the students and the seats, and no type maxima."""
    types = ["a", "b", "c"]
    companies = COMPANIES[: rng.randint(2, 3)]
    minima = {(c, t): rng.choice([0, 0, 1, 1, 2]) for c in companies for t in types}
    kinds = [t for (_, t), least in minima.items() for _ in range(least)]
    sizes = {c: sum(minima[c, t] for t in types) + rng.randint(0, 2) for c in companies}
    # The assumptions that the paper omits: enough students for the sizes, enough seats for all.
    kinds += rng.choices(types, k=sum(sizes.values()) - len(kinds) + rng.randint(0, 2))
    students = [
        Student(f"s{n}", rng.sample(companies, len(companies)), t) for n, t in enumerate(kinds)
    ]
    return Instance(
        students,
        [
            Project(c, sizes[c] + 1, sizes[c], {s.id: rng.randint(1, 6) for s in students})
            for c in companies
        ],
        [Quota([c], t, least) for (c, t), least in minima.items() if least],
    )


@seeded(25)
def test_theorem_1_a_complete_allocation_without_envy_within_types_exists(seed):
    instance = theorem_instance(rng_for(seed))
    result = solve(instance, Concept("within-type-envy-free", ()), place_everyone=True)
    metrics = oracle.Allocation(instance, result.assignment).metrics
    assert metrics["unplaced"] == metrics["within_type_envy_pairs"] == 0
    assert metrics["quota_violation"] == 0


@pytest.mark.parametrize(
    ("least", "most", "quotas"),
    [(0, 1, []), (3, 3, []), (0, 2, [Quota(["c1"], "a", 0, 1)])],
    ids=["too few seats", "too few students", "a type maximum"],
)
def test_theorem_1_fails_without_the_assumptions_that_the_paper_omits(least, most, quotas):
    students = [Student("s1", ["c1"], "a"), Student("s2", ["c1"], "a")]
    instance = Instance(students, [Project("c1", most, least, {"s1": 1, "s2": 2})], quotas)
    assert solve(instance, "minrank-mine-cwtefm", place_everyone=True).status == "infeasible"


def test_theorem_2_fails_when_a_wanted_seat_is_free():
    students = [Student("s1", ["c1", "c2"], "a")]
    instance = Instance(students, [Project("c1", 1, 0, {"s1": 1}), Project("c2", 1, 1, {"s1": 1})])
    assert solve(instance, "minrank-mine-cwtefm").assignment == {"s1": "c2"}
    assert solve(instance, "type-scores").status == "infeasible"


@seeded(25)
def test_rural_hospitals_every_stable_allocation_fills_the_same_seats(seed):
    instance = strict_instance(rng_for(seed))
    results = [
        solve(instance, concept)
        for concept in (
            "minrank-stable",
            "deferred-acceptance",
            "deferred-acceptance-projects",
            Concept("stable", ("total_score",)),
        )
    ]
    stable = list(oracle.valid_allocations(instance, Settings()))
    first = stable[0]
    for other in stable + [oracle.Allocation(instance, result.assignment) for result in results]:
        assert placed(other.assignment).keys() == placed(first.assignment).keys()
        for project in instance.projects:
            assert len(other.team(project)) == len(first.team(project))
            if first.has_empty_seat(project):
                assert other.team(project) == first.team(project)
    # So no stable allocation can meet a minimum that one of them misses.
    for project in filter(first.has_empty_seat, instance.projects):
        raised = {"sizes": {project.id: [len(first.team(project)) + 1, None]}}
        assert solve(instance, what_if=raised).status == "infeasible"
        break
