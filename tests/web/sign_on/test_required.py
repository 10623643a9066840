"""Sign-on as the only way in for coordinators."""

import pytest
from django.test import Client
from django.urls import reverse

from allocation.domain.delivery.sending import send_outbox
from allocation.domain.errors import Refused
from allocation.domain.setup.rounds import add_colleague
from allocation.domain.signing_in import accounts, links
from allocation.models import Coordinator, Mail
from tests.support.cast import PASSWORD, client_for
from tests.support.sign_on import require_sign_on

NEW = {"password": "another long phrase", "again": "another long phrase"}


def is_in(client):
    return client.get(reverse("account")).status_code == 200


def test_passwords_and_the_sessions_that_they_began_stop_working(cast, openid, settings):
    credentials = {"email": cast.coordinator.email, "password": PASSWORD}
    by_password = Client()
    by_password.post(reverse("sign-in"), credentials)
    openid.knows("s1", cast.coordinator.email)
    signed_on = openid.sign_on("s1").client
    assert (is_in(by_password), is_in(signed_on)) == (True, True)

    require_sign_on(settings)
    assert (is_in(by_password), is_in(signed_on)) == (False, True)
    assert 'type="password"' not in by_password.post(reverse("sign-in"), credentials).text
    assert not is_in(by_password)
    page = signed_on.post(reverse("account"), NEW | {"current": PASSWORD})
    assert 'type="password"' not in page.text
    assert Coordinator.objects.get(subject="s1").check_password(PASSWORD)


def test_no_mailed_or_passed_link_opens_an_account(cast, openid, settings, smtp, client):
    colleague = add_colleague(cast.round, "new@example.org", cast.coordinator)
    earlier = [
        accounts.mailed_link(cast.coordinator, accounts.RESET),
        accounts.mailed_link(colleague, "colleague"),
        accounts.link_to_pass_on(colleague, cast.round, cast.coordinator),
    ]
    require_sign_on(settings)
    for link in earlier:
        assert "Sign in with Example University" in client.post(link, NEW).text
        assert not is_in(client)
    client.post(reverse("request-reset"), {"email": cast.coordinator.email})
    assert not Mail.objects.filter(kind=accounts.RESET).exists()
    with pytest.raises(Refused):
        accounts.link_to_pass_on(colleague, cast.round, cast.coordinator)


def test_the_first_coordinator_gets_no_password_either(db, openid, settings, client):
    require_sign_on(settings)
    client.post(accounts.first_coordinator_link(), NEW | {"email": "first@example.org"})
    assert not Coordinator.objects.exists()


def test_a_colleague_is_invited_to_sign_on(cast, openid, settings, smtp):
    require_sign_on(settings)
    add_colleague(cast.round, "new@example.org", cast.coordinator)
    send_outbox()
    body = smtp.to("new@example.org")[0].get_content()
    assert settings.SITE_URL + reverse("sign-in") in body
    assert "/link/" not in body
    page = client_for(cast.coordinator).get(reverse("round-coordinators", args=[cast.round.pk]))
    assert "Has not signed in with Example University yet" in page.text


def test_the_operators_link_works_once_and_frees_the_account(cast, openid, settings, client):
    require_sign_on(settings)
    for subject in ("lost", "new"):
        openid.knows(subject, cast.coordinator.email)
    lost = openid.sign_on("lost").client
    assert openid.sign_on("new").status_code == 403

    link = accounts.password_link(cast.coordinator)
    assert (client.get(link).status_code, is_in(client)) == (200, False)
    client.post(link)
    assert (is_in(client), is_in(lost)) == (True, False)
    assert Client().post(link).status_code == 404
    assert is_in(openid.sign_on("new").client)


def test_participants_keep_their_links(cast, openid, settings):
    sent = {person: links.issue_link(person) for person in (cast.ann, cast.contact)}
    require_sign_on(settings)
    openid.knows("s1", cast.ann.email)
    openid.sign_on("s1")
    for person, link in sent.items():
        page = Client().post(link, follow=True)
        assert (page.status_code, page.redirect_chain[0][0][-1]) == (200, "/")
        assert person.name in page.text
