"""A mail server with a provider's habits: TLS, logins, and replies that a test chooses."""

import asyncio
import ssl
from base64 import b64decode
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
import time_machine
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.utils import timezone

from allocation import environment
from allocation.domain.delivery import sending
from allocation.domain.mail.connection import hang_up
from allocation.models import Mail
from tests.support.servers import free_port
from tests.web.mail.post import write_to

USER, PASSWORD = "post@example.org", "p:ss/word"
TICK = timedelta(seconds=5)


class Provider:
    """`refuse[command]` is given the recipient, and returns a reply or None to accept."""

    def __init__(self):
        self.port, self.messages, self.greetings, self.sessions = free_port(), [], [], []
        self.refuse, self.password, self.tokens = {}, PASSWORD, set()
        self.logins = self.attempts = self.seconds_to_confirm = 0
        self.confirms = True

    def _reply(self, command, recipient):
        return self.refuse[command](recipient) if command in self.refuse else None

    def _logged_in(self, success):
        self.logins += 1
        return AuthResult(success=success, handled=False)

    def check_password(self, server, session, envelope, mechanism, given):
        return self._logged_in(tuple(given) == (USER.encode(), self.password.encode()))

    async def auth_XOAUTH2(self, server, arguments):
        right = {f"user={USER}\1auth=Bearer {token}\1\1" for token in self.tokens}
        if not (success := b64decode(arguments[1]).decode() in right):
            await server.challenge_auth('{"status":"401"}')  # As Gmail does.
        return self._logged_in(success)

    async def handle_EHLO(self, server, session, envelope, name, responses):
        session.host_name = name
        self.greetings.append(name)
        self.sessions.append(server)
        return responses

    async def handle_MAIL(self, server, session, envelope, address, options):
        self.attempts += 1
        if reply := self._reply("MAIL", None):
            return reply
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if reply := self._reply("RCPT", address):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        [recipient] = envelope.rcpt_tos
        if reply := self._reply("DATA", recipient):
            return reply
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        await asyncio.sleep(self.seconds_to_confirm)
        if not self.confirms:
            server.transport.abort()
        return "250 OK"

    def drop_connections(self):
        for server in self.sessions:
            if server.transport:
                server.loop.call_soon_threadsafe(server.transport.abort)


def use(settings, monkeypatch, url):
    monkeypatch.setenv("EMAIL_URL", url)
    for name, value in environment.mail_server("EMAIL_URL").items():
        setattr(settings, name, value)
    settings.MAIL_CONFIGURED = True


@pytest.fixture
def provider(request, settings, monkeypatch, certificate):
    """Parametrise it indirectly with "smtp+ssl" for TLS from the first byte."""
    scheme, provider = getattr(request, "param", "smtp+tls"), Provider()
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(certificate.path, certificate.key)
    if scheme == "smtp+tls":
        security = {"tls_context": tls, "require_starttls": True, "auth_required": True}
    else:
        security = {"ssl_context": tls, "auth_require_tls": False}
    server = Controller(
        provider,
        hostname="127.0.0.1",
        port=provider.port,
        ready_timeout=30,
        authenticator=provider.check_password,
        **security,
    )
    server.start()
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate.path))
    provider.url = f"{scheme}://post%40example.org:p%3Ass%2Fword@127.0.0.1:{provider.port}"
    use(settings, monkeypatch, provider.url)
    yield provider
    hang_up()
    server.stop()


class Clock:
    """Simulated time, in which the scheduler ticks and the worker sends."""

    def __init__(self, traveller):
        self._traveller, self._start = traveller, timezone.now()

    @property
    def minutes(self):
        return (timezone.now() - self._start).total_seconds() / 60

    def skip(self, **time):
        self._traveller.shift(timedelta(**time))

    def run(self, **limit):
        """Until no mail waits, or for so long. Ticks at which nothing is due are skipped."""
        end = timezone.now() + timedelta(**limit)
        waiting = Mail.objects.filter(status=Mail.Status.QUEUED).order_by("due_at")
        while True:
            while sending.send_outbox():
                pass
            if not (first := waiting.first()):
                return
            ticks = max(1, -((timezone.now() - first.due_at) // TICK))
            if timezone.now() + ticks * TICK > end:
                return self._traveller.move_to(end)
            self._traveller.shift(ticks * TICK)


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield Clock(traveller)


def write_to_many(round, count, domain="example.org"):
    addresses = [f"s{n:03}@{domain}" for n in range(count)]
    for address in addresses:
        write_to(round.students.create(email=address))
    return addresses
