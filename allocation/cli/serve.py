"""The whole of Fairplace on one machine, from one command."""

import os
import socket
from contextlib import suppress

import click

from allocation.cli.processes import host_option, port_option, reachable_at, web_fault
from allocation.cli.startup import check_and_migrate, plain_errors, start_django
from allocation.cli.supervisor import Supervisor


@click.command()
@host_option
@port_option
@click.option("--demo", is_flag=True, help="Load four synthetic rounds on the first start.")
def serve(host: str, port: int, demo: bool) -> None:
    """Migrate, then run the web server, two workers and the scheduler until Ctrl-C."""
    os.environ["PORT"] = str(port)
    start_django()
    _require_free(host, port)
    check_and_migrate()
    with plain_errors():
        welcome = _welcome(demo)

    commands = [
        ("web", "--host", host, "--port", str(port)),
        ("worker", "solve", "--beside-web"),
        ("worker", "mail", "--beside-web"),
        ("scheduler",),
    ]
    with Supervisor(commands, on_death=_forget_worker) as supervisor:
        while supervisor.tend():
            if welcome and _is_ready(host, port):
                click.echo(welcome)
                welcome = ""


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise click.ClickException(
            f"Cannot listen on {host}:{port} ({reason}). Choose another port with PORT or --port."
        ) from error


def _is_ready(host: str, port: int) -> bool:
    from django.db import Error, connection

    from allocation.heartbeat import unserved_queues

    try:
        # Asked before the workers are up, /healthz would log an error on an ordinary start.
        return not unserved_queues() and not web_fault(reachable_at(host), port)
    except Error:
        return False
    finally:
        connection.close()


def _forget_worker(pid: int) -> None:
    """We know at once what the heartbeat would only show after its silence."""
    from django.db import Error, connection

    from allocation.heartbeat import name_prefix
    from allocation.models import Worker

    with suppress(Error):
        Worker.objects.filter(name__startswith=name_prefix(pid)).delete()
    connection.close()


def _welcome(demo: bool) -> str:
    from django.conf import settings
    from django.db import connection

    from allocation.demo.rounds import demo_entrances, load_demo
    from allocation.domain.signing_in.accounts import first_coordinator_link
    from allocation.models import Coordinator

    lines = ["", f"Fairplace is running at {settings.SITE_URL}", ""]
    if demo and not Coordinator.objects.exists():
        click.echo("Loading the synthetic demo...")
        load_demo()
    if demo and (entrances := demo_entrances()):
        lines.append("Enter the synthetic demo as")
        lines += [f"  {role + ':':<13}{link}" for role, link in entrances.items()]
        lines.append("")
    elif settings.OIDC_REQUIRED and not Coordinator.objects.exists():
        lines += ["Create the first coordinator with: fairplace add-coordinator EMAIL", ""]
    elif not Coordinator.objects.exists():
        lines += ["Create the first coordinator with this one-time link:"]
        lines += [f"  {first_coordinator_link()}", ""]
    if not settings.MAIL_CONFIGURED:
        lines.append("No mail is sent, since EMAIL_URL is not set.")
    lines.append(f"Data folder: {settings.DATA_DIR}. Ctrl-C stops everything.")
    connection.close()
    return "\n".join(lines)
