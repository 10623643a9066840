import re

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze, take_snapshot
from allocation.domain.deciding.runs import start_run
from allocation.models import Publication, Ranking, Round, SecondRound
from solver import Settings
from tests.support.cast import change, client_for, set_phase, solved, together
from tests.support.page_forms import form_in
from tests.web.participants.support import hours
from tests.web.setup.conftest import Desk


def new_round(cast, **answers):
    data = {"name": "Theses", "time_zone": "UTC"} | answers
    page = client_for(cast.coordinator).post(reverse("round-new"), data)
    return page, Round.objects.filter(name="Theses").first()


@pytest.mark.parametrize("answer", ["scores", "merit", "wishes", None])
def test_a_new_round_asks_who_decides(cast, answer):
    _, round = new_round(cast, **{"decided_by": answer} if answer else {})
    assert round.decided_by == (answer or "scores")


def test_scores_are_the_default_and_nothing_else_is_taken(cast):
    form = form_in(client_for(cast.coordinator).get(reverse("round-new")), "decided_by")
    assert list(form.editable) == ["name", "time_zone", "decided_by"]
    assert form.controls["decided_by"].values == ["scores"]
    page, round = new_round(cast, decided_by="dice")
    assert (round, list(page.context["form"].errors)) == (None, ["decided_by"])


def steps_of(cast, kind):
    """Of a new round, from set-up until it closes."""
    desk = Desk(cast.coordinator, new_round(cast, decided_by=kind)[1])
    titles = []
    for phase in ("setup", "collecting"):
        set_phase(desk.round, phase)
        titles += [step.title for step in desk.get("round").context["steps"]]
    desk.round.delete()
    return titles


def test_the_papers_round_gains_no_step_and_one_without_scores_loses_several(cast):
    assert steps_of(cast, "scores") == [
        *("Projects", "Student types", "Students", "Quotas", "Ranking and scoring rules"),
        *("Deadlines", "Open the round", "Invite students and companies"),
        *("Students rank the projects", "Companies score the CVs", "Close the round"),
    ]
    wishes = [
        *("Projects", "Students", "Ranking rule", "Deadline", "Open the round"),
        *("Invite the students", "Students rank the projects", "Close the round"),
    ]
    assert steps_of(cast, "wishes") == wishes
    assert steps_of(cast, "merit") == [*wishes[:2], "Merit list", *wishes[2:]]


def test_the_merit_list_is_the_next_step_until_everyone_has_a_merit(cast, desk):
    change(cast.round, decided_by="merit", phase="setup")
    page = desk.get("round")
    assert page.context["next"].button == "Import the merit list"
    assert "Student types" in [step.title for step in page.context["steps"]]
    cast.local.students.update(merit=0)
    page = desk.get("round")
    assert page.context["next"].detail == "2 of 4 students have a merit."
    assert f"{desk.url('students')}?status=no-merit" in page.text
    assert list(desk.get("students", status="no-merit").context["page"]) == [cast.cem, cast.dia]
    cast.foreign.students.update(merit=5)
    assert desk.get("round").context["next"].title == "Deadline"


def every_page(c):
    names = "round projects project-new students student-new quotas quota-new types attributes"
    names += " round-settings round-deadlines round-rules round-coordinators round-copy company-new"
    return [
        *((name,) for name in names.split()),
        *((name, c.ann) for name in ("student-detail", "student-edit")),
        *((name, c.pricing) for name in ("project-detail", "project-edit")),
        *((name, c.contact) for name in ("contact-detail", "contact-edit")),
        ("company-edit", c.acme),
    ]


@pytest.mark.parametrize("kind", ["merit", "wishes"])
@pytest.mark.parametrize("phase", ["setup", "collecting", "deciding"])
def test_without_scores_no_page_speaks_of_them(answered, desk, kind, phase):
    c = answered
    c.bolt.contacts.all().delete()
    Ranking.objects.filter(student=c.dia).delete()
    change(c.round, decided_by=kind, phase=phase, scoring_deadline=hours(-1), rank_all=False)
    unused = r"\bscor(?:es?|ed|ing)\b|\bCVs?\b|envy" + ("|merit" if kind == "wishes" else "")
    for page in every_page(c):
        assert not re.findall(rf".{{30}}(?:{unused}).{{30}}", desk.get(*page).words, re.I), page


def test_a_round_that_says_supervisors_says_it_on_every_page(answered, desk):
    page = desk.post("round-kind", decided_by="scores", says_supervisors="on")
    assert "Supervisors score the CVs" in page.words
    for page in [*every_page(answered), ("round-kind",)]:
        assert not re.findall(r".{30}compan.{30}", desk.get(*page).words, re.I), page


def test_a_change_of_who_decides_loses_nothing(answered, desk):
    c = answered
    change(c.round, scoring_deadline=hours(9), allow_refusals=True)
    before = take_snapshot(c.round).digest
    assert "Scores and CVs are kept" in desk.post("round-kind", decided_by="wishes").words
    assert take_snapshot(c.round).digest != before
    assert desk.trail() == [
        "Changed who decides from “Companies score the students” to “The students' wishes alone”."
    ]
    deadline = c.round.scoring_deadline
    desk.post("round-rules", rank_all=False, min_choices=1)
    desk.post("round-deadlines", ranking_deadline="2090-01-01T12:00")
    desk.post("project-edit", c.audit, name="Audit", company="Acme", min_size=1, max_size=1)
    assert c.round.ranking_deadline.year == 2090
    assert "were not asked for a CV" in desk.post("round-kind", decided_by="scores").words
    assert (c.round.scoring_deadline, c.round.allow_refusals) == (deadline, True)
    assert take_snapshot(c.round).digest == before


def test_who_decides_stays_during_a_run_a_publication_and_a_second_round(answered, desk):
    def attempt():
        words = desk.post("round-kind", decided_by="merit").words
        assert answered.round.decided_by == "scores"
        return words

    start_run(freeze(answered.round), Settings("least-rank"), answered.coordinator)
    assert "A run is still going" in attempt()
    candidate = solved(answered.round, "deferred-acceptance").candidate
    publication = Publication.objects.create(round=answered.round, number=1, candidate=candidate)
    set_phase(answered.round, "published")
    assert "once the result is published" in attempt()
    SecondRound.objects.create(round=answered.round, publication=publication)
    assert "during a second round" in attempt()
    desk.post("round-kind", decided_by="scores", says_supervisors="on")
    assert answered.round.says_supervisors


@pytest.mark.parametrize("size", [1, 21, "two"])
def test_a_group_has_2_to_20_members(cast, desk, size):
    page = desk.post("round-kind", decided_by="scores", max_group_size=size)
    assert (list(page.context["form"].errors), cast.round.max_group_size) == (
        ["max_group_size"],
        None,
    )


def test_groups_above_a_new_size_stay_and_are_named(cast, desk):
    def save(size):
        return desk.post("round-kind", decided_by="scores", max_group_size=size).words

    change(cast.pricing, max_size=4)
    group = together(cast.ann, cast.ben, cast.cem, code="BCD")
    told = "still placed together, unless you split it: Ann Archer, Ben Baker and Cem Celik."
    assert told not in save(3)
    # Once as the answer to the change, and once in the readiness check below it.
    assert save(2).count(f"groups of up to 2. This group from before is {told}") == 2
    assert "Students may no longer form groups." in save("")
    assert take_snapshot(cast.round).data["together"] == [["ann", "ben", "cem"]]
    change(group, code="")
    assert told not in save(2)


def test_loads_can_be_counted_without_limits(cast, desk):
    desk.post("round-kind", decided_by="scores", counts_loads="on")
    assert [host["name"] for host in take_snapshot(cast.round).data["hosts"]] == ["Acme", "Bolt"]


def test_a_project_of_a_scored_round_can_go_by_merit(answered, desk):
    c = answered
    before = take_snapshot(c.round).digest
    assert "merit" not in form_in(desk.get("student-edit", c.ann), "shown").controls
    form_in(desk.get("project-edit", c.logistics), "shown").send(desk.client, by_merit="on")
    assert "scores" not in take_snapshot(c.round).data["projects"][2]
    assert "merit" in form_in(desk.get("student-edit", c.ann), "shown").controls
    page = desk.get("project-detail", c.logistics)
    assert "Goes by merit" in page.words
    assert "Scores and notes" not in page.words
    c.bolt.contacts.all().delete()
    assert "nobody can score" not in desk.get("projects").words
    page = desk.get("round")
    assert [row.company for row in page.context["scoring"]] == [c.acme]
    assert "No contact" not in page.words

    desk.post("project-edit", c.logistics, name="Logistics", company="Bolt", min_size=1, max_size=2)
    assert c.round.uses_merit()
    form_in(desk.get("project-edit", c.logistics), "shown").send(desk.client, by_merit=[])
    assert take_snapshot(c.round).digest == before


def test_without_scores_a_contact_is_optional_and_has_no_deadline(cast, desk):
    change(cast.round, decided_by="wishes", phase="setup", ranking_deadline=hours(5))
    cast.bolt.contacts.all().delete()
    assert "Everything adds up" in desk.get("round").words
    page = desk.post("contact-detail", cast.contact, until="2090-01-01T12:00")
    assert "Personal deadline" not in page.words
    cast.contact.refresh_from_db()
    assert cast.contact.extended_until is None


def test_imported_rankings_are_enough_to_decide_without_scores(cast, desk):
    change(cast.round, decided_by="wishes", phase="setup")
    for student in cast.students[:3]:
        Ranking.objects.create(
            student=student, submitted=[[cast.audit.pk]], submitted_at=timezone.now()
        )
    step = desk.get("round").context["next"]
    assert (step.move, step.detail[:22]) == ("decide", "3 of 4 rankings are in")
