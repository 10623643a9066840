"""The long-running processes. `serve` and the containers start these same commands."""

import os
import sys
from contextlib import suppress
from http.client import HTTPConnection, HTTPException

import click

from allocation.cli.startup import plain_errors, start_django

host_option = click.option("--host", default="127.0.0.1", show_default=True)
port_option = click.option(
    "--port", type=click.IntRange(1, 65535), envvar="PORT", default=8000, show_default=True
)


@click.command()
@host_option
@port_option
@click.option("--processes", type=click.IntRange(1), help="[default: WEB_CONCURRENCY, or 2]")
def web(host: str, port: int, processes: int | None) -> None:
    """Serve the pages with gunicorn."""
    os.environ["PORT"] = str(port)
    start_django()
    from django.conf import settings

    # gunicorn reads this variable itself, and would crash on the empty one that Compose passes.
    os.environ["WEB_CONCURRENCY"] = workers = str(processes or settings.WEB_PROCESSES)
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    options = ["--bind", address, "--workers", workers]
    options += ["--config", "python:allocation.gunicorn_config"]
    os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *options, "allocation.wsgi"])


@click.command()
@click.argument("queue", type=click.Choice(["solve", "mail"]))
@click.option("--beside-web", is_flag=True, hidden=True)
def worker(queue: str, beside_web: bool) -> None:
    """Run a Celery worker: `solve` for runs, `mail` for mail and housekeeping."""
    start_django()
    from celery.signals import worker_ready

    from allocation.tasks import app

    if beside_web:
        # Connected after the heartbeat's handler, so that its thread keeps the usual priority.
        worker_ready.connect(_give_way)
    # One task at a time, since a solve uses every core. Start more workers to scale out.
    options = "--pool solo --without-gossip --without-mingle --without-heartbeat"
    app.start(["--quiet", "worker", "--queues", queue, *options.split()])


def _give_way(**_: object) -> None:
    """A student at the deadline comes before mail and searches."""
    os.nice(16)
    if sys.platform == "linux":
        # However nice, a process finishes its time slice, and a page would wait at every query.
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


@click.command()
def scheduler() -> None:
    """Run Celery's scheduler, which starts reminders, retries and the sweep of dead runs."""
    start_django()
    from allocation.celery_app import app

    app.start(["--quiet", "beat"])


@click.command()
@click.argument("process", type=click.Choice(["web", "solve", "mail", "scheduler"]))
@port_option
def health(process: str, port: int) -> None:
    """Exit with 0 if that process is working on this machine, for a container's health check."""
    if fault := _own_web_fault(port) if process == "web" else _worker_fault(process):
        raise click.ClickException(fault)


def reachable_at(host: str) -> str:
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


def web_fault(host: str, port: int) -> str:
    """What /healthz complains of, or nothing."""
    connection = HTTPConnection(host, port, timeout=10)
    try:
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        response = connection.getresponse()
        return "" if response.status == 200 else response.read(200).decode().strip()
    except (OSError, HTTPException) as error:
        return f"The web server does not answer: {error}"
    finally:
        connection.close()


def _own_web_fault(port: int) -> str:
    """Pages work without the workers, which have health checks of their own."""
    fault = web_fault("127.0.0.1", port)
    return "" if fault.startswith("No worker for") else fault


def _worker_fault(process: str) -> str:
    start_django()
    from allocation.heartbeat import name_prefix
    from allocation.models import Worker

    with plain_errors():
        here = Worker.alive().filter(queue=process, name__startswith=name_prefix())
        return "" if here.exists() else f"No {process} process is alive on this machine."
