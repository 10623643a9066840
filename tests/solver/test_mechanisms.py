import itertools
from dataclasses import replace

import pytest

from solver import Concept, Host, Instance, Project, Quota, Settings, Student, solve
from solver.model.guarantees import is_always_stable
from tests.solver import oracle
from tests.solver.generate import (
    MECHANISMS,
    random_instance,
    random_round,
    random_settings,
    rng_for,
    seeded,
    strict_instance,
)

LAST = 99


def ranks(instance, assignment):
    return [student.rank(assignment[student.id]) or LAST for student in instance.students]


@pytest.mark.parametrize("mechanism", MECHANISMS)
@seeded(40)
def test_a_mechanism_obeys_maxima_and_pins_and_reports_what_it_misses(mechanism, seed):
    rng = rng_for(seed)
    original = random_instance(rng)
    settings = random_settings(rng, original, mechanism)
    instance = settings.what_if.apply(original)
    result = solve(original, settings)
    (found,) = (a for a in oracle.allocations(instance) if a.assignment == result.assignment)
    assert (result.status, result.engine) == ("feasible", mechanism)
    assert result.metrics.quota_violation == found.misses()
    assert found.metrics["open_slot_blockings"] == 0
    if mechanism != "boston":
        assert found.is_valid(Settings("stable-soft-quotas"))


@pytest.mark.parametrize("mechanism", MECHANISMS)
@seeded(60)
def test_a_mechanism_obeys_hosts_requirements_and_groups(mechanism, seed):
    rng = rng_for(seed)
    instance, last_resort = random_round(rng), rng.random() < 0.3
    result = solve(instance, mechanism, seed=seed, last_resort=last_resort)
    possible = oracle.allocations(instance, last_resort)
    (found,) = (a for a in possible if a.assignment == result.assignment)
    assert found.is_valid(Settings(Concept("none", (), soft_quotas=True)))
    if is_always_stable(instance) and mechanism != "boston":
        assert found.is_valid(Settings("stable-soft-quotas"))
    if instance.together or instance.apart:
        assert found.metrics["open_slot_blockings"] == 0


def with_a_host(rng):
    """Two of three projects share a host, which has one strict order of the students."""
    plain = strict_instance(rng)
    first, second, third = plain.projects
    hosted = [replace(p, host="h", scores=first.scores) for p in (first, second)]
    return replace(plain, projects=[*hosted, third], hosts=[Host("h", rng.choice([1, 2, 2, 3]))])


@pytest.mark.parametrize("generate", [strict_instance, with_a_host])
@seeded(40)
def test_each_side_gets_its_best_stable_allocation_by_proposing(generate, seed):
    instance = generate(rng_for(seed))
    stable = [ranks(instance, a.assignment) for a in oracle.valid_allocations(instance, Settings())]
    by_student = list(zip(*stable, strict=True))
    best = solve(instance, "deferred-acceptance").assignment
    worst = solve(instance, "deferred-acceptance-projects").assignment
    assert ranks(instance, best) == list(map(min, by_student))
    assert ranks(instance, worst) == list(map(max, by_student))


def test_the_two_directions_can_differ():
    instance = Instance(
        [Student("a", ["p", "q"]), Student("b", ["q", "p"])],
        [Project("p", 1, 0, {"a": 1, "b": 2}), Project("q", 1, 0, {"a": 2, "b": 1})],
    )
    assert solve(instance, "deferred-acceptance").assignment == {"a": "p", "b": "q"}
    assert solve(instance, "deferred-acceptance-projects").assignment == {"a": "q", "b": "p"}


@seeded(40)
def test_boston_settles_one_rank_after_another(seed):
    instance = strict_instance(rng_for(seed))
    expected = dict.fromkeys(instance.student_by_id)
    for rank, project in itertools.product(range(1, 5), instance.projects):
        applying = [
            s.id
            for s in instance.students
            if not expected[s.id] and s.rank(project.id) == rank and s.id in project.scores
        ]
        free = project.max - list(expected.values()).count(project.id)
        for student in sorted(applying, key=project.scores.get, reverse=True)[:free]:
            expected[student] = project.id
    assert solve(instance, "boston").assignment == expected


def with_capacities_only(rng):
    """Hosts whose projects score differently, merit and requirements, but no groups."""
    instance = random_round(rng)
    hosts = [replace(host, max_projects=None) for host in instance.hosts]
    return replace(instance, hosts=hosts, together=(), apart=())


@pytest.mark.parametrize("generate", [random_instance, with_capacities_only])
@seeded(25)
def test_no_student_gains_by_lying_to_deferred_acceptance(generate, seed):
    instance = generate(rng_for(seed))
    honest = solve(instance, "deferred-acceptance").assignment
    for student in instance.students:
        if student.leftover:
            continue
        others = [other for other in instance.students if other != student]
        for length in (1, 2):
            for lie in itertools.permutations(instance.project_by_id, length):
                lying = replace(instance, students=[*others, replace(student, ranking=lie)])
                place = solve(lying, "deferred-acceptance").assignment[student.id]
                assert (student.rank(place) or LAST) >= (student.rank(honest[student.id]) or LAST)


@pytest.mark.parametrize("concept", [*MECHANISMS, "minrank-stable", "min-envy", "minrank-ef"])
def test_a_student_with_no_ranking_takes_only_what_nobody_wants(concept):
    scores = {"silent": 10, "keen": 1}
    instance = Instance(
        [Student("silent", leftover=True), Student("keen", ["p"])],
        [Project("p", 1, 0, scores), Project("q", 1, 0, scores)],
    )
    assert solve(instance, concept).assignment == {"keen": "p", "silent": "q"}
    full = replace(instance, projects=instance.projects[:1])
    assert solve(full, concept).assignment == {"keen": "p", "silent": None}


def test_a_mechanism_runs_even_when_the_quotas_are_impossible():
    instance = Instance(
        [Student("a", ["p"])], [Project("p", 3, 3, {"a": 1})], [Quota(None, "x", 1)]
    )
    result = solve(instance, "deferred-acceptance")
    assert (result.assignment, result.metrics.quota_violation) == ({"a": "p"}, 3)


def test_of_two_who_must_be_apart_the_higher_score_stays():
    students = [Student("low", ["p", "q"], merit=1), Student("high", ["p", "q"], merit=2)]
    projects = [Project(p, 2, scored=False) for p in "pq"]
    instance = Instance(students, projects, apart=[["low", "high"]])
    for mechanism, seed in itertools.product(MECHANISMS, range(4)):
        assert solve(instance, mechanism, seed=seed).assignment == {"high": "p", "low": "q"}
