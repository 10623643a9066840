"""What every row of the benchmark shares: its inputs, its trials and its wording."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.solver.trial import Trial, flat, run_trial
from solver import Assignment, Instance, Settings, check

ROOT = Path(__file__).parents[2]
TESTS = ROOT / "tests"


@dataclass(frozen=True)
class Row:
    input: str
    concept: str
    target: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Bench:
    folder: Path | None
    seed: int
    release: Path | None = None
    """Another checkout, to measure in the same run."""

    def path(self, name: str) -> Path:
        """Raises FileNotFoundError if neither the folder nor the project's tests hold the file."""
        for folder in filter(None, (self.folder, TESTS)):
            if (path := folder / f"{name}.json").is_file():
                return path
        raise FileNotFoundError(f"{name}.json in the folder of inputs")

    def load(self, name: str) -> Instance:
        return Instance.load(self.path(name))

    def trial(
        self, source: str | Instance, concept: str, limit: int, engine: str = "auto"
    ) -> Trial:
        instance = self.load(source) if isinstance(source, str) else source
        settings = Settings(concept, engine=engine, time_limit=limit, seed=self.seed)
        return run_trial(instance, settings)

    def command(self, instance: Instance, options: str, checkout: Path = ROOT) -> tuple[float, Any]:
        """The seconds that a checkout's `fairplace solve` takes, and the JSON that it prints."""
        with TemporaryDirectory() as folder:
            (path := Path(folder, "round.json")).write_text(json.dumps(instance.to_dict()))
            command = [sys.executable, "-c", "from allocation.cli import main; main()", "solve"]
            command += [str(path), "--json", "--seed", str(self.seed), *options.split()]
            start = time.monotonic()
            done = subprocess.run(command, cwd=checkout, stdout=subprocess.PIPE, check=False)
        return time.monotonic() - start, json.loads(done.stdout)


def describe(trial: Trial) -> str:
    result = trial.result
    values = ", ".join(str(objective.value) for objective in result.objectives)
    if result.status == "optimal":
        return f"{values} proven in {result.seconds:.2f} s"
    if result.status != "feasible":
        return f"{result.status} after {result.seconds:.2f} s"
    bounds = ", ".join(str(objective.bound) for objective in result.objectives)
    return (
        f"first answer in {trial.reached():.2f} s; {values} (bounds {bounds}) "
        f"after {result.seconds:.0f} s; {trial.megabytes:.0f} MB"
    )


def checked(instance: Instance, assignment: Assignment, concept: str) -> tuple[float, ...]:
    audit = check(instance, assignment, Settings(concept))
    if not audit.valid:
        raise AssertionError(audit.violations[0])
    return flat(audit.objectives.values())
