"""The benchmark's rows for CBC and for `auto` on rounds like the paper's."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.solver.bench import ROOT, Bench, Row
from benchmarks.solver.generators import cohort
from solver import Instance

CASES = ("cohort-25x5", "cohort-40x8", "cohort-40x8-envy")
ON_CBC = (
    "minrank-stable",
    "minrank-ef",
    "minosb-ef",
    "minrank-mine-cwtefm",
    "minrank-minei-cwtefm",
)
"""The concepts for which `auto` must choose CBC."""
CONCEPTS = (
    *ON_CBC,
    *("minosb-mine-cwtefm", "minosb-minei-cwtefm", "min-deficiency", "almost-stable"),
    *("min-envy", "min-envy-intensity", "type-scores", "equal-type-scores", "reserved-seats"),
    *("stable-soft-quotas", "ef-soft-quotas"),
)
LIMIT, AUTO_LIMIT = 10, 3
FRESH = 3
"""The generated rounds of each size."""

Expected = dict[str, list[int] | None]
"""The optimal values under some concepts, or None where there is no allocation."""


@dataclass(frozen=True)
class Run:
    concept: str
    engine: str
    seconds: float
    settled: bool
    """Whether it ended with a proof, and with the expected values if there are any."""


def _describe(runs: list[Run]) -> str:
    slowest = max(runs, key=lambda each: each.seconds)
    return (
        f"{sum(each.settled for each in runs)} of {len(runs)} settled, "
        f"{sum(each.engine == 'cbc' for each in runs)} on CBC; "
        f"median {median(each.seconds for each in runs):.2f} s, "
        f"slowest {slowest.seconds:.2f} s ({slowest.concept})"
    )


def _rows(bench: Bench, name: str, instance: Instance, expected: Expected) -> Iterator[Row]:
    def run(checkout: Path, concept: str, engine: str) -> Run:
        options = f"--concept {concept} --engine {engine} --time-limit {LIMIT}"
        seconds, printed = bench.command(instance, options, checkout)
        values = [objective["value"] for objective in printed["objectives"]] or None
        is_proven = printed["status"] in ("optimal", "infeasible")
        is_right = values == expected.get(concept, values)
        return Run(concept, printed["engine"], seconds, is_proven and is_right)

    for engine, concepts, limit in (("cbc", CONCEPTS, LIMIT), ("auto", ON_CBC, AUTO_LIMIT)):
        ours, *theirs = (
            [run(checkout, concept, engine) for concept in concepts]
            for checkout in filter(None, (ROOT, bench.release))
        )
        yield Row(
            name,
            f"{len(concepts)} concepts, `--engine {engine}`",
            f"Each settled on CBC within {limit} s",
            ". The release: ".join(map(_describe, (ours, *theirs))),
            all(each.settled and each.engine == "cbc" and each.seconds <= limit for each in ours),
        )


def on_the_cases(bench: Bench) -> Iterator[Row]:
    for name in CASES:
        expected = json.loads(bench.path(f"cases/{name}.expected").read_text())
        yield from _rows(bench, name, bench.load(f"cases/{name}"), expected)


def on_fresh_rounds(bench: Bench) -> Iterator[Row]:
    for seed in range(FRESH * bench.seed, FRESH * (bench.seed + 1)):
        spare = cohort(25, 5, seed, spare_seats=1, least=4)
        yield from _rows(bench, f"Generated cohort, 25 x 5, seed {seed}", spare, {})
        yield from _rows(bench, f"Generated cohort, 40 x 8, seed {seed}", cohort(40, 8, seed), {})
