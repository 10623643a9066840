"""The exchange with the provider, and what can go wrong in it."""

import time

import pytest
from django.test import Client
from django.urls import reverse

from allocation.domain.signing_in import throttle
from allocation.models import AccessLink, Attempt
from tests.support.servers import free_port


def assert_shut_out(response, status, text):
    assert (response.status_code, text in response.text) == (status, True)
    assert not {"links", "_auth_user_id"} & set(response.client.session.keys())


def test_it_is_off_until_it_is_set_up(cast, client):
    for route in ("home", "sign-in", "request-link", "privacy"):
        page = client.get(reverse(route)).text
        assert "/sign-on/" not in page
        assert "university account" not in page
    for route in ("sign-on", "sign-on-return"):
        assert client.get(reverse(route))["Location"] == reverse("sign-in")


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"iss": "https://other.example.edu"}, "iss"),
        ({"iss": "accounts.google.com"}, "iss"),
        ({"aud": "another-client"}, "aud"),
        ({"nonce": "of-another-attempt"}, "nonce"),
        ({"exp": int(time.time()) - 3600}, "expired"),
        ({"forged": True}, "bad_signature"),
        ({"sub": ""}, "sub"),
        ({"sub": "x" * 256}, "subject"),
        ({"sub": "a\x00"}, "subject"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_token_admits_nobody_and_the_log_says_why(cast, openid, caplog, claims, cause):
    openid.knows("s1", cast.ann.email, **claims)
    assert_shut_out(openid.sign_on("s1"), 502, "could not be trusted")
    assert cause in caplog.records[0].getMessage().partition("failed:")[2]
    assert not AccessLink.objects.exists()


def test_userinfo_about_someone_else_is_refused(cast, openid):
    openid.knows("s1", userinfo={"sub": "s2", "email": cast.ann.email, "email_verified": True})
    assert_shut_out(openid.sign_on("s1"), 502, "could not be trusted")


def test_a_wrong_secret_is_named_in_the_log_but_not_shown(cast, openid, settings, caplog):
    settings.OIDC["CLIENT_SECRET"] = "hunter2"
    openid.knows("s1", cast.ann.email)
    assert_shut_out(openid.sign_on("s1"), 502, "its log names the cause")
    assert "invalid_client" in caplog.text
    assert "hunter2" not in caplog.text


@pytest.mark.parametrize("fault", ["another name", "away", "a web page"])
def test_nobody_is_sent_to_a_provider_that_is_not_the_issuer(
    db, openid, settings, client, caplog, fault
):
    settings.OIDC["ISSUER"], cause = {
        "another name": (openid.issuer.replace("localhost", "127.0.0.1"), openid.issuer),
        "away": (f"http://127.0.0.1:{free_port()}", "Connection refused"),
        "a web page": (f"http://localhost:{openid.port}/login/?", "JSONDecodeError"),
    }[fault]
    assert_shut_out(client.get(reverse("sign-on")), 502, "personal link")
    assert cause in caplog.text


def test_the_way_back_works_once_and_only_in_its_own_browser(cast, openid, client):
    openid.knows("s1", cast.ann.email)
    back, other = openid.way_back(client, "s1"), Client()
    other.get(reverse("sign-on"))
    for url in (back, reverse("sign-on-return"), reverse("sign-on-return") + "?state=%00"):
        assert_shut_out(other.get(url), 403, "began in another browser")
    planted = client.session.session_key
    assert client.get(back).status_code == 302
    assert client.session.session_key != planted
    assert client.get(back).status_code == 403


def test_a_code_taken_from_another_browser_is_useless(cast, openid, client, caplog):
    openid.knows("victim", cast.ann.email)
    openid.knows("thief", "thief@example.org")
    code = openid.way_back(Client(), "victim").partition("code=")[2].partition("&")[0]
    own = openid.way_back(client, "thief")
    assert_shut_out(client.get(f"{own}&code={code}"), 502, "could not be trusted")
    assert "invalid_grant" in caplog.text


def test_cancelling_at_the_provider_is_no_fault(cast, openid, client, caplog):
    openid.knows("s1", cast.ann.email)
    back = openid.way_back(client, "s1")
    assert_shut_out(client.get(f"{back}&error=access_denied"), 403, "was cancelled")
    assert "OIDC_ISSUER" not in caplog.text


def test_a_new_signing_key_needs_no_restart(cast, openid):
    openid.knows("s1", cast.ann.email)
    assert openid.sign_on("s1").status_code == 302
    openid.stop()
    openid.start()
    assert openid.sign_on("s1").status_code == 302


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/account/", "/account/"), ("//other.example/", "/"), ("https://other.example/", "/")],
)
def test_it_returns_only_to_a_page_of_this_site(cast, openid, wanted, reached):
    openid.knows("s1", cast.coordinator.email)
    assert openid.sign_on("s1", query=f"?next={wanted}")["Location"] == reached


def test_one_client_cannot_start_without_end(db, openid, client):
    client.get(reverse("sign-on"))
    key = Attempt.objects.get().key_hash
    Attempt.objects.bulk_create(Attempt(key_hash=key) for _ in range(throttle.SIGN_ONS - 2))
    assert client.get(reverse("sign-on")).status_code == 302
    assert_shut_out(client.get(reverse("sign-on")), 429, "too many attempts")


def test_signing_out_warns_that_the_provider_remembers(cast, openid):
    openid.knows("s1", cast.ann.email)
    browser = openid.sign_on("s1").client
    assert "sign out of Example University" in browser.post("/sign-out/", follow=True).text
    assert "sign out of" not in browser.post("/sign-out/", follow=True).text
