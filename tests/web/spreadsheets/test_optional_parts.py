"""Importing merit, attributes, limits and groups, and what a round without them is not shown."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze, take_snapshot
from allocation.models import Mail
from solver import solve
from tests.solver.formats.tables import xlsx, zipped
from tests.solver.formats.test_other_sheets import IDA, JON, PLACES, ROUND, TUTORS, grid
from tests.support.cast import apart, change, client_for, solved, together, values_of
from tests.support.searching import without_random_parts
from tests.web.spreadsheets.importing import (
    Preview,
    as_file,
    empty_round,
    fetch,
    post_upload,
    sheets_of,
    upload,
)
from tests.web.spreadsheets.test_company_sheet import download, send_sheet


def lines(preview):
    return [
        tuple(map(str, line)) for c in preview.response.context["change_lists"] for line in c.lines
    ]


def held(student):
    return sorted(f"{value.attribute}: {value}" for value in student.attribute_values.all())


def test_a_merit_list_imports_alone_and_an_empty_cell_keeps_a_merit(cast):
    change(cast.round, decided_by="merit")
    change(cast.cem, merit=5)
    preview = upload(
        cast.round,
        grades='email,merit\nann@example.org,"3,5"\nben@example.org,0\ncem@example.org,\n',
    )
    assert lines(preview) == [
        ("Ann Archer", "Merit: none", "Merit: 3.5"),
        ("Ben Baker", "Merit: none", "Merit: 0"),
    ]
    preview.confirm()
    assert list(cast.round.students.values_list("merit", flat=True)) == [Decimal("3.5"), 0, 5, None]
    assert "students: 0 added, 2 changed" in cast.round.audit_entries.get().text


@pytest.mark.parametrize("name", ["marks", "attributes"])
@pytest.mark.parametrize("heading", ["Merit", "GPA", "year", "attribute: level"])
def test_a_table_of_numbers_beside_the_students_is_known_by_its_heading(cast, name, heading):
    change(cast.round, decided_by="merit")
    values_of(cast.round, year=list("1234"))
    rows = [["id", heading], *([s.key, number] for number, s in enumerate(cast.students, 1))]
    assert upload(cast.round, **{name: rows}).counts["Students"] == (0, 4, 0)


def test_a_cell_replaces_a_student_s_values_of_that_attribute_only(cast):
    cast.ann.attribute_values.set(values_of(cast.round, skills=["SQL", "CAD"], year=["2"]))
    preview = upload(cast.round, students="id,Skills,year\nann,sql; Go,\n")
    assert "“Go” is not a known value" in preview.problems[0]
    assert ("Ann Archer", "skills: CAD, SQL", "skills: Go, SQL") in lines(
        preview.send(adapt="values")
    )
    preview.confirm()
    assert held(cast.ann) == ["skills: Go", "skills: SQL", "year: 2"]


def test_an_unknown_column_becomes_an_attribute_only_when_asked(cast):
    preview = upload(cast.round, students="id,Degree\nann,Law\nben,Design\n")
    assert "Columns not imported: “Degree”" in preview.page
    assert "New attribute: Degree" in preview.page
    preview.send(sheet__0__column__1="attribute:Degree").confirm()
    assert held(cast.ben) == ["Degree: Design"]
    assert not cast.round.attributes.get().several


def test_asking_for_an_attribute_leads_the_students_to_the_new_question(cast):
    change(cast.ann, attributes_answered_at=timezone.now())
    upload(cast.round, attributes="attribute,values,asked\nyear,1; 2,yes\n").confirm()
    cast.ann.refresh_from_db()
    assert cast.round.attributes.get().asked
    assert cast.ann.attributes_answered_at is None


def test_limits_requirements_and_conditions_are_shown_and_saved(answered):
    c = answered
    values_of(c.round, skills=["SQL", "CAD"])
    preview = upload(
        c.round,
        companies=f"id,company,max students,max projects\n{c.acme.key},Apex,3,\n,bolt,,0\n",
        projects="project,company,requires,by merit\nAudit,Apex,skills: SQL or CAD,yes\n",
        quotas="projects,where,max\neach,skills: SQL,1\n",
    )
    assert lines(preview) == [
        ("Acme", "Name: Acme · Most students: no limit", "Name: Apex · Most students: 3"),
        ("Bolt", "Most projects: no limit", "Most projects: 0"),
        (
            "Audit",
            "Goes by merit: no · Requires: none",
            "Goes by merit: yes · Requires: skills: CAD or SQL",
        ),
        ("skills: SQL · at each project", "", "at most 1"),
    ]
    preview.confirm()
    data = take_snapshot(c.round).data
    assert data["hosts"] == [
        {"id": c.acme.key, "name": "Apex", "max": 3},
        {"id": c.bolt.key, "name": "Bolt", "max_projects": 0},
    ]
    assert data["projects"][1]["requires"] == {"skills": ["CAD", "SQL"]}
    assert "scores" not in data["projects"][1]
    assert data["quotas"][0]["where"] == {"skills": ["SQL"]}


def test_groups_are_formed_once_and_only_those_who_have_been_here_are_told(cast):
    change(cast.ann, first_opened_at=timezone.now())
    waiting = together(cast.ben, code="BCD-FGH-JKM")
    tables = {
        "together": "students,reason\nann; ben,Car\n",
        "apart": "students,reason\nann; cem,Row\n",
    }
    preview = upload(cast.round, **tables)
    assert lines(preview) == [
        ("Ann Archer, Ben Baker", "", "Share a project · Private reason: Car"),
        ("Ann Archer, Cem Celik", "", "Never share a project · Private reason: Row"),
    ]
    preview.confirm()
    assert cast.round.groups.get() != waiting
    assert [mail.student for mail in Mail.objects.all()] == [cast.ann]
    assert "There is nothing new here" in upload(cast.round, **tables).page
    upload(cast.round, apart="students,reason\ncem; ann,Twins\n").confirm()
    assert cast.round.separations.get().reason == "Twins"
    assert not any("Row" in entry.text for entry in cast.round.audit_entries.all())


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"together": "students\nben; cem\n"}, "In another group already: “Ben Baker”"),
        ({"apart": "students\nann; ben\n"}, "Ann Archer"),
        ({"together": "students\ncem; dia\n"}, "Cem Celik"),
        ({"students": "id,pinned\nann,Audit\n"}, "Audit"),
        ({"students": "id,pinned\nann,Pricing\n", "hosts": "company,max\nAcme,1\n"}, "Acme"),
        ({"attributes": "attribute,several\nskills,no\n"}, "several values of “skills”: “Ann"),
        ({"settings": "setting,value\nlargest group,21\n"}, "from 2 to 20"),
        ({"settings": "setting,value\nwho decides,me\n"}, "does not say who decides"),
    ],
)
def test_what_the_forms_refuse_stops_the_whole_import(cast, tables, cause):
    together(cast.ann, cast.ben), apart(cast.cem, cast.dia)
    cast.ann.attribute_values.set(values_of(cast.round, skills=["SQL", "CAD"]))
    before = take_snapshot(cast.round).data
    preview = upload(cast.round, quotas="projects,min\nall,1\n", **tables)
    assert [cause in problem for problem in preview.problems] == [True]
    preview.confirm()
    assert take_snapshot(cast.round).data == before


def test_who_decides_does_not_change_under_a_published_result(answered):
    answered.round.publications.create(number=1, candidate=solved(answered.round).candidate)
    tables = {"settings": "setting,value\nwho decides,merit\n", "students": "id,merit\nann,1\n"}
    preview = upload(answered.round, **tables).confirm()
    assert "cannot change once the result is published" in preview.messages[0]
    answered.round.refresh_from_db()
    assert answered.round.has_scores
    assert not answered.round.students.exclude(merit=None)


@pytest.mark.parametrize(
    ("sheets", "answers", "at_kiln"),
    [
        ({"Tutors": TUTORS, "Allowed": grid([0, 1], [1, 1])}, [], JON),
        (
            {"Tutor_preferences": PLACES},
            [{"sheet__3__table": "scores"}, {"sheet__3__best": "lowest"}],
            IDA,
        ),
        ({"Marks": grid([1, 1], [0, 1])}, [], IDA),
        ({"Marks": grid([1, 0], [0, 1])}, [{"sheet__3__table": "eligibility"}], IDA),
    ],
)
def test_other_sheets_are_read_or_asked_about(cast, sheets, answers, at_kiln):
    round = empty_round(cast)
    preview = Preview(*post_upload(round, files=[as_file("round.xlsx", xlsx(ROUND | sheets))]))
    for answer in answers:
        assert preview.problems
        preview.send(**answer)
    preview.confirm()
    round.refresh_from_db()
    assert (
        solve(freeze(round).instance, "minrank-stable").assignment[
            round.students.get(name=at_kiln).key
        ]
        == round.projects.get(name="Kiln").key
    )


def test_eligibility_imports_alone_and_changes_nothing_else(cast):
    preview = upload(cast.round, Allowed="id,Audit,Pricing\nann,0,1\nben,1,1\n")
    assert lines(preview) == [
        ("Ann Archer", "Must not be placed at: none", "Must not be placed at: Audit")
    ]
    preview.confirm()
    assert cast.ann.overrides.get().project == cast.audit


def headings(round, route, **query):
    sheets = sheets_of(fetch(round.coordinators.get(), route, round.pk, **query))
    return {name: rows[0] for name, rows in sheets.items()}


def test_templates_and_exports_have_only_the_parts_in_use(cast):
    plain = headings(cast.round, "export-template")
    assert list(plain) == ["students", "projects", "rankings", "scores", "quotas"]
    assert plain["students"] == ["email", "name", "type"]
    assert list(headings(cast.round, "export-round")) == [*plain, "settings"]
    assert headings(cast.round, "export-template", table="apart") == {
        "apart": ["group", "students", "reason"]
    }

    change(cast.round, decided_by="merit", says_supervisors=True)
    change(cast.acme, max_students=2)
    values_of(cast.round, skills=["SQL"])
    used = headings(cast.round, "export-template")
    assert list(used) == ["students", "projects", "rankings", "quotas", "supervisors", "attributes"]
    assert used["students"][3:] == ["merit (highest = best)", "attribute: skills"]
    assert (used["projects"][-1], used["quotas"][-1]) == ("requires", "where")
    content = fetch(cast.coordinator, "export-template", cast.round.pk)
    assert (
        "nothing new here"
        in Preview(*post_upload(cast.round, files=[as_file("t.xlsx", content)])).page
    )
    assert "score" not in str(sheets_of(fetch(cast.coordinator, "export-round", cast.round.pk)))


@pytest.mark.parametrize("decider", ["merit", "wishes"])
def test_a_round_without_scores_has_no_scoring_files(cast, decider):
    change(cast.round, decided_by=decider)
    client, url = client_for(cast.coordinator), reverse("spreadsheets", args=[cast.round.pk])
    page = without_random_parts(client.get(url).text).partition("<main")[2].lower()
    assert "score" not in page
    assert "cvs" not in page
    assert client.post(url, {"kind": "cvs", "cvs": as_file("a.zip", zipped({}))}).status_code == 404
    assert (
        client.get(
            reverse("export-template", args=[cast.round.pk]), {"table": "scores"}
        ).status_code
        == 404
    )
    for route in ("scoring-sheet", "export-scoring-sheet"):
        assert (
            client_for(cast.contact).get(reverse(route, args=[cast.contact.pk])).status_code == 404
        )
    assert "this round has no scores" in upload(cast.round, scores="id,Audit\nann,5\n").page


def test_a_company_s_sheet_covers_its_scored_projects_and_tells_nothing_else(answered):
    c = answered
    change(c.audit, scored=False), change(c.logistics, scored=False), change(c.ann, merit=77.25)
    secret = values_of(c.round, health=["dyslexia"])
    c.ann.attribute_values.set(secret), c.pricing.requires.set(secret)
    together(c.ann, c.ben, reason="Carer"), apart(c.cem, c.dia, reason="Dispute")
    rows = download(c.contact)
    assert [row[2] for row in rows[3:]] == ["Pricing"] * 4
    assert client_for(c.rival).get(reverse("scoring-sheet", args=[c.rival.pk])).status_code == 404

    sheets = {
        "scores": [["name", "project", "score", "healt"], ["Ann Archr", "Audit", 5, "dyslexi"]],
        "students": [["name", "healt", "merit"], ["Ann Archer", "dyslexi", 1]],
        "together": [["students"], ["Ann Archer; Cem Celik"]],
        "eligibility": [["name", "Pricing"], ["Ann Archer", 0]],
    }
    preview = send_sheet(c.contact, xlsx(sheets)).send(sheet__2__table="together")
    assert set(preview.response.context["preview"].reading.tables.values()) == {"scores"}
    for word in ("health", "dyslexia", "77.25", "Carer", "Dispute", "another group", "Attribute"):
        assert word not in preview.page + str(rows)
    places = send_sheet(c.contact, "1 = best\nname,Pricing\nAnn Archer,1\nBen Baker,2\n")
    assert "a higher score is better" in places.problems[0]


def test_the_queries_of_an_import_do_not_grow_with_its_rows(cast):
    def queries(count):
        pairs = range(0, count, 2)
        tables = {
            "hosts": [["company", "max"], *([f"c{n}", 2] for n in pairs)],
            "projects": [
                ["project", "company", "max", "requires"],
                *([f"p{n}", f"c{n}", 2, "a: x"] for n in pairs),
            ],
            "students": [
                ["id", "merit", "attribute: a"],
                *([f"s{n}", n, "x; y"] for n in range(count)),
            ],
            "together": [["students"], *([f"s{n}; s{n + 1}"] for n in pairs)],
            "apart": [["students"], *([f"s{n}; s{n - 1}"] for n in pairs[1:])],
        }
        round = empty_round(cast)
        with CaptureQueriesContext(connection) as captured:
            upload(round, **tables).confirm()
            fetch(cast.coordinator, "export-round", round.pk)
        assert round.groups.count() == count // 2
        return len(captured)

    assert queries(40) <= queries(4)
