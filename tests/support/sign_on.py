"""A running OpenID provider, and a visitor's way through it."""

import json
import os
import subprocess
import sys

import pytest
import requests
from django.test import Client

from allocation.backends import PASSWORDLESS
from tests.support.servers import free_port, listening, running, wait_until
from tests.support.services import CHECKOUT, end


class Provider:
    """Its host is localhost and the site's is 127.0.0.1, so a browser takes them for two sites."""

    def __init__(self, folder):
        self.folder, self.port, self.accounts = folder, free_port(), {}
        self.issuer = f"http://localhost:{self.port}/o"
        self.options = {
            "ISSUER": self.issuer,
            "CLIENT_ID": "fairplace",
            "CLIENT_SECRET": "the secret~+/=",
            "NAME": "Example University",
        }

    def start(self):
        """Each start draws a new signing key."""
        command = [sys.executable, "-m", "tests.support.openid_provider", str(self.port)]
        own = {name: value for name, value in os.environ.items() if "DJANGO" not in name}
        self.process = subprocess.Popen([*command, self.folder], cwd=CHECKOUT, env=own)
        wait_until(lambda: listening(self.port) or self.process.poll(), "the OpenID provider")

    def stop(self):
        end(self.process)

    def knows(self, subject, email=None, *, userinfo=None, forged=False, **claims):
        """By default it vouches for the address. `claims` go in the ID token."""
        token = {"email": email, "email_verified": True} if email else {}
        token = {name: value for name, value in (token | claims).items() if value is not None}
        self.accounts[subject] = {"token": token, "userinfo": userinfo or {}, "forged": forged}
        (self.folder / "accounts.json").write_text(json.dumps(self.accounts))

    def way_back(self, client, subject, query=""):
        """Start at the site, log in at the provider, and return where it sends the browser."""
        with requests.Session() as browser:
            form = browser.get(client.get(f"/sign-on/{query}")["Location"])
            done = browser.post(form.url, {"subject": subject}, allow_redirects=False)
            return browser.send(done.next, allow_redirects=False).headers["Location"]

    def sign_on(self, subject, client=None, query=""):
        """The site's answer. Its `client` is the browser."""
        client = client or Client()
        return client.get(self.way_back(client, subject, query))


@pytest.fixture(scope="module")
def running_provider(tmp_path_factory):
    with running(Provider(tmp_path_factory.mktemp("provider"))) as provider:
        yield provider


@pytest.fixture
def openid(running_provider, settings):
    settings.OIDC = dict(running_provider.options)
    return running_provider


def require_sign_on(settings):
    """As OIDC_REQUIRED does when the process starts."""
    settings.OIDC_REQUIRED, settings.AUTHENTICATION_BACKENDS = True, [PASSWORDLESS]
