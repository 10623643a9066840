"""python -m benchmarks.solver.engines [FOLDER] times CBC and `auto` on rounds like the paper's."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.solver.bench import TESTS, Bench, Row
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
COMMAND = "import sys; from allocation.cli import main; sys.exit(main())"

Expected = dict[str, list[int] | None]
"""The optimal values under some concepts, or None where there is no allocation."""


@dataclass(frozen=True)
class Run:
    concept: str
    engine: str
    seconds: float
    settled: bool
    """Whether it ended with a proof, and with the expected values if there are any."""


def run(root: Path, path: Path, expected: Expected, concept: str, engine: str, seed: int) -> Run:
    """Runs the command of the checkout at `root`."""
    options = f"--json --concept {concept} --engine {engine} --time-limit {LIMIT} --seed {seed}"
    command = [sys.executable, "-c", COMMAND, "solve", str(path), *options.split()]
    done = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=False)
    result = json.loads(done.stdout)
    values = [objective["value"] for objective in result["objectives"]] or None
    settled = result["status"] in ("optimal", "infeasible")
    is_right = values == expected.get(concept, values)
    return Run(concept, result["engine"], result["seconds"], settled and is_right)


def describe(runs: list[Run]) -> str:
    slowest = max(runs, key=lambda each: each.seconds)
    return (
        f"{sum(each.settled for each in runs)} of {len(runs)} settled, "
        f"{sum(each.engine == 'cbc' for each in runs)} on CBC; "
        f"median {median(each.seconds for each in runs):.2f} s, "
        f"slowest {slowest.seconds:.2f} s ({slowest.concept})"
    )


def rounds(bench: Bench, fresh: int) -> Iterator[tuple[str, Instance, Expected]]:
    for name in CASES:
        expected = json.loads(bench.path(f"cases/{name}.expected").read_text())
        yield name, bench.load(f"cases/{name}"), expected
    for seed in range(bench.seed, bench.seed + fresh):
        yield f"Generated, 25 x 5, seed {seed}", cohort(25, 5, seed, spare_seats=1, least=4), {}
        yield f"Generated, 40 x 8, seed {seed}", cohort(40, 8, seed), {}


def rows(bench: Bench, fresh: int = 0, release: Path | None = None) -> Iterator[Row]:
    targets = (
        ("cbc", CONCEPTS, LIMIT, f"Settled within {LIMIT} s"),
        ("auto", ON_CBC, AUTO_LIMIT, f"Settled on CBC within {AUTO_LIMIT} s"),
    )
    with TemporaryDirectory() as directory:
        path = Path(directory, "round.json")
        for name, instance, expected in rounds(bench, fresh):
            path.write_text(json.dumps(instance.to_dict()))
            for engine, concepts, limit, target in targets:
                ours, *theirs = (
                    [run(root, path, expected, concept, engine, bench.seed) for concept in concepts]
                    for root in filter(None, (TESTS.parent, release))
                )
                measured = ". The release: ".join(map(describe, (ours, *theirs)))
                met = all(r.settled and r.engine == "cbc" and r.seconds <= limit for r in ours)
                yield Row(name, f"{len(concepts)}, `--engine {engine}`", target, measured, met)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver.engines")
    parser.add_argument("folder", type=Path, nargs="?", help="holds cases/")
    parser.add_argument("--seed", type=int, default=0, help="of the lottery and the generators")
    parser.add_argument("--fresh", type=int, default=0, help="generated rounds of each size")
    parser.add_argument("--release", type=Path, help="another checkout, to time in the same run")
    options = parser.parse_args()
    if options.release is not None and not (options.release / "solver").is_dir():
        parser.error(f"{options.release} holds no folder named solver")

    missed = False
    print("| Input | Concepts | Target | Measured | Met |\n|---|---|---|---|---|", flush=True)
    for row in rows(Bench(options.folder, options.seed), options.fresh, options.release):
        cells = (row.input, row.concept, row.target, row.measured, "yes" if row.met else "no")
        print(f"| {' | '.join(cells)} |", flush=True)
        missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
