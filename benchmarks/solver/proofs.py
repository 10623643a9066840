"""The benchmark's rows for proofs: those that need no engine, and the hardest that are aimed at."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.solver.bench import Bench, Row, describe
from benchmarks.solver.generators import short_lists
from benchmarks.solver.trial import run_trial
from solver import Concept, Settings

HARD = (
    ("data/cohorts/100x20-minima", "almost-stable"),
    ("data/cohorts/100x20-minima", "minosb-mine-cwtefm"),
    ("data/cohorts/400x80", "minrank-mine-cwtefm"),
    ("data/wpi/2017-scores", "minrank-stable"),
    ("data/wpi/2017-tiers", "minrank-stable"),
    ("data/wpi/2017-quotas", "minrank-stable"),
)


def at_their_bounds(bench: Bench) -> Iterator[Row]:
    """The flow's own allocation is stable in the first round, and not in the second."""
    tiers = short_lists(927, 46, bench.seed, length=30, tiers=True)
    tied = (replace(s, ranking=(sum(s.ranking, ()),)) for s in tiers.students)
    for name, instance, objectives in (
        ("one tie", replace(tiers, students=tuple(tied)), ("unplaced", "total_rank")),
        ("two tiers", tiers, ("unplaced",)),
    ):
        settings = Settings(Concept("stable", objectives), seed=bench.seed)
        first, second = (run_trial(instance, settings) for _ in range(2))
        met = first.result.status == "optimal" and first.result.seconds <= 2
        yield Row(
            f"Generated, 927 x 46, lists of 30 in {name}",
            f"stable: {', '.join(objectives)}",
            "Proven within 2 s, and the same allocation twice",
            describe(first),
            met and first.result.assignment == second.result.assignment,
        )


def hard_proofs(bench: Bench) -> Iterator[Row]:
    for name, concept in HARD:
        trial = bench.trial(name, concept, 60)
        met = trial.result.status in ("optimal", "infeasible")
        yield Row(name, concept, "Proven within 60 s", describe(trial), met)
