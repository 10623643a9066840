"""A worker process's identity and sign of life."""

import logging
import os
import secrets
import socket
import threading

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

from allocation.celery_app import MAIL_QUEUE, SOLVE_QUEUE
from allocation.models import Worker

logger = logging.getLogger(__name__)


def name_prefix(pid: int | None = None) -> str:
    """How the names of this machine's workers start, or of one process on it."""
    return f"{socket.gethostname()}-{pid}-" if pid else f"{socket.gethostname()}-"


def unserved_queues() -> list[str]:
    served = set(Worker.alive().values_list("queue", flat=True))
    return sorted({MAIL_QUEUE, SOLVE_QUEUE} - served)


class Heartbeat:
    def __init__(self) -> None:
        # A restarted container has the same host name and process id, but not the same run.
        self.name = name_prefix(os.getpid()) + secrets.token_hex(4)
        self.leaving = threading.Event()
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, queue: str) -> None:
        self._beat(queue)
        self._thread = threading.Thread(target=self._keep_beating, args=[queue], daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread:
            self._thread.join()
        Worker.objects.filter(name=self.name).delete()

    def _keep_beating(self, queue: str) -> None:
        while not self._stopped.wait(settings.WORKER_SILENCE_SECONDS / 5):
            self._beat(queue)
        connection.close()

    def _beat(self, queue: str) -> None:
        try:
            Worker.objects.update_or_create(
                name=self.name, defaults={"queue": queue, "seen_at": timezone.now()}
            )
        except Error as error:
            logger.warning("Could not record the heartbeat: %s", error)
            connection.close()
