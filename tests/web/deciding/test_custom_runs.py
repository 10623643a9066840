from dataclasses import replace

import pytest
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.forms.deciding.cells import field_name
from solver import CONCEPTS, Bonuses, Concept, Quota, Settings, WhatIf
from tests.support.cast import solved
from tests.web.deciding.pages import get, post, read, words


def untouched(round, query=""):
    """What a browser sends if nothing is changed."""
    context = get("run-new", round, query=query).context
    fields = [field for part in ("form", "what_if", "bonuses", "caps") for field in context[part]]
    sent = (f for f in fields if f.value() or f.widget_type not in ("checkbox", "selectmultiple"))
    return {field.html_name: "" if field.value() is None else field.value() for field in sent}


def start(round, query="", **changes):
    return post("run-new", round, data=untouched(round, query) | changes, query=query)


def latest(round):
    return Settings.from_dict(round.runs.last().settings)


def at(project, **values):
    return {f"{key}-{field_name(project)}": value for key, value in values.items()}


def test_every_concept_is_offered_and_all_run_at_once(answered):
    round = answered.round
    page = read("run-new", round)
    assert all(f"{preset.label} {preset.help}" in page for preset in CONCEPTS.values())
    assert "Student-proposing Gale-Shapley · strategy-proof" in page
    assert "MinRank-Stable · not strategy-proof" in page

    assert "number 19 in the queue" in words(start(round, concepts=list(CONCEPTS)))
    solve_queued_runs()
    assert [c.settings["concept"] for c in round.candidates.all()] == list(CONCEPTS)


def test_what_ifs_reach_the_run_and_leave_the_round_alone(answered):
    round = answered.round
    before = freeze(round)
    changes = at("pricing", min=2, max=3) | at("audit", drop=True) | at("logistics", optional=True)
    start(round, max_size=1, engine="cbc", time_limit=9, place_everyone=True, **changes)
    what_if = WhatIf(1, {"pricing": (2, 3)}, ("audit",), ("logistics",))
    assert latest(round) == Settings(
        what_if=what_if, place_everyone=True, engine="cbc", time_limit=9, seed=7
    )
    assert freeze(round) == before


def test_quotas_can_be_changed_removed_and_added(answered):
    round = answered.round
    round.quotas.create(type=answered.foreign, min_count=1)
    round.quotas.create(scope="all", type=answered.local, max_count=1)
    round.quotas.create(scope="group", max_count=3).projects.set(answered.projects[:2])
    start(round)
    assert latest(round).what_if.quotas is None

    each, overall = field_name("each", "foreign"), field_name(None, "local")
    changes = {f"least-{each}": "", f"most-{each}": 1, f"most-{overall}": ""}
    added = {"type-0": "local", "least-0": 1, "scope-0": "together", "projects-0": ["audit"]}
    start(round, **changes, **added)
    assert set(latest(round).what_if.quotas) == {
        Quota(("pricing", "audit"), None, 0, 3),
        *(Quota((project.key,), "foreign", 0, 1) for project in answered.projects),
        Quota(("audit",), "local", 1),
    }


def test_a_quota_added_while_the_form_was_open_is_kept(answered):
    round = answered.round
    data = untouched(round) | {"most-0": 2}
    round.quotas.create(scope="all", type=answered.local, max_count=1)
    post("run-new", round, data=data)
    assert Quota(None, "local", 0, 1) in latest(round).what_if.quotas


def test_an_own_concept_keeps_its_order_of_objectives(answered):
    goals = {"objective-1": "", "objective-2": "worst_rank", "objective-4": "total_score"}
    start(answered.round, concepts=["own"], rule="envy-free", **goals)
    assert latest(answered.round).concept == Concept(
        "envy-free", ("unplaced", "worst_rank", "total_score")
    )


def test_each_concept_takes_the_options_that_it_can(answered):
    round = answered.round
    earlier = solved(round, "deferred-acceptance").candidate
    bonus = {f"bonus-{field_name(None, 'foreign')}": "3.25"}
    concepts = ["minrank-ef", "equal-type-scores", "boston"]
    start(round, concepts=concepts, baseline=earlier.pk, place_everyone=True, **bonus)
    fair, bonused, boston = (Settings.from_dict(run.settings) for run in round.runs.all()[1:])
    assert fair.concept == Concept("envy-free", ("unplaced", "moves", "total_rank"))
    assert (fair.baseline, fair.bonuses, fair.place_everyone) == (earlier.assignment, None, True)
    assert bonused.bonuses == Bonuses({"foreign": 3.25})
    assert boston == Settings("boston", seed=7)
    assert round.runs.all()[1].label == "Envy-free, fewest moves, everyone placed"


@pytest.mark.parametrize(
    "settings",
    [
        Settings("boston", WhatIf(2, {"audit": (0, None)}, ("pricing",), ("logistics",))),
        Settings("type-scores", bonuses=Bonuses(by_project={"audit": {"foreign": 1.5}})),
        Settings(what_if=WhatIf(quotas=(Quota(("audit", "pricing"), "foreign", 1, 2),))),
        Settings(
            Concept("none", ("moves", "quota_violation", "max_envy"), soft_quotas=True),
            baseline={"ann": "audit"},
            engine="cpsat",
            time_limit=5,
        ),
    ],
)
def test_a_copy_left_unchanged_asks_for_the_same(answered, settings):
    round, rules = answered.round, MissingAnswers("indifferent", "middle")
    round.quotas.create(type=answered.local, max_count=2)
    original = start_run(freeze(round, rules), settings, None)
    round.runs.update(status="cancelled")
    start(round, f"run={original.pk}")
    copy = round.runs.exclude(pk=original.pk).get()
    assert Settings.from_dict(copy.settings) == replace(settings, seed=7)
    assert copy.frozen.missing_answers == rules.to_dict()


def test_a_copy_survives_the_withdrawal_of_a_project_that_it_changed(answered):
    round = answered.round
    quotas = (Quota(("audit",), "local", 0, 1),)
    what_if = WhatIf(sizes={"audit": (0, 3)}, quotas=quotas)
    candidate = solved(round, "deferred-acceptance", what_if=what_if).candidate
    round.projects.filter(key="audit").update(withdrawn_at=timezone.now())
    start(round, f"candidate={candidate.pk}&stay=1")
    assert latest(round).what_if == WhatIf()
    assert latest(round).baseline == candidate.assignment


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"concepts": []}, "Tick at least one concept."),
        ({"max_size": 0}, "a maximum of 0, below its minimum of 1"),
        (at("audit", max="two"), "Largest team at Audit: Enter a whole number."),
        ({"least-0": 3, "most-0": 2}, "“At least” cannot exceed “at most”."),
        ({"concepts": ["own"], "objective-2": "unplaced"}, "can be listed only once"),
        ({"concepts": ["own"], "objective-2": "moves"}, "needs an allocation to count from"),
        ({"concepts": ["boston"], "place_everyone": True}, "A fixed procedure cannot do this"),
        ({f"bonus-{field_name(None, 'local')}": 1}, "Tick a concept with bonuses"),
        ({"baseline": 99999}, "Select a valid choice"),
    ],
)
def test_bad_input_is_named_and_nothing_typed_is_lost(answered, changes, message):
    response = start(answered.round, time_limit=77, **at("pricing", min=1), **changes)
    assert message in words(response)
    assert 'value="77"' in response.text
    assert f'name="min-{field_name("pricing")}" value="1"' in response.text
    assert not answered.round.runs.exists()


def test_a_double_click_queues_one_run(answered):
    start(answered.round)
    start(answered.round)
    assert answered.round.runs.count() == 1
