"""`fairplace solve`."""

import gc
import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from solver.command.files import note, reporting_bad_input
from solver.command.options import EPILOG, PATH, load_run, run_options
from solver.command.watching import interrupt, progress
from solver.model.errors import EngineError, InputError
from solver.model.instance import Instance
from solver.model.settings import ENGINES, Settings
from solver.result import Result
from solver.solve import solve


@click.command("solve", epilog=EPILOG, short_help="Allocate the students of an instance.")
@click.argument("source", metavar="INPUT", type=PATH)
@run_options
@click.option("--engine", type=click.Choice(ENGINES), help="[default: auto]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="[default: 60]")
@click.option("--seed", type=int, metavar="N", help="The lottery's seed. [default: 0]")
@click.option(
    "--output", type=PATH, metavar="FILE", help="Also write the result: .xlsx, .csv or .json."
)
def solve_command(source: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Allocate the students of INPUT: a table of rankings, a folder of tables, a workbook or an
    instance file.

    The concept is minrank-stable unless given. Ctrl-C stops and keeps the best allocation so far.
    Exits with 0 if there is an allocation, 1 if there is none, and 2 for bad input.
    """
    started = time.monotonic()
    # A large round is many objects and no garbage, and the default threshold rescans them often.
    gc.set_threshold(100_000)
    with reporting_bad_input():
        unscored: list[tuple[str, str]] = []
        on_unscored = None if output is None else unscored.append
        instance, settings = load_run(source, options, on_unscored=on_unscored, on_default=_advise)
        if output is not None:
            from solver.formats import check_output

            check_output(output)
            if output.exists():
                _spare_inputs(output, source, options["settings"], options["baseline"])
        result = _solve(instance, settings, time.monotonic() - started)
        # Neither a closed pipe nor a full disk may lose the result.
        try:
            _print(instance, settings, result, as_json=as_json)
        finally:
            if output is not None:
                from solver.formats import write_result

                write_result(output, settings.what_if.apply(instance), result, unscored=unscored)
    raise click.exceptions.Exit(1 if result.assignment is None else 0)


def _advise(instance: Instance) -> None:
    has_merit = any(student.merit is not None for student in instance.students)
    # With nothing but largest teams, the least total rank leaves no wish for a free seat either.
    is_bound = any(p.min or p.optional for p in instance.projects) or any(
        (instance.quotas, instance.hosts, instance.together, instance.apart)
    )
    if is_bound and not (has_merit or any(project.scored for project in instance.projects)):
        note(
            "Note: the default concept, minrank-stable, is made for scores or merit, and the input "
            "has neither. To go by the students' wishes alone, give --concept least-rank."
        )


def _spare_inputs(output: Path, source: Path, *others: Path | None) -> None:
    from solver.formats.disk import files_read

    for path in (*files_read(source), *filter(None, others)):
        if output.samefile(path):
            raise InputError(f"{output} is an input of this run. Give --output another name.")


def _print(instance: Instance, settings: Settings, result: Result, *, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(result.to_dict()))
    else:
        from solver.command.tables import print_result

        print_result(instance, settings, result)


def _solve(instance: Instance, settings: Settings, spent: float) -> Result:
    """Solve in what reading the input has left of the time limit."""
    started, limit = time.monotonic(), settings.time_limit
    try:
        with interrupt() as interrupted, progress() as on_progress:
            result = solve(
                instance,
                settings,
                time_limit=max(limit - spent, limit / 2),
                on_progress=on_progress,
                should_stop=interrupted,
            )
    except EngineError as error:
        note(f"Error: {error}")
        return Result("unknown", settings.engine, time.monotonic() - started)
    repairs = (replace(r, settings=replace(r.settings, time_limit=limit)) for r in result.repairs)
    return replace(result, repairs=tuple(repairs))
