"""The benchmark's rows for rounds of 1,000 students whose bounds a flow shows impossible."""

import json
import subprocess
import time
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.solver.bench import Bench, Row
from benchmarks.solver.generators import cohort, short_lists
from benchmarks.solver.rounds import COMMAND
from solver import Instance, Quota

CONCEPTS = ("minrank-stable", "minrank-ef", "minrank-mine-cwtefm", "least-rank")
TARGET = "The shortage and a repair, within 2 s and 500 characters"


def avoiding(instance: Instance, projects: Collection[str], kind: str, spared: int) -> Instance:
    """Of the students of this type, only the first `spared` may list any of these projects."""
    ids = set([student.id for student in instance.students if student.type == kind][spared:])
    students = (
        replace(s, ranking=tuple(tie for tie in s.ranking if tie[0] not in projects))
        if s.id in ids
        else s
        for s in instance.students
    )
    return replace(instance, students=tuple(students))


def _rounds(bench: Bench) -> Iterator[tuple[str, Instance, list[str]]]:
    full = cohort(1000, 200, bench.seed)
    ids = list(full.project_by_id)
    two = tuple(replace(quota, min=2) for quota in full.quotas)
    yield "Generated, 1000 x 200, two foreign students in each team", replace(full, quotas=two), []
    avoided = avoiding(full, set(ids[:40]), "foreign", 34)
    yield "Generated, 1000 x 200, 34 foreign students for 40 teams", avoided, []
    groups = tuple(Quota(tuple(ids[n : n + 10]), "foreign", 10) for n in range(0, 200, 10))
    yield "The same, with a quota on every ten teams", replace(avoided, quotas=groups), []
    short = short_lists(1000, 100, bench.seed, length=5)
    yield "Generated, 1000 x 100, lists of 5, everyone placed", short, ["--place-everyone"]
    wpi = bench.load("data/wpi/2017-quotas")
    students = tuple(replace(student, ranking=student.ranking[:3]) for student in wpi.students)
    yield "2017-quotas, lists of 3", replace(wpi, students=students), []


def impossible_quotas(bench: Bench) -> Iterator[Row]:
    """The whole command, with its default time limit."""
    for name, instance, options in _rounds(bench):
        with TemporaryDirectory() as folder:
            (path := Path(folder, "round.json")).write_text(json.dumps(instance.to_dict()))
            for concept in CONCEPTS:
                command = [COMMAND, "solve", path, "--concept", concept, "--seed", bench.seed]
                start = time.monotonic()
                done = subprocess.run(
                    [*map(str, command), "--json", *options], capture_output=True, check=False
                )
                seconds, result = time.monotonic() - start, json.loads(done.stdout)
                repairs = [repair["text"] for repair in result["repairs"]]
                length = len(" ".join(result["diagnosis"] + repairs))
                measured = (
                    f"{result['status']} in {seconds:.2f} s; {length} characters; "
                    f"repairs: {len(repairs)}"
                )
                is_told = result["status"] == "infeasible" and bool(repairs)
                yield Row(
                    name, concept, TARGET, measured, is_told and seconds <= 2 and length <= 500
                )
