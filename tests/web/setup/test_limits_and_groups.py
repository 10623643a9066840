import pytest

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.setup.round_settings import rankings_outside_rule
from allocation.models import Group, Separation
from tests.support.cast import apart, together, values_of


def test_a_companys_limits_are_shown_frozen_and_recorded(cast, desk):
    page = desk.post("company-edit", cast.acme, name="Acme", max_students=2, max_projects=1)
    assert "Acme At most 2 students At most 1 project" in page.words
    desk.post("company-edit", cast.acme, name="Acme Ltd")
    host = take_snapshot(cast.round).data["hosts"][0]
    assert (host["name"], host["max"], host["max_projects"]) == ("Acme Ltd", 2, 1)
    desk.post("company-edit", cast.acme, name="Acme Ltd", max_students="", max_projects="")
    assert "hosts" not in take_snapshot(cast.round).data
    assert desk.trail()[-1] == (
        "Changed the limits of “Acme”: most students from none to 2; most projects from none to 1."
    )
    assert "Cole At most 0 students" in desk.post("company-new", name="Cole", max_students=0).words


@pytest.mark.parametrize(
    ("limit", "error"),
    [
        ({"max_students": 2}, "3 students are pinned or already placed with Acme."),
        ({"max_projects": 1}, "Students are pinned or already placed at 2 projects of Acme."),
        ({"max_students": -1}, "greater than or equal to 0"),
    ],
)
def test_a_limit_that_pins_break_is_refused(cast, desk, limit, error):
    together(cast.ann, cast.ben)
    cast.ann.overrides.create(project=cast.pricing, kind="pin")
    cast.cem.overrides.create(project=cast.audit, kind="pin")
    cast.dia.overrides.create(project=cast.logistics, kind="pin")
    assert error in desk.post("company-edit", cast.acme, name="Acme", **limit).words
    cast.acme.refresh_from_db()
    assert (cast.acme.has_limits, desk.trail()) == (False, [])
    desk.post("company-edit", cast.acme, name="Acme", max_students=3, max_projects=2)
    assert len(desk.trail()) == 1


def test_a_students_page_shows_their_group_and_whom_they_are_kept_from(cast, desk):
    together(cast.ann, cast.ben)
    apart(cast.ann, cast.cem)
    apart(cast.ann, cast.cem, cast.dia)
    apart(cast.ben, cast.dia)
    page = desk.get("student-detail", cast.ann)
    assert "In a group with Ben Baker Kept apart from Cem Celik, Dia Duarte Group" in page.words
    assert desk.url("groups") in page.text
    assert desk.get("students").words.count("In a group") == 2


def test_deleting_a_student_leaves_nothing_that_binds_nobody(cast, desk):
    together(cast.ann, cast.ben)
    theirs = together(cast.cem, cast.dia, code="BCD")
    apart(cast.ann, cast.cem)
    three = apart(cast.ann, cast.ben, cast.dia)
    desk.post("student-delete", cast.ann)
    assert (list(Group.objects.all()), list(Separation.objects.all())) == ([theirs], [three])
    desk.post("student-delete", cast.dia)
    assert (list(Group.objects.all()), Separation.objects.count()) == ([theirs], 0)
    desk.post("student-delete", cast.cem)
    assert not Group.objects.exists()


def test_a_withdrawn_student_binds_nobody_until_reinstated(cast, desk):
    together(cast.ann, cast.ben)
    together(cast.dia, code="BCD")
    apart(cast.ann, cast.cem)
    before = take_snapshot(cast.round).digest
    assert "group goes on without them" in desk.post("student-withdraw", cast.ann).words
    assert not {"together", "apart"} & take_snapshot(cast.round).data.keys()
    desk.post("student-reinstate", cast.ann)
    assert take_snapshot(cast.round).digest == before
    desk.post("student-withdraw", cast.dia)
    assert Group.objects.count() == 1


def test_reinstating_tells_of_a_limit_that_is_now_broken(cast, desk):
    cast.ann.overrides.create(project=cast.pricing, kind="pin")
    cast.ben.overrides.create(project=cast.audit, kind="pin")
    desk.post("student-withdraw", cast.ann)
    desk.post("company-edit", cast.acme, name="Acme", max_students=1)
    assert "No run can start." in desk.post("student-reinstate", cast.ann).words


def test_joining_someone_who_is_pinned_earns_a_note(answered, desk):
    note = "Pinned because someone in their group is, whatever they ranked: Dia Duarte."
    together(answered.ann, answered.dia, code="BCD")
    assert note not in desk.get("round").words
    answered.ann.overrides.create(project=answered.pricing, kind="pin")
    assert note in desk.get("round").words


def test_a_ranking_of_all_open_projects_is_within_the_rule(answered):
    c = answered
    c.ann.rankings.update(submitted=[[c.pricing.pk], [c.logistics.pk]])
    assert rankings_outside_rule(c.round) == 1
    c.audit.requires.set(values_of(c.round, skills=["SQL"]))
    assert rankings_outside_rule(c.round) == 0
