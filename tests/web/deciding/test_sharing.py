"""Runs on the same answers share what they find."""

import json
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.forms.models import model_to_dict
from django.utils import timezone

from allocation.demo.instances import small_cohort
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.results import record_result
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.sharing import superseded
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.deciding.suggestions import suggest_candidates
from benchmarks.solver.generators import cohort
from solver import Instance, ObjectiveValue, Result, Settings, WhatIf, check, solve
from tests.support.cast import solved
from tests.support.servers import wait_until
from tests.web.deciding.pages import get, read, round_of

BY_COUNT, BY_INTENSITY = "minrank-mine-cwtefm", "minrank-minei-cwtefm"
NO_TIME = 1e-6


def values(candidate, settings):
    """By the objectives of these settings, or None if it breaks their rule."""
    audit = check(candidate.frozen.instance, candidate.assignment, Settings.from_dict(settings))
    return list(audit.objectives.values()) if audit.valid else None


def standing(round):
    candidates = list(round.candidates.all())
    return [each for each in candidates if each.pk not in superseded(candidates)]


def assert_none_is_worse_than_a_sibling(round):
    for candidate in standing(round):
        own = values(candidate, candidate.settings)
        others = (values(sibling, candidate.settings) for sibling in round.candidates.all())
        assert own == min(other for other in others if other is not None)


class Steps:
    """A suggestion whose runs are started by hand."""

    def __init__(self, round):
        self.frozen = freeze(round)
        self.suggestion = round.suggestions.create(finished_at=timezone.now())

    def start(self, concept, seconds):
        settings = Settings(concept, time_limit=seconds)
        return start_run(self.frozen, settings, None, suggestion=self.suggestion, step="by-count")

    def solve(self, concept, seconds):
        run = self.start(concept, seconds)
        solve_queued_runs()
        run.refresh_from_db()
        return run

    def record(self, run, assignment, bound=0):
        """As if its search had ended there, unaware of every other run."""
        instance = self.frozen.instance
        reached = check(instance, assignment, Settings.from_dict(run.settings)).objectives
        objectives = tuple(ObjectiveValue(*pair, min(bound, pair[1])) for pair in reached.items())
        record_result(run, instance, Result("feasible", "cbc", 1, assignment, None, objectives), ())
        return run


@pytest.fixture
def round(cast):
    return round_of(small_cohort(), cast.coordinator)


@pytest.fixture
def poor(round):
    """Envy-free, and so valid for both concepts within types, but far from their best."""
    return solve(freeze(round).instance, "minrank-ef", what_if=WhatIf(max_size=4)).assignment


def test_a_step_takes_over_a_better_sibling_and_its_own_candidate_stays_as_it_was(round, poor):
    steps = Steps(round)
    first = steps.record(steps.start(BY_COUNT, 1), poor).candidate
    stored = model_to_dict(first)
    sibling = steps.solve(BY_INTENSITY, 60).candidate
    assert values(sibling, first.settings) < values(first, first.settings)

    taken = superseded(round.candidates.all())[first.pk]
    assert (taken.assignment, taken.settings) == (sibling.assignment, first.settings)
    assert not taken.proven
    assert "taken over from another run" in read("run", round, taken.run)
    assert model_to_dict(round.candidates.get(pk=first.pk)) == stored
    assert_none_is_worse_than_a_sibling(round)


def test_so_does_a_step_that_ran_beside_it(round, poor):
    steps = Steps(round)
    slow = steps.start(BY_COUNT, 1)
    round.runs.update(status="running")
    steps.solve(BY_INTENSITY, 60)
    late = steps.record(slow, poor).candidate
    assert late not in standing(round)
    assert_none_is_worse_than_a_sibling(round)


def test_and_one_that_found_nothing_but_not_one_whose_rule_it_breaks(round):
    steps = Steps(round)
    for concept in (BY_COUNT, "minrank-stable"):
        run = steps.start(concept, 1)
        record_result(run, steps.frozen.instance, Result("unknown", "cbc", 1), ())
    steps.solve("minrank-ef", 60)
    assert [each.settings["concept"] for each in standing(round)] == ["minrank-ef", BY_COUNT]


def test_a_second_look_that_gains_nothing_adds_only_its_bounds(round, poor):
    steps = Steps(round)
    first = steps.record(steps.start(BY_COUNT, 1), poor, bound=3)
    for bound in (20, 5):
        again = steps.record(steps.start(BY_COUNT, 1), poor, bound=bound)
    assert "It went on from the best candidate of its step" in read("run", round, again)
    assert round.candidates.count() == 1
    first.refresh_from_db()
    assert first.result["objectives"][-1]["bound"] == 20


def test_a_custom_run_starts_from_every_allocation_of_the_same_answers_only(round):
    best = solved(round, BY_COUNT).candidate
    hurried = solved(round, BY_COUNT, time_limit=NO_TIME).candidate
    assert hurried.assignment == best.assignment
    round.projects.filter(pk=round.projects.first().pk).update(max_size=7)
    assert solved(round, BY_COUNT, time_limit=NO_TIME).status == "unknown"


def test_a_download_reproduces_a_candidate_that_was_proven_from_shared_starts(round):
    steps = Steps(round)
    steps.record(
        steps.start(BY_COUNT, 1), solve(steps.frozen.instance, BY_COUNT, seed=1).assignment
    )
    candidate = steps.solve(BY_COUNT, 60).candidate
    assert candidate.proven
    assert candidate in standing(round)
    files = ZipFile(BytesIO(get("candidate-files", round, candidate).getvalue()))
    instance, settings = (json.loads(files.read(f"{n}.json")) for n in ("instance", "settings"))
    again = solve(Instance.from_dict(instance), Settings.from_dict(settings))
    assert again.assignment == candidate.assignment


@pytest.mark.slow
def test_two_workers_with_little_time_leave_no_candidate_worse_than_a_sibling(cast, processes):
    round = round_of(cohort(200, 40, 1), cast.coordinator)
    for _worker in range(2):
        processes.worker("solve")
    suggest_candidates(round, None, time_limit=10)
    wait_until(round.suggestions.exclude(finished_at=None).exists, "the suggestion", seconds=120)
    ran = round.runs.exclude(started_at=None)
    assert not ran.filter(status="failed").exists()
    assert any(a.started_at < b.started_at < a.finished_at for a in ran for b in ran)
    assert round.candidates.count() > 1
    assert_none_is_worse_than_a_sibling(round)
