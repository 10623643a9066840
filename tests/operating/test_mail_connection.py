"""The connection to a server that takes mail only over TLS and after a login."""

import socket

import pytest

from allocation.domain.delivery import sending
from allocation.domain.mail import connection
from allocation.models import Mail
from tests.support.mail_provider import use, write_to_many
from tests.web.mail.post import addressees, deliver, write_to

both_schemes = pytest.mark.parametrize("provider", ["smtp+tls", "smtp+ssl"], indirect=True)


@both_schemes
@pytest.mark.parametrize("password", ["p%3Ass%2Fword", "%24jelsz%C3%B3"])
def test_mail_leaves_over_tls_with_a_password(cast, settings, monkeypatch, provider, password):
    use(settings, monkeypatch, provider.url.replace("p%3Ass%2Fword", password))
    provider.password = "$jelszó" if "C3" in password else provider.password
    write_to(cast.ann)
    assert addressees(deliver(provider)) == [cast.ann.email]


def test_with_a_wrong_password_mail_waits_and_the_log_says_why(cast, provider):
    provider.password = "changed"
    write_to(cast.ann)
    assert deliver(provider) == []
    assert "535" in Mail.objects.get(status=Mail.Status.QUEUED).error


@both_schemes
def test_a_server_that_is_not_trusted_gets_no_mail(cast, provider, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    write_to(cast.ann)
    assert deliver(provider) == []
    assert "certificate" in Mail.objects.get(status=Mail.Status.QUEUED).error
    assert provider.logins == 0


def test_one_login_serves_a_mailing_and_the_mail_after_it(cast, provider):
    everyone = write_to_many(cast.round, 200)
    provider.refuse["RCPT"] = lambda to: "550 5.1.1 No such user" if to.startswith("s10") else None
    while sending.send_outbox(seconds=0.1):
        pass
    write_to(cast.ann)
    deliver(provider)
    assert len(provider.messages) == len(everyone) - 10 + 1
    assert provider.logins == 1


def test_a_connection_dropped_while_idle_costs_no_wait(cast, provider):
    for student in cast.students:
        write_to(student)
        assert addressees(deliver(provider)) == [student.email]
        provider.drop_connections()
    assert set(Mail.objects.values_list("attempts", flat=True)) == {1}


def test_a_limit_on_one_connection_is_met_with_a_new_one(cast, provider, clock):
    everyone = write_to_many(cast.round, 12)
    reply = "451 Too many messages in this session"
    provider.refuse["MAIL"] = lambda _: (
        reply if len(provider.messages) >= 4 * provider.logins else None
    )
    clock.run(seconds=15)
    assert (addressees(provider.messages), provider.logins) == (everyone, 3)


def test_a_server_slow_to_confirm_gets_one_copy_each(cast, provider, clock, settings):
    write_to(cast.ann)
    deliver(provider)
    settings.EMAIL_TIMEOUT, provider.seconds_to_confirm = 0.5, 0.8
    write_to(cast.ben)
    write_to(cast.cem)
    clock.run(minutes=20)
    assert addressees(provider.messages) == [cast.ann.email, cast.ben.email, cast.cem.email]
    assert set(Mail.objects.values_list("status", "attempts")) == {(Mail.Status.SENT, 1)}


@pytest.mark.parametrize("fault", ["hangs up", "stays silent"])
def test_a_server_that_never_confirms_gets_two_copies_at_most(
    cast, provider, clock, monkeypatch, fault
):
    if fault == "hangs up":
        provider.confirms = False
    else:
        monkeypatch.setattr(connection, "CONFIRMATION_SECONDS", 0.2)
        provider.seconds_to_confirm = 60
    everyone = write_to_many(cast.round, 4)
    clock.run(days=1)
    assert addressees(provider.messages) == sorted(everyone * 2)
    for mail in Mail.objects.all():
        assert mail.status == Mail.Status.FAILED
        assert "may have arrived" in mail.error
        assert mail.student.links.count() == 2


@pytest.mark.parametrize(
    ("site", "sender", "chosen", "greeting"),
    [
        ("https://fairplace.example.edu", "a@example.org", "", "fairplace.example.edu"),
        ("https://fairplace.example.edu", "a@example.org", "out.example.edu", "out.example.edu"),
        ("https://bücher.example", "a@example.org", "", "xn--bcher-kva.example"),
        ("http://127.0.0.1:8000", "Projects <a@example.org>", "", "example.org"),
        ("http://localhost:8000", "a@localhost", "", "[127.0.0.1]"),
    ],
)
def test_the_greeting_is_never_a_containers_id(
    cast, provider, settings, monkeypatch, site, sender, chosen, greeting
):
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "3f2a9c1b7d4e")
    settings.SITE_URL, settings.DEFAULT_FROM_EMAIL, settings.EMAIL_HELO_NAME = site, sender, chosen
    write_to(cast.ann)
    deliver(provider)
    assert set(provider.greetings) == {greeting}
