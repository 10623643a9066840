"""How a suggestion spends its one time limit. The runs are ended by hand, on a stopped clock."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from allocation.demo.instances import small_cohort
from allocation.domain.deciding.attempts import seconds_left, seconds_used
from allocation.domain.deciding.candidates import add_candidate
from allocation.domain.deciding.solving import advance_suggestion, solve_queued_runs
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.models import Ranking, Run, Worker
from benchmarks.solver.generators import cohort
from solver import solve
from tests.web.deciding.pages import post, read, round_of, words


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now(), tick=False) as clock:
        yield clock


@pytest.fixture
def round(cast):
    return round_of(cohort(90, 18, 0), cast.coordinator)


def end(run, clock, status, seconds=None):
    """As a worker would that used the run's whole limit and proved nothing."""
    seconds = run.time_limit if seconds is None else seconds
    run.status, run.started_at = status, timezone.now()
    clock.shift(timedelta(seconds=seconds))
    run.finished_at = timezone.now()
    run.result = {"status": "feasible", "engine": "cpsat", "seconds": seconds}
    run.save()
    if status == "solved":
        places = solve(run.frozen.instance, "deferred-acceptance").assignment
        fields = {"label": run.label, "settings": run.settings, "assignment": places}
        add_candidate(run.frozen, run=run, **fields)
    advance_suggestion(run.suggestion)


def play(suggestion, clock):
    """Stability stays undecided, and no second look gains anything."""
    played = []
    while run := suggestion.runs.filter(status="queued").first():
        earlier = suggestion.runs.filter(step=run.step, status="solved").exists()
        status = "unknown" if run.step == "stable" else "unimproved" if earlier else "solved"
        seconds = 0.1 if run.step == "reference" else None
        end(run, clock, "analysed" if run.is_analysis else status, seconds)
        played.append((run.step, run.time_limit))
    return played


def test_quick_looks_come_first_then_longer_ones_and_the_analyses_all_within_the_limit(
    round, clock
):
    suggestion = suggest_candidates(round, None)
    played = play(suggestion, clock)
    steps = [step for step, _seconds in played]
    looks = list(dict.fromkeys(step for step in steps if step not in Run.ANALYSES))
    assert steps[: len(looks)] == looks
    # The mechanism is moved up, since the first look left the page empty.
    assert looks[:3] == ["stable", "reference", "envy-free"]
    assert "maximum" not in looks
    assert {seconds for _step, seconds in played[: len(looks)]} == {1.5}
    assert min(seconds for _step, seconds in played[len(looks) :]) > 5
    assert steps.count("reference") == 1
    assert steps[-2:] == ["trade-off", "help"]
    assert 115 < seconds_used(suggestion.runs.all()) <= 120
    assert round.suggestions.get().finished_at


def test_keep_improving_adds_two_minutes_and_repeats_no_quick_look(round, clock):
    suggestion = suggest_candidates(round, None)
    play(suggestion, clock)
    assert "Keep improving" in read("decide", round)
    clock.shift(timedelta(hours=5))
    page = words(post("decide-improve", round))
    assert "At most 2 min" in page
    assert "Keep improving" not in page
    assert "being suggested already" in words(post("decide-improve", round))
    played = play(suggestion, clock)
    assert min(seconds for _step, seconds in played) > 1.5
    assert {"trade-off", "help"} < {step for step, _seconds in played}
    assert 235 < seconds_used(suggestion.runs.all()) <= 241

    Ranking.objects.filter(student=round.students.first()).delete()
    assert "Keep improving" not in read("decide", round)
    assert "The round has changed since then" in words(post("decide-improve", round))


def test_with_every_step_settled_an_unfinished_analysis_gets_the_rest(round, clock):
    suggestion = suggest_candidates(round, None)
    while run := suggestion.runs.filter(status="queued").first():
        end(run, clock, "analysed" if run.is_analysis else "infeasible")
    first, second = suggestion.runs.filter(step="trade-off")
    assert first.time_limit == 36 < second.time_limit
    assert 115 < seconds_used(suggestion.runs.all()) <= 120


def test_a_quick_look_leaves_copies_and_repairs_a_full_time_limit(cast):
    round = round_of(small_cohort(), cast.coordinator)
    suggestion = suggest_candidates(round, None)
    round.suggestions.update(finished_at=timezone.now())
    solve_queued_runs()
    run = suggestion.runs.get()
    limits = [each["settings"]["time_limit"] for each in run.result["repairs"]]
    assert (run.time_limit, run.settings["time_limit"], set(limits)) == (12, 60, {60})


def test_a_proven_suggestion_ends_early_and_cannot_be_improved(answered):
    assert "No candidates have been suggested" in words(post("decide-improve", answered.round))
    suggest_candidates(answered.round, None)
    solve_queued_runs()
    assert "Keep improving" not in read("decide", answered.round)
    assert "every result is proven" in words(post("decide-improve", answered.round))


def test_the_page_shows_the_time_left_and_waiting_costs_none(round, clock):
    suggestion = suggest_candidates(round, None)
    clock.shift(timedelta(minutes=10))
    assert "At most 2 min 0 s left" in read("decide", round)
    suggestion.runs.update(status="running", started_at=timezone.now())
    clock.shift(timedelta(seconds=75))
    assert "At most 45 s left" in read("decide", round)


def test_several_workers_get_steps_side_by_side_and_share_the_clock(round, clock):
    for name in "abc":
        Worker.objects.create(name=name, queue="solve", seen_at=timezone.now() + timedelta(days=1))
    suggestion = suggest_candidates(round, None)
    stable, reference = suggestion.runs.all()
    assert (stable.step, reference.step) == ("stable", "reference")
    end(stable, clock, "infeasible")
    end(suggestion.runs.get(step="envy-free"), clock, "solved")
    assert [run.step for run in suggestion.runs.filter(status="queued")] == [
        "reference",
        "by-count",
    ]
    left = seconds_left(suggestion)
    suggestion.runs.filter(status="queued").update(status="running", started_at=timezone.now())
    clock.shift(timedelta(seconds=10))
    assert seconds_left(suggestion) == left - 10


def test_a_step_whose_engine_gives_up_is_not_tried_again(round, clock):
    suggestion = suggest_candidates(round, None)
    end(suggestion.runs.get(), clock, "unknown", seconds=0.1)
    assert "stable" not in dict(play(suggestion, clock))


def test_stopping_keeps_what_is_found_and_can_be_resumed(answered):
    round = answered.round
    suggestion = suggest_candidates(round, None)
    suggestion.runs.update(status="running")
    assert "the later steps were not tried" in words(post("decide-stop", round))
    assert suggestion.runs.get().stop_requested
    assert "already ended" in words(post("decide-stop", round))
    suggestion.runs.update(status="queued", stop_requested=False)
    solve_queued_runs()
    assert [candidate.label for candidate in round.candidates.all()] == ["Stable"]
    post("decide-improve", round)
    solve_queued_runs()
    assert suggestion.runs.filter(step="stable").count() == 1
    assert suggestion.runs.get(step="reference").status == "solved"
    assert "cut short" not in read("decide", round)
