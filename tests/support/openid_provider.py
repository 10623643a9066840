"""An OpenID provider in a process of its own: Django OAuth Toolkit, which shares no code with
Authlib. It checks the client's secret, the redirect address and PKCE.

`python -m tests.support.openid_provider PORT FOLDER`. Whoever types a subject is signed in as it.
FOLDER/accounts.json says what the provider claims of each.
"""

import json
import sys
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import django
from django.conf import settings
from django.core.management import call_command
from django.core.servers.basehttp import run
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import include, path
from jwcrypto.jwk import JWK

PORT, FOLDER = int(sys.argv[1]), Path(sys.argv[2])


def new_key():
    return JWK.generate(kty="RSA", size=2048).export_to_pem(True, None).decode()


settings.configure(
    SECRET_KEY="provider",
    ALLOWED_HOSTS=["localhost", "127.0.0.1"],
    ROOT_URLCONF=__name__,
    LOGIN_URL="/login/",
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": FOLDER / "db"}},
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "oauth2_provider"],
    MIGRATION_MODULES=dict.fromkeys(["auth", "contenttypes", "oauth2_provider"]),
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
    SESSION_ENGINE="django.contrib.sessions.backends.signed_cookies",
    SESSION_COOKIE_NAME="provider",
    OAUTH2_PROVIDER={
        "OIDC_ENABLED": True,
        "OIDC_ISS_ENDPOINT": f"http://localhost:{PORT}/o",
        "OIDC_RSA_PRIVATE_KEY": new_key(),
        "SCOPES": {"openid": "", "email": ""},
        "OAUTH2_VALIDATOR_CLASS": f"{__name__}.Validator",
    },
)
django.setup()

from django.contrib import auth  # noqa: E402
from oauth2_provider.models import Application  # noqa: E402
from oauth2_provider.oauth2_validators import OAuth2Validator  # noqa: E402


class Validator(OAuth2Validator):
    def _account(self, request):
        subject = request.user.username
        return subject, json.loads((FOLDER / "accounts.json").read_text())[subject]

    def get_id_token_dictionary(self, token, token_handler, request):
        claims, expiry = super().get_id_token_dictionary(token, token_handler, request)
        subject, account = self._account(request)
        return claims | {"sub": subject} | account["token"], expiry

    def get_userinfo_claims(self, request):
        subject, account = self._account(request)
        return {"sub": subject} | account["userinfo"]

    def finalize_id_token(self, id_token, token, token_handler, request):
        signed = super().finalize_id_token(id_token, token, token_handler, request)
        if self._account(request)[1]["forged"]:
            # The key's signature, but of another token.
            other = super().finalize_id_token(id_token, token, token_handler, request)
            return f"{signed.rpartition('.')[0]}.{other.rpartition('.')[2]}"
        return signed


def login(request):
    if request.method != "POST":
        form = '<form method="post"><label>Account <input name="subject"></label>'
        return HttpResponse(f"{form}<button>Log in</button></form>")
    user, _new = auth.get_user_model().objects.get_or_create(username=request.POST["subject"])
    auth.login(request, user)
    # Each test's site has a port of its own.
    back = parse_qs(urlsplit(request.GET["next"]).query)["redirect_uri"][0]
    Application.objects.update(redirect_uris=f"http://{urlsplit(back).netloc}/sign-on/return/")
    return redirect(request.GET["next"])


urlpatterns = [path("login/", login), path("o/", include("oauth2_provider.urls"))]

call_command("migrate", run_syncdb=True, verbosity=0)
Application.objects.update_or_create(
    client_id="fairplace",
    defaults={
        "client_secret": "the secret~+/=",
        "hash_client_secret": False,
        "client_type": "confidential",
        "authorization_grant_type": "authorization-code",
        "algorithm": "RS256",
        "skip_authorization": True,
        "redirect_uris": "http://127.0.0.1/sign-on/return/",
    },
)
run("127.0.0.1", PORT, get_wsgi_application(), threading=True)
