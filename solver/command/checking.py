"""`fairplace check`."""

import json
from pathlib import Path
from typing import Any

import click

from solver.command.files import load_allocation, reporting_bad_input
from solver.command.options import EPILOG, PATH, load_run, run_options
from solver.metrics import check
from solver.metrics.validity import BOUNDS_ONLY


@click.command("check", epilog=EPILOG, short_help="Audit an allocation made anywhere.")
@click.argument("source", metavar="INSTANCE", type=PATH)
@click.argument("allocation", type=PATH)
@run_options
def check_command(source: Path, allocation: Path, as_json: bool, **options: Any) -> None:
    """Measure ALLOCATION and list every way in which it breaks the rules of INSTANCE.

    ALLOCATION is a result of `solve`, a table headed `student` and `project`, or a JSON object from
    student id to project id. It is held to the pins, sizes, hosts, groups and quotas, and to any
    fairness rule and caps that are given. Exits with 0 if it is valid, 1 if it is not, and 2 for
    bad input.
    """
    with reporting_bad_input():
        instance, settings = load_run(source, options, default=BOUNDS_ONLY)
        assignment = load_allocation(allocation, instance)
        audit = check(instance, assignment, settings)
    if as_json:
        click.echo(json.dumps(audit.to_dict()))
    else:
        from solver.command.tables import print_audit

        print_audit(instance, settings, assignment, audit)
    raise click.exceptions.Exit(0 if audit.valid else 1)
