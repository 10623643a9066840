"""The database and broker for one measurement: always new ones, never an installation's."""

from collections.abc import Iterator
from contextlib import contextmanager

from tests.support.servers import Redis, running, running_postgres

DATABASES = ("sqlite", "postgresql")


@contextmanager
def urls_of(database: str) -> Iterator[dict[str, str]]:
    if database == "sqlite":
        yield {"DATABASE_URL": "", "REDIS_URL": ""}
        return
    with running_postgres(durable=True) as postgres, running(Redis()) as redis:
        yield {"DATABASE_URL": postgres.create_database("bench"), "REDIS_URL": redis.url}
