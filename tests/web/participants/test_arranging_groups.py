import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.collecting.groups import groups_without_shared_project
from allocation.domain.deciding.freezing import take_snapshot
from allocation.models import Group, Mail, Override, Ranking, Student
from tests.support.cast import apart, change, set_phase, together, values_of
from tests.support.page_forms import form_in, open_form
from tests.web.participants.support import client_of, second_round_for_dia, strict, visit


def listed(cast, **query):
    return client_of(cast.coordinator).get(reverse("groups", args=[cast.round.pk]), query)


def flags(cast):
    entries = listed(cast).context["page"]
    return {entry.row: (entry.clashes, entry.shares_no_project) for entry in entries}


def page_for(cast, route, *rows):
    return open_form(client_of(cast.coordinator), route, cast.round, *rows, having="shown")


def save(cast, route, students, *rows, **fields):
    form = page_for(cast, route, *rows)
    return form.send(client_of(cast.coordinator), students=[s.pk for s in students], **fields)


def find(cast, form, query, **fields):
    return form.send(client_of(cast.coordinator), q=query, find="1", **fields)


def pin(student, project, kind="pin"):
    return Override.objects.create(student=student, project=project, kind=kind, reason="Because")


def submit(student, *projects):
    student.rankings.update_or_create(
        defaults={"submitted": strict(*projects), "submitted_at": timezone.now()}
    )


def many_students(cast, count, name="Student"):
    return Student.objects.bulk_create(
        Student(round=cast.round, name=f"{name} {n}", email=f"{name}{n}@example.org".lower())
        for n in range(count)
    )


@pytest.mark.parametrize(("route", "part"), [("group", "together"), ("separation", "apart")])
def test_a_list_is_formed_changed_and_dissolved_on_the_record(cast, route, part):
    assert save(cast, f"{route}-new", [cast.ann, cast.ben], reason="PRIVATE").status_code == 302
    assert take_snapshot(cast.round).data[part] == [["ann", "ben"]]
    row = getattr(cast.round, f"{route}s").get()
    assert "PRIVATE" in listed(cast).text
    save(cast, f"{route}-edit", [cast.ann, cast.cem], row, reason="PRIVATE too")
    assert take_snapshot(cast.round).data[part] == [["ann", "cem"]]
    client_of(cast.coordinator).post(reverse(f"{route}-delete", args=[cast.round.pk, row.pk]))
    assert part not in take_snapshot(cast.round).data

    entries = list(cast.round.audit_entries.order_by("pk"))
    assert [(e.action.removeprefix(f"{route}."), e.about) for e in entries] == [
        ("added", cast.ann),
        ("added", cast.ben),
        ("changed", cast.ann),
        ("changed", cast.ben),
        ("added", cast.cem),
        ("removed", cast.ben),
        ("dissolved", cast.ann),
        ("dissolved", cast.cem),
    ]
    assert not any(word in e.text for e in entries for word in ("PRIVATE", "Ann", "Ben", "Cem"))
    assert not any(letter.isdigit() for e in entries for letter in e.text)


def test_groups_and_separations_are_known_by_their_members_and_by_no_number(cast):
    group, separation = together(cast.ann, cast.ben), apart(cast.cem, cast.dia)
    rows = {"groups": [], "group-edit": [group.pk], "separation-edit": [separation.pk]}
    for route, pks in rows.items():
        page = client_of(cast.coordinator).get(reverse(route, args=[cast.round.pk, *pks]))
        assert not re.search(r"(?i)(group|separation) \d", page.text)
        assert ("Cem Celik" if route == "separation-edit" else "Ann Archer") in page.text


@pytest.mark.parametrize(("route", "most"), [("group-new", 20), ("separation-new", 200)])
def test_a_list_has_from_two_students_up_to_the_solvers_limit(cast, route, most):
    students = many_students(cast, most + 1)
    assert "Choose at least two students." in save(cast, route, students[:1]).text
    page = save(cast, route, students, reason="Typed with care")
    assert f"at most {most} students. You have chosen {most + 1}." in page.text
    assert len(form_in(page, "shown").controls["students"].values) == most + 1
    assert "Typed with care" in page.text
    assert not cast.round.groups.exists()
    assert not cast.round.separations.exists()
    assert save(cast, route, students[:most]).status_code == 302


def test_strangers_the_withdrawn_and_members_of_other_groups_are_refused(cast):
    stranger = cast.outsider.rounds.get().students.create(name="Secret Stranger")
    assert "Secret" not in save(cast, "group-new", [cast.ann, stranger]).text
    change(cast.dia, withdrawn_at=timezone.now())
    assert "untick them: Dia Duarte." in save(cast, "group-new", [cast.ann, cast.dia]).text
    group = together(cast.ben, cast.cem, code="BCD")
    assert "another group already: Ben Baker." in save(cast, "group-new", cast.students[:2]).text
    assert list(Group.objects.all()) == [group]


def test_a_group_of_one_gives_way(cast):
    together(cast.ann, code="BCD")
    save(cast, "group-new", [cast.ann, cast.ben])
    assert Group.objects.get().members.count() == 2


def test_searching_keeps_the_ticks_and_tells_namesakes_apart(cast):
    twin = cast.round.students.create(name="Ann Archer", email="other.ann@example.org")
    page = find(cast, page_for(cast, "group-new"), "baker", reason="Half typed")
    assert page.context["ticked"] == [cast.ben]
    page = find(cast, form_in(page, "shown"), "archer")
    assert page.context["matches"] == [cast.ann, twin]
    assert f"Ann Archer (#{twin.pk})" in page.text
    assert twin.email in page.text
    assert not Group.objects.exists()
    form = form_in(page, "shown")
    form.send(client_of(cast.coordinator), students=[*form.controls["students"].values, twin.pk])
    group = Group.objects.get()
    assert (list(group.members.all()), group.reason) == ([cast.ben, twin], "Half typed")


def test_a_pasted_list_ticks_everyone_and_names_what_is_unknown(cast):
    many_students(cast, 30)
    form = page_for(cast, "separation-new")
    page = find(cast, form, "ANN@example.org; cem nobody@example.org \0")
    assert page.context["ticked"] == [cast.ann, cast.cem]
    assert "takes part: nobody@example.org" in page.text
    page = find(cast, form, "student")
    assert (len(page.context["matches"]), page.context["ticked"]) == (20, [])
    assert "10 more match" in page.text
    assert "Nobody who takes part matches" in find(cast, form, "zzz").text


def test_an_older_tab_does_not_undo_a_join(cast):
    group = together(cast.ann, cast.ben, code="BCD")
    form, client = page_for(cast, "group-edit", group), client_of(cast.coordinator)
    change(cast.cem, group=group)
    form.send(client, reason="Noted")
    assert group.members.count() == 3
    page = form.send(client, students=[cast.ann.pk, cast.dia.pk], form_id="again")
    assert "While this page was open" in page.text
    assert group.members.count() == 3


def test_a_students_group_changes_its_code_or_its_owner(cast):
    group = together(cast.ann, cast.ben, cast.cem, code="BCD")
    save(cast, "group-edit", [cast.ann, cast.ben], group)
    group.refresh_from_db()
    assert group.code not in ("", "BCD")
    assert "taken you out" in cast.cem.mails.get().body
    save(cast, "group-edit", [cast.ann, cast.ben, cast.dia], group)
    group.refresh_from_db()
    assert not group.by_students


def test_only_those_who_can_act_on_a_new_group_are_mailed_and_never_of_a_separation(cast):
    visit(cast.ann, "student")
    visit(cast.cem, "student")
    save(cast, "separation-new", [cast.ann, cast.cem], reason="PRIVATE")
    save(cast, "group-new", [cast.ann, cast.ben], reason="PRIVATE")
    set_phase(cast.round, "deciding")
    save(cast, "group-new", [cast.cem, cast.dia])
    mail = Mail.objects.get()
    assert mail.student == cast.ann
    assert "PRIVATE" not in mail.body


def test_a_change_that_would_make_a_clash_is_refused(cast):
    apart(cast.ann, cast.ben)
    page = save(cast, "group-new", [cast.ann, cast.ben])
    assert "Ann Archer" in page.context["form"].non_field_errors()[0]
    pin(cast.cem, cast.pricing), pin(cast.dia, cast.logistics)
    assert save(cast, "group-new", [cast.cem, cast.dia]).status_code == 200
    pin(cast.ann, cast.pricing)
    assert save(cast, "separation-new", [cast.ann, cast.cem]).status_code == 200
    assert (cast.round.groups.count(), cast.round.separations.count()) == (0, 1)
    assert not cast.round.audit_entries.exists()


def test_a_clash_is_flagged_and_blocks_neither_other_changes_nor_its_own_repair(cast):
    group = together(cast.ann, cast.ben, code="BCD")
    clashing, harmless = apart(cast.ann, cast.ben, cast.cem), apart(cast.ann, cast.dia)
    assert save(cast, "group-new", [cast.cem, cast.dia]).status_code == 302
    assert flags(cast) == {
        group: (True, False),
        clashing: (True, False),
        harmless: (False, False),
        cast.round.groups.last(): (False, False),
    }
    assert "No run can start" in listed(cast).text
    assert len(listed(cast, show="trouble").context["page"]) == 2
    save(cast, "separation-edit", [cast.ann, cast.cem], clashing)
    assert "No run can start" not in listed(cast).text


def test_a_shared_project_is_listed_by_all_open_to_all_and_large_enough(cast):
    def stranded():
        return groups_without_shared_project(cast.round) == [[cast.ann, cast.ben]]

    group = together(cast.ann, cast.ben)
    submit(cast.ann, cast.audit, cast.pricing)
    assert not stranded()
    submit(cast.ben, cast.logistics, cast.audit)
    assert stranded()
    assert flags(cast) == {group: (False, True)}
    submit(cast.ben, cast.pricing)
    assert not stranded()

    change(cast.acme, max_students=1)
    assert stranded()
    change(cast.acme, max_students=None)
    ban = pin(cast.ben, cast.pricing, "forbid")
    assert stranded()
    ban.delete()
    sql = values_of(cast.round, skills=["SQL"])
    cast.pricing.requires.set(sql), cast.ann.attribute_values.set(sql)
    assert stranded()
    pin(cast.ann, cast.logistics)
    assert not stranded()


def test_in_a_second_round_only_the_seats_left_count(answered):
    cast, second = answered, second_round_for_dia(answered)
    late = cast.round.students.create(name="Zoe Late")
    second.students.add(late)
    together(cast.ann, cast.ben), together(cast.dia, late)
    assert groups_without_shared_project(cast.round) == [[cast.dia, late]]
    change(cast.logistics, max_size=3)
    assert groups_without_shared_project(cast.round) == []


def test_the_list_is_searched_and_paged_in_a_fixed_number_of_queries(cast):
    def grow(name, pairs):
        students = many_students(cast, 2 * pairs, name)
        for one, other in zip(students[::2], students[1::2], strict=True):
            together(one, other), apart(one, other, reason=f"{name} quarrel")
        Ranking.objects.bulk_create(
            Ranking(student=s, submitted=strict(cast.audit), submitted_at=timezone.now())
            for s in students
        )
        with CaptureQueriesContext(connection) as queries:
            assert listed(cast).status_code == 200
        return len(queries)

    cast.pricing.requires.set(values_of(cast.round, skills=["SQL"]))
    client_of(cast.coordinator)
    assert grow("Early", 2) == grow("Late", 20)
    assert len(listed(cast, page=2).context["page"]) == 44 - 25
    assert len(listed(cast, q="early3@").context["page"]) == 2
    assert len(listed(cast, q="early quarrel").context["page"]) == 2
    assert len(listed(cast, q="early", show="groups").context["page"]) == 2
