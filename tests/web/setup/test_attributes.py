from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.utils import timezone

from allocation.domain.collecting.questions import lock_for_answers, save_answers
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.setup.copying import Part
from allocation.domain.setup.quotas import merge_twin_quotas, quota_sentence
from allocation.models import Round
from allocation.models.attributes import by_attribute
from tests.support.cast import change, together, values_of
from tests.support.page_forms import form_in

CONFLICT = "While this page was open, this was changed to"


@pytest.fixture
def known(cast):
    """Skills and a year, with the names of their fields."""
    k = SimpleNamespace()
    k.sql, k.cad, k.law, k.two, k.three = values_of(
        cast.round, skills=["SQL", "CAD", "Law"], year=["2", "3"]
    )
    k.skills, k.year = cast.round.attributes.all()
    change(k.year, several=False)
    k.skills_field, k.year_field = (f"attribute_{a.pk}" for a in (k.skills, k.year))
    return k


def held(student):
    return by_attribute(student.attribute_values.all())


def test_an_attribute_is_added_changed_and_deleted_on_the_record(cast, desk):
    desk.post("attributes", name="skils", values="SQL\r\n\r\n  CAD \r\nsql", several="on")
    skills = cast.round.attributes.get()
    sql, cad = skills.values.all()
    assert (sql.name, cad.name, skills.several, skills.asked) == ("SQL", "CAD", True, False)
    cast.ann.attribute_values.set([sql, cad])
    for student in (cast.ben, cast.cem):
        student.attribute_values.set([sql])
    change(cast.cem, withdrawn_at=timezone.now())
    assert "SQL (2)CAD (1)" in desk.get("attributes").words
    assert "1 student has no value" in desk.get("attribute-detail", skills).words

    assert "1 value is added" in desk.post("attribute-detail", skills, values="cad\nLaw").words
    desk.post("attribute-edit", skills, name="skills", several="on", asked="on")
    desk.post("value-edit", cad, name="Drawing")
    assert held(cast.ann) == {"skills": ("Drawing", "SQL")}
    desk.post("value-delete", sql)
    assert held(cast.ann) == {"skills": ("Drawing",)}
    desk.post("attribute-delete", skills)
    assert held(cast.ann) == {}
    assert len(desk.trail()) == 6


def test_bad_attributes_are_refused_and_nothing_typed_is_lost(cast, desk, known):
    many = "\n".join(map(str, range(101)))
    for data, error in (
        ({"name": "SKILLS", "values": "a"}, "is already used"),
        ({"name": "size", "values": "x" * 101}, "is longer than the 100 characters"),
        ({"name": "size", "values": many}, "can have 100 values, and this would make 101"),
        ({"name": "size", "values": " \n"}, "This field is required"),
    ):
        page = desk.post("attributes", **data)
        assert error in page.words
        assert f'value="{data["name"]}"' in page.text
    assert cast.round.attributes.count() == 2
    assert "is already used" in desk.post("value-edit", known.sql, name="cad").words
    for n in range(28):
        cast.round.attributes.create(name=str(n))
    assert "can have 30 attributes" in desk.post("attributes", name="size", values="a").words
    assert desk.trail() == []


def test_several_values_cannot_become_one_while_a_student_has_two(cast, desk, known):
    cast.ann.attribute_values.set([known.sql, known.cad])
    cast.ben.attribute_values.set([known.sql, known.two])
    page = desk.post("attribute-edit", known.skills, name="skills")
    assert "several values of “skills”: Ann Archer. Edit" in page.words
    cast.ann.attribute_values.remove(known.cad)
    assert "One value" in desk.post("attribute-edit", known.skills, name="skills").words


def test_what_is_tested_cannot_be_deleted(cast, desk, known):
    cast.audit.requires.add(known.sql)
    change(cast.audit, withdrawn_at=timezone.now())
    cast.round.quotas.create(max_count=1).where.add(known.two)
    assert "“SQL” is required by Audit." in desk.post("value-delete", known.sql).words
    assert "“skills” is required by Audit." in desk.post("attribute-delete", known.skills).words
    assert "whose year is 2.” Change or" in desk.post("value-delete", known.two).words
    assert "counts students by “year”" in desk.post("attribute-delete", known.year).words
    assert desk.trail() == []


def test_an_answer_from_before_a_question_is_no_answer_to_it(cast, desk, known):
    cast.round.students.update(attributes_answered_at=timezone.now())
    cast.ann.attribute_values.add(known.sql)
    desk.post("attribute-edit", known.skills, name="skills", several="on", asked="on")
    assert list(desk.get("students", status="unanswered").context["page"]) == cast.students[1:]


def test_a_students_merit_and_values_are_saved_but_kept_off_the_record(cast, desk, known):
    change(cast.round, decided_by="merit")
    values = {known.skills_field: [known.sql.pk, known.cad.pk], known.year_field: known.three.pk}
    desk.post("student-new", name="Eve", merit="0", **values)
    eve = cast.round.students.get(name="Eve")
    assert (eve.merit, held(eve)) == (0, {"skills": ("CAD", "SQL"), "year": ("3",)})
    form = form_in(desk.get("student-edit", eve), "shown")
    form.send(desk.client, merit="8.25", **{known.skills_field: [known.law.pk]})
    assert "Merit8.25 skillsLaw year3" in desk.get("student-detail", eve).words
    form_in(desk.get("student-edit", eve), "shown").send(desk.client)
    assert "Later runs use" not in desk.get("student-detail", eve).words
    assert "skills: Lawyear: 3 8.25" in desk.get("students").words
    assert desk.trail() == ["Changed a student's merit; attributes.", "Added a student."]
    assert list(desk.get("students", value=known.law.pk).context["page"]) == [eve]
    lacking = desk.get("students", value=f"none-{known.year.pk}").context["page"]
    assert list(lacking) == cast.students


@pytest.mark.parametrize("merit", ["NaN", "1e30", "high", "0.1234567891"])
def test_a_merit_must_be_a_number_that_is_stored_exactly(cast, desk, merit):
    change(cast.round, decided_by="merit")
    assert "merit" in desk.post("student-edit", cast.ann, merit=merit).context["form"].errors


def test_a_value_of_another_attribute_or_round_is_refused(cast, desk, known):
    (foreign,) = values_of(Round.objects.get(name="Another round"), skills=["SQL"])
    for value in (known.two, foreign):
        page = desk.post("student-edit", cast.ann, **{known.skills_field: value.pk})
        assert "Select a valid choice" in page.words
    for route, row in (("value", foreign), ("attribute", foreign.attribute)):
        for action in ("edit", "delete"):
            assert desk.client.post(desk.url(f"{route}-{action}", row)).status_code == 404


def test_updating_a_lookalike_changes_only_what_was_filled_in(cast, desk, known):
    change(cast.round, decided_by="merit")
    change(cast.ann, merit=5)
    cast.ann.attribute_values.set([known.sql, known.two])
    typed = {"name": "Ann Archer", "email": "archer@example.org", known.year_field: known.three.pk}
    desk.post("student-new", same_as=cast.ann.pk, merit="0", **typed)
    cast.ann.refresh_from_db()
    assert (cast.ann.merit, held(cast.ann)) == (0, {"skills": ("SQL",), "year": ("3",)})


def test_quotas_on_attributes_read_as_sentences_and_reach_the_solver(cast, desk, known):
    sql, years = {known.skills_field: known.sql.pk}, [known.three.pk, known.two.pk]
    desk.post("quota-new", scope="each", min_count=1, **sql)
    desk.post("quota-new", scope="each", min_count=1)
    assert "already a quota" in desk.post("quota-new", scope="each", max_count=2, **sql).words
    every = {known.skills_field: [known.sql.pk, known.cad.pk, known.law.pk]}
    desk.post("quota-new", scope="all", max_count=2, **every)
    both = sql | {known.year_field: years}
    page = desk.post("quota-new", scope="all", max_count=1, type=cast.local.pk, **both)
    assert [sentence for _, sentence in page.context["quotas"]] == [
        "Each project takes at least 1 student whose skills include SQL.",
        "Each project takes at least 1 student.",
        "All projects together take at most 2 students whose skills include SQL, CAD or Law.",
        "All projects together take at most 1 local student whose skills include SQL and whose "
        "year is 2 or 3.",
    ]
    merge_twin_quotas(cast.round)
    assert cast.round.quotas.count() == 4
    assert take_snapshot(cast.round).data["quotas"][-1] == {
        "type": "local",
        "where": {"skills": ["SQL"], "year": ["2", "3"]},
        "max": 1,
    }


def test_a_project_requires_attributes(answered, desk, known):
    form = form_in(desk.get("project-edit", answered.audit), "shown")
    form.send(desk.client, **{known.year_field: [known.three.pk]})
    page = desk.get("projects")
    assert "Only for students whose year is 3." in page.words
    assert "Rankings already submitted stay as they are." in page.words
    assert take_snapshot(answered.round).data["projects"][1]["requires"] == {"year": ["3"]}
    form_in(desk.get("project-edit", answered.audit), "shown").send(
        desk.client, **{known.year_field: []}
    )
    desk.post(
        "project-new",
        name="Tax",
        company="Acme",
        min_size=0,
        max_size=1,
        **{known.skills_field: known.law.pk},
    )
    assert [text for text in desk.trail() if not text.startswith("Added")] == [
        "Limited the project “Tax” to students whose skills include Law.",
        "Opened the project “Audit” to every student.",
        "Limited the project “Audit” to students whose year is 3.",
    ]


@pytest.fixture(params=["student", "project", "quota"])
def owner(request, cast, known):
    """A row that lists values: its route, its list, and a post of the release's fields."""
    quota = cast.round.quotas.create(max_count=2)
    sizes = {"min_size": 1, "max_size": 1}
    row, values, post = {
        "student": (cast.ann, cast.ann.attribute_values, {"name": "Ann B"}),
        "project": (cast.audit, cast.audit.requires, {"name": "Tax", "company": "Acme"} | sizes),
        "quota": (quota, quota.where, {"scope": "all", "max_count": 3}),
    }[request.param]
    values.set([known.sql])
    return SimpleNamespace(page=(f"{request.param}-edit", row), values=values, post=post)


def test_untouched_values_keep_a_later_change(desk, known, owner):
    older = form_in(desk.get(*owner.page), "shown")
    owner.values.set([known.cad, known.law])
    (late,) = values_of(desk.round, language=["Welsh"])
    owner.values.add(late)
    assert older.send(desk.client, **{known.year_field: [known.two.pk]}).status_code == 302
    assert set(owner.values.all()) == {known.cad, known.law, late, known.two}


def test_a_conflict_over_values_is_shown_and_can_be_overruled(desk, known, owner):
    older = form_in(desk.get(*owner.page), "shown")
    owner.values.set([known.cad])
    page = older.send(desk.client, **{known.skills_field: []})
    assert f"{CONFLICT} “CAD”" in page.text
    assert list(owner.values.all()) == [known.cad]
    form_in(page, "shown").send(desk.client)
    assert not owner.values.exists()


def test_an_older_page_keeps_a_students_own_later_answer(cast, desk, known):
    change(known.skills, asked=True)
    older = form_in(desk.get("student-edit", cast.ann), "shown")
    save_answers(lock_for_answers(cast.ann), [known.sql.pk])
    assert CONFLICT in older.send(desk.client, **{known.skills_field: [known.cad.pk]}).text
    older.send(desk.client, name="Ann A. Archer", **{known.year_field: known.two.pk})
    assert held(cast.ann) == {"skills": ("SQL",), "year": ("2",)}


def test_a_post_from_before_attributes_keeps_them(cast, desk, known, owner):
    change(cast.round, decided_by="merit")
    change(cast.ann, merit=Decimal("7.5"))
    assert desk.post(*owner.page, **owner.post).redirect_chain
    cast.ann.refresh_from_db()
    assert (list(owner.values.all()), cast.ann.merit) == ([known.sql], Decimal("7.5"))


@pytest.fixture
def rich(cast, known):
    c = cast
    change(c.round, says_supervisors=True, counts_loads=True, max_group_size=3)
    change(c.acme, max_students=2, max_projects=1)
    change(c.logistics, scored=False)
    change(known.skills, asked=True)
    c.pricing.requires.set([known.sql, known.two])
    c.round.quotas.create(min_count=1).where.set([known.cad])
    c.round.quotas.create(max_count=2)
    c.ann.attribute_values.set([known.sql])
    together(c.ann, c.ben)
    return c


def copy(desk, parts):
    page = desk.post("round-copy", name="Next", time_zone="UTC", parts=parts)
    return page, Round.objects.filter(name="Next").first()


def test_a_copy_is_the_same_set_up_without_people(rich, desk):
    _, new = copy(desk, Part.values)
    before, after = (take_snapshot(round).data for round in (rich.round, new))
    for part in ("projects", "quotas", "hosts"):
        assert [row | {"scores": "scores" in row} for row in after[part]] == [
            row | {"scores": "scores" in row} for row in before[part]
        ]
    assert (new.says_supervisors, new.counts_loads, new.max_group_size) == (True, True, 3)
    assert list(new.attributes.values_list("name", "several", "asked")) == [
        ("skills", True, True),
        ("year", False, False),
    ]
    linked = [*new.projects.first().requires.all(), *new.quotas.first().where.all()]
    assert {value.attribute.round for value in linked} == {new}
    assert not any(value.students.exists() for value in linked)
    assert (new.students.count(), new.groups.count()) == (0, 0)
    assert quota_sentence(rich.round.quotas.first()).endswith("whose skills include CAD.")


def test_a_partial_copy_never_drops_a_condition(rich, desk):
    page, new = copy(desk, ["quotas", "companies", "projects"])
    assert new is None
    assert "The quotas name attributes" in page.words
    assert "Some projects require attributes" in page.words


def test_any_copy_is_decided_and_worded_alike(cast, desk):
    change(cast.round, decided_by="merit", says_supervisors=True, max_group_size=2)
    assert "Attributes" not in desk.get("round-copy").words
    _, new = copy(desk, [])
    assert (new.decided_by, new.says_supervisors, new.max_group_size) == ("merit", True, None)
