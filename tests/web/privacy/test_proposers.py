"""Export, erasure and the purge cover those who answered a call for projects."""

import csv
import json
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest

from allocation.domain.errors import Refused
from allocation.domain.privacy.erasure import erase_proposer, erase_student
from allocation.domain.privacy.purge import purge_round
from allocation.models import Call, Contact, Proposal, ProposalFile
from tests.support.calls import confirmed, open_call_in, proposed
from tests.support.cast import change, client_for, set_phase
from tests.support.page_forms import open_form
from tests.web.mail.post import deliver
from tests.web.privacy.test_personal_data import post, whole_database
from tests.web.proposing.steps import accept, answer, ask, send, url

TRACES = ["pia proposer", "pia@zenith.example", "secret plan", "plan.txt"]


@pytest.fixture
def c(answered, smtp):
    """Pia has an accepted proposal, so she is a contact too, and a declined one."""
    c = answered
    open_call_in(c)
    c.pia, c.desk = confirmed(c), client_for(c.coordinator)
    accept(c, proposed(c.pia, description="Ask Pia Proposer."))
    plan = proposed(c.pia, "Secret plan", uploads=[("plan.txt", b"The plan")])
    answer(c, plan, "decline", "Not this year")
    c.other = confirmed(c, "otto@other.example")
    proposed(c.other, "=Other idea", own_name="Otto", requirements="Like Pia Proposer's.")
    deliver(smtp)
    c.as_contact = Contact.objects.get(email=c.pia.email)
    assert all(trace in whole_database() for trace in TRACES)
    return c


@pytest.mark.parametrize("route", ["proposer-data", "contact-data"])
def test_a_copy_holds_both_parts_with_the_files_and_nobody_elses(c, route):
    person = c.pia if route == "proposer-data" else c.as_contact
    archive = ZipFile(BytesIO(post(c, route, person.pk, download="").getvalue()))
    data = json.loads(archive.read("data.json"))
    (proposer,), (contact,) = data.get("as_proposer", [data]), data.get("as_contact", [data])
    _accepted, plan = proposer["proposals"]
    assert (plan["title"], plan["status"], plan["reply"]) == (
        "Secret plan",
        "declined",
        "Not this year",
    )
    assert archive.read(plan["attachments"][0]) == b"The plan"
    assert (len(proposer["mails"]), contact["company"]) == (2, "Zenith")
    assert "Other idea" not in str(data)


@pytest.mark.parametrize("route", ["proposer-data", "contact-data"])
@pytest.mark.parametrize("address", ["pia@zenith.example", "pia@moved.example"])
def test_erasing_either_part_erases_both(c, route, address):
    change(c.as_contact, email=address)
    hers, person = client_for(c.pia), c.pia if route == "proposer-data" else c.as_contact
    post(c, route, person.pk, understood="on")
    left = whole_database()
    assert [trace for trace in (*TRACES, address) if trace in left] == []
    assert hers.get(url("proposer", c.pia)).status_code == 404
    assert c.round.projects.get(name="Forecasting").description == "Ask [erased]."
    assert Proposal.objects.get().proposer == c.other
    with pytest.raises(Refused):
        proposed(c.pia)


def test_erasing_a_stranger_does_not_strike_the_name_that_they_chose(c):
    change(c.other, name="Ann Archer")
    c.pricing.scores.filter(student=c.ben).update(note="Better than Ann Archer")
    erase_proposer(c.other, c.coordinator)
    assert c.pricing.scores.get(student=c.ben).note == "Better than Ann Archer"
    assert "otto@other.example" not in whole_database()


def test_the_page_says_whether_the_name_will_be_struck(c):
    def promises(person):
        page = c.desk.get(url("proposer-data", c.round, person)).text
        return "Their name and address become" in page, "Their name stays" in page

    assert promises(c.pia) == (True, False)
    assert promises(c.other) == (False, True)


def test_an_erased_student_is_struck_from_proposals(c):
    Proposal.objects.update(
        description="For Cem Celik", requirements="Cem Celik", reply="Cem Celik"
    )
    change(c.call, introduction="Ask Cem Celik")
    erase_student(c.cem, c.coordinator)
    assert "cem celik" not in whole_database()


def test_the_purge_takes_the_call_with_everyone_in_it(c):
    ask(c, "unconfirmed@example.org")
    Proposal.objects.get(name="Forecasting").project.delete()
    set_phase(c.round, "archived")
    purge_round(c.round, c.coordinator)
    left = whole_database()
    assert [trace for trace in (*TRACES, "unconfirmed@", "otto@other") if trace in left] == []
    assert (Call.objects.count(), ProposalFile.objects.count()) == (0, 0)


def test_the_coordinator_exports_the_proposals(c):
    content = c.desk.get(url("export-proposals", c.round), {"format": "csv"}).getvalue()
    rows = {row["title"]: row for row in csv.DictReader(StringIO(content.decode("utf-8-sig")))}
    assert set(rows) == {"Forecasting", "Secret plan", "'=Other idea"}
    plan = rows["Secret plan"]
    assert [plan[key] for key in ("status", "contact email", "largest team", "attachments")] == [
        "Declined",
        "pia@zenith.example",
        "3",
        "plan.txt",
    ]


def copy_of(c, route, person):
    archive = ZipFile(BytesIO(post(c, route, person.pk, download="").getvalue()))
    return archive.read("data.json").decode()


@pytest.mark.parametrize("route", ["proposer-data", "contact-data"])
def test_a_contact_who_was_replaced_by_someone_else_is_not_the_proposer(c, route):
    form = open_form(c.desk, "contact-edit", c.round, c.as_contact, having="email")
    send(c.desk, form, name="Paul Successor", email="paul@zenith.example")
    assert "Secret plan" not in copy_of(c, "contact-data", c.as_contact)
    assert "paul@zenith.example" not in copy_of(c, "proposer-data", c.pia)
    post(c, route, (c.pia if route == "proposer-data" else c.as_contact).pk, understood="on")
    left = whole_database()
    assert ("paul@zenith" in left, "plan.txt" in left) == (
        route == "proposer-data",
        route == "contact-data",
    )


def test_a_students_copy_and_erasure_cover_what_they_proposed(c):
    own = confirmed(c, c.cem.email)
    accept(c, proposed(own, "Own idea", own_name=c.cem.name, company_name="Startup"))
    proposed(own, "Second thought", own_name=c.cem.name)
    assert "Second thought" in copy_of(c, "student-data", c.cem)
    assert "Their proposals" in c.desk.get(url("student-data", c.round, c.cem)).text
    post(c, "student-data", c.cem.pk, understood="on")
    left = whole_database()
    assert [t for t in ("cem celik", "cem@example.org", "second thought") if t in left] == []
    assert all(trace in left for trace in TRACES)
