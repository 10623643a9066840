"""Engine processes: stopped, timed out, killed, orphaned, and started in awkward places."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import psutil
import pulp
import pytest

from benchmarks.solver.generators import cohort
from solver import Concept, EngineError, InputError, Instance, Settings, check
from solver.search.exact import process
from tests.solver.optimiser.rounds import ENVY, run

ENGINES = ["cbc", "cpsat"]
HARD, EASY = cohort(200, 40, 0), cohort(12, 3, 0)


@pytest.fixture(autouse=True)
def no_idle_engines(monkeypatch):
    """Each test starts its own engines, and so sees only those."""
    monkeypatch.setattr(process, "IDLE_SECONDS", 2)
    process._kill_all()
    process._idle.clear()


def engines_of(parent=None):
    found = []
    for child in psutil.Process(parent).children(recursive=True):
        with suppress(psutil.Error):
            command = child.cmdline()
            if "solver.search.exact.serve" in command or (command and command[0].endswith("cbc")):
                found.append(child)
    return found


def kill_engines():
    for child in engines_of():
        with suppress(psutil.NoSuchProcess):
            child.kill()
    return False


def is_solving(engine, parent=None):
    with suppress(psutil.Error):
        running = engines_of(parent)
        return len(running) > 1 if engine == "cbc" else any(p.cpu_times().user > 1 for p in running)
    return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(child):
    with suppress(psutil.NoSuchProcess):
        return child.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stop_keeps_the_best_allocation_so_far(engine):
    reports = []
    outcome = run(
        HARD,
        engine=engine,
        on_progress=reports.append,
        should_stop=lambda: bool(reports[-1].objectives),
    )
    audit = check(HARD, outcome.assignment, Settings(ENVY))
    assert (outcome.status, audit.valid) == ("feasible", True)
    assert list(audit.objectives.values()) == [o.value for o in reports[-1].objectives]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_stopped_midway_proves_nothing_and_leaves_no_cbc(engine):
    outcome = run(HARD, engine=engine, accelerate=False, should_stop=lambda: is_solving(engine))
    assert outcome.status in ("unknown", "feasible")
    wait_until(lambda: not engines_of())


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seconds", [0, 0.5])
def test_running_out_of_time_is_never_infeasible_or_optimal(engine, seconds):
    outcome = run(HARD, engine=engine, seconds=seconds, accelerate=False)
    assert outcome.status in ("unknown", "feasible")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_killed_engine_with_nothing_to_show_is_a_clear_error(engine):
    with pytest.raises(EngineError, match="killed or ran out of memory"):
        run(HARD, engine=engine, accelerate=False, should_stop=kill_engines)


def test_killing_cbc_alone_is_never_taken_for_infeasibility():
    def kill_cbc():
        for child in engines_of()[1:]:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        return False

    with pytest.raises(EngineError, match="CBC was killed"):
        run(cohort(100, 20, 0), engine="cbc", accelerate=False, should_stop=kill_cbc)


def test_a_killed_engine_leaves_the_best_allocation_of_the_search():
    instance = cohort(40, 8, 1)
    outcome = run(instance, should_stop=kill_engines)
    assert outcome.status == "feasible"
    assert check(instance, outcome.assignment, Settings(ENVY)).valid


@pytest.mark.parametrize("engine", ENGINES)
def test_engines_and_their_files_end_with_a_killed_parent(engine, tmp_path):
    script = (
        "from tests.solver.optimiser.rounds import run\n"
        "from benchmarks.solver.generators import cohort\n"
        f"run(cohort(200, 40, 0), engine={engine!r}, accelerate=False)"
    )
    parent = subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    try:
        wait_until(lambda: is_solving(engine, parent.pid))
        orphans = engines_of(parent.pid)
        assert list(tmp_path.iterdir())
    finally:
        parent.kill()
        parent.wait()
    wait_until(lambda: all(map(has_ended, orphans)))
    assert list(tmp_path.iterdir()) == []


def test_cbc_works_under_a_temporary_path_with_a_space(monkeypatch, tmp_path):
    (spaced := tmp_path / "with a space").mkdir()
    monkeypatch.setenv("TMPDIR", str(spaced))
    monkeypatch.setattr(tempfile, "tempdir", None)
    assert run(EASY, engine="cbc", accelerate=False).status == "optimal"
    assert len(list(spaced.iterdir())) == 1


@pytest.mark.parametrize(
    ("program", "error"),
    [
        (b"\xcf\xfa\xed\xfe", "CBC cannot start on this machine"),
        (b"#!/bin/sh\nexit 127", "could not start"),
        (None, "could not start"),
    ],
    ids=["for another processor", "without its libraries", "missing"],
)
def test_auto_falls_back_when_cbc_cannot_start(monkeypatch, tmp_path, program, error):
    package = Path(pulp.__file__).parent
    shutil.copytree(package, tmp_path / "pulp", ignore=shutil.ignore_patterns("solverdir", "tests"))
    (tmp_path / "pulp/tests").symlink_to(package / "tests")
    if program:
        cbc = tmp_path / Path(pulp.PULP_CBC_CMD.pulp_cbc_path).resolve().relative_to(package.parent)
        cbc.parent.mkdir(parents=True)
        cbc.write_bytes(program)
        cbc.chmod(0o755)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    small = cohort(20, 4, 0)
    with pytest.raises(EngineError, match=error):
        run(small, engine="cbc", accelerate=False)
    for accelerate in (False, True):
        outcome = run(small, engine="auto", accelerate=accelerate)
        assert outcome == run(small, engine="cpsat", accelerate=accelerate)
        assert (outcome.status, outcome.engine) == ("optimal", "cpsat")


def exit_unless_optimal():
    os._exit(run(EASY, engine="cbc", accelerate=False).status != "optimal")


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_daemon_starts_engines_of_its_own():
    before = run(EASY, engine="cbc", accelerate=False)
    child = multiprocessing.get_context("fork").Process(target=exit_unless_optimal, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0
    assert run(EASY, engine="cbc", accelerate=False) == before


def with_scores_plus(nudge):
    projects = [
        replace(project, scores=project.scores | {"s1": project.scores["s1"] + Decimal(nudge)})
        for project in EASY.projects
    ]
    return Instance(EASY.students, projects, EASY.quotas)


@pytest.mark.parametrize(("engine", "nudge"), [("cbc", "1e-9"), ("cpsat", "1e-20")])
def test_scores_too_fine_to_add_exactly_are_refused_but_can_be_compared(engine, nudge):
    instance = with_scores_plus(nudge)
    with pytest.raises(InputError, match="Round the scores"):
        run(instance, Concept("none", ("total_score",)), engine=engine, accelerate=False)
    assert run(instance, "min-envy", engine=engine, accelerate=False).status == "optimal"
