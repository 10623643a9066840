"""Addresses that only a change of letter case would make equal. PostgreSQL knows the most."""

import pytest
from django.db import connection
from django.test import Client
from django.urls import reverse

from allocation.domain.invitations.mailings import Mailing, audience
from allocation.domain.setup.participants import add_contact, add_student
from allocation.domain.signing_in.links import participations
from allocation.models import Coordinator
from allocation.models.addresses import address_key
from tests.support.cast import PASSWORD, client_for, make_coordinator
from tests.web.mail.post import addressees, deliver

PLAIN = "kris@uni.edu"
DOTLESS, LONG_S = "kris@unı.edu", "kriſ@uni.edu"
DOTTED, KELVIN = "kris@unİ.edu", "\u212aris@uni.edu"
each_look_alike = pytest.mark.parametrize("other", [DOTLESS, LONG_S, DOTTED, KELVIN])


def add_colleague(cast, email):
    url = reverse("round-coordinators", args=[cast.round.pk])
    return client_for(cast.coordinator).post(url, {"email": email}, follow=True)


def signs_in(email):
    return Client().post(reverse("sign-in"), {"email": email, "password": PASSWORD}).status_code


@each_look_alike
def test_a_look_alike_account_is_not_made_a_colleague(cast, other):
    stranger = make_coordinator(other)
    page = add_colleague(cast, PLAIN)
    assert not stranger.rounds.exists()
    if connection.vendor == "sqlite" or other in (DOTLESS, LONG_S):
        assert cast.round.coordinators.filter(email=PLAIN).exists()
    else:
        assert cast.round.coordinators.filter(email=PLAIN) or "look-alike letter" in page.text


@each_look_alike
def test_a_look_alike_neither_signs_in_nor_resets_the_password(db, smtp, other):
    make_coordinator(other)
    assert signs_in(PLAIN) == 200
    Client().post(reverse("request-reset"), {"email": PLAIN})
    assert not Coordinator.objects.get().mails.exists()
    assert address_key(other) != address_key(PLAIN)


def test_letter_case_does_not_count(cast, smtp):
    kris = make_coordinator(PLAIN)
    make_coordinator(DOTLESS)
    assert signs_in("KRIS@Uni.edu") == 302
    Client().post(reverse("request-reset"), {"email": "KRIS@Uni.edu"})
    assert addressees(deliver(smtp)) == [PLAIN]
    add_colleague(cast, "KRIS@Uni.edu")
    assert kris.rounds.exists()


def test_participants_with_look_alike_addresses_are_different_people(cast):
    people = {}
    for email in (PLAIN, DOTLESS):
        student = add_student(cast.round, {"email": email}, cast.coordinator)
        people[email] = [student, add_contact(cast.acme, {"email": email}, cast.coordinator)]
    assert participations(PLAIN.upper()) == people[PLAIN]
    assert participations(DOTLESS) == people[DOTLESS]


def test_an_invitation_to_a_look_alike_address_did_not_reach_its_corrected_one(cast):
    student = cast.round.students.create(email=PLAIN)
    student.mails.create(round=cast.round, kind="invitation", address=DOTLESS, status="sent")
    assert student in [work.person for work in audience(cast.round, Mailing.INVITE_STUDENTS).due]
