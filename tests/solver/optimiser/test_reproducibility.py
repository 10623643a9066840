"""A proven run gives the same allocation however its processes happen to be scheduled."""

import pytest

from benchmarks.solver.generators import cohort
from solver.search import schedule
from solver.search.heuristics import local_search as local
from tests.solver.optimiser.rounds import run


@pytest.mark.parametrize("engine", ["cbc", "cpsat"])
@pytest.mark.parametrize("concept", ["minrank-mine-cwtefm", "ef-soft-quotas"])
def test_who_gets_there_first_does_not_change_the_allocation(monkeypatch, engine, concept):
    # So short a deterministic phase leaves the optimum to whichever search finds it first.
    monkeypatch.setattr(local, "LEAST_DETERMINISTIC_WORK", 0)
    instance, outcomes = cohort(30, 6, 3), []
    for head_start, turn, seconds in ((100, 100, 300), (0, 0.01, 200), (0, 100, 100)):
        monkeypatch.setattr(schedule, "HEAD_START", head_start)
        monkeypatch.setattr(schedule, "TURN", turn)
        outcomes.append(run(instance, concept, seconds, engine=engine))
    assert outcomes[0].status == "optimal"
    assert outcomes[0] == outcomes[1] == outcomes[2]
