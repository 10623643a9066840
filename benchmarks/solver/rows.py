"""The benchmark's rows: an input, a concept, a target and what was measured."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks.solver import engines, proofs, release, rounds, shortages
from benchmarks.solver.bench import Bench, Row, checked, describe
from benchmarks.solver.generators import cohort, short_lists
from benchmarks.solver.paper import solve_literally
from benchmarks.solver.peers import with_algmatch, with_matching
from solver import CONCEPTS, Assignment, Instance, solve

STABLE, ENVY = "minrank-stable", "minrank-mine-cwtefm"
OPTIMISING = [key for key, preset in CONCEPTS.items() if not preset.is_mechanism]


def against_the_paper(name: str, bench: Bench) -> Iterator[Row]:
    instance, start = bench.load(name), time.monotonic()
    assignment, proven = solve_literally(instance, 600)
    seconds, values = time.monotonic() - start, checked(instance, assignment, ENVY)
    for engine, factor in (("auto", 30), ("cbc", 5)):
        trial = bench.trial(instance, ENVY, 60, engine)
        ratio, optimal = seconds / trial.result.seconds, trial.result.status == "optimal"
        yield Row(
            name,
            f"{ENVY}, `--engine {engine}`",
            f"Proven {factor} times faster than the paper's rows",
            f"{describe(trial)}; the paper's rows take {seconds:.1f} s: {ratio:.0f} times",
            optimal and proven and trial.values == values and ratio >= factor,
        )


def every_concept(name: str, bench: Bench) -> Iterator[Row]:
    expected = json.loads(bench.path(f"{name}.expected").read_text())
    trials = {concept: bench.trial(name, concept, 60) for concept in OPTIMISING}
    proven = all(trial.result.status in ("optimal", "infeasible") for trial in trials.values())
    agree = all(trials[c].values == tuple(values or ()) for c, values in expected.items())
    times = {concept: trial.process_seconds for concept, trial in trials.items()}
    slowest = max(times, key=times.__getitem__)
    measured = (
        f"whole process: median {median(times.values()):.2f} s, "
        f"slowest {times[slowest]:.2f} s ({slowest})"
    )
    met = proven and agree and times[slowest] <= 2
    yield Row(name, f"all {len(trials)}", "Proven within 2 s", measured, met)


def cohort_100(bench: Bench) -> Iterator[Row]:
    trial = bench.trial(name := "data/cohorts/100x20", ENVY, 10)
    met = trial.result.status == "optimal" and trial.values == (0, 0, 432)
    yield Row(name, ENVY, "0, 0, 432 proven within 10 s", describe(trial), met)


def cohort_200(bench: Bench) -> Iterator[Row]:
    trial = bench.trial(name := "data/cohorts/200x40", ENVY, 60)
    seconds = trial.reached(0, 0, 1134)
    yield Row(name, ENVY, "0, 0, 1134 within 30 s", f"reached in {seconds:.1f} s", seconds <= 30)
    yield Row(name, ENVY, "Proven within 60 s", describe(trial), trial.result.status == "optimal")


def cohort_1000(bench: Bench) -> Iterator[Row]:
    trial = bench.trial(name := "data/cohorts/1000x200", ENVY, 60)
    seconds = trial.reached(0, 0, 10_983)
    measured = f"reached in {seconds:.1f} s; {describe(trial)}"
    met = seconds <= 10 and trial.megabytes < 2000
    yield Row(name, ENVY, "0, 0, 10983 within 10 s; under 2 GB", measured, met)


def against_the_peers(bench: Bench) -> Iterator[Row]:
    def ours(instance: Instance) -> Callable[[], Assignment]:
        def run() -> Assignment:
            result = solve(instance, STABLE, seed=bench.seed)
            if result.assignment is None or result.status != "optimal":
                raise AssertionError(f"The status is {result.status}.")
            return result.assignment

        return run

    name, times, values = "data/wpi/2017-strict", [], set()
    for prepare in (ours, with_matching, with_algmatch):
        seconds = []
        for _ in range(7):
            run = prepare(instance := bench.load(name))
            start = time.perf_counter()
            assignment = run()
            seconds.append(time.perf_counter() - start)
            values.add(checked(instance, assignment, STABLE))
        times.append(median(seconds) * 1000)
    ratio = min(times[1:]) / times[0]
    measured = (
        f"{', '.join(f'{value:.0f}' for value in min(values))} proven in {times[0]:.0f} ms; "
        f"`matching` {times[1]:.0f} ms, `algmatch` {times[2]:.0f} ms: {ratio:.0f} times"
    )
    target = "Proven 5 times faster than the faster peer"
    yield Row(name, STABLE, target, measured, ratio >= 5 and len(values) == 1)


def few_unplaced(name: str, concept: str, most: int, first: int, bench: Bench) -> Iterator[Row]:
    trial = bench.trial(name, concept, 60)
    seconds = trial.reached(most)
    target = f"At most {most} unplaced within 60 s"
    target += f"; first answer within {first} s" if first < 60 else ""
    measured = f"{most} in {seconds:.1f} s; {describe(trial)}"
    yield Row(name, concept, target, measured, seconds <= 60 and trial.reached() <= first)


def ten_thousand(bench: Bench) -> Iterator[Row]:
    trials = {
        n: bench.trial(short_lists(n, n // 20, bench.seed), STABLE, 60 if n == 10_000 else 3)
        for n in (2_500, 5_000, 10_000)
    }
    name, largest = "10,000 x 500, lists of 10", trials[10_000]
    met = largest.reached() <= 10 and largest.megabytes < 2000
    yield Row(name, STABLE, "Valid within 10 s, under 2 GB", describe(largest), met)
    measured = ", ".join(f"{t.reached():.2f} s at {n * 10:,}" for n, t in trials.items())
    near_linear = largest.reached() <= 4**1.3 * trials[2_500].reached()
    yield Row(name, STABLE, "First answer near linear in the applications", measured, near_linear)


def fresh_instances(bench: Bench) -> Iterator[Row]:
    """Instances of the same kinds from a generator, to show what is not owed to one file."""
    seed = bench.seed
    for name, instance, concept in (
        ("Generated cohort, 100 x 20", cohort(100, 20, seed), ENVY),
        ("Generated cohort, 200 x 40", cohort(200, 40, seed), ENVY),
        ("Generated cohort, 1000 x 200", cohort(1000, 200, seed, spare_seats=1), ENVY),
        ("Generated, 1000 x 50, scores 1-10", short_lists(1000, 50, seed), STABLE),
        ("Generated, 1000 x 50, tiers", short_lists(1000, 50, seed, tiers=True), STABLE),
        ("Generated, 1000 x 50, quotas", short_lists(1000, 50, seed, least_women=0.3), ENVY),
    ):
        trial = bench.trial(instance, concept, 30)
        yield Row(name, concept, "Valid within 10 s", describe(trial), trial.reached() <= 10)


def every_concept_at_size(bench: Bench) -> Iterator[Row]:
    name, instance = (
        "Generated, 1000 x 50, quotas",
        short_lists(1000, 50, bench.seed, least_women=0.3),
    )
    for concept in OPTIMISING:
        trial = bench.trial(instance, concept, 10)
        met = trial.result.status != "unknown" and trial.result.seconds <= 12
        yield Row(
            name, concept, "A valid allocation or a proof of none within 10 s", describe(trial), met
        )


TARGETS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "paper-40": partial(against_the_paper, "cases/cohort-40x8-envy"),
    "paper-60": partial(against_the_paper, "data/cohorts/60x12"),
    "concepts-25": partial(every_concept, "cases/cohort-25x5"),
    "concepts-40": partial(every_concept, "cases/cohort-40x8"),
    "engines": engines.on_the_cases,
    "cohort-100": cohort_100,
    "cohort-200": cohort_200,
    "cohort-1000": cohort_1000,
    "wpi-strict": against_the_peers,
    "wpi-scores": partial(few_unplaced, "data/wpi/2017-scores", STABLE, 22, 1),
    "wpi-tiers": partial(few_unplaced, "data/wpi/2017-tiers", STABLE, 25, 60),
    "wpi-quotas": partial(few_unplaced, "data/wpi/2017-quotas", ENVY, 25, 60),
    "shortages": shortages.impossible_quotas,
    "at-bounds": proofs.at_their_bounds,
    "ten-thousand": ten_thousand,
    "equal-scores": rounds.equal_scores,
    "tutorial": rounds.tutorial,
    "glasgow": rounds.glasgow,
    "sdu": rounds.optional_teams,
    "hosts-and-groups": rounds.hosts_and_groups,
}
EXTRAS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "release": release.on_the_files,
    "release-fresh": release.on_fresh_rounds,
    "hard-proofs": proofs.hard_proofs,
    "fresh": fresh_instances,
    "engines-fresh": engines.on_fresh_rounds,
    "concepts-1000": every_concept_at_size,
    "stable-with-hosts": rounds.stable_with_hosts,
}
