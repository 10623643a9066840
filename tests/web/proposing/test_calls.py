"""The coordinator's call: opening, moving and closing it, and what the round's life does to it."""

import re
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.domain.proposing.calls import shared_link
from allocation.domain.setup.copying import Part, copy_round
from allocation.domain.setup.phases import archive_round
from allocation.domain.setup.round_settings import change_time_zone
from allocation.domain.setup.rounds import delete_round
from allocation.models import Call, Proposal, ProposalFile, Proposer
from tests.support.calls import confirmed, proposed
from tests.support.cast import client_for, set_phase
from tests.support.page_forms import forms_in, open_form
from tests.web.mail.post import addressees, deliver, links_in, text_of
from tests.web.mail.writing import due, offer_in, take_offer
from tests.web.mail.writing import send as send_message
from tests.web.proposing.steps import accept, ask, close, edit_form, propose, send, url, words


def set_details(client, round, **values):
    return send(client, open_form(client, "call-details", round, having="deadline"), **values)


def test_opening_a_call_gives_one_link_with_the_deadline_in_the_rounds_zone(cast, smtp):
    desk = client_for(cast.coordinator)
    past = set_details(desk, cast.round, deadline="2020-03-01T17:00", introduction="Data, please")
    assert "That time has passed" in past.text
    assert "Data, please" in past.text
    assert not Call.objects.exists()

    page = set_details(desk, cast.round, deadline="2040-03-01T17:00", introduction="Data, please")
    assert Call.objects.get().deadline == datetime(2040, 3, 1, 16, tzinfo=UTC)
    (link,) = re.findall(r"http://\S+/link/call/[\w-]{32}/", page.text)
    shown = words(Client().get(link))
    assert "Data, please The call is open until Thu 1 Mar 2040, 17:00 CET" in shown


@pytest.mark.parametrize("phase", ["setup", "collecting"])
def test_a_round_without_a_call_has_one_link_to_it(cast, phase):
    set_phase(cast.round, phase)
    desk = client_for(cast.coordinator)
    tabs = ("round", "projects", "students", "mail", "record", "round-settings", "spreadsheets")
    shown = "".join(desk.get(url(tab, cast.round)).text for tab in tabs)
    assert shown.count("/call/") == 1
    assert "Call for projects" not in shown


def test_without_a_mail_server_no_call_opens(cast):
    desk, address = client_for(cast.coordinator), url("call-details", cast.round)
    assert "A call needs a mail server" in desk.get(address).text
    desk.post(address, {"deadline": "2040-03-01T17:00"})
    assert not Call.objects.exists()


def test_when_the_mail_server_goes_everyone_is_told(c, settings):
    proposal, settings.MAIL_CONFIGURED = proposed(c.pia), False
    page = ask(c, "new@example.org")
    assert "cannot send mail" in page.text
    assert not forms_in(page)
    assert Proposer.objects.count() == 1
    assert "tell pia@zenith.example yourself" in accept(c, proposal).text


def test_a_closed_call_opens_again_with_a_later_deadline(c):
    close(c)
    assert "The call is closed" in words(c.hers.get(url("proposal-new", c.pia), follow=True))
    set_details(c.desk, c.round, introduction="Only the text")
    assert not Call.objects.get().is_open
    set_details(c.desk, c.round, deadline="2040-03-01T17:00")
    assert "is with the coordinator" in propose(c).text


def test_a_replaced_link_is_dead_and_so_is_what_it_left_unconfirmed(c, smtp):
    old = shared_link(c.call)
    ask(c, "victim@example.org")
    c.desk.post(url("call-link", c.round))
    assert Client().post(old, {"email": "late@example.org"}).status_code == 404
    c.call.refresh_from_db()
    ask(c, "new@example.org")
    assert addressees(deliver(smtp)) == ["new@example.org"]
    assert c.hers.get(url("proposer", c.pia)).status_code == 200
    assert Client().get(reverse("call-form", args=["a\0b"])).status_code == 404


def test_the_deadline_keeps_its_clock_time_with_the_others(c):
    before = c.call.deadline.astimezone(c.round.zone).replace(tzinfo=None)
    change_time_zone(c.round, "UTC", c.coordinator, keep_clock=True)
    assert Call.objects.get().deadline.replace(tzinfo=None) == before


def test_archiving_closes_the_call(c):
    proposal = proposed(c.pia)
    form = edit_form(c, proposal)
    archive_round(c.round, c.coordinator)
    assert "The call is closed" in Client().get(shared_link(c.call)).text
    assert "archived" in send(c.hers, form, name="Changed").text
    c.hers.post(url("proposal-withdraw", c.pia, proposal))
    assert Proposal.objects.get().name == "Forecasting"


def test_a_copy_has_the_accepted_projects_and_no_call(c):
    accept(c, proposed(c.pia))
    proposed(c.pia, "Undecided")
    copy = copy_round(c.round, "Next", "UTC", Part.values, c.coordinator)
    assert {p.name for p in copy.projects.all()} == {"Pricing", "Audit", "Logistics", "Forecasting"}
    assert not Call.objects.filter(round=copy).exists()


def test_deleting_the_round_names_the_proposals_and_deletes_them(c):
    set_phase(c.round, "setup")
    accept(c, proposed(c.pia, uploads=[("a.txt", b"A")]))
    assert "Proposals1" in words(c.desk.get(url("round-delete", c.round)))
    delete_round(c.round)
    assert not any(model.objects.exists() for model in (Call, Proposer, Proposal, ProposalFile))


def test_the_overview_and_the_record_tell_of_proposals(c):
    proposed(c.pia)
    assert "1 proposal is waiting for a decision" in c.desk.get(url("round", c.round)).text
    record = words(c.desk.get(url("record", c.round), {"subject": "call", "q": "pia"}))
    assert "Proposed “Forecasting”. Pia Proposer" in record
    accept(c, Proposal.objects.get())
    by_companies = words(c.desk.get(url("record", c.round), {"by": "contact"}))
    assert ("Proposed “" in by_companies, "Accepted the" in by_companies) == (True, False)


def test_lists_make_as_many_queries_for_three_rows_as_for_one(c):
    def queries():
        pages = [(c.hers, url("proposer", c.pia))]
        routes = ("call", "proposers", "export-proposals", "mail-log", "record")
        pages += [(c.desk, url(route, c.round)) for route in routes]
        counts = []
        for client, address in pages:
            with CaptureQueriesContext(connection) as made:
                assert client.get(address).status_code == 200
            counts.append(len(made))
        return counts

    accept(c, proposed(c.pia, uploads=[("a.txt", b"A")]))
    few = queries()
    for n in "12":
        accept(c, proposed(c.pia, f"Hers {n}"))
        accept(c, proposed(confirmed(c, f"{n}@example.org"), f"Other {n}", company_name=n))
    assert queries() == few


def move_zone(c, zone):
    form = open_form(c.desk, "round-time-zone", c.round, having="time_zone")
    return send(c.desk, form, time_zone=zone, keep="clock")


def test_another_time_zone_does_not_open_a_closed_call(c):
    close(c)
    assert "The time zone is now" in move_zone(c, "America/New_York").text
    assert "The call is closed" in Client().get(shared_link(c.call)).text


@pytest.mark.parametrize(
    ("step", "told"),
    [
        (lambda c: set_details(c.desk, c.round, deadline="2040-07-12T12:00"), "12 Jul 2040, 12:00"),
        (lambda c: move_zone(c, "Asia/Tokyo"), "(Asia/Tokyo)"),
        (close, "The call for projects is closed."),
    ],
    ids=["moved", "zone", "closed"],
)
def test_a_moved_deadline_offers_to_tell_the_proposers(c, smtp, step, told):
    ask(c, "unconfirmed@example.org")
    deliver(smtp)
    page = step(c)
    assert offer_in(page)
    assert due(take_offer(c, page)) == ["pia"]
    send_message(c, take_offer(c, page))
    assert due(take_offer(c, page)) == []
    (mail,) = deliver(smtp)
    assert told in text_of(mail)
    assert ["/link/proposer/" in link for link in links_in(mail)] == [True]


def test_proposers_are_told_no_deadline_that_has_changed_again(c, smtp):
    assert not offer_in(set_details(c.desk, c.round, introduction="Only the words"))
    send_message(c, take_offer(c, set_details(c.desk, c.round, deadline="2040-07-12T12:00")))
    set_details(c.desk, c.round, deadline="2040-07-13T12:00")
    assert deliver(smtp) == []
    assert c.pia.mails.get().error == "The deadline has changed since."
