"""A proven run gives the same allocation however its processes happen to be scheduled."""

import pytest

from benchmarks.solver.generators import cohort, short_lists
from solver import Concept
from solver.search import improvement, schedule
from solver.search.annealing import local_search
from solver.search.exact import prover
from tests.solver.optimiser.rounds import run


def under_every_schedule(monkeypatch, instance, concept, engine="cpsat"):
    outcomes = []
    for head_start, cores, seconds in ((100, 2, 300), (0, 1, 200), (0, 4, 100)):
        monkeypatch.setattr(schedule, "HEAD_START", head_start)
        monkeypatch.setattr(schedule, "cores", lambda cores=cores: cores)
        outcomes.append(run(instance, concept, seconds, engine=engine))
    assert outcomes[0].status == "optimal"
    assert outcomes[0] == outcomes[1] == outcomes[2]
    return outcomes[0]


@pytest.mark.parametrize("engine", ["cbc", "cpsat"])
@pytest.mark.parametrize("concept", ["minrank-mine-cwtefm", "ef-soft-quotas"])
def test_who_gets_there_first_does_not_change_the_allocation(monkeypatch, engine, concept):
    # So early a checkpoint leaves the optimum to whichever search finds it first.
    monkeypatch.setattr(improvement, "MOST_FIRST_WORK", 1)
    under_every_schedule(monkeypatch, cohort(30, 6, 3), concept, engine)


def test_nor_does_it_when_search_and_final_subproblems_take_turns(monkeypatch):
    monkeypatch.setattr(improvement, "MOST_FIRST_WORK", 1)
    monkeypatch.setattr(local_search, "RUN", 0)
    monkeypatch.setattr(prover, "FINAL_EFFORT", 1e-4)
    finals, submit = set(), prover.Prover._final_subproblem
    monkeypatch.setattr(
        prover.Prover, "_final_subproblem", lambda self: finals.add(self.finals) or submit(self)
    )
    under_every_schedule(monkeypatch, cohort(60, 12, 3), "minrank-mine-cwtefm")
    assert len(finals) > 2


def test_values_that_equal_their_bounds_are_proven_with_no_engine(monkeypatch):
    """The flow bounds this round, but its allocation is not stable: the search must find one."""
    monkeypatch.delattr(prover.Prover, "warm_up")
    monkeypatch.setattr(prover.Prover, "advance", lambda _: None)
    instance = short_lists(900, 45, 0, length=30, tiers=True)
    outcome = under_every_schedule(monkeypatch, instance, Concept("stable", ["unplaced"]))
    assert outcome.bounds == (0,)
