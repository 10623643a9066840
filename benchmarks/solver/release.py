"""The benchmark's rows that give another checkout twenty times the time."""

from collections.abc import Iterator

from benchmarks.solver.bench import Bench, Row, checked, describe
from benchmarks.solver.generators import cohort, short_lists
from solver import Instance

ENVY = "minrank-mine-cwtefm"
OURS, THEIRS = 10, 200
"""The two time limits."""


def _against_the_release(bench: Bench, name: str, instance: Instance) -> Row:
    if bench.release is None:
        raise FileNotFoundError("--release")
    _, printed = bench.command(instance, f"--concept {ENVY} --time-limit {THEIRS}", bench.release)
    theirs = checked(instance, printed["assignment"], ENVY)
    trial = bench.trial(instance, ENVY, OURS)
    measured = f"{describe(trial)}. The release: {', '.join(f'{value:.0f}' for value in theirs)}"
    is_within = trial.result.seconds <= OURS + 1 and trial.megabytes < 2000
    target = f"{OURS} s as good as the release's {THEIRS} s, under 2 GB"
    return Row(name, ENVY, target, measured, is_within and () < trial.values <= theirs)


def on_the_files(bench: Bench) -> Iterator[Row]:
    for name in ("data/cohorts/1000x200", "data/cohorts/400x80", "data/wpi/2017-quotas"):
        yield _against_the_release(bench, name, bench.load(name))


def on_fresh_rounds(bench: Bench) -> Iterator[Row]:
    for name, instance in (
        ("Generated cohort, 1000 x 200", cohort(1000, 200, bench.seed, spare_seats=1)),
        ("Generated cohort, 400 x 80", cohort(400, 80, bench.seed, spare_seats=1)),
        ("Generated, 1000 x 50, quotas", short_lists(1000, 50, bench.seed, least_women=0.3)),
    ):
        yield _against_the_release(bench, name, instance)
