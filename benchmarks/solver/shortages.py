"""The benchmark's rows for rounds of 1,000 students whose bounds a flow shows impossible."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from random import Random
from typing import Any

from benchmarks.solver.bench import Bench, Row
from benchmarks.solver.generators import cohort, short_lists
from solver import Instance, Quota
from solver.model.population import Population

COMPARED = "minrank-mine-cwtefm"
COMPARED_ROUNDS = ("1000x200, 34 foreign students for 40 teams", "2017-quotas, lists of 3")
"""A release runs only these, since it may take its whole time limit."""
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


def _rounds(bench: Bench) -> Iterator[tuple[str, Instance, str]]:
    for name, full in (
        ("1000x200", bench.load("data/cohorts/1000x200")),
        ("Generated", cohort(1000, 200, bench.seed)),
    ):
        yield from ((*each, "") for each in _cohorts(name, full, bench.seed))
    short = short_lists(1000, 100, bench.seed, length=5)
    yield "Generated, 1000 x 100, lists of 5, everyone placed", short, "--place-everyone"
    wpi = bench.load("data/wpi/2017-quotas")
    students = tuple(replace(student, ranking=student.ranking[:3]) for student in wpi.students)
    yield "2017-quotas, lists of 3", replace(wpi, students=students), ""


def _judged(seconds: float, result: Any) -> tuple[str, bool]:
    repairs = [repair["text"] for repair in result["repairs"]]
    length = len(" ".join(result["diagnosis"] + repairs))
    text = f"{result['status']} in {seconds:.2f} s, {length} characters, repairs: {len(repairs)}"
    is_told = result["status"] == "infeasible" and bool(repairs)
    return text, is_told and seconds <= 2 and length <= 500


def impossible_quotas(bench: Bench) -> Iterator[Row]:
    """The whole command, with its default time limit."""
    for name, instance, more in _rounds(bench):
        for concept in CONCEPTS:
            options = f"--concept {concept} {more}"
            measured, met = _judged(*bench.command(instance, options))
            if bench.release and concept == COMPARED and name in COMPARED_ROUNDS:
                theirs, _ = _judged(*bench.command(instance, options, bench.release))
                measured += f". The release: {theirs}"
            yield Row(name, concept, TARGET, measured, met)
