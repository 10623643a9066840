"""python -m benchmarks.solver FOLDER [ROW ...] prints the table of docs/performance.md."""

import argparse
import sys
from pathlib import Path

from benchmarks.solver.rows import EXTRAS, TARGETS, Bench


def main() -> int:
    rows = TARGETS | EXTRAS
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver")
    parser.add_argument("folder", type=Path, help="holds cases/, data/cohorts/ and data/wpi/")
    parser.add_argument(
        "rows", nargs="*", help=f"by default {', '.join(TARGETS)}; also {', '.join(EXTRAS)}"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the lottery and the generators")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in rows]:
        parser.error(f"unknown row {unknown[0]}; choose from {', '.join(rows)}")
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")

    bench, missed = Bench(options.folder, options.seed), False
    print("| Input | Concept | Target | Measured | Met |\n|---|---|---|---|---|", flush=True)
    for name in options.rows or TARGETS:
        for row in rows[name](bench):
            cells = (row.input, row.concept, row.target, row.measured, "yes" if row.met else "no")
            print(f"| {' | '.join(cells)} |", flush=True)
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
