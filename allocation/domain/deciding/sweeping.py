"""Puts right what a crash or a lost message left behind, so that no run stays stuck."""

from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.celery_app import SOLVE_QUEUE, wake_worker
from allocation.domain.deciding.solving import advance_suggestion
from allocation.models import Run, Suggestion, Worker

# A run that kills its worker must not kill every worker in turn.
MAX_ATTEMPTS = 2
OVERRUN_GRACE = timedelta(minutes=2)


def sweep_runs() -> None:
    now = timezone.now()
    running = list(Run.objects.filter(status=Run.Status.RUNNING))
    # Read second: a worker beats before it claims, so a live claimant is always in this set.
    workers = set(Worker.alive().filter(queue=SOLVE_QUEUE).values_list("name", flat=True))
    for run in running:
        unchanged = Run.objects.filter(pk=run.pk, status=run.status, worker=run.worker)
        allowed = timedelta(seconds=run.time_limit * 1.2) + OVERRUN_GRACE
        if run.worker not in workers and run.attempts < MAX_ATTEMPTS and not run.stop_requested:
            unchanged.update(status=Run.Status.QUEUED, progress={}, started_at=None)
        elif run.worker not in workers:
            error = _("The worker died during this run. It may be short of memory. Run it again.")
            unchanged.update(status=Run.Status.FAILED, error=error, finished_at=now)
        elif run.started_at and now > run.started_at + allowed:
            error = _("The run went far past its time limit and was ended. Run it again.")
            unchanged.update(status=Run.Status.FAILED, error=error, finished_at=now)

    stalled = Suggestion.objects.filter(finished_at=None).exclude(runs__status__in=Run.ACTIVE)
    for suggestion in stalled:
        advance_suggestion(suggestion)

    idle = workers - {run.worker for run in running}
    if idle and Run.objects.filter(status=Run.Status.QUEUED).exists():
        wake_worker("solve_queued_runs")
    Worker.objects.filter(seen_at__lt=now - timedelta(days=1)).delete()
