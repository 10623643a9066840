"""The exchange with the OpenID provider: the authorization code flow with PKCE, through Authlib."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.domain.signing_in.identities import GOOGLE, Identity
from allocation.models import Coordinator
from allocation.models.limits import limit_of

logger = logging.getLogger(__name__)

# A web thread waits meanwhile, and students with links need it too.
TIMEOUT_SECONDS = 5
KEEP_KEYS_SECONDS = 3600


class ProviderFault(Refused):
    """The provider is away or wrongly set up. The log has the cause, which is the operator's."""


def authorization_url(request: HttpRequest) -> str:
    """Where the browser goes to sign on. The session keeps the state, nonce and verifier."""
    back = settings.SITE_URL + reverse("sign-on-return")
    with _client() as client:
        return client.authorize_redirect(request, back)["Location"]


def identify(request: HttpRequest) -> Identity:
    """Redeem the code that the browser brought back, and check the ID token."""
    issuer = settings.OIDC["ISSUER"]
    # Google's tokens may name it without the scheme.
    names = [issuer, "accounts.google.com"] if issuer == GOOGLE else [issuer]
    with _client() as client:
        state = request.GET.get("state")
        if not client.framework.get_state_data(request.session, state):
            raise Refused(
                _("This sign-in has expired, or began in another browser. It needs cookies.")
            )
        if error := request.GET.get("error"):
            client.framework.clear_state_data(request.session, state)
        if error == "access_denied":
            raise Refused(_("The sign-in was cancelled, or your account may not use this site."))
        token = client.authorize_access_token(request, claims_options={"iss": {"values": names}})
        if not (claims := token.get("id_token") and token["userinfo"]):
            raise ValueError("Expected a reply with an ID token.")
        subject = claims["sub"]
        if not (subject.isprintable() and 0 < len(subject) <= limit_of(Coordinator, "subject")):
            raise ValueError("Expected a subject that is short and printable.")
        # The standard lets a provider keep the address out of the token.
        if "email" not in claims and "userinfo_endpoint" in client.server_metadata:
            claims = client.userinfo(token=token)
        return Identity.from_claims(issuer, claims)


@contextmanager
def _client() -> Iterator[Any]:
    options = (settings.OIDC[key] for key in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET"))
    try:
        yield _registered(*options, period=int(time.monotonic() / KEEP_KEYS_SECONDS))
    except Refused:
        raise
    # A wrong address may answer with anything, and the library then fails in as many ways.
    except Exception as error:
        _registered.cache_clear()
        logger.error(
            "Sign-on through OIDC_ISSUER failed: %s %.500r", type(error).__name__, str(error)
        )
        raise ProviderFault(
            _(
                "The sign-in service did not answer, or its answer could not be trusted. If this "
                "lasts, tell whoever runs this site: its log names the cause."
            )
        ) from error


@lru_cache(maxsize=1)
def _registered(issuer: str, client_id: str, client_secret: str, period: int) -> Any:
    """The client keeps the provider's addresses and keys, until the `period` changes."""
    # Imported late: it takes a tenth of a second, and most installations never use it.
    from authlib.integrations.django_client import OAuth

    return OAuth().register(
        "provider",
        client_id=client_id,
        client_secret=client_secret,
        issuer=issuer,
        server_metadata_url=issuer.rstrip("/") + "/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email",
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_SECONDS,
        },
    )
