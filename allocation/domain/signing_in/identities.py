"""Who has signed on, and whether the OpenID provider vouches for their address."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

GOOGLE = "https://accounts.google.com"


@dataclass(frozen=True)
class Identity:
    issuer: str
    subject: str
    address: str = ""
    # The provider says that the address is this person's.
    vouched: bool = False

    @classmethod
    def from_claims(cls, issuer: str, claims: Mapping[str, Any]) -> "Identity":
        address = claims.get("email")
        if not isinstance(address, str) or not address or not address.isprintable():
            return cls(issuer, claims["sub"])
        return cls(issuer, claims["sub"], address, _vouches(issuer, address, claims))


def _vouches(issuer: str, address: str, claims: Mapping[str, Any]) -> bool:
    # Entra ID sends no email_verified. This says that the account's tenant owns the domain.
    if "xms_edov" in claims:
        return _is_true(claims["xms_edov"])
    # Of an address that it does not host, Google knows only who once read its mail.
    if issuer == GOOGLE and not (claims.get("hd") or address.lower().endswith("@gmail.com")):
        return False
    return _is_true(claims.get("email_verified"))


def _is_true(claim: object) -> bool:
    """Some providers send a boolean as text."""
    return str(claim).lower() in ("true", "1")


def provider_name() -> str:
    """As in "Sign in with …"."""
    return settings.OIDC.get("NAME") or _("your university account")
