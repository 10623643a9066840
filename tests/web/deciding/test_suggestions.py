import pytest
from django.utils import timezone

from allocation.demo.instances import large_cohort, small_cohort, workshop
from allocation.domain.deciding.runs import cancel_run
from allocation.domain.deciding.solving import advance_suggestion, solve_queued_runs
from allocation.domain.deciding.suggestion_steps import due_steps
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.errors import Refused
from allocation.models import Ranking, Round, Run, Score
from solver import Instance, Project, Student
from tests.support.cast import set_phase
from tests.web.deciding.pages import get, post, read, round_of, words

RULES = {"unranked": "leftover", "unscored": "last", "time_limit": 60}


def tried(instance, outcome):
    found = {}
    while step := next((s for s in due_steps(instance, found) if s not in found), None):
        found[step] = outcome(step)
    return [(step.concept, step.max_size) for step in found]


def figures(unplaced=0, largest=6, empty=0):
    return {"unplaced": unplaced, "sizes": {"p1": largest}, "open_slot_blockings": empty}


@pytest.mark.slow
def test_the_small_cohort_retraces_the_first_year_of_the_paper(cast):
    round = round_of(small_cohort(), cast.coordinator)
    post("decide", round, data=RULES)
    solve_queued_runs()

    outcomes = {run.label: run.status for run in round.runs.all()}
    assert outcomes == {
        "Stable": "infeasible",
        "Envy-free": "solved",
        "Envy-free, fewest wanted seats empty": "solved",
        "Stable, teams of at most 5": "solved",
        "Fair within types, fewest envies": "solved",
        "Fair within types, mildest envy": "solved",
        "Deferred acceptance": "solved",
        "The trade-off": "analysed",
        "What would help most": "analysed",
    }
    assert round.suggestions.get().finished_at
    response = get("decide", round)
    assert "in a stable allocation; its minimum is 4" in words(response)
    entries = response.context["entries"]
    distinct = {tuple(sorted(c.assignment.items())) for c in round.candidates.all()}
    assert len(entries) == len(distinct) < round.candidates.count()
    assert "The very same teams came from" in words(response)


def test_types_are_tried_under_the_tight_maximum_that_defeats_stability():
    def outcome(step):
        return None if step.concept == "minrank-stable" else figures()

    assert tried(large_cohort(), outcome) == [
        ("minrank-stable", None),
        ("minrank-ef", None),
        ("minrank-stable", 5),
        ("minrank-mine-cwtefm", 5),
        ("minrank-minei-cwtefm", 5),
        ("deferred-acceptance", None),
    ]


@pytest.mark.parametrize(("unplaced", "is_tried"), [(0, False), (16, False), (17, True)])
def test_envy_is_allowed_only_where_fairness_leaves_a_seat_empty(unplaced, is_tried):
    """The workshop has 16 more applicants than seats."""
    steps = tried(workshop(), lambda _step: figures(unplaced))
    assert (("min-envy", None) in steps) == is_tried


@pytest.mark.parametrize("tightest", [10, 11, 17, 29])
def test_the_tightest_maximum_that_costs_nobody_a_place_is_found(tightest):
    students = tuple(Student(f"s{n}") for n in range(40))
    instance = Instance(students, tuple(Project(f"p{n}", 10**9) for n in range(4)))

    def outcome(step):
        return figures(max(0, tightest - (step.max_size or 30)), step.max_size or 30)

    maxima = [size for _, size in tried(instance, outcome) if size]
    assert min(size for size in maxima if size >= tightest) == tightest
    assert maxima[0] == 10
    assert len(maxima) <= 6


@pytest.mark.slow
def test_the_workshop_gets_its_equal_bonuses_even_if_earlier_steps_time_out(cast):
    round = round_of(workshop(), cast.coordinator)
    suggestion = suggest_candidates(round, cast.coordinator, time_limit=600)
    while (run := suggestion.runs.last()).step != "bonuses":
        assert not suggestion.finished_at
        Run.objects.filter(pk=run.pk).update(status=Run.Status.UNKNOWN)
        advance_suggestion(suggestion)
    # Or the steps that timed out would get their second turn.
    round.suggestions.update(finished_at=timezone.now())
    solve_queued_runs()

    run.refresh_from_db()
    bonuses = run.result["bonuses"]
    assert bonuses["local"] > bonuses["regional"] > bonuses["overseas"] == 0
    page = read("candidate", round, run.candidate)
    assert f"Stable with these bonuses: local +{bonuses['local']}, overseas +0" in page
    assert "Quotas met" in page
    assert "Unplaced: 16, with every seat taken." in page


def test_impossible_quotas_still_give_a_candidate_that_comes_close(answered):
    answered.round.quotas.create(type=answered.foreign, min_count=1)
    suggest_candidates(answered.round, answered.coordinator)
    solve_queued_runs()
    closest = answered.round.candidates.get(settings__concept="stable-soft-quotas")
    assert closest.metrics["quota_violation"] > 0


def test_cancelling_a_run_ends_the_chain(answered):
    suggestion = suggest_candidates(answered.round, answered.coordinator)
    cancel_run(suggestion.runs.get(), answered.coordinator)
    advance_suggestion(suggestion)
    solve_queued_runs()
    assert suggestion.runs.get().status == "cancelled"
    assert suggestion.finished_at
    assert "the later steps were not tried" in read("decide", answered.round)


@pytest.mark.parametrize("next_is_queued", [True, False])
def test_cancelling_a_step_that_has_just_ended_still_ends_the_chain(answered, next_is_queued):
    suggestion = suggest_candidates(answered.round, answered.coordinator)
    shown = suggestion.runs.get()
    suggestion.runs.update(status="infeasible")
    if next_is_queued:
        advance_suggestion(suggestion)
    cancel_run(shown, answered.coordinator)
    advance_suggestion(suggestion)
    solve_queued_runs()
    statuses = [run.status for run in suggestion.runs.all()]
    assert statuses == ["infeasible", *["cancelled"] * next_is_queued]
    with pytest.raises(Refused, match="already ended"):
        cancel_run(shown, answered.coordinator)


def test_archiving_the_round_ends_the_chain(answered):
    suggestion = suggest_candidates(answered.round, answered.coordinator)
    set_phase(answered.round, Round.Phase.ARCHIVED)
    solve_queued_runs()
    suggestion.refresh_from_db()
    assert suggestion.finished_at
    assert suggestion.runs.count() == 1


def test_a_second_click_starts_nothing(answered):
    post("decide", answered.round, data=RULES)
    assert "being suggested already" in words(post("decide", answered.round, data=RULES))
    assert answered.round.runs.count() == 1


def test_an_empty_round_is_refused(cast):
    cast.round.students.update(withdrawn_at=timezone.now())
    assert "There is nothing to allocate yet" in read("decide", cast.round)
    with pytest.raises(Refused, match="nothing to allocate"):
        suggest_candidates(cast.round, cast.coordinator)


def test_missing_answers_are_named_and_every_step_keeps_the_chosen_rules(answered):
    round = answered.round
    assert "No answer is missing" in read("decide", round)
    Ranking.objects.filter(student=answered.dia).update(submitted=None, submitted_at=None)
    Score.objects.filter(student=answered.ben, project=answered.audit).update(value=None)
    Score.objects.filter(student=answered.cem, project=answered.audit).update(
        value=None, refused=True
    )
    for name in ("decide", "run-new"):
        page = read(name, round)
        assert "1 student has not submitted a ranking Dia Duarte" in page
        assert "1 score is missing Audit: Ben Baker" in page
        assert "They get no project" in page
    assert "Dia Duarte Ranking Ben Baker Score from Audit" in read("unanswered", round)
    assert "Dia Duarte" not in read("unanswered", round, query="q=audit")

    post("decide", round, data=RULES | {"unranked": "unplaced", "unscored": "excluded"})
    Score.objects.filter(student=answered.ann).delete()
    solve_queued_runs()
    (frozen,) = {run.frozen for run in round.runs.all()}
    assert frozen.missing_answers == {"unranked": "unplaced", "unscored": "excluded"}
    assert {candidate.assignment["dia"] for candidate in round.candidates.all()} == {None}


def test_a_bad_time_limit_is_named(answered):
    page = words(post("decide", answered.round, data=RULES | {"time_limit": 0}))
    assert "greater than or equal to 1" in page
    assert not answered.round.runs.exists()
