"""The benchmark's rows for rounds with equal scores or none, with hosts and with groups."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.solver.bench import Bench, Row, checked, describe
from benchmarks.solver.generators import with_hosts_and_groups
from benchmarks.solver.trial import flat
from solver import Instance

SCRIPTS = Path(__file__).with_name("scripts")
COMMAND = Path(sys.executable).with_name("fairplace")
# It pins older versions of NumPy and PuLP, so `make bench` gives it an environment of its own.
MATCHINGPROBLEMS = Path(sys.prefix, "matchingproblems", "bin", "python")
REPEATS = 5


def _timed(*command: object) -> tuple[float, Any]:
    start = time.monotonic()
    done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
    return time.monotonic() - start, json.loads(done.stdout)


def _beside(
    path: Path, concept: str, seed: int, python: object, script: str, *options: str
) -> tuple[float, float, tuple[float, ...] | None]:
    """The median seconds of the command and of a script, run in turns, and the values if ours are
    proven and the script's are the same."""
    instance, ours, theirs = Instance.load(path), [], []
    for _ in range(REPEATS):
        ours.append(_timed(COMMAND, "solve", path, "--concept", concept, "--seed", seed, "--json"))
        theirs.append(_timed(python, SCRIPTS / f"{script}.py", path, *options))
    result, places = ours[0][1], dict(zip(instance.student_by_id, theirs[0][1], strict=True))
    values = checked(instance, result["assignment"], concept)
    agree = result["status"] == "optimal" and checked(instance, places, concept) == values
    return median(t for t, _ in ours), median(t for t, _ in theirs), values if agree else None


def _listed(values: tuple[float, ...] | None) -> str:
    return ", ".join(f"{value:.0f}" for value in values) if values else "nothing"


def equal_scores(bench: Bench) -> Iterator[Row]:
    cohort = bench.load("data/cohorts/1000x200")
    equal = [replace(p, scores=dict.fromkeys(p.scores, Decimal(1))) for p in cohort.projects]
    with_minima = replace(cohort, projects=tuple(equal), quotas=())
    without = replace(with_minima, projects=tuple(replace(project, min=0) for project in equal))
    for name, instance, concept in (
        ("10000x500-equal", bench.load("data/cohorts/10000x500-equal"), "minrank-stable"),
        ("1000x200, equal scores, no quotas", with_minima, "minrank-mine-cwtefm"),
        ("1000x200, equal scores, no quotas or minima", without, "minrank-stable"),
    ):
        with TemporaryDirectory() as folder:
            (path := Path(folder, "round.json")).write_text(json.dumps(instance.to_dict()))
            ours, theirs, values = _beside(path, concept, bench.seed, sys.executable, "bare_flow")
        megabytes = bench.trial(instance, concept, 60).megabytes
        measured = (
            f"{_listed(values)} proven in {ours:.2f} s, {megabytes:.0f} MB; the script takes "
            f"{theirs:.2f} s: {ours / theirs:.1f} times"
        )
        met = bool(values) and ours <= 5 * theirs and megabytes < 2000
        yield Row(name, concept, "Proven within 5 times a bare flow script", measured, met)


def _reference(
    bench: Bench, name: str, concept: str, expected: tuple[int, ...], peer: str, *options: str
) -> Row:
    python = MATCHINGPROBLEMS if peer == "matchingproblems" else sys.executable
    path = bench.path(f"data/outside/{name}")
    ours, theirs, values = _beside(path, concept, bench.seed, python, f"with_{peer}", *options)
    measured = f"{_listed(values)} proven in {ours:.2f} s; `{peer}` takes {theirs:.2f} s"
    target = f"{_listed(expected)} proven within 2 s"
    return Row(name, concept, target, measured, values == expected and ours <= 2)


def tutorial(bench: Bench) -> Iterator[Row]:
    yield _reference(bench, "tutorial", "minrank-stable", (7, 203), "algmatch")


def glasgow(bench: Bench) -> Iterator[Row]:
    for concept, criterion, expected in (
        ("least-rank", "mincost", (0, 101)),
        ("most-first-choices", "gre", (0, 30, 7, 1, 5, 5, 3)),
        ("fewest-low-choices", "gen", (0, 16, 16, 9, 6, 4)),
    ):
        yield _reference(bench, "glasgow-2014", concept, expected, "matchingproblems", criterion)


def optional_teams(bench: Bench) -> Iterator[Row]:
    trial = bench.trial(name := "data/outside/sdu-2016", "least-rank", 10)
    measured = f"{describe(trial)}; whole process {trial.process_seconds:.1f} s"
    is_proven = trial.result.status == "optimal" and trial.values == (0, 590)
    met = is_proven and trial.process_seconds <= 10
    yield Row(name, "least-rank", "0, 590 proven within 10 s", measured, met)


def _valid_and_improving(bench: Bench, name: str, instance: Instance, concept: str) -> Row:
    trial = bench.trial(instance, concept, 30)
    first = flat(o.value for o in trial.history[0].objectives) if trial.history else ()
    # What the process takes beyond the solve is mostly its start.
    seconds = trial.reached() + trial.process_seconds - trial.result.seconds
    is_better = trial.values < first or trial.result.status == "optimal"
    measured = f"{describe(trial)}; it began with {_listed(first)}" if first else describe(trial)
    met = seconds <= 5 and is_better and trial.megabytes < 2000
    return Row(name, concept, "Valid within 5 s, and improving", measured, met)


def hosts_and_groups(bench: Bench) -> Iterator[Row]:
    name = "Generated, 1000 x 100, hosts, attributes and pairs"
    for variant, options, concepts in (
        ("", {}, ("minrank-ef", "almost-stable", "least-rank")),
        (", one score per host", {"one_score": True}, ("minrank-stable",)),
        (", quotas", {"quotas": True}, ("minrank-ef", "almost-stable", "fair-within-quotas")),
    ):
        instance = with_hosts_and_groups(1000, 100, bench.seed, **options)
        for concept in concepts:
            yield _valid_and_improving(bench, name + variant, instance, concept)


def stable_with_hosts(bench: Bench) -> Iterator[Row]:
    """Where a host's projects score a student differently, a stable allocation may not exist."""
    for seed in range(bench.seed, bench.seed + 5):
        name = f"Generated, 1000 x 100, hosts, attributes and pairs, seed {seed}"
        yield _valid_and_improving(
            bench, name, with_hosts_and_groups(1000, 100, seed), "minrank-stable"
        )
