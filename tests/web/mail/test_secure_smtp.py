"""A server that takes mail only after STARTTLS and a password, as a university's does."""

import shutil
import ssl
import subprocess

import environ
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from allocation.models import Mail
from tests.support.services import Mailbox, missing
from tests.web.mail.post import addressees, deliver, write_to

# aiosmtpd warns of its own use of the attribute.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")

MAKE_CERTIFICATE = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
    "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
)


def check_password(server, session, envelope, mechanism, given):
    return AuthResult(success=tuple(given) == (b"post@example.org", b"p:ss/word"), handled=False)


@pytest.fixture
def secure_smtp(tmp_path, monkeypatch):
    shutil.which("openssl") or missing("OpenSSL is not installed (no openssl on PATH).")
    subprocess.run(MAKE_CERTIFICATE.split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(tmp_path / "certificate.pem", tmp_path / "key.pem")
    mailbox = Mailbox()
    server = Controller(
        mailbox,
        hostname="127.0.0.1",
        port=mailbox.port,
        ready_timeout=30,
        tls_context=tls,
        require_starttls=True,
        auth_required=True,
        authenticator=check_password,
    )
    server.start()
    yield mailbox
    server.stop()


def configure(settings, smtp, password="p%3Ass%2Fword"):
    url = f"smtp+tls://post%40example.org:{password}@127.0.0.1:{smtp.port}"
    for name, value in environ.Env.email_url_config(url).items():
        setattr(settings, name, value)
    settings.MAIL_CONFIGURED = True


def test_mail_leaves_over_starttls_with_a_password(cast, settings, secure_smtp):
    configure(settings, secure_smtp)
    write_to(cast.ann)
    assert addressees(deliver(secure_smtp)) == [cast.ann.email]


def test_with_a_wrong_password_mail_waits_and_the_log_says_why(cast, settings, secure_smtp):
    configure(settings, secure_smtp, "wrong")
    write_to(cast.ann)
    assert deliver(secure_smtp) == []
    assert "535" in Mail.objects.get(status=Mail.Status.QUEUED).error


def test_a_server_that_is_not_trusted_gets_no_mail(cast, settings, secure_smtp, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    configure(settings, secure_smtp)
    write_to(cast.ann)
    assert deliver(secure_smtp) == []
    assert "certificate" in Mail.objects.get(status=Mail.Status.QUEUED).error
