"""The copy, the erasure and the purge of merit, attributes, groups and separations."""

import json
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest

from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.grouping.arranging import save_separation
from allocation.models import Candidate, Group, Separation
from solver import Instance, Settings, WhatIf, check
from tests.support.cast import apart, change, set_phase, solved, together, values_of
from tests.web.privacy.test_personal_data import STUDENT_NUMBER, whole_database
from tests.web.publishing.steps import (
    move,
    override,
    rank,
    release,
    submit,
    text_of,
    visit,
    with_last_resort,
)


@pytest.fixture
def listed(answered):
    """Cem has the lowest merit, is in a group with Dia, and is kept apart from Ann."""
    c = answered
    set_phase(c.round, "deciding")
    change(c.round, decided_by="merit")
    change(c.cem, key=STUDENT_NUMBER, merit=Decimal("3.14159"))
    change(c.ann, merit=9)
    change(c.dia, merit=8)
    c.round.projects.update(min_size=0)
    c.cem.attribute_values.set(values_of(c.round, needs=["ramp"]))
    c.round.quotas.create(scope="each", max_count=1).where.set(c.cem.attribute_values.all())
    together(c.cem, c.dia, reason="Dia drives Cem to work")
    apart(c.cem, c.ann, reason="Ann Archer complained of Cem; ask ben@example.org")
    apart(c.cem, c.ann, c.ben, reason="Ann and Ben fell out with Cem")
    return c


def erase(c):
    submit(c, "student-data", c.cem.pk, understood="on")
    c.cem.refresh_from_db()


def test_a_copy_has_their_merit_attributes_and_group_but_no_separation_or_other_name(listed):
    c = listed
    override(c, c.dia, c.logistics, reason="Dia Duarte lives there, says ben@example.org")
    save_separation(c.round, None, [c.cem, c.ben], "A complaint", c.coordinator)
    release(c)
    assert "leaves out that they are kept apart" in text_of(visit(c, "student-data", c.cem.pk))
    text = ZipFile(BytesIO(submit(c, "student-data", c.cem.pk, download="").getvalue()))
    text = text.read("data.json").decode()
    data = json.loads(text)
    for known in (data, *data["frozen_answers"]):
        assert (known["merit"], known["attributes"]) == (3.14159, {"needs": ["ramp"]})
    assert data["group"] == {"formed_by": "coordinator", "members": 2}
    assert "drives" not in text
    assert not [word for word in ("apart", "separation", "complain", "fell out") if word in text]
    assert not [word for word in ("Ann", "Ben", "ben@", "Dia", "Duarte") if word in text]


def test_an_erasure_reaches_lists_merit_and_attributes_wherever_they_were_stored(listed):
    c, cem = listed, STUDENT_NUMBER
    rank(c.cem, c.pricing)
    tried = WhatIf(together=[[cem, "dia"]], apart=[[cem, "ann"], [cem, "ann", "ben"]])
    first = with_last_resort(c, what_if=tried)
    assert cem in first.run.result["last_resort"]
    release(c, move(c, first, student="ben", to=""))
    c.round.projects.update(min_size=1)
    change(c.logistics, min_size=2)
    impossible = solved(c.round, "least-rank", what_if=tried)
    assert cem in str(impossible.result["repairs"])
    erase(c)

    # Ben has no merit, and the stand-in for it was Cem's less one.
    traces = [STUDENT_NUMBER.lower(), "cem", "14159"]
    assert [trace for trace in traces if trace in whole_database().replace("placem", "")] == []
    assert (c.cem.merit, c.cem.group, c.cem.attribute_values.count()) == (None, None, 0)
    assert not c.cem.placements.filter(last_resort=True).exists()
    assert not Group.objects.exists()
    assert Separation.objects.get().reason == "Ann and Ben fell out with [erased]"
    for frozen in c.round.frozen_instances.all():
        instance = Instance.from_dict(Snapshot.of(frozen).solver_input)
        seat = instance.student_by_id[c.cem.key]
        assert (seat.merit, seat.attributes, frozen.notes["no_merit"]) == (7, {}, ["ben", seat.id])
        assert (instance.together, instance.apart) == ((), (("ann", "ben"),))
    for candidate in c.round.candidates.all():
        assert candidate.what_if.apart == (("ann", "ben"),)
        text_of(visit(c, "candidate", candidate.pk))
    text_of(visit(c, "run", impossible.pk))


def test_a_group_that_only_the_erased_students_pin_placed_stays_valid(listed):
    c = listed
    rank(c.dia, c.audit)
    c.cem.overrides.create(project=c.logistics, kind="pin", reason="Agreed")
    before = solved(c.round).candidate
    erase(c)
    after = Candidate.objects.get(pk=before.pk)
    assert after.assignment["dia"] == "logistics"
    assert check(after.frozen.instance, after.assignment, Settings(**after.settings)).valid


def test_a_seat_beyond_a_limit_that_pins_fill_leaves_an_instance_that_loads(listed):
    c = listed
    c.dia.group.delete()
    change(c.acme, max_students=1)
    override(c, c.ann, c.audit)
    crowded = move(c, solved(c.round).candidate, {"keep": ""}, student=c.cem.key, to="pricing")
    erase(c)
    crowded.refresh_from_db()
    assert (
        Instance.from_dict(Snapshot.of(crowded.frozen).solver_input).student_by_id[c.cem.key].pinned
        is None
    )


def test_a_student_left_alone_in_a_group_of_their_own_keeps_its_code(listed):
    change(listed.dia.group, code="BCD-FGH-JKM")
    erase(listed)
    assert list(Group.objects.values_list("code", "reason")) == [("BCD-FGH-JKM", "")]


def test_a_purge_removes_groups_and_separations_and_keeps_the_attributes(listed):
    c = listed
    release(c)
    assert "In order of merit" in text_of(submit(c, "purge", understood="on"))
    assert not Group.objects.exists()
    assert not Separation.objects.exists()
    assert "14159" not in whole_database()
    assert not c.round.attributes.get().values.get().students.exists()
