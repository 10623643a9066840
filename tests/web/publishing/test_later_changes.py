"""The round changes after publication, and a correction or a move by hand must see it."""

import json
from io import BytesIO
from zipfile import ZipFile

from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.privacy.copies import personal_data
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import reinstate_project, withdraw_project
from allocation.domain.setup.student_types import rename_type
from allocation.models import Publication, Ranking, Score
from solver import Bonuses, Quota, Settings, WhatIf
from tests.support.cast import solved
from tests.support.staleness import what_changed
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    move,
    quick_candidate,
    release,
    solve_again,
    submit,
    text_of,
    visit,
)

STAY = "settled students stay"


def release_with(c, what_if, **settings):
    return release(c, solved(c.round, "deferred-acceptance", what_if=what_if, **settings).candidate)


def next_run(c):
    """The last run of a correction, left unsolved."""
    submit(c, "solve-again", unranked="leftover", unscored="last")
    return Publication.in_force(c.round.pk).follow_ups.last()


def next_instance(c):
    run = next_run(c)
    return Settings.from_dict(run.settings).what_if.apply(run.frozen.instance)


def test_a_lowered_maximum_gives_way_to_a_latecomer(deciding):
    c = deciding
    release_with(c, WhatIf(sizes={"logistics": (None, 1)}))
    enrol(c, "Eve Ekman", c.logistics)
    assert next_instance(c).project_by_id["logistics"].max == 2


def test_a_size_changed_since_wins_over_the_what_if(deciding):
    c = deciding
    release_with(c, WhatIf(sizes={"pricing": (0, 3), "logistics": (0, 1), "audit": (0, 2)}))
    c.round.projects.filter(key="pricing").update(max_size=1)
    c.round.projects.filter(key="logistics").update(min_size=2)
    sizes = {p.id: (p.min, p.max) for p in next_instance(c).projects}
    assert sizes == {"pricing": (0, 1), "audit": (0, 2), "logistics": (2, 2)}


def test_a_quota_changed_since_wins_over_the_what_if(deciding):
    c = deciding
    edited = c.round.quotas.create(scope="all", type=c.local, max_count=2)
    c.round.quotas.create(scope="each", type=c.foreign, max_count=1)
    release_with(c, WhatIf(quotas=[Quota(None, "local", max=3), Quota(["audit"], max=1)]))
    c.round.quotas.filter(pk=edited.pk).update(max_count=4)
    c.round.quotas.create(scope="all", min_count=1)
    c.round.projects.create(company=c.bolt, key="late", name="Late", max_size=1)
    assert set(next_instance(c).quotas) == {
        Quota(None, "local", max=4),
        Quota(["audit"], max=1),
        Quota(min=1),
        Quota(["late"], "foreign", max=1),
    }


def test_quotas_and_bonuses_follow_a_renamed_type(deciding):
    c = deciding
    c.round.quotas.create(scope="all", type=c.local, min_count=2)
    what_if, bonuses = WhatIf(quotas=[Quota(None, "local", min=1)]), Bonuses({"local": 1})
    candidate = solved(c.round, "equal-type-scores", what_if=what_if, bonuses=bonuses).candidate
    release(c, candidate)
    rename_type(c.local, "home", c.coordinator)
    assert what_changed(candidate) == []
    settings = Settings.from_dict(next_run(c).settings)
    assert settings.what_if.quotas == (Quota(None, "home", min=1),)
    assert settings.bonuses == Bonuses({"home": 1})
    enrol(c, "Eve Ekman")
    child = move(c, candidate, student="eve", to="logistics")
    assert child.frozen.instance.student_by_id["eve"].type == "home"
    assert child.what_if.quotas == (Quota(None, "home", min=1),)


def test_a_custom_run_with_the_fewest_moves_is_a_new_decision(deciding):
    c = deciding
    release(c)
    release(c, solved(c.round, what_if=WhatIf(dropped=["audit"]), baseline=STABLE).candidate)
    withdraw_student(c.ben, c.coordinator)
    assert next_run(c).settings["what_if"]["dropped"] == ["audit"]


def test_a_reinstated_project_comes_back_after_a_change_by_hand(deciding):
    c = deciding
    parent = quick_candidate(c)
    withdraw_project(c.audit, c.coordinator)
    child = move(c, parent, student="cem", to="logistics")
    release(c, child)
    reinstate_project(c.audit, c.coordinator)
    assert next_instance(c).project_by_id["audit"].max == 1
    assert move(c, child, student="dia", to="audit").assignment["dia"] == "audit"


def test_a_settled_student_with_no_ranking_keeps_their_seat(deciding):
    c = deciding
    Ranking.objects.filter(student=c.dia).delete()
    c.round.projects.filter(key="logistics").update(max_size=1)
    assert release(c).candidate.assignment == STABLE
    enrol(c, "Eve Ekman", c.logistics)
    stay = solve_again(c)[STAY].candidate
    assert stay.assignment == STABLE | {"eve": None}
    assert what_changed(stay) == []
    reasons = release(c, stay).placements.get(student=c.dia).reasons
    assert "No ranking of yours counted" in reasons[0]["text"]
    Score.objects.filter(value=9.5).update(value=9)
    assert what_changed(stay) == ["1 score changed: Pricing."]


def test_a_repaired_correction_keeps_that_seat_and_invents_no_answer(deciding):
    c = deciding
    Ranking.objects.filter(student=c.dia).delete()
    c.round.projects.filter(key="logistics").update(max_size=1)
    release(c)
    enrol(c, "Eve Ekman", c.logistics)
    c.round.quotas.create(scope="all", type=c.dia.type, min_count=9)
    failed = solve_again(c)["sizes and quotas hold"]
    submit(c, "run-repair", failed.pk, repair="0")
    solve_queued_runs()
    repaired = c.round.runs.latest("pk")
    assert (repaired.step, repaired.candidate.assignment["dia"]) == ("correction", "logistics")
    with ZipFile(BytesIO(personal_data(c.dia, c.coordinator))) as copy:
        answers = json.loads(copy.read("data.json"))["frozen_answers"]
    assert [answer["ranking"] for answer in answers] == [[], []]


def test_a_move_by_hand_and_the_preview_use_the_sizes_and_quotas_of_today(deciding):
    c = deciding
    parent = release(c).candidate
    c.round.projects.filter(key="logistics").update(max_size=1)
    c.round.projects.filter(key="audit").update(max_size=2)
    assert not visit(c, "adjust", parent.pk, student="ann", to="audit").context["cautions"]
    effect = text_of(visit(c, "adjust", parent.pk, student="ann", to="logistics"))
    assert "Logistics would have 2 students; its maximum is 1." in effect
    child = move(c, parent, student="ann", to="logistics")
    assert child.metrics["quota_violation"]
    c.round.quotas.create(scope="all", type=c.local, min_count=3)
    assert "2 team sizes or quotas are missed" in text_of(visit(c, "publish", child.pk))


def test_the_overrides_of_a_move_are_not_told_as_a_later_change(deciding):
    c, score = deciding, ["1 score changed: Pricing."]
    child = move(c, quick_candidate(c), student="ann", to="logistics")
    Score.objects.filter(value=9.5).update(value=9)
    assert what_changed(child) == score
    grandchild = move(c, child, student="ben", to="")
    assert what_changed(grandchild) == score
    c.ann.overrides.all().delete()
    assert what_changed(grandchild) == ["Pins or forbidden projects changed: Ann Archer.", *score]


def test_a_team_above_a_maximum_that_was_lowered_since_calls_for_a_correction(deciding):
    c = deciding
    release(c)
    c.round.projects.filter(key="pricing").update(max_size=1)
    page = text_of(visit(c, "publications"))
    assert "No longer allowed: Pricing has 2 students; its largest team is 1." in page
    release(c, solve_again(c)[STAY].candidate)
    assert "Nothing is left to do" in text_of(visit(c, "publications"))


def test_a_team_that_was_published_above_its_maximum_calls_for_none(deciding):
    c = deciding
    release(c, move(c, quick_candidate(c), student="cem", to="pricing"))
    assert "Nothing is left to do" in text_of(visit(c, "publications"))
