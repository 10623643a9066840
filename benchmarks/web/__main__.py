"""`python -m benchmarks.web [INPUTS]`: each part on each database, in a process of its own."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.web import servers

PARTS = ("load", "pages", "growth", "suggest")


@click.command()
@click.argument("inputs", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--part", "parts", type=click.Choice(PARTS), multiple=True, default=PARTS)
@click.option("--database", "databases", type=click.Choice(servers.DATABASES), multiple=True)
def main(inputs: Path | None, parts: tuple[str, ...], databases: tuple[str, ...]) -> None:
    """INPUTS holds data/wpi/2017-quotas.json, a round of the parts `pages` and `suggest`."""
    failed = False
    for part in parts:
        for database in databases or servers.DATABASES:
            click.echo(f"\n## {part} on {database}\n")
            with tempfile.TemporaryDirectory() as folder, servers.urls_of(database) as urls:
                own = {"FAIRPLACE_DATA": folder, "FAIRPLACE_URL": "", "EMAIL_URL": "", **urls}
                command = [sys.executable, "-m", f"benchmarks.web.{part}", str(inputs or "")]
                failed |= subprocess.run(command, env=os.environ | own).returncode != 0
    sys.exit(failed)


main()
