"""A proposer's form, its limits, and how long it stays open."""

import pytest

from allocation.domain.proposing import files, proposals
from allocation.models import Proposal, ProposalFile
from tests.support.calls import PROPOSAL, confirmed, proposed
from tests.support.cast import change, client_for, values_of
from tests.support.page_forms import open_form
from tests.web.mail.post import later
from tests.web.proposing.steps import (
    accept,
    answer,
    close,
    edit,
    edit_form,
    file,
    propose,
    send,
    url,
    words,
)


def attached(proposal):
    return {each.file_name: bytes(each.content) for each in proposal.attachments.all()}


def test_a_proposal_is_saved_whole_and_can_be_edited(c):
    page = propose(c, requirements="Some SQL", uploads=[file(), file("page.html", b"<script>")])
    assert "“Forecasting” is with the coordinator" in page.text
    proposal = Proposal.objects.get()
    facts = proposal.proposer.name, proposal.company_name, proposal.size_range
    assert (*facts, proposal.requirements) == ("Pia Proposer", "Zenith", "1–3", "Some SQL")
    script = proposal.attachments.get(file_name="page.html")
    download = c.hers.get(url("proposer-file", c.pia, script))
    assert download["Content-Type"] == "application/octet-stream"
    assert download["Content-Disposition"].startswith("attachment")

    edit(c, proposal, name="Forecasts", remove=script.pk, uploads=file(content=b"Newer"))
    proposal.refresh_from_db()
    assert (proposal.name, attached(proposal)) == ("Forecasts", {"brief.txt": b"Newer"})


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"min_size": 4}, "largest team cannot be below the smallest"),
        ({"description": "w" * 19_990, "requirements": "Some SQL"}, "Shorten them by 14"),
        ({"content": b""}, "file is empty"),
        ({"content": b"x" * (10 * 2**20 + 1)}, "larger than 10 MB"),
    ],
    ids=["sizes", "length", "empty", "large"],
)
def test_bad_input_is_named_and_the_text_is_kept(c, changes, error):
    changes = dict(changes)
    page = propose(
        c, name="Kept title", uploads=file(content=changes.pop("content", b"A")), **changes
    )
    assert error in page.text
    assert 'value="Kept title"' in page.text
    assert "Choose brief.txt again" in page.text
    assert not Proposal.objects.exists()


def test_at_the_deadline_editing_ends_and_the_typed_text_is_kept(c):
    proposal = proposed(c.pia)
    editing, new = edit_form(c, proposal), open_form(c.hers, "proposal-new", c.pia, having="name")
    with later(days=7, minutes=1):
        for form in (editing, new):
            page = send(c.hers, form, **PROPOSAL | {"description": "Late words"})
            assert "The call is closed" in page.text
            assert "Late words" in page.text
        page = c.hers.get(url("proposal-edit", c.pia, proposal))
    assert 'name="description"' not in page.text
    assert Proposal.objects.get().description == PROPOSAL["description"]


def test_changes_that_were_asked_for_can_be_sent_once_after_the_deadline(c):
    proposal = proposed(c.pia)
    close(c)
    answer(c, proposal, "changes", "A smaller team, please")
    assert "A smaller team, please" in c.hers.get(url("proposal-edit", c.pia, proposal)).text
    second_tab = edit_form(c, proposal)
    edit(c, proposal, max_size=2)
    assert "The call is closed" in send(c.hers, second_tab, name="Changed").text
    assert Proposal.objects.values_list("status", "max_size", "name").get() == (
        "waiting",
        2,
        "Forecasting",
    )


@pytest.mark.parametrize("decision", ["accept", "decline"])
def test_a_decided_proposal_can_be_neither_edited_nor_withdrawn(c, decision):
    form = edit_form(c, proposal := proposed(c.pia))
    accept(c, proposal) if decision == "accept" else answer(c, proposal, "decline")
    page = send(c.hers, form, description="Slipped in", uploads=file())
    assert "has been decided" in page.text
    c.hers.post(url("proposal-withdraw", c.pia, proposal))
    assert Proposal.objects.get().description == PROPOSAL["description"]
    assert not ProposalFile.objects.exists()
    assert not c.round.projects.filter(description="Slipped in").exists()


def test_withdrawing_deletes_the_proposal_even_in_a_closed_call(c):
    proposal = proposed(c.pia, uploads=[("a.txt", b"A")])
    close(c)
    c.hers.post(url("proposal-withdraw", c.pia, proposal))
    assert (Proposal.objects.count(), ProposalFile.objects.count()) == (0, 0)
    assert c.round.audit_entries.first().text == "Withdrew the proposal “Forecasting”."


def test_typing_a_known_name_gives_and_reveals_nothing(c):
    def pages(company, title):
        sent = propose(c, company_name=company, name=title)
        proposal = Proposal.objects.get()
        shown = words(sent) + words(c.hers.get(url("proposal-edit", c.pia, proposal)))
        proposal.delete()
        return shown.replace(title, "")

    assert pages("Acme", "Pricing") == pages("Nobody", "Nothing")
    assert c.acme.contacts.count() == 2
    assert c.hers.get(url("company", c.contact)).status_code == 404


def test_students_see_only_what_is_accepted(c):
    for name in ("Waiting", "Changing", "Declined", "Accepted"):
        proposed(c.pia, f"{name} idea", uploads=[(f"{name}.txt", b"A")])
    by_name = {proposal.name.split()[0]: proposal for proposal in Proposal.objects.all()}
    answer(c, by_name["Changing"], "changes", "Shorter")
    answer(c, by_name["Declined"], "decline")
    accept(c, by_name["Accepted"])
    page = client_for(c.ann).get(url("student-ranking", c.ann)).text
    assert [name for name in by_name if f"{name} idea" in page] == ["Accepted"]
    assert [name for name in by_name if f"{name}.txt" in page] == ["Accepted"]
    assert c.round.projects.count() == 4


def test_only_the_attributes_that_the_call_names_can_be_required(c):
    sql, wheelchair = values_of(c.round, skills=["SQL"], needs=["Wheelchair"])
    c.call.attributes.set([sql.attribute])
    page = c.hers.get(url("proposal-new", c.pia)).text
    assert ("SQL" in page, "Wheelchair" in page) == (True, False)
    propose(c, **{f"attribute_{value.attribute_id}": value.pk for value in (sql, wheelchair)})
    c.call.attributes.clear()
    edit(c, proposal := Proposal.objects.get(), name="Changed")
    assert list(proposal.requires.all()) == [sql]


def test_a_supervisor_proposes_in_their_own_name(c):
    change(c.round, says_supervisors=True)
    form = open_form(c.hers, "proposal-new", c.pia, having="name")
    assert "company_name" not in form.controls
    send(c.hers, form, **PROPOSAL)
    assert Proposal.objects.get().company_name == "Pia Proposer"


def test_the_number_of_proposals_is_limited(c, monkeypatch):
    for number in range(20):
        proposed(c.pia, f"Idea {number}")
    assert "One address can make 20 proposals" in propose(c).text
    monkeypatch.setattr(proposals, "MOST_PER_CALL", 20)
    c.hers = client_for(other := confirmed(c, "other@example.org"))
    c.pia = other
    assert "can take no more" in propose(c).text
    assert Proposal.objects.count() == 20


def test_the_number_of_files_is_limited(c):
    page = propose(c, uploads=[file(f"{number}.txt") for number in range(11)])
    assert "can have 10 attachments" in page.text
    assert not Proposal.objects.exists()


@pytest.mark.parametrize(
    ("holder", "megabytes", "error"),
    [
        ("proposal", files.MEGABYTES_PER_PROPOSAL, "can take 25 MB together"),
        ("proposer", files.MEGABYTES_PER_PROPOSER, "all your proposals can take 100 MB"),
        ("call", files.MEGABYTES_PER_CALL, "has used its 1000 MB"),
    ],
)
def test_the_bytes_of_files_are_limited(c, holder, megabytes, error):
    proposal = full = proposed(c.pia)
    if holder != "proposal":
        full = proposed(c.pia if holder == "proposer" else confirmed(c, "x@example.org"), "Full")
    full.attachments.create(file_name="big.bin", size=megabytes * 2**20 - 2, content=b"")
    assert error in edit(c, proposal, name="Changed", uploads=file(content=b"abc")).text
    assert Proposal.objects.get(pk=proposal.pk).name == "Forecasting"
    edit(c, proposal, uploads=file(content=b"ab"))
    assert attached(proposal)["brief.txt"] == b"ab"
