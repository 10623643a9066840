"""Every text has its model's length limit, however it comes in, and none is ever cut."""

import json
import re

import pytest
from django.apps import apps
from django.db import models, transaction
from django.test import Client
from django.urls import reverse

from allocation.models import Project, Round
from tests.solver.formats.tables import text as csv_text
from tests.support import calls
from tests.support.cast import apart, client_for, set_phase, together, values_of
from tests.support.page_forms import open_form
from tests.web.participants.support import change, score
from tests.web.spreadsheets.importing import (
    Preview,
    as_file,
    empty_round,
    fetch,
    post_upload,
    upload,
)
from tests.web.spreadsheets.test_company_sheet import send_sheet


def form(route, field, /, *rows, query="", **others):
    def send(cast, text):
        args = [getattr(cast, row).pk for row in rows]
        data = {name: getattr(cast, v).pk if v in vars(cast) else v for name, v in others.items()}
        url = reverse(route, args=args) + query
        return client_for(cast.coordinator).post(url, data | {field: text}, follow=True).text

    return send


def confirmed(preview):
    return preview.page if preview.response.context.get("problems") else preview.confirm().page


def table(name, /, *headings, **others):
    """Several headings share the text, as a first and a last name do."""

    def send(cast, text):
        cells = text.split(" ") if len(headings) > 1 else [text]
        rows = [[*others, *headings], [*others.values(), *cells]]
        return confirmed(Preview(*post_upload(cast.round, pasted=csv_text(rows, "\t"), table=name)))

    return send


def instance(part, field):
    def send(cast, text):
        data = {"students": [{"id": "s", "ranking": []}], "projects": [{"id": "p", "max": 1}]}
        data["projects"][0] |= {"name": "P", "scores": {}}
        data["format"] = 1
        data[part][0][field] = text
        file = as_file("round.json", json.dumps(data))
        return confirmed(Preview(*post_upload(empty_round(cast), kind="instance", instance=file)))

    return send


def student_list(route):
    def send(cast, text):
        page = open_form(client := client_for(cast.coordinator), route, cast.round, having="reason")
        data = page.data(reason=text, students=[cast.ann.pk, cast.ben.pk])
        return client.post(page.action, data, follow=True).text

    return send


def attribute_column(cast, text):
    rows = [["id", f"attribute: {text}"], ["ann", "x"]]
    return confirmed(upload(cast.round, students=rows))


def company_description(cast, text):
    set_phase(cast.round, "setup")
    client = client_for(cast.contact)
    page = open_form(client, "company-description", cast.contact, cast.audit, having="description")
    return client.post(page.action, page.data(description=text), follow=True).text


def company_note(cast, text):
    return score(cast.contact, cast.audit, cast.ann, 5, note=text).text


def company_sheet(cast, text):
    rows = [["name", "project", "score", "note"], ["Ann Archer", "Audit", 5, text]]
    return confirmed(send_sheet(cast.contact, rows))


def call_address(cast, text):
    return (
        Client()
        .post(reverse("call-form", args=[calls.open_call_in(cast).token]), {"email": text})
        .text
    )


def proposal(field):
    def send(cast, text):
        calls.open_call_in(cast)
        client = client_for(proposer := calls.confirmed(cast))
        url = reverse("proposal-new", args=[proposer.pk])
        return client.post(url, calls.PROPOSAL | {field: text}, follow=True).text

    return send


def decision(choice, field):
    def send(cast, text):
        calls.open_call_in(cast)
        client = client_for(cast.coordinator)
        page = open_form(
            client, "proposal", cast.round, calls.proposed(calls.confirmed(cast)), having=field
        )
        return client.post(page.action, page.data(decision=choice, **{field: text})).text

    return send


PROJECT = {"name": "New", "company": "Acme", "min_size": "0", "max_size": "2"}
PROJECT_ROW = {"project": "New", "max": 2}
WAYS_IN = {
    "Coordinator.name": [form("account", "name")],
    "Coordinator.email": [form("round-coordinators", "email", "round")],
    "Round.name": [
        form("round-new", "name", time_zone="UTC"),
        form("round-settings", "name", "round"),
        form("round-copy", "name", "round", time_zone="UTC"),
    ],
    "StudentType.name": [
        form("types", "name", "round"),
        form("type-edit", "name", "round", "local"),
        table("settings", "value", setting="student type"),
        instance("students", "type"),
    ],
    "Company.name": [
        form("company-new", "name", "round"),
        form("project-new", "company", "round", **PROJECT),
        table("projects", "company", **PROJECT_ROW),
        table("hosts", "company", max=1),
        decision("accept", "company_name"),
    ],
    "Company.key": [table("hosts", "id", company="New", max=1)],
    "Attribute.name": [
        form("attributes", "name", "round", values="x"),
        table("attributes", "attribute", values="x"),
        attribute_column,
    ],
    "AttributeValue.name": [
        form("attributes", "values", "round", name="skills"),
        table("attributes", "values", attribute="skills"),
        table("students", "attribute: skills", id="ann"),
    ],
    "Group.reason": [student_list("group-new"), table("together", "reason", students="ann; ben")],
    "Separation.reason": [
        student_list("separation-new"),
        table("apart", "reason", students="ann; ben"),
    ],
    "Contact.name": [
        form("contact-edit", "name", "round", "contact"),
        form("project-new", "contact_name", "round", **PROJECT, contact_email="new@acme.example"),
        table("projects", "contact name", **PROJECT_ROW, **{"contact email": "new@acme.example"}),
    ],
    "Contact.email": [
        form("contact-new", "email", "round", "acme"),
        form("project-new", "contact_email", "round", **PROJECT),
        table("projects", "contact email", **PROJECT_ROW),
    ],
    "Student.name": [
        form("student-new", "name", "round"),
        table("students", "name", email="new@example.org"),
        table("students", "first name", "last name", email="new@example.org"),
        instance("students", "name"),
    ],
    "Student.email": [form("student-new", "email", "round"), table("students", "email")],
    "Student.key": [
        form("student-new", "key", "round"),
        table("students", "id", name="New"),
        instance("students", "id"),
    ],
    "Project.key": [table("projects", "id", **PROJECT_ROW), instance("projects", "id")],
    "Project.name": [
        form("project-new", "name", "round", **PROJECT),
        table("projects", "project", max=2),
        table("projects", "id", max=2),
        instance("projects", "name"),
        decision("accept", "name"),
    ],
    "Project.description": [
        form("project-edit", "description", "round", "audit", **PROJECT),
        company_description,
        table("projects", "description", **PROJECT_ROW),
    ],
    "Score.note": [
        company_note,
        company_sheet,
        table("scores", "note", student="ann", project="Audit", score=5),
    ],
    "Override.reason": [
        form("overrides", "reason", "round", query="?student=ann", project="audit", kind="pin")
    ],
    "Call.introduction": [
        form("call-details", "introduction", "round", deadline="2040-01-01 12:00")
    ],
    "Proposer.email": [call_address],
    "Proposer.name": [proposal("own_name")],
    "Proposal.company_name": [proposal("company_name")],
    "Proposal.name": [proposal("name")],
    "Proposal.description": [proposal("description")],
    "Proposal.requirements": [proposal("requirements")],
    "Proposal.reply": [decision("changes", "reply")],
}
# Fairplace writes these itself, or takes them from a list or from a file's name.
NOT_TYPED = """
    AccessLink AuditEntry Attachment Candidate Cv FrozenInstance Mail OutboxState Ranking Run
    Submission Upload UploadPart Worker Attempt Coordinator.password Round.time_zone Student.label
    Group.code OwnSheet Alternative Call.token ProposerLink ProposalFile
    Coordinator.issuer Coordinator.subject
"""


def text_fields():
    return {
        f"{model.__name__}.{field.name}": field
        for model in apps.get_app_config("allocation").get_models()
        for field in model._meta.fields
        if isinstance(field, models.CharField | models.TextField) and not field.choices
    }


def test_no_text_field_is_left_out():
    others = set(NOT_TYPED.split())
    typed = {name for name in text_fields() if others.isdisjoint([name, name.split(".")[0]])}
    assert typed == set(WAYS_IN)


@pytest.mark.parametrize("name", WAYS_IN)
def test_every_way_in_takes_the_limit_whole_and_refuses_more(cast, settings, name):
    settings.MAIL_CONFIGURED = True
    field = text_fields()[name]
    limit, ending = field.max_length, "@example.org" if field.name == "email" else " z"
    fitting, long = (ending.rjust(length, "w") for length in (limit, limit + 1))
    saved = field.model.objects.filter(**{f"{field.name}__startswith": "www"})
    for way, send in enumerate(WAYS_IN[name]):
        with transaction.atomic():
            page = send(cast, long)
            assert re.search(rf"(most|than|than the) ({limit}|{limit:,}) characters", page), way
            assert not saved.all(), way
            send(cast, fitting)
            assert list(saved.values_list(field.name, flat=True)) == [fitting], way
            transaction.set_rollback(True)
        vars(cast.contact).pop("client", None)


def test_the_types_that_a_first_students_table_brings_have_the_limit(cast):
    preview = upload(empty_round(cast), students=[["id", "type"], ["1", "w" * 101]])
    assert "row 2, column B (“type”): The text is longer than 100 characters" in preview.problems[0]


def read_back(cast, into, format):
    content = fetch(cast.coordinator, "export-round", cast.round.pk, format=format)
    return Preview(*post_upload(into, files=[as_file("round.zip", content)]))


@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_texts_at_their_limits_survive_export_and_import(answered, format):
    c, fields, copy = answered, text_fields(), empty_round(answered)
    (value,) = values_of(c.round, skills=["SQL"])
    change(c.acme, max_students=3)
    rows = [c.local, c.acme, c.contact, c.ann, c.audit, c.audit.scores.get(student=c.ann)]
    rows += [value, value.attribute, together(c.ann, c.ben), apart(c.cem, c.dia)]
    longest = {}
    for name in WAYS_IN:
        for row in (row for row in rows if name.startswith(f"{type(row).__name__}.")):
            field = fields[name]
            longest[field] = f"{name}@example.org".rjust(field.max_length, "w")
            change(row, **{field.name: longest[field]})
    read_back(c, copy, format).confirm()
    assert len(longest) == 16
    for field, text in longest.items():
        assert field.model.objects.filter(**{field.name: text}).count() == 2, field


@pytest.mark.parametrize("description", ["word\r\n" * 7000, "🙂" * 17_000], ids=["long", "emoji"])
def test_a_text_that_no_workbook_holds_is_not_cut_in_the_export(cast, description):
    change(cast.audit, description=description)
    url = reverse("export-round", args=[cast.round.pk])
    page = client_for(cast.coordinator).get(url, follow=True)
    assert "“description” in row 3 is longer than the 32,767 characters" in page.text
    assert "There is nothing new here" in read_back(cast, cast.round, "csv").page


def test_a_description_from_before_the_limit_stays_whole_or_is_told(cast):
    description = "word " * 4999 + "end"
    change(cast.audit, description=description)
    rows = [["project", "max", "description"], ["Audit", 3, description]]
    assert upload(cast.round, projects=rows).confirm().messages[0].startswith("Imported")
    (problem,) = read_back(cast, empty_round(cast), "xlsx").problems[:1]
    assert "longer than 20,000 characters. It has 24,998." in problem

    data = {"name": "Copy", "time_zone": "UTC", "parts": ["companies", "projects"]}
    url = reverse("round-copy", args=[cast.round.pk])
    page = client_for(cast.coordinator).post(url, data, follow=True)
    assert "that a description may have: Audit. Nothing was cut" in page.text
    whole = Project.objects.filter(description=description).values_list("round", flat=True)
    assert set(whole) == {cast.round.pk, Round.objects.get(name="Copy").pk}
