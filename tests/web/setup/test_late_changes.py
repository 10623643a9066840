"""Students and projects that join or leave after answers are in."""

import pytest
from django.urls import reverse

from allocation.domain.collecting.rankings import rule_for, submit_ranking
from allocation.domain.deciding.freezing import take_snapshot
from allocation.models import Placement, Publication
from tests.support.cast import client_for, set_phase, solved
from tests.support.staleness import is_out_of_date

LATE = {"name": "Robots", "company": "Bolt", "min_size": 0, "max_size": 2}


def rankings(round):
    return {row["id"]: row["ranking"] for row in take_snapshot(round).data["students"]}


def publish(c):
    candidate = solved(c.round, "deferred-acceptance").candidate
    publication = Publication.objects.create(round=c.round, number=1, candidate=candidate)
    for student in c.students:
        project = c.round.projects.get(key=candidate.assignment[student.key])
        Placement.objects.create(publication=publication, student=student, project=project)
    set_phase(c.round, "published")
    return candidate


@pytest.mark.parametrize("phase", ["collecting", "deciding", "published"])
def test_withdrawing_and_reinstating_in_any_phase_is_seen_by_candidates(answered, desk, phase):
    c = answered
    candidate = solved(c.round, "deferred-acceptance").candidate
    set_phase(c.round, phase)
    for kind, row in (("project", c.audit), ("student", c.dia)):
        desk.post(f"{kind}-withdraw", row)
        desk.post(f"{kind}-withdraw", row)
        assert is_out_of_date(candidate)
        desk.post(f"{kind}-reinstate", row)
        assert not is_out_of_date(candidate)
    assert len([text for text in desk.trail() if text.startswith(("Withdrew", "Reinstated"))]) == 4


@pytest.mark.parametrize(("route", "data"), [("project-new", LATE), ("student-new", {"name": "E"})])
def test_a_latecomer_makes_candidates_out_of_date_and_moves_no_ranking(answered, desk, route, data):
    candidate = solved(answered.round, "deferred-acceptance").candidate
    before = rankings(answered.round)
    set_phase(answered.round, "deciding")
    assert "out of date" in desk.post(route, **data).words
    assert is_out_of_date(candidate)
    assert before.items() <= rankings(answered.round).items()


def test_a_withdrawn_project_leaves_the_rest_in_order(answered, desk):
    desk.post("project-withdraw", answered.audit)
    assert rankings(answered.round)["ann"] == ["pricing", "logistics"]
    page = desk.get("student-detail", answered.ann)
    assert "Pricing Logistics Ranked, but since withdrawn: Audit" in page.words


def test_a_changed_project_list_does_not_block_resubmission(answered, desk):
    c = answered
    desk.post("project-withdraw", c.audit)
    assert "do not list this project" in desk.post("project-new", **LATE).words
    assert "cannot be placed there: Robots" in desk.get("student-detail", c.ann).words
    robots = c.round.projects.get(name="Robots")
    assert "Robots" in client_for(c.ann).get(reverse("student-ranking", args=[c.ann.pk])).text
    submit_ranking(c.ann, [[robots.pk], [c.pricing.pk], [c.logistics.pk]], rule_for(c.round))
    assert rankings(c.round)["ann"] == [robots.key, "pricing", "logistics"]


def test_a_late_project_that_nobody_ranked_is_flagged_and_breaks_no_run(answered, desk):
    desk.post("project-new", **LATE | {"min_size": 1, "optional": "on"})
    assert "Robots Too few list it, so it may be left out" in desk.get("round").words
    candidate = solved(answered.round, "deferred-acceptance").candidate
    assert set(candidate.assignment.values()) == {"pricing", "audit", "logistics"}


def test_a_withdrawn_student_never_counts_as_a_failure(answered, desk):
    desk.post("student-new", name="Eve")
    eve = answered.round.students.get(name="Eve")
    desk.post("student-withdraw", eve)
    page = desk.get("round")
    turnout = page.context["turnout"]
    assert (turnout.total, turnout.outstanding, turnout.without_cv) == (4, 0, 0)
    assert [row.left for row in page.context["scoring"]] == [0, 0]
    assert page.context["findings"] == []
    assert not desk.get("students", status="outstanding").context["page"]
    candidate = solved(answered.round, "deferred-acceptance").candidate
    assert eve.key not in candidate.assignment
    assert candidate.metrics["unplaced"] == 0


@pytest.mark.parametrize("route", ["student-withdraw", "project-withdraw", "student-new"])
def test_a_change_after_publication_points_to_the_correction(answered, desk, route):
    publish(answered)
    assert desk.get("round").context["next"].title == "Archive the round"
    rows = {"student-withdraw": [answered.ann], "project-withdraw": [answered.audit]}
    page = desk.post(route, *rows.get(route, []), name="<i>Eve</i>")
    assert f'href="{desk.url("publications")}">Publish a correction' in page.text
    assert "<i>" not in page.text
    assert desk.get("round").context["next"].title == "Publish a correction"
    assert Placement.objects.count() == 4
