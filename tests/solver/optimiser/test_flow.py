"""The flow relaxation: its bounds against exhaustive search, and its answers on larger rounds."""

from dataclasses import replace
from random import Random

import pytest

from benchmarks.solver.generators import cohort, short_lists, with_hosts_and_groups
from solver import Concept, Host, Instance, Project, Quota, Settings, Student, check
from solver.formulation.goals import SHORTFALL
from solver.search import schedule
from solver.search.flow.relaxation import Relaxation
from solver.search.incumbent import Incumbent
from tests.solver import oracle
from tests.solver.generate import random_concept, random_round, random_settings, rng_for, seeded
from tests.solver.optimiser.rounds import run


@pytest.fixture
def no_engine(monkeypatch):
    monkeypatch.delattr(schedule, "Schedule")


def solved(market):
    relaxation = Relaxation(market)
    for _ in relaxation.steps():
        pass
    return relaxation.values()


@seeded(80)
def test_no_allocation_beats_the_flow(seed):
    rng = rng_for("flow", seed)
    original, last_resort = random_round(rng), rng.random() < 0.2
    settings = random_settings(rng, original, random_concept(rng, "none"), last_resort=last_resort)
    instance = settings.what_if.apply(original)
    incumbent = Incumbent(instance, settings)
    market, bounds = incumbent.market, solved(incumbent.market)
    column = {None: -1} | {project.id: p for p, project in enumerate(instance.projects)}
    for found in oracle.valid_allocations(original, settings):
        places = [column[found.assignment[student.id]] for student in found.free_students]
        values = dict(zip(market.goals, incumbent.evaluate(places).values, strict=True))
        assert list(bounds.values()) <= [(values | {SHORTFALL: 0})[goal] for goal in bounds]


def nested(seed):
    """Equal scores, hosts, minima, and quotas of every kind that nests."""
    rng, base = Random(seed), short_lists(48, 8, seed, length=4)
    students = [replace(s, attributes={"year": rng.choice("12")}) for s in base.students]
    projects = [
        Project(p.id, 7, 1, scored=False, host=f"h{n // 2}") for n, p in enumerate(base.projects)
    ]
    quotas = [
        *(Quota((p.id,), "woman", 0, 4) for p in projects),
        *(Quota((p.id,), "woman", 0, 2, where={"year": "1"}) for p in projects[:4]),
        Quota(("p1", "p2", "p3", "p4"), None, 18, 22),
        Quota(None, "man", 10, 26),
    ]
    return Instance(students, projects, quotas, hosts=[Host(f"h{n}", 12) for n in range(4)])


@pytest.mark.parametrize(
    "concept",
    [
        *("least-rank", "most-first-choices", "fewest-low-choices", "fair-within-quotas"),
        Concept("envy-free", ("unplaced", "max_load", "worst_rank", "total_rank")),
        Concept("none", ("unplaced", "quota_violation", "first_choices"), soft_quotas=True),
    ],
)
def test_nested_bounds_need_no_engine_and_give_its_optimum(concept, request):
    expected = run(nested(1), concept, accelerate=False)
    request.getfixturevalue("no_engine")
    found = run(nested(1), concept)
    assert (found.status, found.bounds) == ("optimal", expected.bounds)
    assert check(nested(1), found.assignment, Settings(concept)).valid


@pytest.mark.usefixtures("no_engine")
def test_equal_scores_are_proven_stable_without_an_engine():
    base = short_lists(1000, 50, 0)
    equal = [replace(project, scores=dict.fromkeys(project.scores, 1)) for project in base.projects]
    assert run(replace(base, projects=equal), "minrank-stable").status == "optimal"


@pytest.mark.usefixtures("no_engine")
def test_minima_that_no_flow_meets_are_infeasible_without_an_engine():
    students = [Student(name, ["p", "q"]) for name in "abc"] + [Student("d", ["r"])]
    projects = [Project(p, 2, least, scored=False) for p, least in (("p", 2), ("q", 2), ("r", 0))]
    assert run(Instance(students, projects), "minrank-ef").status == "infeasible"


@pytest.mark.usefixtures("no_engine")
def test_a_profile_is_exact_at_ranks_whose_weights_would_overflow():
    """Each of 70 students can have ranks n and n + 1, so 70 digits decide: 71^70 as one sum."""
    count = 70
    shut = [f"x{n}" for n in range(count)]
    students = [Student(f"s{n}", [*shut[:n], f"p{n}", f"p{n + 1}"]) for n in range(count)]
    # The last rank alone tells the best allocation from one in which the last student steps down.
    projects = [Project(f"p{n}", 1, scored=False) for n in range(count + 1)]
    instance = Instance(students, [*projects, *(Project(key, 0, scored=False) for key in shut)])
    for concept in ("most-first-choices", "fewest-low-choices"):
        for seed in range(4):
            assert run(instance, concept, seed=seed).bounds == (0, (1,) * count)


@pytest.mark.parametrize("concept", ["most-first-choices", "fewest-low-choices"])
def test_long_profiles_agree_with_the_integer_program(concept):
    base = cohort(30, 30, 0, least=0)
    instance = replace(base, quotas=())
    assert run(instance, concept).bounds == run(instance, concept, accelerate=False).bounds


@pytest.mark.parametrize("concept", ["least-rank", "minrank-ef", "minrank-stable"])
def test_the_accelerated_run_and_the_bare_program_agree_with_hosts_and_groups(concept):
    instance = with_hosts_and_groups(30, 8, 1, one_score=True)
    found, bare = run(instance, concept), run(instance, concept, accelerate=False)
    assert (found.status, bare.status, found.bounds) == ("optimal", "optimal", bare.bounds)
