"""What the workers do. Each task calls the domain, which finds its work in the database."""

import logging
from typing import Any

from celery import signals

from allocation.celery_app import MAIL_QUEUE, SOLVE_QUEUE, app
from allocation.domain import solving, sweeping
from allocation.heartbeat import Heartbeat

logger = logging.getLogger(__name__)
heartbeat = Heartbeat()

CHORES = [sweeping.sweep_runs]


@signals.worker_ready.connect
def start_heartbeat(**kwargs: Any) -> None:
    heartbeat.start(SOLVE_QUEUE if SOLVE_QUEUE in app.amqp.queues.consume_from else MAIL_QUEUE)


@signals.worker_shutting_down.connect
def start_leaving(**kwargs: Any) -> None:
    heartbeat.leaving.set()


@signals.worker_shutdown.connect
def stop_heartbeat(**kwargs: Any) -> None:
    heartbeat.stop()


@app.task(name="solve_queued_runs")
def solve_queued_runs() -> None:
    solving.solve_queued_runs(heartbeat.name, heartbeat.leaving.is_set)


@app.task(name="tick")
def tick() -> None:
    for chore in CHORES:
        try:
            chore()
        except Exception:
            # One failing chore must not stop the others for good.
            logger.exception("%s failed", chore.__name__)
