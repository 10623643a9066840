"""The benchmark's rows for rounds of 1,000 students whose bounds a flow shows impossible.

python -m benchmarks.solver.shortages FOLDER [--release CHECKOUT] prints them alone.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.solver.bench import TESTS, Bench, Row
from benchmarks.solver.generators import cohort, short_lists
from solver import Instance, Quota
from solver.model.population import Population

COMPARED = "minrank-mine-cwtefm"
"""The one concept that a release runs too, since it may take its whole time limit."""
CONCEPTS = ("minrank-stable", "minrank-ef", COMPARED, "fair-within-quotas", "least-rank")
TARGET = "The shortage and a repair, within 2 s and 500 characters"
FOREIGN, WOMEN = Quota(type="foreign"), Quota(where={"gender": ("f",)})


def avoiding(instance: Instance, projects: Collection[str], whom: Quota, spared: int) -> Instance:
    """Of the students whom the quota counts, only the first `spared` list any of these projects."""
    population = Population.of(whom)
    ids = set([student.id for student in instance.students if student in population][spared:])
    students = (
        replace(s, ranking=tuple(tie for tie in s.ranking if tie[0] not in projects))
        if s.id in ids
        else s
        for s in instance.students
    )
    return replace(instance, students=tuple(students))


def with_women(instance: Instance, seed: int) -> Instance:
    """Two fifths of each type are women, and every team needs one."""
    rng = Random(f"{seed}/women")
    students = (
        replace(s, attributes={"gender": ("f" if rng.random() < 0.4 else "m",)})
        for s in instance.students
    )
    quotas = (replace(WOMEN, projects=(p.id,), min=1) for p in instance.projects)
    return replace(instance, students=tuple(students), quotas=(*instance.quotas, *quotas))


def _cohorts(name: str, full: Instance, seed: int) -> Iterator[tuple[str, Instance]]:
    ids = list(full.project_by_id)
    avoided = avoiding(full, set(ids[:40]), FOREIGN, 34)
    yield f"{name}, 34 foreign students for 40 teams", avoided
    tens = tuple(Quota(tuple(ids[n : n + 10]), "foreign", 10) for n in range(0, len(ids), 10))
    yield f"{name}, the same with a quota on every ten teams", replace(avoided, quotas=tens)
    women = avoiding(with_women(full, seed), set(ids[:40]), WOMEN, 34)
    yield f"{name}, 34 women of either type for 40 teams", women
    yield f"{name}, 100 students for 40 teams of 3", avoiding(full, set(ids[:40]), Quota(), 100)
    most = tuple(Quota((p,), "local", 0, 2) for p in ids)
    yield f"{name}, at most two local students in a team", replace(avoided, quotas=most)
    overall = (*full.quotas, Quota(None, "foreign", 0, 150))
    yield f"{name}, at most 150 foreign students overall", replace(full, quotas=overall)


def _rounds(bench: Bench) -> Iterator[tuple[str, Instance, list[str]]]:
    for name, full in (
        ("1000x200", bench.load("data/cohorts/1000x200")),
        ("Generated", cohort(1000, 200, bench.seed)),
    ):
        yield from ((*each, []) for each in _cohorts(name, full, bench.seed))
    short = short_lists(1000, 100, bench.seed, length=5)
    yield "Generated, 1000 x 100, lists of 5, everyone placed", short, ["--place-everyone"]
    wpi = bench.load("data/wpi/2017-quotas")
    students = tuple(replace(student, ranking=student.ranking[:3]) for student in wpi.students)
    yield "2017-quotas, lists of 3", replace(wpi, students=students), []


def _measured(checkout: Path, *arguments: object) -> tuple[str, bool]:
    """What the checkout's command does with its default time limit, and whether that is enough."""
    # With -c, Python imports from the working directory first.
    command = [sys.executable, "-c", "from allocation.cli import main; main()", "solve", "--json"]
    start = time.monotonic()
    done = subprocess.run(
        [*command, *map(str, arguments)], cwd=checkout, stdout=subprocess.PIPE, check=False
    )
    seconds, result = time.monotonic() - start, json.loads(done.stdout)
    repairs = [repair["text"] for repair in result["repairs"]]
    length = len(" ".join(result["diagnosis"] + repairs))
    text = f"{result['status']} in {seconds:.2f} s, {length} characters, repairs: {len(repairs)}"
    is_told = result["status"] == "infeasible" and bool(repairs)
    return text, is_told and seconds <= 2 and length <= 500


def impossible_quotas(bench: Bench, release: Path | None = None) -> Iterator[Row]:
    for name, instance, options in _rounds(bench):
        with TemporaryDirectory() as folder:
            (path := Path(folder, "round.json")).write_text(json.dumps(instance.to_dict()))
            for concept in CONCEPTS:
                arguments = (path, "--concept", concept, "--seed", bench.seed, *options)
                measured, met = _measured(TESTS.parent, *arguments)
                if release and concept == COMPARED:
                    measured += f"; the release: {_measured(release, *arguments)[0]}"
                yield Row(name, concept, TARGET, measured, met)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver.shortages")
    parser.add_argument("folder", type=Path, help="holds data/cohorts/ and data/wpi/")
    parser.add_argument("--release", type=Path, help="a checkout to compare with")
    parser.add_argument("--seed", type=int, default=0, help="of the lottery and the generators")
    options, missed = parser.parse_args(), False
    print("| Input | Concept | Measured | Met |\n|---|---|---|---|", flush=True)
    for row in impossible_quotas(Bench(options.folder, options.seed), options.release):
        met = "yes" if row.met else "no"
        print(f"| {row.input} | {row.concept} | {row.measured} | {met} |", flush=True)
        missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
