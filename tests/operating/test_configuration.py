import shutil
import subprocess
import sys

import pytest
from django.core.checks import run_checks
from django.core.exceptions import ImproperlyConfigured

from allocation.environment import openid_client
from tests.support.servers import Redis, running
from tests.support.services import CHECKOUT, missing


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://root:hunter2@localhost/fairplace"),
        ("REDIS_URL", "localhost:6379"),
        ("EMAIL_URL", "smtp://user:hunter2@localhost:port"),
        ("EMAIL_URL", "smtp://user:25/hunter2@localhost"),
        ("EMAIL_HELO_NAME", "my server"),
        ("EMAIL_OAUTH_CLIENT_SECRET", "hunter2"),
        ("OIDC_CLIENT_SECRET", "hunter2"),
        ("OIDC_REQUIRED", "true"),
        ("OIDC_REQUIRED", "ture"),
        ("REDIS_URL", "rediss://:hunter2@localhost?ssl_ca_certs=absent.pem"),
        ("FAIRPLACE_URL", "fairplace.example.edu"),
        ("FAIRPLACE_URL", "$SITE"),
        ("SECRET_KEY", "$hunter2"),
        ("FAIRPLACE_CV_MAX_MB", "five"),
        ("FAIRPLACE_LANGUAGE", "tlh"),
        ("FAIRPLACE_LOG_LEVEL", "verbose"),
        ("WEB_CONCURRENCY", "abc"),
        ("SECRET_KEY", "hunter2"),
    ],
)
def test_a_bad_variable_is_named_and_no_password_shown(installation, name, value):
    done = installation.run("migrate", check=False, **{name: value})
    assert done.returncode == 1
    assert name in done.stderr
    assert "Traceback" not in done.stderr
    assert "hunter2" not in done.stderr


@pytest.mark.parametrize(
    ("issuer", "advice"),
    [
        ("http://id.example.edu", "https://"),
        ("https://id.example.edu/.well-known/openid-configuration", "the issuer alone"),
        ("https://login.microsoftonline.com/common/v2.0", "one tenant"),
    ],
)
def test_an_issuer_that_cannot_be_trusted_is_refused(monkeypatch, issuer, advice):
    for name, value in {"ISSUER": issuer, "CLIENT_ID": "id", "CLIENT_SECRET": "secret"}.items():
        monkeypatch.setenv(f"OIDC_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=f"OIDC_ISSUER .*{advice}"):
        openid_client("OIDC")


def test_a_value_that_starts_with_a_dollar_is_taken_as_it_stands(installation):
    key, sender = "$" + "k" * 40, "$ave <post@example.org>"
    shown = installation.run("manage", "diffsettings", SECRET_KEY=key, EMAIL_FROM=sender).stdout
    assert f"SECRET_KEY = {key!r}" in shown
    assert f"DEFAULT_FROM_EMAIL = {sender!r}" in shown


@pytest.fixture(scope="module")
def tls_redis(certificate):
    shutil.which("redis-server") or missing("Redis is not installed (no redis-server on PATH).")
    with running(Redis(certificate)) as server:
        yield server


@pytest.mark.parametrize(
    ("host", "query", "refusal"),
    [
        ("127.0.0.1", "", "self-signed certificate"),
        ("127.0.0.1", "?ssl_ca_certs={}", ""),
        ("localhost", "?ssl_ca_certs={}", "Hostname mismatch"),
        ("127.0.0.1", "?ssl_cert_reqs=CERT_NONE", ""),
    ],
    ids=["unknown authority", "named authority", "another name", "check turned off"],
)
def test_rediss_verifies_the_certificate(
    installation, tls_redis, certificate, host, query, refusal
):
    url = tls_redis.url.replace("127.0.0.1", host) + query.format(certificate.path)
    wake = "from allocation.celery_app import wake_worker; wake_worker('tick')"
    done = installation.run("manage", "shell", "--command", wake, REDIS_URL=url)
    assert ("Could not queue" in done.stderr) == bool(refusal)
    assert refusal in done.stderr


def test_a_database_that_does_not_answer_is_named(installation):
    url = f"postgres://nobody@127.0.0.1:{installation.port}/fairplace"
    done = installation.run("migrate", check=False, DATABASE_URL=url)
    assert "Check DATABASE_URL" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"SITE_URL": "https://example.edu/fairplace"}, ["E001"]),
        ({"SITE_URL": "https://example.edu", "DEBUG": True}, ["E003"]),
        ({"DEFAULT_FROM_EMAIL": "Fairplace"}, ["E004"]),
        ({"SITE_URL": "http://example.edu"}, ["W001"]),
        ({"MAIL_CONFIGURED": True}, ["W002"]),
        ({"MAIL_CONFIGURED": True, "EMAIL_HOST": "smtp.example.edu"}, ["W002", "W003"]),
        ({"EMAIL_OAUTH": {"CLIENT_ID": "id"}}, ["E005"]),
        (
            {"EMAIL_OAUTH": {"CLIENT_ID": "id"}, "MAIL_CONFIGURED": True, "EMAIL_HOST_USER": "a"},
            ["W002", "E006"],
        ),
        ({"REDIS_TLS": {"ssl_check_hostname": False}}, ["W004"]),
    ],
)
def test_system_checks_name_bad_combinations(settings, changes, expected):
    for name, value in changes.items():
        setattr(settings, name, value)
    found = [message.id for message in run_checks() if message.id.startswith("fairplace.")]
    assert found == [f"fairplace.{code}" for code in expected]


def test_the_deployment_check_is_clean_behind_https_and_only_there(installation):
    check = ("manage", "check", "--deploy", "--fail-level", "WARNING")
    assert "no issues" in installation.run(*check, FAIRPLACE_URL="https://example.edu").stdout
    assert installation.run(*check, check=False).returncode == 1


def test_solving_imports_no_django(tmp_path):
    script = (
        "import sys; from allocation.cli import main\n"
        "main(['solve', 'tests/cases/tiny-10.json', '--json'], standalone_mode=False)\n"
        "assert not {'django', 'celery'} & set(sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=CHECKOUT, capture_output=True, text=True, check=True
    )
    assert '"optimal"' in done.stdout
