"""Inviting an earlier round's companies to offer their projects again."""

import pytest
from django.test import Client

from allocation.domain.errors import Refused
from allocation.domain.proposing import invitations
from allocation.domain.proposing.proposers import delete_unconfirmed
from allocation.models import Proposal, Proposer
from tests.support.calls import earlier_round
from tests.support.cast import change, client_for, values_of
from tests.support.page_forms import open_form
from tests.support.searching import without_random_parts
from tests.web.mail.post import addressees, deliver, later, links_in, text_of
from tests.web.proposing.steps import accept, close, send, url, words


@pytest.fixture
def earlier(c):
    round = earlier_round(c)
    c.old, c.rivals = round.projects.all()
    return round


def invite(c, **changes):
    return send(c.desk, open_form(c.desk, "call-invite", c.round, having="contacts"), **changes)


def invited(c, contact):
    invite(c, contacts=contact.pk)
    proposer = Proposer.objects.get(email=contact.email)
    change(proposer, confirmed_at=proposer.invited_at)
    return proposer, client_for(proposer)


def test_an_invited_contact_offers_a_project_again_with_one_press(c, earlier, smtp):
    preview = c.desk.get(url("call-invite", c.round))
    invite(c)
    mails = deliver(smtp)
    assert addressees(mails) == ["olga@old.example", "rolf@rival.example"]
    (link,) = links_in(mails[0])
    assert text_of(mails[0]).replace(link, "[personal link]") == preview.context["body"]
    assert "We look for data projects." in words(preview)

    browser, olga = Client(), Proposer.objects.get(email="olga@old.example")
    home = browser.post(link, follow=True).text
    assert ("OLD-PROJECT" in home, "OLD-RIVAL" in home) == (True, False)
    assert browser.get(url("proposal-again", olga, c.rivals)).status_code == 404
    form = open_form(browser, "proposal-again", olga, c.old, having="name")
    assert not Proposal.objects.exists()

    assert "Offer again" not in send(browser, form).text
    accept(c, Proposal.objects.get())
    project = c.round.projects.get(name="OLD-PROJECT")
    assert (project.description, project.size_range) == ("OLD-PROJECT-TEXT", "2–4")
    assert bytes(project.attachments.get().content) == b"OLD-PROJECT"
    assert (project.company.name, project.company.contacts.get().name) == (
        "OLD-FIRM",
        "Olga Oldham",
    )


def test_files_can_be_left_out_and_requirements_follow_by_name(c, earlier):
    c.old.requires.set(values_of(earlier, skills=["SQL"], needs=["Wheelchair"]))
    sql, _private = values_of(c.round, Skills=["sql"], needs=["Wheelchair"])
    c.call.attributes.set([sql.attribute])
    olga, browser = invited(c, c.old_contact)
    assert "Wheelchair" not in browser.get(url("proposal-again", olga, c.old)).text
    form = open_form(browser, "proposal-again", olga, c.old, having="name")
    send(browser, form, remove=c.old.attachments.get().pk)
    proposal = Proposal.objects.get()
    assert (list(proposal.requires.all()), proposal.attachments.count()) == ([sql], 0)
    assert c.old.attachments.count() == 1
    assert "Wheelchair" in c.desk.get(url("proposal", c.round, proposal)).text


def test_only_a_round_of_ones_own_can_be_invited_from(c, earlier):
    earlier.coordinators.set([c.outsider])
    address = url("call-invite", c.round)
    assert "olga@" not in c.desk.get(address).text
    posted = c.desk.post(f"{address}?from={earlier.pk}", {"contacts": c.old_contact.pk})
    assert posted.status_code == 404
    with pytest.raises(Refused, match="that you coordinate"):
        invitations.invite(c.call, earlier, [c.old_contact], c.coordinator)
    assert Proposer.objects.count() == 1


def test_nobody_is_invited_twice_and_the_invited_are_not_swept(c, earlier, smtp):
    c.rivals.company.contacts.create(email="OLGA@old.example")
    older_tab = open_form(c.desk, "call-invite", c.round, having="contacts")
    assert "2 mails are on their way" in invite(c).text
    assert "Every contact of that round" in send(c.desk, older_tab).text
    assert len(deliver(smtp)) == 2
    with later(days=3):
        delete_unconfirmed()
    assert words(c.desk.get(url("proposers", c.round))).count("Invited, no answer yet") == 2


def test_an_invitation_does_not_leave_once_the_call_has_closed(c, earlier, smtp):
    invite(c)
    close(c)
    assert deliver(smtp) == []
    assert "Move its deadline first" in invite(c).text


def test_an_address_that_was_corrected_since_loses_the_earlier_projects(c, earlier):
    olga, browser = invited(c, c.old_contact)
    change(c.old_contact, email="olga@right.example")
    assert "OLD-" not in without_random_parts(browser.get(url("proposer", olga)).text)
    assert "OLD-" not in without_random_parts(browser.get(url("proposal-new", olga)).text)
    assert browser.get(url("proposal-again", olga, c.old)).status_code == 404


def test_the_shared_link_alone_gives_no_earlier_projects(c, earlier):
    change(c.old_contact, email=c.pia.email)
    assert "OLD-" not in without_random_parts(c.hers.get(url("proposer", c.pia)).text)
