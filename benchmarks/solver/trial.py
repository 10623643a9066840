"""One measured solve in a process of its own, so that no import or engine is warm."""

import pickle
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from solver import Instance, Progress, Result, Settings, check, solve
from solver.model.objectives import Value


def flat(values: Iterable[Value]) -> tuple[float, ...]:
    """Objectives' values as one row of numbers, with a profile spread out."""
    return tuple(float(n) for v in values for n in (v if isinstance(v, tuple) else [v]))


@dataclass(frozen=True)
class Trial:
    result: Result
    history: list[Progress]
    """Each report that came with a valid allocation."""
    process_seconds: float
    megabytes: float
    """The peak of the process and its engines together."""

    @property
    def values(self) -> tuple[float, ...]:
        return flat(objective.value for objective in self.result.objectives)

    def reached(self, *values: float) -> float:
        """Seconds until the first objectives were these or better, or until any answer."""
        for report in self.history:
            if flat(o.value for o in report.objectives[: len(values)]) <= values:
                return report.seconds
        return float("inf")


def run_trial(instance: Instance, settings: Settings) -> Trial:
    # Imported here, so that the measured process does not load it.
    import psutil

    with TemporaryDirectory() as directory:
        path = Path(directory, "trial.pickle")
        path.write_bytes(pickle.dumps((instance, settings)))
        start, peak = time.monotonic(), 0
        child = psutil.Popen([sys.executable, "-m", "benchmarks.solver.trial", str(path)])
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            with suppress(psutil.TimeoutExpired):
                child.wait(0.1)
        seconds = time.monotonic() - start
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, child.args)
        result, history = pickle.loads(path.read_bytes())
    if result.assignment is not None:
        audit = check(instance, result.assignment, settings)
        values = [objective.value for objective in result.objectives]
        if not audit.valid or list(audit.objectives.values()) != values:
            raise AssertionError(f"The metrics reject the result: {audit.violations}")
        history.append(Progress("Done", result.seconds, result.objectives))
    return Trial(result, [report for report in history if report.objectives], seconds, peak / 1e6)


def _solve_here(path: Path) -> None:
    history: list[Progress] = []
    result = solve(*pickle.loads(path.read_bytes()), on_progress=history.append)
    path.write_bytes(pickle.dumps((result, history)))


if __name__ == "__main__":
    _solve_here(Path(sys.argv[1]))
