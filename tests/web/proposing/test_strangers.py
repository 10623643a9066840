"""The form that anyone can reach: confirming an address, and the limits on rate and size."""

import logging
from io import BytesIO

import pytest
from django.core.files.uploadhandler import MemoryFileUploadHandler, TemporaryFileUploadHandler
from django.test import Client
from django.urls import reverse

from allocation import tasks
from allocation.domain.errors import Refused
from allocation.domain.proposing.calls import shared_link
from allocation.domain.proposing.proposers import issue_link
from allocation.domain.signing_in import links
from allocation.log_format import TokenHidingFormatter
from allocation.models import Attempt, Mail, ProposalFile, Proposer, ProposerLink
from tests.support.calls import PROPOSAL, proposed
from tests.support.cast import client_for
from tests.support.page_forms import form_in
from tests.web.mail.post import addressees, deliver, later, links_in, repeat_attempts, text_of
from tests.web.privacy.test_personal_data import whole_database
from tests.web.proposing.steps import ask, close, file, propose, url, words

NEW = "nina@new.example"


def seen_by_coordinator(c):
    routes = ("round", "call", "proposers", "mail-log", "record")
    return "".join(c.desk.get(url(route, c.round)).text for route in routes)


def test_only_the_button_behind_the_mailed_link_confirms(c, smtp):
    assert "Check your mail" in ask(c, NEW).text
    ((link,),) = map(links_in, deliver(smtp))
    nina, browser = Proposer.objects.get(email=NEW), Client()
    assert link.split("/")[-2].lower() not in whole_database()
    assert "Confirm my address" in browser.get(link).text
    assert browser.get(url("proposer", nina)).status_code == 404
    assert NEW not in seen_by_coordinator(c)
    assert c.desk.get(url("proposer-data", c.round, nina)).status_code == 404

    assert "Propose a project" in browser.post(link, follow=True).text
    assert NEW in c.desk.get(url("proposers", c.round)).text
    assert "Confirm your address" in c.desk.get(url("mail-log", c.round)).text
    browser.post(reverse("sign-out"))
    assert browser.get(url("proposer", nina)).status_code == 404


def test_a_proposers_link_is_no_participants_link_and_the_reverse(c):
    token = issue_link(c.pia).split("/")[-2]
    assert Client().post(reverse("enter", args=[token])).status_code == 404
    assert Client().post(reverse("proposer-enter", args=[c.call.token])).status_code == 404


@pytest.mark.parametrize("closed", [False, True])
def test_the_answer_is_the_same_for_every_address(c, smtp, closed):
    if closed:
        close(c)
    addresses = [c.contact.email, NEW, c.pia.email]
    assert len({ask(c, email).text.replace(email, "") for email in addresses}) == 1
    assert addressees(deliver(smtp)) == ([c.pia.email] if closed else addresses)


def test_the_mail_with_the_link_holds_nothing_that_was_typed(c, smtp):
    proposed(c.pia, "SPAM title", own_name="SPAM name", company_name="SPAM firm")
    Client().post(shared_link(c.call), {"email": "spam-words@example.org", "name": "SPAM"})
    ask(c, "PIA@zenith.example")
    first, again = deliver(smtp)
    said = " ".join(m["Subject"] + text_of(m).replace(*links_in(m), "") for m in (first, again))
    assert "spam" not in said.lower()
    # Nor does a stranger learn who coordinates.
    assert first["Reply-To"] is None
    assert again["To"] == c.pia.email


def test_one_mailbox_gets_three_mails_in_a_quarter_of_an_hour(c):
    answers = [ask(c, f"Victim+{n}@example.org", REMOTE_ADDR=f"192.0.2.{n}") for n in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert "Try again in 15 minutes" in answers[-1].text
    assert Mail.objects.count() == 3


def test_one_client_is_limited_over_all_addresses(c):
    ask(c, NEW)
    repeat_attempts(30)
    assert ask(c, "second@example.org").status_code == 429
    assert ask(c, "second@example.org", REMOTE_ADDR="192.0.2.1").status_code == 200


def test_a_call_is_limited_over_all_clients_until_its_link_is_replaced(c):
    ask(c, NEW)
    repeat_attempts(500)
    assert ask(c, "second@example.org", REMOTE_ADDR="192.0.2.1").status_code == 429
    c.desk.post(url("call-link", c.round))
    c.call.refresh_from_db()
    assert ask(c, "second@example.org", REMOTE_ADDR="192.0.2.1").status_code == 200


def test_a_proposers_saves_are_limited(c):
    propose(c)
    repeat_attempts(60)
    assert "too many attempts" in propose(c, name="Second").text
    Attempt.objects.all().delete()
    propose(c, name="Second")
    assert c.pia.proposals.count() == 2


def test_the_chores_delete_an_address_that_nobody_confirmed(c, smtp):
    ask(c, NEW)
    ((link,),) = map(links_in, deliver(smtp))
    with later(days=1):
        tasks.tick()
        assert NEW in whole_database()
    with later(days=2, minutes=1):
        tasks.tick()
        assert NEW not in whole_database()
        assert "ask for a new one there" in Client().get(link).text
    assert Proposer.objects.get() == c.pia


def test_an_expired_link_only_sends_a_new_one_to_the_same_address(c, smtp):
    link, browser = issue_link(c.pia), Client()
    with later(days=61):
        assert c.pia.email not in browser.get(link).text + browser.post(link).text
        assert browser.get(url("proposer", c.pia)).status_code == 404
        (mail,) = deliver(smtp)
        assert mail["To"] == c.pia.email
        assert "Your proposals" in browser.post(links_in(mail)[0], follow=True).text


def test_a_refused_mail_is_counted_for_the_coordinator_and_its_link_deleted(c, smtp, monkeypatch):
    async def refuse(*args):
        return "554 No"

    smtp.stop()
    monkeypatch.setattr(smtp, "handle_DATA", refuse)
    smtp.start()
    ask(c, NEW)
    deliver(smtp)
    assert Mail.objects.get().attempts == 1
    assert not ProposerLink.objects.filter(proposer__email=NEW).exists()
    assert "1 mail to confirm an address has not been delivered" in seen_by_coordinator(c)
    assert NEW not in seen_by_coordinator(c)


def test_neither_link_reaches_a_log(c):
    for link in (shared_link(c.call), issue_link(c.pia)):
        line = TokenHidingFormatter().format(logging.makeLogRecord({"msg": f"Not Found: {link}"}))
        assert line.endswith("/link/[hidden]")


class Unread(BytesIO):
    def read(self, *size):
        pytest.fail("The body was read.")


@pytest.mark.parametrize(
    ("route", "megabytes"), [("call-form", 0.01), ("proposer-enter", 0.01), ("proposal-new", 27)]
)
def test_a_post_that_is_too_large_is_refused_unread(c, route, megabytes):
    address = reverse(route, args=[c.pia.pk if route == "proposal-new" else c.call.token])
    browser = Client(enforce_csrf_checks=True)
    browser.get(shared_link(c.call))
    request = {
        "REQUEST_METHOD": "POST",
        "PATH_INFO": address,
        "CONTENT_TYPE": "multipart/form-data; boundary=x",
        "CONTENT_LENGTH": str(int(megabytes * 2**20)),
        "wsgi.input": Unread(),
    }
    page = browser.request(**request)
    assert page.status_code == 413
    assert "This form takes at most" in page.text


@pytest.fixture
def kept_bytes(monkeypatch):
    """The sizes of the pieces of files that Django keeps, in memory or on disk."""
    sizes = []
    for handler in (MemoryFileUploadHandler, TemporaryFileUploadHandler):

        def receive(self, data, start, original=handler.receive_data_chunk):
            sizes.append(len(data))
            return original(self, data, start)

        monkeypatch.setattr(handler, "receive_data_chunk", receive)
    return sizes


def test_no_file_is_taken_before_the_address_is_confirmed(c, kept_bytes):
    browser = Client()
    browser.post(shared_link(c.call), {"email": NEW, "uploads": file()})
    nina = Proposer.objects.get(email=NEW)
    page = browser.post(url("proposal-new", nina), PROPOSAL | {"uploads": file()})
    assert page.status_code == 404
    assert "Choose brief.txt again" in words(page)
    assert form_in(page, "description").controls["description"].values == [PROPOSAL["description"]]
    # Nor on any other page, not even from a proposer.
    for client in (browser, Client(enforce_csrf_checks=True), c.hers):
        client.post(reverse("sign-in"), {"uploads": file(content=b"x" * 3_000_000)})
    with pytest.raises(Refused, match="Confirm your address first"):
        proposed(nina, uploads=[("brief.txt", b"The brief")])
    assert (kept_bytes, ProposalFile.objects.count()) == ([], 0)

    propose(c, uploads=file())
    assert kept_bytes == [len(b"The brief")]


def test_a_contact_is_no_proposer_without_confirming(c):
    assert client_for(c.contact).get(url("proposer", c.pia)).status_code == 404


def test_the_sites_form_for_a_new_link_knows_only_confirmed_proposers(c, smtp):
    c.call.proposers.create(email="typed@example.org")
    for address in (c.pia.email.upper(), "typed@example.org", "nobody@example.org"):
        Client().post(reverse("request-link"), {"email": address})
    (mail,) = deliver(smtp)
    assert mail["To"] == c.pia.email
    assert Client().post(links_in(mail)[0])["Location"] == url("proposer", c.pia)


def test_a_proposer_is_seen_to_be_signed_in_outside_their_own_pages(c):
    home = c.hers.get("/").text
    assert (url("proposer", c.pia) in home, "Sign out" in home) == (True, True)


def test_a_shared_computer_says_who_else_is_signed_in(c):
    warning = "This browser is also signed in as"
    assert f"{warning} {c.pia.email}" in words(c.hers.get(links.issue_link(c.ann)))
    assert f"{warning} Ann Archer" in words(client_for(c.ann).get(issue_link(c.pia)))
    assert warning not in c.hers.get(issue_link(c.pia)).text
