"""Signing in to the mail server with XOAUTH2, with tokens from a local server over HTTPS."""

import json
import ssl
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl

import pytest

from allocation import environment
from allocation.models import Mail
from tests.support.mail_provider import use
from tests.support.services import wait_until
from tests.web.mail.post import addressees, deliver, write_to

SECRET = "$se&cret+~"


class TokenEndpoint(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        server.requests.append(form)
        token = f"token-{len(server.requests)}-" + "x" * 300
        # Providers name the scope in words of their own.
        reply = {"access_token": token, "token_type": "Bearer", "expires_in": 3599, "scope": "mail"}
        if "refresh_token" in form:
            reply["refresh_token"] = f"refresh-{len(server.requests)}"
        server.provider.tokens = {token}
        status, body = server.fault or (200, json.dumps(reply))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def tokens(provider, certificate, settings, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), TokenEndpoint)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(certificate.path, certificate.key)
    server.socket = tls.wrap_socket(server.socket, server_side=True)
    server.requests, server.fault, server.provider = [], None, provider
    Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

    provider.url = provider.url.replace(":p%3Ass%2Fword", "")
    use(settings, monkeypatch, provider.url)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("EMAIL_OAUTH_TOKEN_URL", f"https://127.0.0.1:{server.server_port}/token")
    monkeypatch.setenv("EMAIL_OAUTH_CLIENT_ID", "fairplace")
    monkeypatch.setenv("EMAIL_OAUTH_CLIENT_SECRET", SECRET)
    settings.EMAIL_OAUTH = environment.oauth_client("EMAIL_OAUTH")
    yield server
    server.shutdown()
    server.server_close()


def test_a_worker_signs_in_as_an_application_of_microsoft_365(processes, cast, provider, tokens):
    processes.worker("mail", EMAIL_URL=provider.url)
    for count, student in enumerate(cast.students, 1):
        write_to(student)
        wait_until(lambda count=count: len(provider.messages) == count, "the mail")
    assert provider.logins == 1
    assert tokens.requests == [
        {
            "grant_type": "client_credentials",
            "client_id": "fairplace",
            "client_secret": SECRET,
            "scope": "https://outlook.office365.com/.default",
        }
    ]


def test_a_refresh_token_is_used_as_for_gmail_and_followed_when_it_changes(
    cast, provider, tokens, settings, clock
):
    settings.EMAIL_OAUTH["REFRESH_TOKEN"] = "1//first"
    for student, minutes in zip(cast.students, (0, 30, 30, 30), strict=True):
        clock.skip(minutes=minutes)
        provider.drop_connections()
        write_to(student)
        assert addressees(deliver(provider)) == [student.email]
    client = {"grant_type": "refresh_token", "client_id": "fairplace", "client_secret": SECRET}
    assert tokens.requests == [client | {"refresh_token": r} for r in ("1//first", "refresh-1")]


def test_a_token_that_the_mail_server_refuses_is_replaced(cast, provider, tokens, clock):
    write_to(cast.ann)
    deliver(provider)
    provider.tokens.clear()
    provider.drop_connections()
    write_to(cast.ben)
    assert deliver(provider) == []
    assert "535" in cast.ben.mails.get().error
    clock.run(seconds=5)
    assert addressees(provider.messages) == [cast.ann.email, cast.ben.email]


@pytest.mark.parametrize(
    ("status", "body", "shown"),
    [
        (401, '{"error": "invalid_client", "error_description": "Secret expired"}', "expired"),
        (400, '{"error": "invalid_grant"}', "invalid_grant"),
        (503, "<h1>Down</h1>", "HTTP 503"),
        (200, "[]", "HTTP 200"),
        (200, "null", "HTTP 200"),
        (200, '{"access_token": ""}', "HTTP 200"),
    ],
)
def test_without_a_token_mail_waits_and_the_log_says_why(
    cast, provider, tokens, clock, status, body, shown
):
    tokens.fault = (status, body)
    write_to(cast.ann)
    clock.run(minutes=1)
    error = Mail.objects.get(status=Mail.Status.QUEUED).error
    assert "No OAuth token" in error
    assert shown in error
    tokens.fault = None
    clock.run(minutes=2)
    assert addressees(provider.messages) == [cast.ann.email]


def test_a_token_server_that_is_not_trusted_gets_no_secret(cast, provider, tokens, settings):
    url = settings.EMAIL_OAUTH["TOKEN_URL"]
    settings.EMAIL_OAUTH["TOKEN_URL"] = url.replace("127.0.0.1", "localhost")
    write_to(cast.ann)
    assert (deliver(provider), tokens.requests) == ([], [])
    assert "certificate" in Mail.objects.get().error
