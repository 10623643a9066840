"""What the workers do. Each task calls the domain, which finds its work in the database."""

import logging
from typing import Any

from celery import signals

from allocation.celery_app import MAIL_QUEUE, SOLVE_QUEUE, app
from allocation.domain.deciding import solving, sweeping
from allocation.domain.delivery import sending
from allocation.domain.imports import uploads
from allocation.domain.invitations import mailing_schedule
from allocation.domain.mail import connection
from allocation.domain.proposing import proposers
from allocation.heartbeat import Heartbeat

logger = logging.getLogger(__name__)
heartbeat = Heartbeat()

CHORES = [
    sweeping.sweep_runs,
    sending.tend_outbox,
    mailing_schedule.send_scheduled_mail,
    uploads.delete_stale_uploads,
    proposers.delete_unconfirmed,
]


@signals.worker_ready.connect
def start_heartbeat(**kwargs: Any) -> None:
    queue = SOLVE_QUEUE if SOLVE_QUEUE in app.amqp.queues.consume_from else MAIL_QUEUE
    heartbeat.start(queue)


@signals.beat_init.connect
def start_scheduler_heartbeat(**kwargs: Any) -> None:
    heartbeat.start("scheduler")


@signals.worker_shutting_down.connect
def start_leaving(**kwargs: Any) -> None:
    heartbeat.leaving.set()


@signals.worker_shutdown.connect
def stop_heartbeat(**kwargs: Any) -> None:
    heartbeat.stop()


@signals.worker_shutdown.connect
def leave_mail_server(**kwargs: Any) -> None:
    connection.hang_up()


@app.task(name="solve_queued_runs")
def solve_queued_runs() -> None:
    solving.solve_queued_runs(heartbeat.name, heartbeat.leaving.is_set)


@app.task(name="send_outbox")
def send_outbox() -> None:
    # In slices, so that a long mailing does not starve the chores.
    while sending.send_outbox(heartbeat.name) and not heartbeat.leaving.is_set():
        tick()


@app.task(name="tick")
def tick() -> None:
    for chore in CHORES:
        try:
            chore()
        except Exception:
            # One failing chore must not stop the others for good.
            logger.exception("%s failed", chore.__name__)
