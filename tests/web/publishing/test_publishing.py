from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from allocation.domain import audit
from allocation.domain.delivery.sending import send_outbox
from allocation.domain.privacy.erasure import erase_student
from allocation.domain.publishing.preview import Preview
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Candidate, Mail, Placement, Publication, Round
from solver import WhatIf
from tests.support.cast import client_for, set_phase, solved
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    move,
    page_of,
    published_places,
    quick_candidate,
    rank,
    release,
    submit,
    take_mail,
    text_of,
    ticks,
    visit,
)

EVERYONE = {"ann", "ben", "cem", "dia", "carl", "colette", "rita"}


def warnings(candidate):
    return {c.key: c for c in Preview(Candidate.objects.get(pk=candidate.pk)).cautions}


def test_a_sound_candidate_is_published_with_the_mails_that_were_previewed(deciding, smtp):
    c = deciding
    candidate = solved(c.round).candidate
    preview = visit(c, "publish", candidate.pk)
    assert "No warnings" in text_of(preview)
    shown = visit(c, "publish-mails", candidate.pk).context["letters"]
    assert not Mail.objects.exists()

    assert "Publication 1 is in force" in text_of(
        submit(c, "publish", candidate.pk, **ticks(preview))
    )
    assert published_places(c) == STABLE
    assert Round.objects.get(pk=c.round.pk).phase == Round.Phase.PUBLISHED
    assert c.round.audit_entries.first().by_coordinator == c.coordinator
    assert {(m.address, m.subject, m.body) for m in Mail.objects.all()} == {
        (letter.person.email, letter.subject, letter.body) for letter in shown
    }
    send_outbox(seconds=60)
    assert sorted(m["To"].partition("@")[0] for m in smtp.messages) == sorted(EVERYONE)
    assert "Your project is “Audit” (Acme)." in smtp.to("cem@")[0].get_content()
    assert "- Pricing: 2 students" in smtp.to("carl@")[0].get_content()
    assert "Pricing" not in smtp.to("rita@")[0].get_content()


def test_every_warning_must_be_accepted(deciding, settings):
    c = deciding
    c.round.quotas.create(scope="all", type=c.foreign, min_count=3)
    candidate = quick_candidate(c)
    enrol(c, "Eve Ekman", email="")
    set_phase(c.round, Round.Phase.COLLECTING)
    settings.MAIL_CONFIGURED = False
    assert list(warnings(candidate)) == [
        *("out-of-date", "collecting", "unplaced", "quotas", "unproven", "no-address", "no-mail")
    ]
    form = ticks(visit(c, "publish", candidate.pk))
    for left_out in form["accept"]:
        partial = form | {"accept": [token for token in form["accept"] if token != left_out]}
        assert "Nothing was done yet" in text_of(submit(c, "publish", candidate.pk, **partial))
    assert not Publication.objects.exists()
    assert "nobody has been mailed" in text_of(submit(c, "publish", candidate.pk, **form))
    assert "1 student has no project." in c.round.audit_entries.first().text


def test_warnings_are_checked_again_at_the_click(deciding):
    c = deciding
    candidate = quick_candidate(c)
    enrol(c, "Eve Ekman")
    form = ticks(visit(c, "publish", candidate.pk))
    enrol(c, "Fay Fodor")
    again = submit(c, "publish", candidate.pk, **form)
    assert "to go on: The candidate is out of date. 2 students have no" in text_of(again)
    assert not Publication.objects.exists()


def test_warnings_that_the_candidates_own_metrics_would_hide(deciding):
    c = deciding
    dropped = solved(c.round, "deferred-acceptance", what_if=WhatIf(dropped=["audit"])).candidate
    assert dropped.metrics["quota_violation"] == 0
    assert warnings(dropped)["quotas"].details == ["Audit has 0 students; its minimum is 1."]

    whole = quick_candidate(c)
    withdraw_student(c.dia, c.coordinator)
    c.bolt.contacts.all().delete()
    c.round.students.filter(key="ann").update(extended_until=timezone.now() + timedelta(days=1))
    found = warnings(whole)
    assert found["quotas"].details == ["Logistics has 0 students; its minimum is 1."]
    assert found["no-address"].details == ["Bolt (no contact)"]
    assert found["collecting"].details == ["Ann Archer"]


def test_the_unplaced_the_hand_placed_and_the_late_all_hear(deciding):
    c = deciding
    enrol(c, "Eve Ekman", c.audit)
    candidate = move(c, quick_candidate(c), student="ann", to="logistics")
    enrol(c, "Fay Fodor")
    release(c, candidate)
    mails = take_mail(c)
    assert set(mails) == EVERYONE | {"eve", "fay"}
    assert "Your project is “Logistics” (Bolt)." in mails["ann"].body
    assert "has no project for you" in mails["eve"].body
    assert "has no project for you" in mails["fay"].body


@pytest.mark.parametrize("added", ["before the run", "after the run"])
def test_a_late_project_that_nobody_ranked_does_not_break_the_mail(deciding, added):
    c = deciding
    candidate = quick_candidate(c) if added == "after the run" else None
    company = c.round.companies.create(name="Late\nLtd")
    contact = company.contacts.create(email="lee@late.example")
    c.round.projects.create(company=company, name="Afterthought\r\nBcc: x@example.org", max_size=2)
    release(c, candidate)
    mails = take_mail(c)
    assert set(mails) == EVERYONE | {"lee"}
    assert "- Afterthought Bcc: x@example.org: no students" in mails["lee"].body
    assert "No student was placed at this project" in page_of(contact)


def test_a_second_click_mails_nobody_again(deciding):
    c = deciding
    candidate = quick_candidate(c)
    form = ticks(visit(c, "publish", candidate.pk))
    submit(c, "publish", candidate.pk, **form)
    take_mail(c)
    assert "Your click changed nothing" in text_of(submit(c, "publish", candidate.pk, **form))
    assert "is the one that is published now" in text_of(visit(c, "publish", candidate.pk))
    # Not even a new run with the same teams does.
    release(c)
    assert Publication.objects.count() == 2
    assert not take_mail(c)


@pytest.mark.parametrize("remove", [withdraw_student, erase_student])
def test_a_student_who_has_gone_is_neither_mailed_nor_shown(deciding, remove):
    c = deciding
    candidate = quick_candidate(c)
    remove(c.ben, c.coordinator)
    release(c, Candidate.objects.get(pk=candidate.pk))
    assert set(published_places(c)) == {"ann", "cem", "dia"}
    mails = take_mail(c)
    assert set(mails) == EVERYONE - {"ben"}
    assert "- Pricing: 1 student\n" in mails["carl"].body
    assert "You are the only student on this project" in page_of(c.ann)
    assert "Ben" not in page_of(c.contact)


def test_a_withdrawn_project_is_never_announced(deciding):
    c = deciding
    candidate = quick_candidate(c)
    form = ticks(visit(c, "publish", candidate.pk))
    withdraw_project(c.logistics, c.coordinator)
    refused = text_of(submit(c, "publish", candidate.pk, **form))
    assert "a project that has been withdrawn: Logistics" in refused
    assert not Publication.objects.exists()

    release(c)
    mails = take_mail(c)
    assert set(mails) == EVERYONE - {"rita"}
    assert not any("Logistics" in mail.body for mail in mails.values())


def test_a_failure_at_the_last_step_leaves_nothing_behind(deciding, monkeypatch):
    candidate = quick_candidate(deciding)
    monkeypatch.setattr(audit, "record", lambda *args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        release(deciding, candidate)
    assert [model.objects.count() for model in (Publication, Placement, Mail)] == [0, 0, 0]
    assert Round.objects.get(pk=deciding.round.pk).phase == Round.Phase.DECIDING


@pytest.mark.django_db(transaction=True)
def test_of_two_coordinators_clicking_at_once_one_wins_and_the_other_is_told(deciding):
    c = deciding
    c.round.coordinators.add(c.outsider)
    first = quick_candidate(c)
    second = move(c, first, {"keep": ""}, student="ann", to="logistics")
    clicks, together = [], Barrier(2)
    for coordinator, candidate in ((c.coordinator, first), (c.outsider, second)):
        client, url = client_for(coordinator), reverse("publish", args=[c.round.pk, candidate.pk])
        clicks.append((client, url, ticks(client.get(url))))

    def click(arguments):
        client, url, form = arguments
        try:
            together.wait(60)
            return client.post(url, form).url
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        landings = list(pool.map(click, clicks))
    pages = [text_of(client.get(url)) for (client, _, _), url in zip(clicks, landings, strict=True)]
    publication = Publication.objects.get()
    winner, loser = pages if publication.candidate == first else reversed(pages)
    assert "Published. Students and companies can see their teams." in winner
    assert f"{publication.published_by} published candidate {publication.candidate.number}" in loser
    assert published_places(c) == publication.candidate.assignment
    assert set(take_mail(c)) == EVERYONE


def test_a_retraction_tells_everyone_and_recalls_what_has_not_left(deciding):
    c = deciding
    candidate = release(c).candidate
    c.round.mails.filter(student=c.ann).update(status=Mail.Status.SENT)
    page = visit(c, "retract")
    assert "7 people are told by mail" in text_of(page)
    done = submit(c, "retract", state=ticks(page)["state"], note="A score was mistyped.")
    assert "Next: choose a candidate" in text_of(done)
    assert Round.objects.get(pk=c.round.pk).phase == Round.Phase.DECIDING
    assert c.round.mails.filter(kind="result", status=Mail.Status.CANCELLED).count() == 6
    mails = take_mail(c)
    assert set(mails) == EVERYONE
    assert (
        "has been retracted. Please do not act on it.\n\nA score was mistyped."
        in mails["rita"].body
    )

    release(c, candidate)
    assert set(take_mail(c)) == EVERYONE


def test_a_retraction_from_an_old_page_spares_a_newer_publication(deciding):
    c = deciding
    release(c)
    state = ticks(visit(c, "retract"))["state"]
    rank(c.ann, c.logistics)
    newer = release(c)
    assert "Your click changed nothing" in text_of(submit(c, "retract", state=state))
    assert Publication.in_force(c.round.pk) == newer
