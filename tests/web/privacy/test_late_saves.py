"""A request that began before an erasure must not write the person back."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from decimal import Decimal

import pytest
from django.db import connection, transaction

from allocation.domain.collecting import cvs, rankings, scoring
from allocation.domain.errors import Refused
from allocation.domain.privacy.erasure import erase_contact, erase_student
from allocation.domain.privacy.purge import purge_round
from allocation.domain.proposing import calls, proposers
from allocation.domain.setup.rounds import delete_round
from allocation.domain.signing_in import links
from allocation.models import (
    AccessLink,
    Contact,
    Cv,
    Mail,
    Proposer,
    ProposerLink,
    Ranking,
    Round,
    Score,
    Student,
)
from tests.support.calls import open_call_in
from tests.support.cast import pdf_bytes
from tests.web.participants.support import score, strict

FIVE = scoring.Verdict(Decimal(5))
SAVES = {
    "draft": lambda c: rankings.save_draft(c.cem, strict(c.audit), c.rule),
    "submit": lambda c: rankings.submit_ranking(c.cem, strict(*c.projects), c.rule),
    "cv": lambda c: cvs.store_cv(c.cem, "Cem Celik.pdf", pdf_bytes()),
    "score": lambda c: scoring.save_score(c.audit, c.cem, FIVE, 0, c.contact),
    "show-link": lambda c: links.hand_out_link(c.cem, c.coordinator),
    "mail-link": lambda c: links.mail_link(c.cem, c.coordinator),
}


def erase(c):
    erase_student(Student.objects.get(pk=c.cem.pk), c.coordinator)


def purge(c):
    Round.objects.update(phase="published")
    purge_round(c.round, c.coordinator)


def nothing_is_saved():
    return not any(model.objects.exists() for model in (Ranking, Cv, Score, Mail, AccessLink))


@pytest.mark.parametrize("remove", [erase, purge])
def test_a_save_for_a_student_who_has_just_gone_is_refused(cast, settings, remove):
    settings.MAIL_CONFIGURED, cast.rule = True, rankings.rule_for(cast.round)
    remove(cast)
    for save in SAVES.values():
        with pytest.raises(Refused):
            save(cast)
    assert nothing_is_saved()


@pytest.mark.django_db(transaction=True)
def test_a_submission_waits_for_an_erasure_under_way_and_is_then_refused(cast):
    def submit():
        try:
            SAVES["submit"](cast)
        finally:
            connection.close()

    cast.rule = rankings.rule_for(cast.round)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        erase(cast)
        submission = pool.submit(submit)
        time.sleep(0.3)
    assert isinstance(submission.exception(), Refused)
    assert nothing_is_saved()


def test_a_contact_who_has_just_gone_saves_nothing(cast):
    erase_contact(Contact.objects.get(pk=cast.contact.pk), cast.coordinator)
    with pytest.raises(Refused):
        SAVES["score"](cast)
    with pytest.raises(Refused):
        scoring.copy_scores(cast.pricing, cast.audit, cast.contact, replace=True)


def test_an_open_scoring_page_does_not_write_an_erased_name_back(cast):
    note = "Weaker than Cem Celik"
    score(cast.contact, cast.audit, cast.dia, "4", note=note)
    erase(cast)
    assert score(cast.contact, cast.audit, cast.dia, "5", 1, note=note).status_code == 409
    assert Score.objects.get().note == "Weaker than [erased]"


def replace_link(c):
    calls.replace_link(c.call, c.coordinator)


def delete(c):
    Round.objects.update(phase="setup")
    delete_round(c.round)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("remove", [purge, replace_link, delete])
def test_a_link_that_the_outbox_makes_meanwhile_does_not_stop_a_proposers_removal(cast, remove):
    def issue():
        try:
            proposers.issue_link(proposer)
        finally:
            connection.close()

    def between_the_links_and_their_holder(execute, sql, *rest):
        if sql.startswith('DELETE FROM "allocation_proposer" '):
            tries.append(pool.submit(issue))
            wait(tries, timeout=0.3)
        return execute(sql, *rest)

    proposer, tries = open_call_in(cast).proposers.create(email="pia@zenith.example"), []
    with (
        ThreadPoolExecutor(1) as pool,
        connection.execute_wrapper(between_the_links_and_their_holder),
    ):
        remove(cast)
    assert (len(tries), Proposer.objects.count(), ProposerLink.objects.count()) == (1, 0, 0)
