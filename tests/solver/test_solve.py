"""The entry point: its options, its callbacks, and its distrust of the optimiser."""

import subprocess
import sys
import threading

import pytest

import solver.search.run
from solver import Concept, EngineError, Instance, Project, Settings, Student, WhatIf, solve
from solver.search.optimise import Outcome
from tests.solver.generate import CASES

PAIR = Instance(
    [Student("a", ["p", "q"]), Student("b", ["p", "q"])],
    [Project("p", 1, 0, {"a": 2, "b": 1}), Project("q", 1, 0, {"a": 1, "b": 1})],
)


def test_an_allocation_that_breaks_the_concept_is_never_returned(monkeypatch):
    unstable = Outcome("optimal", "cbc", {"a": "q", "b": "p"}, (0, 3))
    monkeypatch.setattr(solver.search.run, "optimise", lambda *_, **__: unstable)
    with pytest.raises(EngineError, match="a would rather be at p"):
        solve(PAIR)


@pytest.mark.parametrize(("claimed", "reported"), [(2, 2), (4, None)])
def test_a_proof_of_another_value_is_no_proof(monkeypatch, claimed, reported):
    outcome = Outcome("optimal", "cbc", {"a": "p", "b": "q"}, (0, claimed))
    monkeypatch.setattr(solver.search.run, "optimise", lambda *_, **__: outcome)
    result = solve(PAIR)
    assert result.status == "feasible"
    assert (result.objectives[1].value, result.objectives[1].bound) == (3, reported)


def test_options_override_the_settings():
    settings = Settings(Concept("none", ["moves"]), baseline={"a": "p", "b": "q"})
    assert solve(PAIR, settings).assignment == {"a": "p", "b": "q"}
    assert solve(PAIR, settings, baseline={"a": "q", "b": "p"}).assignment == {"a": "q", "b": "p"}


@pytest.mark.parametrize("concept", ["minrank-stable", "min-envy", "boston"])
def test_an_instance_with_nobody_or_nothing_in_it_has_an_allocation(concept):
    assert solve(Instance([], []), concept).assignment == {}
    assert solve(Instance([], [Project("p", 1)]), concept).assignment == {}
    assert solve(Instance([Student("a")], []), concept).assignment == {"a": None}


def test_progress_comes_from_the_calling_thread_and_covers_the_diagnosis():
    seen = []
    solve(
        Instance.load(CASES / "cohort-25x5.json"),
        time_limit=600,
        on_progress=lambda progress: seen.append((progress, threading.current_thread())),
    )
    assert {thread for _, thread in seen} == {threading.current_thread()}
    assert [p.seconds for p, _ in seen] == sorted(p.seconds for p, _ in seen)
    assert seen[-1][0].stage == "Trying repairs"


def test_importing_the_solver_loads_no_engine_and_no_django():
    heavy = "{'django', 'numpy', 'ortools', 'pulp', 'rich'}"
    script = f"import sys, solver, solver.command; print({heavy} & set(sys.modules))"
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=CASES.parent.parent, capture_output=True, text=True
    )
    assert run.stdout == "set()\n", run.stderr


def test_a_time_out_offers_its_nearest_miss_as_a_repair_and_claims_nothing(monkeypatch):
    outcome = Outcome("unknown", "cbc", nearest={"a": "p", "b": "p"})
    monkeypatch.setattr(solver.search.run, "optimise", lambda *_, **__: outcome)
    result = solve(PAIR, what_if=WhatIf(sizes={"p": (0, 2), "q": (1, 1)}))
    assert (result.status, result.assignment, result.diagnosis) == ("unknown", None, ())
    (repair,) = result.repairs
    assert repair.text.startswith("Lower the minimum at q from 1 to 0. That is the nearest")
    assert repair.settings.what_if == WhatIf(sizes={"p": (0, 2), "q": (0, 1)})
