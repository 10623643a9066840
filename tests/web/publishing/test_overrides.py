import pytest

from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Candidate, Override, Score
from solver import Settings, check
from tests.support.cast import solved
from tests.support.staleness import is_out_of_date
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    move,
    override,
    overrides,
    quick_candidate,
    rank,
    submit,
    text_of,
    ticks,
    visit,
)


def test_pins_and_bans_hold_in_every_run_until_removed(deciding):
    c = deciding
    override(c, c.dia, c.audit)
    listed = text_of(override(c, c.ann, c.pricing, "forbid", reason="Works there"))
    assert "Ann Archer forbidden from Pricing Works there Cora Coordinator" in listed
    for concept in ("minrank-stable", "boston"):
        places = solved(c.round, concept).candidate.assignment
        assert places == {"ann": "logistics", "ben": "pricing", "cem": "pricing", "dia": "audit"}

    for row in Override.objects.all():
        submit(c, "override-remove", row.pk)
    assert quick_candidate(c).assignment == STABLE
    trail = c.round.audit_entries.filter(about_student=c.ann).values_list("text", flat=True)
    assert list(trail) == [
        "Removed the ban from “Pricing”.",
        "Forbidden from “Pricing”. Reason: Works there",
    ]


def test_overrides_that_cannot_hold_are_refused(deciding):
    c = deciding
    override(c, c.dia, c.audit)
    assert "This field is required" in text_of(override(c, c.ann, c.pricing, reason=" "))
    assert "would fix 2 students at Audit" in text_of(override(c, c.ann, c.audit))
    assert "has the opposite override" in text_of(override(c, c.dia, c.audit, "forbid"))
    withdraw_student(c.ben, c.coordinator)
    assert "Ben Baker has been withdrawn" in text_of(override(c, c.ben, c.pricing))
    assert overrides() == {("dia", "pin", "audit")}

    override(c, c.dia, c.pricing)
    assert overrides() == {("dia", "pin", "pricing")}


def test_a_pin_against_a_refusal_must_be_accepted(deciding):
    c = deciding
    Score.objects.filter(student=c.dia, project=c.audit).update(value=None, refused=True)
    warned = override(c, c.dia, c.audit)
    assert "Audit has said that it will not take Dia Duarte" in text_of(warned)
    assert not overrides()
    override(c, c.dia, c.audit, **ticks(warned))
    assert overrides() == {("dia", "pin", "audit")}


def test_the_effect_is_shown_before_anything_is_saved(deciding):
    c = deciding
    quota = c.round.quotas.create(scope="group", type=c.local, min_count=2)
    quota.projects.set([c.pricing])
    page = visit(c, "adjust", quick_candidate(c).pk, student="dia", to="pricing", swap="ben")
    shifts = {shift.label: (shift.before, shift.after) for shift in page.context["effect"].shifts}
    assert shifts["Envy pairs"] == (0, 2)
    assert shifts["Quota misses"] == (0, 1)
    text = text_of(page)
    assert "Missed: The quota is at least 2 local students at Pricing" in text
    assert (
        "Ben Baker and Cem Celik would rather be at Pricing, and scored above Dia Duarte." in text
    )
    assert Candidate.objects.count() == 1
    assert not overrides()


def test_hand_placements_do_not_vanish_on_a_rerun(deciding):
    c = deciding
    parent = quick_candidate(c)
    child = move(c, parent, student="dia", to="pricing", swap="ben")
    assert child.assignment == STABLE | {"dia": "pricing", "ben": "logistics"}
    assert (child.parent, child.run, child.proven) == (parent, None, False)
    # The pins neither hide the envy that the swap causes nor put it out of date.
    assert child.metrics["envy_pairs"] == 2
    assert child.metrics == check(parent.frozen.instance, child.assignment).metrics.to_dict()
    assert not is_out_of_date(child)
    assert is_out_of_date(parent)
    assert solved(c.round).candidate.assignment == child.assignment

    rank(c.ann, c.audit, c.pricing)
    assert is_out_of_date(child)


def test_a_change_can_be_undone_since_it_leaves_its_source_alone(deciding):
    c = deciding
    parent = quick_candidate(c)
    child = move(c, parent, {"keep": ""}, student="ann", to="logistics")
    grandchild = move(c, child, {"keep": ""}, student="cem", to="pricing")
    assert grandchild.assignment == STABLE | {"ann": "logistics", "cem": "pricing"}
    parent.refresh_from_db()
    assert parent.assignment == STABLE
    assert not is_out_of_date(parent)
    assert not overrides()


def test_a_change_to_a_stale_candidate_is_stale_too(deciding):
    c = deciding
    parent = quick_candidate(c)
    rank(c.ben, c.audit)
    assert is_out_of_date(move(c, parent, student="ann", to="logistics"))


def test_a_second_click_saves_no_second_candidate(deciding):
    parent = quick_candidate(deciding)
    first = move(deciding, parent, student="ann", to="logistics")
    assert move(deciding, parent, student="ann", to="logistics") == first


def test_a_move_to_a_full_project_must_be_accepted_and_counts_as_a_miss(deciding):
    c, query = deciding, {"student": "dia", "to": "audit"}
    parent = quick_candidate(c)
    refused = submit(c, "adjust", parent.pk, query=query, reason="Asked for", keep="on")
    assert "Audit would have 2 students; its maximum is 1." in text_of(refused)
    assert "Asked for" in text_of(refused)
    assert Candidate.objects.count() == 1
    child = move(c, parent, **query)
    assert child.metrics["sizes"]["audit"] == 2
    assert child.metrics["quota_violation"] == 2

    # A second pin there would make every run impossible, so none of it is saved.
    assert move(c, child, student="ann", to="audit") == child
    assert overrides() == {("dia", "pin", "audit")}


@pytest.mark.parametrize("objection", ["unlisted", "refused"])
def test_a_move_that_no_run_could_make_is_always_pinned(deciding, objection):
    c = deciding
    if objection == "unlisted":
        rank(c.ann, c.pricing)
    else:
        Score.objects.filter(student=c.ann, project=c.logistics).update(value=None, refused=True)
    parent = quick_candidate(c)
    assert move(c, parent, {"accept": []}, student="ann", to="logistics") == parent
    child = move(c, parent, {"keep": ""}, student="ann", to="logistics")
    assert overrides() == {("ann", "pin", "logistics")}
    assert check(child.frozen.instance, child.assignment).valid
    assert not is_out_of_date(child)


def test_moving_a_pinned_student_moves_the_pin_and_taking_them_out_lifts_it(deciding):
    c = deciding
    override(c, c.ann, c.pricing)
    child = move(c, quick_candidate(c), {"keep": ""}, student="ann", to="logistics")
    assert overrides() == {("ann", "pin", "logistics")}
    out = move(c, child, student="ann", to="")
    assert out.assignment["ann"] is None
    assert out.metrics["unplaced"] == 1
    assert overrides() == {("ann", "forbid", "logistics")}


def test_impossible_moves_say_why(deciding):
    c = deciding
    candidate = quick_candidate(c)
    override(c, c.ann, c.logistics, "forbid")
    late = c.round.projects.create(company=c.bolt, key="late", name="Late", max_size=1)
    for query, cause in (
        ({"student": "ann", "to": "logistics"}, "Ann Archer is forbidden from Logistics"),
        ({"student": "dia", "to": "pricing", "swap": "ann"}, "Ann Archer is forbidden"),
        ({"student": "ann", "to": "pricing"}, "would change nothing"),
        ({"student": "ann", "to": "audit", "swap": "dia"}, "Dia Duarte is not in that team"),
        ({"student": "ann", "to": late.key}, "Late is not part of this candidate"),
    ):
        assert cause in text_of(submit(c, "adjust", candidate.pk, query=query, reason="x"))
    assert visit(c, "adjust", candidate.pk, student="nobody\0").status_code == 404
    assert Candidate.objects.count() == 1


def test_a_latecomer_can_take_the_seat_of_someone_who_left(deciding):
    c = deciding
    parent = quick_candidate(c)
    withdraw_student(c.cem, c.coordinator)
    enrol(c, "Eve Ekman")
    assert not visit(c, "adjust", parent.pk, student="eve", to="audit").context["cautions"]
    child = move(c, parent, student="eve", to="audit")
    assert child.assignment == {
        "ann": "pricing",
        "ben": "pricing",
        "dia": "logistics",
        "eve": "audit",
    }
    assert child.metrics["quota_violation"] == 0
    assert not is_out_of_date(child)


def test_the_students_of_a_withdrawn_project_can_be_rehoused_by_hand(deciding):
    c = deciding
    parent = quick_candidate(c)
    withdraw_project(c.audit, c.coordinator)
    child = move(c, parent, student="cem", to="logistics")
    assert child.assignment == STABLE | {"cem": "logistics"}
    assert check(child.frozen.instance, child.assignment, Settings.from_dict(child.settings)).valid
