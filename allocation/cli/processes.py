"""The long-running processes. `serve` and the containers start these same commands."""

import os
import sys

import click

from allocation.cli.startup import start_django

host_option = click.option("--host", default="127.0.0.1", show_default=True)
port_option = click.option(
    "--port", type=click.IntRange(1, 65535), envvar="PORT", default=8000, show_default=True
)


@click.command()
@host_option
@port_option
@click.option(
    "--processes", type=click.IntRange(1), envvar="WEB_CONCURRENCY", default=2, show_default=True
)
def web(host: str, port: int, processes: int) -> None:
    """Serve the pages with gunicorn."""
    os.environ["PORT"] = str(port)
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    options = ["--bind", address, "--workers", str(processes)]
    options += ["--config", "python:allocation.gunicorn_config"]
    os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *options, "allocation.wsgi"])


@click.command()
@click.argument("queue", type=click.Choice(["solve", "mail"]))
def worker(queue: str) -> None:
    """Run a Celery worker: `solve` for runs, `mail` for mail and housekeeping."""
    start_django()
    from allocation.celery_app import app

    # One task at a time, since a solve uses every core. Start more workers to scale out.
    options = "--pool solo --without-gossip --without-mingle --without-heartbeat"
    app.start(["--quiet", "worker", "--queues", queue, *options.split()])


@click.command()
def scheduler() -> None:
    """Run Celery's scheduler, which starts reminders, retries and the sweep of dead runs."""
    start_django()
    from allocation.celery_app import app

    app.start(["--quiet", "beat"])
