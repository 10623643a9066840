"""Real workers and engines, killed or cut off from the broker."""

import resource
import sys
from contextlib import suppress

import psutil
import pytest
from django.urls import reverse

from allocation.celery_app import app
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import cancel_run, start_run, stop_run
from allocation.domain.mail import outbox
from allocation.models import Candidate, Run
from solver import Settings
from tests.support.installation import alive
from tests.support.servers import wait_until

HARD = Settings("minrank-mine-cwtefm", engine="cbc", time_limit=600)


def reaches(run, *statuses, **fields):
    wait_until(Run.objects.filter(pk=run.pk, status__in=statuses, **fields).exists, statuses)
    run.refresh_from_db()
    return run


def engines_of(worker):
    return alive(psutil.Process(worker.pid).children(recursive=True))


def has_an_allocation(run):
    run.refresh_from_db()
    return bool(run.progress.get("objectives"))


@pytest.fixture
def solving(processes, hard_round):
    """A worker in the middle of a long run, its engine started."""
    worker = processes.worker("solve")
    run = start_run(freeze(hard_round), HARD, None)
    wait_until(lambda: has_an_allocation(run) and engines_of(worker), "the engine to start")
    return worker, run


def test_a_run_outlives_its_killed_worker_and_the_engine_does_not(processes, solving):
    worker, run = solving
    engines = wait_until(lambda: engines_of(worker))
    processes.worker("mail", FAIRPLACE_WORKER_SILENCE="8")
    processes.start("scheduler")
    worker.kill()
    wait_until(lambda: not alive(engines), "the engine to die with its worker")

    processes.worker("solve", FAIRPLACE_WORKER_SILENCE="8")
    reaches(run, "running", attempts=2)
    wait_until(lambda: has_an_allocation(run))
    stop_run(run, None)
    assert reaches(run, "solved").candidate.metrics["within_type_envy_pairs"] == 0
    assert Candidate.objects.count() == 1


def test_a_worker_that_is_shut_down_hands_its_run_back(solving):
    worker, run = solving
    engines = engines_of(worker)
    worker.terminate()
    assert worker.wait(60) == 0
    assert reaches(run, "queued").attempts == 0
    assert not alive(engines)


def starve(engine):
    # Less than it has mapped already, so its next allocation fails.
    engine.rlimit(resource.RLIMIT_AS, (2**20, 2**20))


@pytest.mark.skipif(sys.platform != "linux", reason="Limits on another process need Linux.")
@pytest.mark.parametrize("harm", [psutil.Process.kill, starve], ids=["killed", "out of memory"])
def test_a_dead_engine_leaves_a_valid_allocation_and_a_working_worker(answered, solving, harm):
    worker, run = solving
    harmed = set()

    def harm_engines():
        for engine in set(engines_of(worker)) - harmed:
            with suppress(psutil.NoSuchProcess):
                harm(engine)
            harmed.add(engine)
        return harmed and not alive(harmed)

    wait_until(harm_engines, "the engine to die")
    Run.objects.filter(pk=run.pk).update(stop_requested=True)
    candidate = reaches(run, "solved").candidate
    assert (candidate.proven, candidate.metrics["quota_violation"]) == (False, 0)
    assert reaches(start_run(freeze(answered.round), Settings(), None), "solved").candidate.proven


def test_mail_leaves_during_a_long_solve_and_cancelling_ends_the_engine(
    cast, smtp, processes, solving
):
    worker, run = solving
    processes.worker("mail")
    outbox.queue_mails([outbox.Letter(cast.ann, "receipt", "test", "Hello", "Hello")])
    wait_until(lambda: smtp.to(cast.ann.email), "the mail")
    assert reaches(run, "running")
    cancel_run(run, None)
    wait_until(lambda: not engines_of(worker), "the engine to end")
    assert not Candidate.objects.exists()


def test_a_task_delivered_twice_to_two_workers_gives_one_candidate(answered, processes):
    run = start_run(freeze(answered.round), Settings(), None)
    for _ in range(3):
        app.send_task("solve_queued_runs")
    processes.start("worker", "solve")
    processes.worker("solve")
    reaches(run, "solved")
    later = reaches(start_run(freeze(answered.round), Settings("boston"), None), "solved")
    assert (run.attempts, later.attempts) == (1, 1)
    assert list(Candidate.objects.values_list("run", flat=True)) == [run.pk, later.pk]


def test_runs_survive_redis_being_down_and_losing_its_queue(
    answered, processes, own_redis, start_web
):
    broker = {"REDIS_URL": own_redis.url}
    _, visitor = start_web(**broker)
    decide = reverse("decide", args=[answered.round.pk])
    suggestions = answered.round.suggestions

    def suggest():
        rules = {"unranked": "leftover", "unscored": "last", "time_limit": 30}
        assert visitor.post(decide, rules).status == 200
        return suggestions.filter(pk=suggestions.latest("pk").pk, finished_at__isnull=False)

    # The message is queued, and then Redis restarts without it.
    finished = suggest()
    own_redis.stop()
    own_redis.start()
    for queue in ("solve", "mail"):
        processes.worker(queue, **broker)
    processes.start("scheduler", **broker)
    wait_until(finished.exists, "the runs whose message was lost")

    # Redis is down at the click, under running workers.
    own_redis.stop()
    finished = suggest()
    assert Run.objects.filter(status="queued").count() == 1
    own_redis.start()
    wait_until(finished.exists, "the runs that could not be queued")
    assert set(Run.objects.values_list("status", "attempts")) == {("solved", 1), ("analysed", 1)}
