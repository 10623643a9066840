"""The construction for rounds with hosts, groups and attributes, too large to enumerate."""

from dataclasses import replace

import pytest

from benchmarks.solver.generators import with_hosts_and_groups
from solver import Host, Instance, Project, Settings, Student
from solver.search.exact.neighbourhoods import Neighbourhoods
from solver.search.heuristics.better_responses import BetterResponses
from solver.search.incumbent import Incumbent
from tests.solver.optimiser.rounds import perform, run


def constructed(instance, concept, **options):
    incumbent = Incumbent(instance, Settings(concept, **options))
    for _ in BetterResponses(incumbent, 0).steps():
        pass
    return incumbent


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("concept", ["minrank-stable", "type-scores", "reserved-seats"])
def test_it_ends_stable_where_each_host_has_one_order(concept, seed):
    assert constructed(with_hosts_and_groups(200, 20, seed, one_score=True), concept).valid


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "concept", ["minrank-ef", "minrank-mine-cwtefm", "fair-within-quotas", "almost-stable"]
)
def test_it_meets_the_rule_and_the_quotas_and_places_most_students(concept, seed):
    incumbent = constructed(with_hosts_and_groups(200, 20, seed, quotas=True), concept)
    assert incumbent.valid.places.count(-1) < 40


def test_it_gives_last_resorts_and_obeys_apart_lists_and_hosts_limits_on_projects():
    base = with_hosts_and_groups(200, 20, 0)
    instance = replace(
        base,
        students=[replace(student, ranking=student.ranking[:2]) for student in base.students],
        projects=[replace(project, scores={}, scored=False) for project in base.projects],
        hosts=[replace(host, max_projects=3) for host in base.hosts],
        apart=[[f"s{n}" for n in range(first, first + 10)] for first in range(100, 150, 10)],
    )
    without = constructed(instance, "minrank-ef").valid
    with_last_resort = constructed(instance, "minrank-ef", last_resort=True).valid
    assert with_last_resort.values[0] < without.values[0]


def test_neighbourhoods_reach_stability_from_an_allocation_with_exceptions():
    incumbent = Incumbent(with_hosts_and_groups(20, 4, 0, one_score=True), Settings())
    assert incumbent.offer([-1] * 20) is None
    neighbourhoods = Neighbourhoods(incumbent, "cpsat", 0)
    for _ in range(100):
        perform(neighbourhoods.next_task())
        if incumbent.valid:
            break
    neighbourhoods.release()
    assert incumbent.valid


def test_a_cycle_ends_and_is_proven_to_leave_no_stable_allocation():
    """Ann leaves q for p, where Bo's higher score takes the host's one place, until Ann returns."""
    instance = Instance(
        [Student("ann", ["p", "q"]), Student("bo", ["p"])],
        [
            Project("p", 2, 0, {"ann": 1, "bo": 2}, host="h"),
            Project("q", 2, 0, {"ann": 3}, host="h"),
        ],
        hosts=[Host("h", 1)],
    )
    assert run(instance, "minrank-stable").status == "infeasible"
    assert run(instance, "almost-stable").bounds[0] == 1
