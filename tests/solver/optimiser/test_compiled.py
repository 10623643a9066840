"""The kernels as machine code: the same results as interpreted, and what happens without it."""

import json
import os
import shutil
import subprocess
import sys
from itertools import islice

import pytest

from benchmarks.solver.generators import cohort
from solver import Settings
from solver.search.annealing.cooling import cool
from solver.search.annealing.local_search import Layouts, LocalSearch
from solver.search.compiled import building, kernels, library
from solver.search.heuristics.starts import Starts
from solver.search.incumbent import Incumbent
from tests.solver.optimiser.rounds import ENVY, perform, run, with_every_feature
from tests.support.services import CHECKOUT

SOLVE = """
import json, sys, time
from benchmarks.solver.generators import cohort
from solver import solve
seen = []
note = lambda progress: seen.append((progress.stage, progress.seconds, time.monotonic()))
result = solve(cohort(60, 12, 1), "minrank-mine-cwtefm", time_limit=300, on_progress=note)
json.dump([result.status, result.assignment, seen], sys.stdout)
"""


@pytest.fixture
def nothing_compiled(monkeypatch, tmp_path):
    monkeypatch.setattr(library, "folders", lambda: [tmp_path])
    monkeypatch.setattr(building, "_failures", [])
    library.address_of.cache_clear()
    yield tmp_path
    library.address_of.cache_clear()


def course_of_annealing(concept):
    incumbent = Incumbent(with_every_feature(3), Settings(concept))
    starts, course = Starts(incumbent), []
    list(starts.steps())
    for task in filter(None, islice(LocalSearch(incumbent, Layouts(starts), "").tasks(), 4)):
        perform(task)
        annealer = task.run.func.__self__
        course.append((annealer.best, annealer.best_state.cut.tolist(), incumbent.best))
    return course


@pytest.mark.parametrize("concept", [ENVY, "almost-stable", "reserved-seats", "ef-soft-quotas"])
def test_machine_code_takes_the_same_steps_as_its_source(monkeypatch, concept):
    building.compile_missing(lambda: None, lambda: False)
    assert kernels.is_compiled(cool)
    compiled = course_of_annealing(concept)
    monkeypatch.setattr(kernels, "address_of", lambda _: None)
    assert course_of_annealing(concept) == compiled != []


def test_a_damaged_file_is_never_loaded(nothing_compiled):
    kernel = library.entry_points()[0]
    path = nothing_compiled / library.file_name(kernel)
    path.write_bytes(library.sealed(b"machine code"))
    assert library.machine_code(kernel) == b"machine code"
    path.write_bytes(path.read_bytes()[:-1])
    assert library.address_of(kernel) is None


def test_a_change_to_a_constant_that_a_kernel_uses_asks_for_new_machine_code(monkeypatch):
    before = library.file_name.__wrapped__(cool.__wrapped__)
    monkeypatch.setattr("solver.search.annealing.penalties.RISE", 1.5)
    assert library.file_name.__wrapped__(cool.__wrapped__) != before


def test_a_run_goes_on_interpreted_when_the_compiler_fails(nothing_compiled, monkeypatch, caplog):
    monkeypatch.setattr(building, "COMMAND", (sys.executable, "-c", "exit('The disk is full.')"))
    for _ in range(2):
        assert run(cohort(54, 10, 1), "minrank-ef").status == "optimal"
    assert caplog.messages == ["The search is interpreted, and much slower: The disk is full."]


@pytest.mark.slow
def test_the_first_large_run_compiles_what_is_missing_with_its_clock_stopped(tmp_path):
    without = shutil.ignore_patterns("cool-*.o")
    shutil.copytree(CHECKOUT / "solver", tmp_path / "solver", ignore=without)
    environment = os.environ | {"PYTHONPATH": str(CHECKOUT), "XDG_CACHE_HOME": str(tmp_path)}

    def solved():
        command = [sys.executable, "-c", SOLVE]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))

    status, assignment, seen = solved()
    at = [stage for stage, _, _ in seen].index("Compiling the search")
    (_, run_before, wall_before), (_, run_after, wall_after) = seen[at : at + 2]
    assert run_after - run_before < (wall_after - wall_before) / 2
    again = solved()
    assert again[:2] == ["optimal", assignment] == [status, assignment]
    assert "Compiling the search" not in [stage for stage, _, _ in again[2]]
