from datetime import timedelta

import pytest
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.deciding.suggestions import suggest_candidates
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


def test_a_result_that_cannot_be_saved_fails_its_run_and_the_queue_goes_on(answered):
    frozen = freeze(answered.round)
    first, second = (start_run(frozen, Settings("deferred-acceptance"), None) for _ in range(2))
    # A run can have only one candidate, so the database refuses the first run's own.
    fields = {"settings": {}, "assignment": {}, "metrics": {}, "fingerprint": "-"}
    answered.round.candidates.create(number=1, frozen=frozen, run=first, **fields)
    solve_queued_runs()
    first.refresh_from_db()
    second.refresh_from_db()
    assert (first.status, second.status) == ("failed", "solved")
    assert "could not be saved" in first.error


def test_a_suggestion_that_cannot_go_on_is_ended_and_bars_no_new_one(answered):
    broken = suggest_candidates(answered.round, None)
    Run.objects.update(status="failed", settings={"concept": "no such"})
    sweep_runs()
    broken.refresh_from_db()
    assert broken.finished_at
    assert suggest_candidates(answered.round, None).runs.get().status == "queued"
