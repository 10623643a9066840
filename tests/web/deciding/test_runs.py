from datetime import timedelta

import pytest
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.run_status import unproven_optimality
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.models import Run, Worker
from solver import ObjectiveValue, Progress, Settings, WhatIf
from tests.support.cast import solved
from tests.web.deciding.pages import get, post, read, round_of, stranding_instance, words

HTMX = {"headers": {"HX-Request": "true"}}


def queued(round):
    return start_run(freeze(round), Settings(), None)


def change(run, **fields):
    Run.objects.filter(pk=run.pk).update(**fields)


@pytest.mark.parametrize(
    ("objectives", "expected"),
    [
        ([("unplaced", 0, 0), ("total_rank", 103, 100)], "Valid, at most 3% from the best"),
        ([("unplaced", 0, 0), ("total_rank", 1001, 1000)], "Valid, at most 1% from the best"),
        ([("total_score", 90, 100)], "Valid, at most 10% from the best"),
        (
            [("unplaced", 25, 10), ("total_rank", 100, 100)],
            "Valid, not proven best: 25 students unplaced; perhaps as few as 10 is possible",
        ),
        (
            [("envy_pairs", 2, 0)],
            "Valid, not proven best: 2 envy pairs; perhaps even 0 is possible",
        ),
        (
            [("envy_pairs", 443, 12)],
            "Valid, not proven best: 443 envy pairs; perhaps as few as 12 is possible",
        ),
        (
            [("total_rank", 9, None)],
            "Valid, not proven best: the total rank is 9; perhaps better is possible",
        ),
        (
            [("worst_rank", 5, 3)],
            "Valid, not proven best: the worst rank is 5; perhaps as low as 3 is possible",
        ),
        (
            [("first_choices", 1, 4)],
            "Valid, not proven best: 1 first choice; perhaps as many as 4 is possible",
        ),
        (
            [("total_score", 50, 90)],
            "Valid, not proven best: the total score is 50; perhaps as high as 90 is possible",
        ),
        (
            [("greedy_profile", (7, 0, 2))],
            "Valid, not proven best: 7 first choices; perhaps better is possible",
        ),
        (
            [("generous_profile", (7, 0, 2))],
            "Valid, not proven best: the worst rank is 3; perhaps better is possible",
        ),
    ],
)
def test_an_unproven_result_claims_no_more_than_is_known(objectives, expected):
    assert unproven_optimality([ObjectiveValue(*row) for row in objectives]) == expected


def test_the_queue_position_counts_other_rounds_and_a_dead_solver_is_told(answered):
    queued(round_of(stranding_instance(), answered.outsider))
    run = queued(answered.round)
    Worker.objects.create(name="mail", queue="mail", seen_at=timezone.now())
    Worker.objects.create(name="dead", queue="solve", seen_at=timezone.now() - timedelta(hours=1))
    for page in (read("run", answered.round, run), read("decide", answered.round)):
        assert "number 2 in the queue" in page
        assert "No solver is running" in page
    Worker.objects.create(name="alive", queue="solve", seen_at=timezone.now() + timedelta(hours=1))
    assert "No solver is running" not in read("decide", answered.round)


def test_a_running_run_shows_its_progress_and_can_be_stopped_or_cancelled(answered, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    round, run = answered.round, queued(answered.round)
    assert "not being solved just now" in words(post("run-stop", round, run))
    best = (ObjectiveValue("unplaced", 3, 1), ObjectiveValue("total_rank", 8, 8))
    progress = Progress("Searching", 1, best).to_dict()
    change(run, status="running", progress=progress, started_at=timezone.now() - timedelta(0, 12))
    page = words(get("run", round, run, **HTMX))
    assert "Searching · 12 s of at most 60 s" in page
    assert "Unplaced students 3 Perhaps as few as 1 is possible" in page
    assert "Total rank 8 Open until the objective above is proven" in page

    assert "Stopping" in words(post("run-stop", round, run))
    assert "Cancelled" in words(post("run-cancel", round, run))
    assert "had already ended" in words(post("run-cancel", round, run))
    last = get("run", round, run, **HTMX)
    assert (last["HX-Retarget"], last.get("HX-Refresh")) == ("#run", None)
    assert "It gave no candidate" in words(last)


def test_polling_sends_the_candidates_only_when_a_run_has_ended(answered):
    round = answered.round
    queued(round)
    seen = f"seen={get('decide', round).context['state']}"
    assert "HX-Retarget" not in get("decide-activity", round, query=seen).headers
    solve_queued_runs()
    response = get("decide-activity", round, query=seen)
    assert response.headers["HX-Retarget"] == "#workspace"
    assert "Recommended Candidate 1 Stable" in words(response)
    assert "Proven best" in words(response)
    assert "hx-trigger" not in response.text


def test_a_time_out_is_not_called_impossible_and_a_failure_gives_its_cause(answered):
    run = queued(answered.round)
    change(run, status="unknown")
    assert "One may still exist" in read("run", answered.round, run)
    repair = {"text": "Let the quotas be missed.", "settings": Settings("ef-soft-quotas").to_dict()}
    change(run, result={"diagnosis": [], "repairs": [repair]})
    assert "Let the quotas be missed. Change first Run this" in read("run", answered.round, run)
    assert "See what would work" in read("decide", answered.round)
    change(run, status="failed", error="The solver ran out of memory.")
    assert "ran out of memory" in read("run", answered.round, run)
    assert "Failed. The solver ran out of memory." in read("runs", answered.round)


@pytest.fixture
def impossible(answered):
    run = solved(answered.round, what_if=WhatIf(sizes={"logistics": (2, 2)}))
    assert run.status == "infeasible"
    assert run.result["repairs"]
    return run


def test_each_repair_is_one_click_from_a_candidate(answered, impossible):
    round = answered.round
    page = read("run", round, impossible)
    assert all(sentence in page for sentence in impossible.result["diagnosis"])
    for n, repair in enumerate(impossible.result["repairs"]):
        assert repair["text"] in page
        post("run-repair", round, impossible, data={"repair": n})
        solve_queued_runs()
        assert round.runs.last().candidate.settings == repair["settings"]
    for bad in ("-1", "99", "x"):
        assert post("run-repair", round, impossible, data={"repair": bad}).status_code == 404


def test_a_repair_of_a_changed_round_is_shown_before_it_runs(answered, impossible):
    answered.round.students.create(name="Lou Late")
    page = words(post("run-repair", answered.round, impossible, data={"repair": 0}))
    assert "The round has changed since that run" in page
    assert "1 student has not submitted a ranking Lou Late" in page
    assert answered.round.runs.count() == 1
