"""python -m benchmarks.solver [FOLDER] [--rows ROW ...] prints the solver's table of figures."""

import argparse
import sys
from pathlib import Path

from benchmarks.solver.bench import Bench
from benchmarks.solver.rows import EXTRAS, TARGETS


def main() -> int:
    rows = TARGETS | EXTRAS
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver")
    parser.add_argument(
        "folder", type=Path, nargs="?", help="holds data/cohorts/, data/outside/ and data/wpi/"
    )
    parser.add_argument("--rows", nargs="+", choices=rows, default=list(TARGETS))
    parser.add_argument("--seed", type=int, default=0, help="of the lottery and the generators")
    parser.add_argument("--release", type=Path, help="another checkout, to compare with")
    options = parser.parse_args()
    if options.folder is not None and not (options.folder / "data").is_dir():
        parser.error(f"{options.folder} holds no folder named data")
    if options.release is not None and not (options.release / "solver").is_dir():
        parser.error(f"{options.release} holds no folder named solver")

    bench, missed = Bench(options.folder, options.seed, options.release), False
    print("| Input | Concept | Target | Measured | Met |\n|---|---|---|---|---|", flush=True)
    for name in options.rows:
        try:
            for row in rows[name](bench):
                met = "yes" if row.met else "no"
                cells = (row.input, row.concept, row.target, row.measured, met)
                print(f"| {' | '.join(cells)} |", flush=True)
                missed |= not row.met
        except FileNotFoundError as missing:
            print(f"Skipped {name}: it needs {missing}.", file=sys.stderr)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
