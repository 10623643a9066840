"""Moves and overrides with groups, separations, requirements and companies' limits."""

import json
from decimal import Decimal

from allocation.domain.by_hand.conditions import why_no_run_can_start
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Candidate, Override
from solver import Instance, Settings, WhatIf, check
from tests.support.cast import apart, change, solved, together, values_of
from tests.support.staleness import is_out_of_date
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    move,
    override,
    overrides,
    quick_candidate,
    submit,
    text_of,
    ticks,
    visit,
)


def loads(candidate):
    """Its instance and settings are fit for the command."""
    instance = Instance.from_dict(json.loads(candidate.frozen.text))
    return check(instance, candidate.assignment, Settings.from_dict(candidate.settings))


def test_a_group_swaps_as_one_and_the_pages_say_so_first(deciding):
    c = deciding
    together(c.ann, c.ben)
    parent, note = quick_candidate(c), "Ann Archer is in a group with Ben Baker. The whole group"
    where = text_of(visit(c, "adjust", parent.pk, student="ann"))
    assert note in where
    assert "1 of 2 seats taken Too few seats for the group" in where
    partners = text_of(visit(c, "adjust", parent.pk, student="dia", to="pricing", swap=""))
    assert "Takes their group along: Ben Baker" in partners
    query = {"student": "dia", "to": "pricing", "swap": "ann"}
    assert note in text_of(visit(c, "adjust", parent.pk, **query))

    child = move(c, parent, **query)
    assert child.assignment == STABLE | {"ann": "logistics", "ben": "logistics", "dia": "pricing"}
    assert overrides() == {("ann", "pin", "logistics"), ("dia", "pin", "pricing")}
    assert not is_out_of_date(child)
    assert quick_candidate(c).assignment.items() >= {("ben", "logistics"), ("dia", "pricing")}

    out = move(c, child, student="ben", to="")
    assert (out.assignment["ann"], out.assignment["ben"]) == (None, None)
    assert overrides() == {("ben", "forbid", "logistics"), ("dia", "pin", "pricing")}
    assert quick_candidate(c).assignment["ann"] != "logistics"


def test_a_swap_that_overfills_the_team_that_is_left_is_flagged(deciding):
    c, query = deciding, {"student": "cem", "to": "pricing", "swap": "ann"}
    together(c.ann, c.ben)
    parent = quick_candidate(c)
    effect = text_of(visit(c, "adjust", parent.pk, **query))
    assert "Audit would have 2 students; its maximum is 1." in effect
    assert move(c, parent, **query) == parent
    assert not overrides()


def test_a_group_formed_since_is_brought_together_with_a_latecomer(deciding):
    c = deciding
    change(c.logistics, max_size=3)
    parent = quick_candidate(c)
    together(c.dia, c.cem, enrol(c, "Eve Ekman", c.logistics))
    assert "Bring the group here" in text_of(visit(c, "adjust", parent.pk, student="dia"))
    effect = text_of(visit(c, "adjust", parent.pk, student="dia", to="logistics"))
    assert "Mended: A group is split: Cem Celik (Audit), Dia Duarte (Logistics) and Eve" in effect
    child = move(c, parent, student="dia", to="logistics")
    assert child.assignment == STABLE | {"cem": "logistics", "eve": "logistics"}
    assert not is_out_of_date(child)


def test_a_group_that_the_what_if_splits_moves_singly(deciding):
    c = deciding
    together(c.ann, c.dia)
    parent = solved(c.round, "deferred-acceptance", what_if=WhatIf(together=())).candidate
    effect = text_of(visit(c, "adjust", parent.pk, student="ann", to="logistics"))
    assert "keeping this change also binds Dia Duarte" in effect
    assert move(c, parent, {"keep": ""}, student="dia", to="").assignment == STABLE | {"dia": None}


def test_a_move_past_a_limit_is_flagged_and_refused_if_pins_alone_pass_it(deciding):
    c, query = deciding, {"student": "dia", "to": "pricing"}
    change(c.pricing, max_size=4)
    change(c.acme, max_students=2)
    parent = quick_candidate(c)
    assert "Over the company's limit" in text_of(visit(c, "adjust", parent.pk, student="dia"))
    unticked = submit(c, "adjust", parent.pk, query=query, reason="Asked for", keep="on")
    assert "After this change: Acme has 3 students in all; the limit is 2." in text_of(unticked)
    assert Candidate.objects.count() == 1

    child = move(c, move(c, parent, **query), student="cem", to="audit")
    assert not why_no_run_can_start(c.round)
    assert loads(child).metrics.max_load == 4
    query = {"student": "ann", "to": "audit", "swap": "cem"}
    data = ticks(visit(c, "adjust", child.pk, **query)) | {"reason": "Asked for", "keep": "on"}
    assert "no run could keep it" in text_of(submit(c, "adjust", child.pk, query=query, **data))
    assert overrides() == {("dia", "pin", "pricing"), ("cem", "pin", "audit")}


def test_a_move_against_a_separation_or_a_requirement_must_be_accepted(deciding):
    c = deciding
    apart(c.ann, c.dia)
    c.logistics.requires.set(values_of(c.round, skills=["SQL"]))
    c.dia.attribute_values.set(values_of(c.round, skills=["SQL"]))
    parent = quick_candidate(c)
    where = text_of(visit(c, "adjust", parent.pk, student="ann"))
    assert "Requirement not met Kept apart from Dia Duarte" in where
    effect = visit(c, "adjust", parent.pk, student="ann", to="logistics")
    assert [caution.title for caution in effect.context["cautions"]] == [
        "Ann Archer does not have what Logistics requires: skills SQL.",
        "After this change: Ann Archer and Dia Duarte are to be kept apart, but share Logistics.",
    ]
    # No run would choose it, so it is pinned whatever the form says.
    move(c, parent, {"keep": ""}, student="ann", to="logistics")
    assert overrides() == {("ann", "pin", "logistics")}
    assert quick_candidate(c).assignment["dia"] == "audit"


def test_a_group_is_pinned_forbidden_and_freed_as_one(deciding):
    c = deciding
    override(c, c.ben, c.audit, "forbid", reason="Ben worked there")
    together(c.ann, c.ben)
    assert "holds for the whole group" in text_of(visit(c, "overrides", student="ann"))
    override(c, c.ann, c.audit, "forbid")
    assert "Remove for the group" in text_of(override(c, c.ann, c.logistics))
    assert len(overrides()) == 3
    page = text_of(visit(c, "overrides", student="ben"))
    assert "Ann Archer pinned to" in page
    assert "Binds the whole group: Ann Archer, Ben Baker" in page
    for row in c.ann.overrides.all():
        submit(c, "override-remove", row.pk)
    assert Override.objects.get().reason == "Ben worked there"


def test_an_override_after_which_no_run_could_start_is_refused(deciding):
    c = deciding
    apart(c.ann, c.ben)
    change(c.acme, max_projects=1)
    override(c, c.ann, c.pricing)
    for student, project in ((c.ben, c.pricing), (c.cem, c.audit)):
        assert "no run could keep it" in text_of(override(c, student, project))
    assert overrides() == {("ann", "pin", "pricing")}

    c.audit.requires.set(values_of(c.round, skills=["SQL"]))
    assert "does not have what Audit requires" in text_of(override(c, c.ann, c.audit))


def test_clashes_that_were_there_already_are_told_and_can_be_mended_one_by_one(deciding):
    c = deciding
    for student in c.students:
        override(c, student, c.logistics if student.type == c.foreign else c.pricing)
    parent = quick_candidate(c)
    apart(c.ann, c.ben)
    apart(c.cem, c.dia)
    assert "No run can start" in text_of(visit(c, "overrides"))
    saved = submit(c, "adjust", parent.pk, query={"student": "ann", "to": "audit"}, reason="Apart")
    assert "No run can start" in text_of(saved)
    loads(child := Candidate.objects.last())
    move(c, child, student="dia", to="")
    assert not why_no_run_can_start(c.round)


def test_a_stale_merit_candidate_takes_a_latecomer_and_loses_a_project(deciding):
    c = deciding
    change(c.round, decided_by="merit")
    change(c.bolt, max_students=3)
    for student, merit in ((c.ann, "9"), (c.ben, "8"), (c.cem, "7.1")):
        change(student, merit=Decimal(merit))
    parent = quick_candidate(c)
    withdraw_student(c.cem, c.coordinator)
    enrol(c, "Eve Ekman", c.pricing, merit=Decimal("2.1"))
    effect = text_of(visit(c, "adjust", parent.pk, student="eve", to="pricing", swap="ann"))
    assert "Ann Archer would rather be at Pricing, with more merit than" in effect
    assert "score" not in effect.lower()
    child = move(c, parent, student="eve", to="pricing", swap="ann")
    assert not is_out_of_date(child)

    withdraw_project(c.logistics, c.coordinator)
    change(c.ben, merit=1)
    stale = move(c, child, student="dia", to="audit")
    assert is_out_of_date(stale)
    assert loads(stale).valid
    merits = {row["id"]: row["merit"] for row in stale.frozen.data["students"]}
    assert merits == {"ann": 9, "ben": 8, "dia": 1.1, "eve": 2.1}
