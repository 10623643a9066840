"""What one student's pin, ban or move means for the others in their group."""

from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.utils import timezone

from allocation.domain.privacy.copies import personal_data
from allocation.domain.publishing.preview import Preview
from allocation.domain.publishing.second_rounds import close_second_round, open_second_round
from allocation.domain.setup.participants import reinstate_student, withdraw_student
from allocation.models import Override, Score
from tests.support.cast import change, together, values_of
from tests.web.publishing.steps import (
    enrol,
    move,
    override,
    overrides,
    quick_candidate,
    rank,
    release,
    solve_again,
    submit,
    text_of,
    visit,
)

REASON = "In hospital on Mondays"
REFUSED = "Pricing has said that it will not take Dia Duarte."
UNLISTED = "Dia Duarte did not rank Pricing."


def readers(c):
    """The students whose data copy has the reason."""
    copies = {s.key: BytesIO(personal_data(s, c.coordinator)) for s in c.round.students.all()}
    return {key for key, z in copies.items() if REASON in ZipFile(z).read("data.json").decode()}


def warnings_of(candidate):
    return [fact for c in Preview(candidate).cautions if c.key == "pins" for fact in c.details]


def refuse(student, project):
    Score.objects.filter(student=student, project=project).update(value=None, refused=True)


def second_round(c):
    times = [timezone.now() + timedelta(days=days) for days in (1, 2)]
    open_second_round(c.round, [c.logistics.pk], *times, c.coordinator)


@pytest.mark.parametrize(("kind", "project"), [("pin", "logistics"), ("forbid", "pricing")])
def test_an_override_binds_a_mate_while_in_the_group_and_keeps_its_reason(deciding, kind, project):
    c = deciding
    together(c.ann, c.ben, reason=REASON)
    assert not readers(c)
    override(c, c.ann, getattr(c, project), kind, reason=REASON)
    assert readers(c) == {"ann"}
    assert quick_candidate(c).assignment["ben"] != "pricing"
    c.round.groups.all().delete()
    assert quick_candidate(c).assignment["ben"] == "pricing"


@pytest.mark.parametrize("where", [{"to": ""}, {"to": "logistics", "swap": "dia"}])
def test_a_moves_reason_reaches_neither_a_mate_nor_a_swap_partner(deciding, where):
    together(deciding.ann, deciding.ben)
    move(deciding, quick_candidate(deciding), {"reason": REASON}, student="ben", **where)
    assert readers(deciding) == {"ben"}


def test_the_reason_for_bringing_a_group_together_is_recorded(deciding):
    c, parent = deciding, quick_candidate(deciding)
    together(c.dia, c.cem)
    move(c, parent, {"reason": REASON, "keep": ""}, student="dia", to="logistics")
    assert readers(c) == {"dia"}


def test_a_pin_replaces_a_mates_and_needs_room_for_the_group(deciding):
    c = deciding
    together(c.ann, c.ben)
    override(c, c.ann, c.pricing)
    override(c, c.ben, c.logistics)
    assert "That would fix 3 students" in text_of(override(c, c.dia, c.logistics))
    assert "That would fix 2 students" in text_of(override(c, c.ann, c.audit))
    assert overrides() == {("ben", "pin", "logistics")}


@pytest.mark.parametrize(("kind", "project"), [("pin", "logistics"), ("forbid", "pricing")])
def test_a_group_is_freed_from_its_held_seats_and_held_again_as_one(deciding, kind, project):
    c = deciding
    change(c.logistics, max_size=3)
    together(c.ann, c.ben)
    enrol(c, "Eve Ekman", c.audit)
    release(c)
    second_round(c)
    override(c, c.ann, getattr(c, project), kind, reason=REASON)
    assert readers(c) == {"ann"}
    places = quick_candidate(c).assignment
    assert places["ann"] == places["ben"] != "pricing"
    submit(c, "override-remove", Override.objects.get(student=c.ann).pk)
    assert not overrides()


def test_joining_a_pinned_student_is_flagged_on_overrides_and_before_publishing(deciding):
    c = deciding
    override(c, c.ann, c.pricing)
    c.pricing.requires.set(values_of(c.round, skills=["SQL"]))
    refuse(c.dia, c.pricing)
    rank(c.dia, c.audit)
    together(c.ann, c.dia)
    facts = [UNLISTED, REFUSED, "Dia Duarte does not have what Pricing requires: skills SQL."]
    assert " ".join(facts) in text_of(visit(c, "overrides"))
    candidate = quick_candidate(c)
    assert warnings_of(candidate) == facts
    release(c, candidate)
    assert not warnings_of(quick_candidate(c))


def test_a_refusal_that_came_after_the_pin_is_told_before_publishing(deciding):
    override(deciding, deciding.dia, deciding.pricing)
    refuse(deciding.dia, deciding.pricing)
    assert warnings_of(quick_candidate(deciding)) == [REFUSED]


def test_following_a_mate_to_a_held_seat_is_flagged(deciding):
    c = deciding
    together(c.ann, c.dia)
    refuse(c.dia, c.pricing)
    for student in (c.ben, c.cem):
        rank(student, c.audit)
    withdraw_student(c.dia, c.coordinator)
    release(c)
    second_round(c)
    reinstate_student(c.dia, c.coordinator)
    close_second_round(c.round, c.coordinator)
    assert REFUSED in text_of(visit(c, "overrides"))
    assert warnings_of(quick_candidate(c)) == [REFUSED]


def test_a_mate_stays_at_an_unlisted_project_after_the_pinned_student_left(deciding):
    c = deciding
    change(c.round, rank_all=False)
    override(c, c.ann, c.logistics)
    together(c.ann, c.dia)
    rank(c.dia, c.audit)
    release(c)
    for leaver in (c.ann, c.ben):
        withdraw_student(leaver, c.coordinator)
        candidate = solve_again(c)["settled students stay"].candidate
        assert candidate.assignment["dia"] == "logistics"
        assert not release(c, candidate).placements.filter(last_resort=True)
