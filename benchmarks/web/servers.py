"""The servers for one measurement: always new ones, never an installation's."""

import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from allocation.cli.processes import web_fault
from tests.support.servers import Redis, free_port, running, running_postgres, wait_until

DATABASES = ("sqlite", "postgresql")


@contextmanager
def urls_of(database: str) -> Iterator[dict[str, str]]:
    if database == "sqlite":
        yield {"DATABASE_URL": "", "REDIS_URL": ""}
        return
    with running_postgres(durable=True) as postgres, running(Redis()) as redis:
        yield {"DATABASE_URL": postgres.create_database("bench"), "REDIS_URL": redis.url}


@contextmanager
def serving(environment: Mapping[str, str] | None = None) -> Iterator[int]:
    """`fairplace serve` with its workers. Gives its port."""
    port = free_port()
    command = [sys.executable, "-m", "allocation", "serve", "--port", str(port)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as serve:
        try:
            wait_until(lambda: not web_fault("127.0.0.1", port), "fairplace serve")
            yield port
        finally:
            serve.terminate()
