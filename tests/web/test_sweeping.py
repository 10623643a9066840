from datetime import timedelta

import pytest
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.sweeping import sweep_runs
from allocation.models import Run, Worker
from solver import Settings


@pytest.mark.parametrize(
    ("silent_for", "attempts", "running_for", "status", "error"),
    [
        (1, 1, 70, "running", ""),
        (20, 1, 30, "queued", ""),
        (20, 2, 30, "failed", "The worker died"),
        (1, 1, 600, "failed", "far past its time limit"),
    ],
)
def test_no_run_stays_running_for_ever(answered, silent_for, attempts, running_for, status, error):
    now = timezone.now()
    Worker.objects.create(name="w", queue="solve", seen_at=now - timedelta(seconds=silent_for))
    run = start_run(freeze(answered.round), Settings(time_limit=60), None)
    started = now - timedelta(seconds=running_for)
    Run.objects.update(status="running", worker="w", attempts=attempts, started_at=started)
    sweep_runs()
    run.refresh_from_db()
    assert run.status == status
    assert error in run.error
