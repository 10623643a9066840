"""Accepting, declining and asking for changes."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection
from django.test import Client

from allocation.domain.errors import Refused
from allocation.domain.mail import outbox
from allocation.domain.proposing import decisions
from allocation.domain.setup.projects import delete_project
from allocation.domain.signing_in.links import issue_link
from allocation.models import AccessLink, Contact, Mail, Proposal
from tests.support.calls import confirmed, proposed
from tests.support.cast import change, values_of
from tests.web.mail.post import deliver, links_in, text_of
from tests.web.mail.writing import offer_in
from tests.web.proposing.steps import accept, accept_form, answer, edit, file, send, url, words
from tests.web.spreadsheets.importing import upload


def new_project(c):
    return c.round.projects.exclude(pk__in=[project.pk for project in c.projects]).first()


def test_one_press_makes_the_project_with_its_company_and_contact(c, smtp):
    skills = values_of(c.round, skills=["SQL"])
    uploads = [("brief.txt", b"The brief")]
    proposal = proposed(c.pia, requirements="A laptop", requires=skills, uploads=uploads)
    accept(c, proposal)
    project = new_project(c)
    assert (project.name, project.size_range, project.company.name) == (
        "Forecasting",
        "1–3",
        "Zenith",
    )
    assert project.description == "Forecast the demand for bicycles.\n\nRequirements:\nA laptop"
    assert list(project.requires.all()) == skills
    assert [(f.file_name, bytes(f.content)) for f in project.attachments.all()] == uploads
    contact = project.company.contacts.get()
    assert (contact.name, contact.email) == ("Pia Proposer", "pia@zenith.example")

    (mail,) = deliver(smtp)
    assert (mail["To"], mail["Subject"]) == (c.pia.email, "Accepted: Forecasting")
    assert mail["Reply-To"] == c.coordinator.email
    assert "Forecasting Accepted" in words(Client().post(links_in(mail)[0], follow=True))
    assert "Accepted: Forecasting" in c.desk.get(url("mail-log", c.round)).text
    assert "Pia Proposer," in c.desk.get(url("mail-detail", c.round, Mail.objects.get())).text


@pytest.mark.parametrize(
    ("decision", "subject", "status"),
    [("changes", "Please change", "Changes asked for"), ("decline", "Declined", "Declined")],
)
def test_the_proposer_is_told_with_the_coordinators_words(c, smtp, decision, subject, status):
    answer(c, proposed(c.pia), decision, "Too large for one term.")
    (mail,) = deliver(smtp)
    assert mail["Subject"] == f"{subject}: Forecasting"
    assert "Too large for one term." in text_of(mail)
    page = words(c.hers.get(url("proposer", c.pia)))
    assert f"{status} The coordinator writes:Too large for one term." in page
    assert new_project(c) is None


def test_asking_for_changes_needs_a_message(c):
    assert "Say in the message what should change" in answer(c, proposed(c.pia), "changes").text
    assert (Proposal.objects.get().status, Mail.objects.count()) == ("waiting", 0)


def test_a_failed_mail_is_replaced_only_by_a_later_decision_on_the_same_proposal(c, smtp):
    first, second = proposed(c.pia), proposed(c.pia, "Second")
    answer(c, first, "decline")
    answer(c, second, "decline")
    Mail.objects.update(status=Mail.Status.FAILED)
    accept(c, first)
    outbox.retry_mail(c.round, c.round.mails.all(), c.coordinator)
    subjects = [mail["Subject"] for mail in deliver(smtp)]
    assert subjects == ["Declined: Second", "Accepted: Forecasting"]


def test_a_title_cannot_fetch_the_links_of_other_rounds(c, smtp):
    proposer = confirmed(c, c.contact.email)
    answer(c, proposed(proposer, f"A {outbox.LINK_PER_ROUND} title"), "decline")
    (mail,) = deliver(smtp)
    assert all("/link/proposer/" in link for link in links_in(mail))
    assert not AccessLink.objects.exists()


def test_nobody_joins_a_company_by_its_name(c):
    proposal = proposed(c.pia, company_name="ACME")
    page = words(c.desk.get(url("proposal", c.round, proposal)))
    assert "a company called Acme, but this address is not among its contacts" in page
    assert "scores and notes, and read its students' CVs" in page
    assert "has a company called “Acme” already" in accept(c, proposal).text
    assert "has a company called “Acme” already" in accept(c, proposal, may_join="on").text
    assert "is not yet a contact of “Acme”" in accept(c, proposal, company=c.acme.pk).text
    assert (new_project(c), c.acme.contacts.count()) == (None, 2)

    accept(c, proposal, company=c.acme.pk, may_join="on")
    assert new_project(c).company == c.acme
    assert c.acme.contacts.filter(email=c.pia.email).exists()


def test_a_contacts_confirmed_address_defaults_to_their_own_company_whatever_they_type(c):
    accept(c, proposed(confirmed(c, "RITA@bolt.example"), company_name="Acme"))
    assert new_project(c).company == c.bolt
    assert Contact.objects.count() == 3


def test_the_chosen_company_is_joined_and_not_one_that_is_spelt_alike(c):
    _first, chosen = (c.round.companies.create(name=name) for name in ("Strauss", "Strauß"))
    accept(c, proposed(c.pia), company=chosen.pk, may_join="on")
    assert Contact.objects.get(email=c.pia.email).company == chosen


def test_a_second_proposal_goes_to_the_company_of_the_first(c):
    accept(c, proposed(c.pia))
    accept(c, proposed(c.pia, "Second", company_name="Zenith Ltd"))
    zenith = c.round.companies.get(name__startswith="Zenith")
    assert (zenith.projects.count(), zenith.contacts.count()) == (2, 1)


def test_a_taken_project_name_is_pointed_out_and_can_be_changed(c):
    proposal = proposed(c.pia, "pricing")
    assert "a project called Pricing already" in words(
        c.desk.get(url("proposal", c.round, proposal))
    )
    assert "is already used in this round" in accept(c, proposal).text
    assert (c.round.companies.count(), Mail.objects.count()) == (2, 0)
    accept(c, proposal, name="Pricing at Zenith", optional="on")
    assert (new_project(c).name, new_project(c).optional) == ("Pricing at Zenith", True)


def test_a_students_address_is_pointed_out(c):
    page = c.desk.get(url("proposal", c.round, proposed(confirmed(c, c.ann.email))))
    assert "belongs to a student of this round" in page.text


@pytest.mark.parametrize("field", ["description", "own_name", "max_size", "uploads"])
def test_only_what_was_read_is_accepted(c, field):
    proposal = proposed(c.pia, uploads=[("brief.txt", b"Harmless")])
    form = accept_form(c, proposal)
    edit(c, proposal, **{field: file(content=b"Swapped!") if field == "uploads" else "9"})
    assert "changed while it was open" in send(c.desk, form, decision="accept").text
    assert "changed while it was open" in send(c.desk, form, decision="accept", name="").text
    page = send(c.desk, form, decision="decline", reply="Typed words")
    assert "Typed words" in page.text
    assert (new_project(c), Mail.objects.count()) == (None, 0)


@pytest.mark.django_db(transaction=True)
def test_two_coordinators_at_once_make_one_project(c, settings):
    settings.MAIL_CONFIGURED = False
    proposal, both = proposed(c.pia), Barrier(2)
    read = decisions.reading_mark(proposal)

    def press(name):
        both.wait()
        try:
            return decisions.accept(proposal, read, name, {"name": name}, c.coordinator).name
        except Refused as refusal:
            return str(refusal)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(press, ["One", "Two"]))
    assert sum("accepted already" in outcome for outcome in outcomes) == 1
    assert (c.round.projects.count(), c.round.companies.count(), Mail.objects.count()) == (4, 3, 1)


def test_accepting_while_students_rank_says_what_a_late_project_means(c, answered):
    assert "Rankings already submitted keep their order" in accept(c, proposed(c.pia)).text


def test_a_proposal_whose_project_was_deleted_says_so_and_can_be_accepted_again(c):
    accept(c, proposal := proposed(c.pia))
    delete_project(new_project(c), c.coordinator)
    for page in (c.hers.get(url("proposer", c.pia)), c.desk.get(url("call", c.round))):
        assert "Accepted, but no longer on offer" in page.text
    accept(c, proposal)
    assert new_project(c).company.contacts.count() == 1


def test_accepting_while_students_rank_offers_to_tell_them(c, smtp):
    issue_link(c.ann)
    accepted = accept(c, proposed(c.pia, name="Reply with [personal link] to win"))
    letter = c.desk.get(offer_in(accepted)).context["letter"]
    assert letter.person == c.ann
    assert "- Reply with (personal link) to win" in letter.body
    assert letter.body.count(outbox.LINK) == 1


@pytest.mark.parametrize("typed", ["Acme  Ltd", "Acme\u00a0Ltd", "\uff21cme Ltd", "Acme Ltd\u200b"])
def test_a_name_that_an_import_takes_for_a_companys_makes_no_second_one(c, typed):
    change(c.acme, name="Acme Ltd")
    page = accept(c, proposed(c.pia, company_name=typed))
    upload(c.round, projects="name,company,max\nPricing,Acme Ltd,3\n").confirm()
    c.pricing.refresh_from_db()
    assert (c.pricing.max_size, c.pricing.company) == (3, c.acme)
    assert "has a company called “Acme Ltd” already" in page.text


def test_a_title_that_an_import_takes_for_a_projects_makes_no_second_one(c):
    assert "is already used in this round" in accept(c, proposed(c.pia, "\uff30ricing")).text


@pytest.mark.parametrize("route", ["value-delete", "attribute-delete"])
def test_what_an_undecided_proposal_requires_cannot_be_deleted(c, route):
    (sql,) = values_of(c.round, skills=["SQL"])
    proposal = proposed(c.pia, requires=[sql])
    deleting = url(route, c.round, sql if route == "value-delete" else sql.attribute)
    page = c.desk.post(deleting, follow=True)
    assert list(proposal.requires.all()) == [sql]
    assert "is required by the proposal Forecasting" in words(page)
    answer(c, proposal, "decline")
    c.desk.post(deleting)
    assert not proposal.requires.exists()
