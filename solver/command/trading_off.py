"""`fairplace trade-off`."""

import gc
import json
import shlex
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from solver.command.files import note, reporting_bad_input
from solver.command.options import EPILOG, PATH, load_run, run_options
from solver.command.watching import interrupt, progress
from solver.model.errors import EngineError
from solver.model.instance import Instance
from solver.model.settings import ENGINES, Settings
from solver.trade_off import AXES, MEASURES, Front, Point, measure_for, trade_off

# A point's own settings replace these options, or `solve` does not take them.
NOT_CARRIED = (
    *("concept", "rule", "objectives", "soft_quotas", "at_most"),
    *("against", "measure", "time_limit", "as_json"),
)


@click.command("trade-off", epilog=EPILOG, short_help="Show what fairness costs.")
@click.argument("source", metavar="INPUT", type=PATH)
@click.option(
    "--against",
    multiple=True,
    type=click.Choice(AXES),
    help="What fairness is weighed against. Repeatable. [default: all]",
)
@click.option(
    "--measure",
    type=click.Choice(list(MEASURES)),
    help="The unfairness. [default: envy_pairs, or worst_rank without scores and merit]",
)
@run_options
@click.option("--engine", type=click.Choice(ENGINES), help="[default: auto]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For all fronts. [default: 60]")
@click.option("--seed", type=int, metavar="N", help="The lottery's seed. [default: 0]")
def trade_off_command(
    source: Path, against: tuple[str, ...], measure: str | None, as_json: bool, **options: Any
) -> None:
    """List the allocations of INPUT that cannot be made fairer without leaving more students
    unplaced, giving them lower choices or missing more quotas.

    Only the concept's rule counts, and there is none unless given. Ctrl-C stops and keeps the
    points so far. Exits with 0 if there is an allocation, 1 if there is none, and 2 for bad input.
    """
    started = time.monotonic()
    # A large round is many objects and no garbage, and the default threshold rescans them often.
    gc.set_threshold(100_000)
    with reporting_bad_input():
        instance, settings = load_run(source, options, default="least-rank")
        measure, axes = measure or measure_for(instance), list(dict.fromkeys(against or AXES))
        fronts = _trace(instance, settings, measure, axes, time.monotonic() - started)
    if as_json:
        seconds = round(time.monotonic() - started, 3)
        click.echo(json.dumps({"seconds": seconds, "fronts": [f.to_dict() for f in fronts]}))
    else:
        from solver.command.front_tables import print_fronts

        words = ["fairplace", "solve", *_carried(click.get_current_context())]
        if options["settings"] is not None:
            # Or the file's concept could make the quotas soft.
            words += ["--concept", "least-rank"]
        print_fronts(instance, settings, fronts, lambda p: shlex.join([*words, *_options(p)]))
    raise click.exceptions.Exit(0 if any(front.points for front in fronts) else 1)


def _trace(
    instance: Instance, settings: Settings, measure: str, axes: Sequence[str], spent: float
) -> list[Front]:
    """Trace in what reading the input has left of the time limit."""
    limit = settings.time_limit
    try:
        with interrupt() as interrupted, progress() as on_progress:
            fronts = trade_off(
                instance,
                replace(settings, time_limit=max(limit - spent, limit / 2)),
                measure,
                axes,
                on_progress=on_progress,
                should_stop=interrupted,
            )
    except EngineError as error:
        note(f"Error: {error}")
        return [Front(measure, axis, {}, (), complete=False) for axis in axes]

    def with_limit(point: Point) -> Point:
        return replace(point, settings=replace(point.settings, time_limit=limit))

    return [replace(front, points=tuple(map(with_limit, front.points))) for front in fronts]


def _carried(context: click.Context) -> Iterator[str]:
    """The input and the options of this call that `solve` needs as well."""
    for parameter in context.command.params:
        given = context.params.get(parameter.name or "")
        if parameter.name in NOT_CARRIED or given is None or given is False:
            continue
        for value in given if isinstance(given, tuple) else [given]:
            if isinstance(parameter, click.Option):
                yield parameter.opts[0]
            if value is not True:
                yield str(value)


def _options(point: Point) -> Iterator[str]:
    concept = point.settings.definition
    assert concept is not None
    yield from ("--rule", concept.rule, "--objectives", ",".join(concept.objectives))
    if concept.soft_quotas:
        yield "--soft-quotas"
    for key, cap in point.settings.at_most.items():
        yield from ("--at-most", f"{key}={cap}")
