"""System checks that name a bad environment variable before it does harm."""

from collections.abc import Iterator
from email.utils import parseaddr
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core import checks

from allocation.environment import LOOPBACK


@checks.register
def check_environment(**kwargs: Any) -> list[checks.CheckMessage]:
    return list(_faults())


def _faults() -> Iterator[checks.CheckMessage]:
    site = urlsplit(settings.SITE_URL)
    is_public = site.hostname not in LOOPBACK
    if not site.hostname or site.path or site.query or site.fragment:
        yield checks.Error(
            "FAIRPLACE_URL must be a scheme and a host name, with no path.",
            hint="For example https://fairplace.example.edu",
            id="fairplace.E001",
        )
    if len(settings.SECRET_KEY) < 32:
        yield checks.Error(
            "SECRET_KEY is shorter than 32 characters.",
            hint="Unset it, and Fairplace draws one into its data folder.",
            id="fairplace.E002",
        )
    if settings.DEBUG and is_public:
        yield checks.Error(
            "FAIRPLACE_DEBUG shows rankings and scores on error pages, and this site is public.",
            hint="Unset FAIRPLACE_DEBUG.",
            id="fairplace.E003",
        )
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    if "@" not in sender:
        yield checks.Error(
            "EMAIL_FROM is not an e-mail address.",
            hint="For example Fairplace <projects@example.edu>",
            id="fairplace.E004",
        )
    if site.scheme == "http" and is_public:
        yield checks.Warning(
            "FAIRPLACE_URL is plain http, so personal links and CVs travel unencrypted.",
            hint="Put an HTTPS proxy in front, and give its https:// address.",
            id="fairplace.W001",
        )
    if settings.MAIL_CONFIGURED and sender.endswith("@localhost"):
        yield checks.Warning(
            "EMAIL_URL is set but EMAIL_FROM is not, so most servers will refuse the mail.",
            id="fairplace.W002",
        )
    if settings.MAIL_CONFIGURED and not is_public and settings.EMAIL_HOST not in LOOPBACK:
        yield checks.Warning(
            f"Links in mail will point to {settings.SITE_URL}, which nobody else can open.",
            hint="Set FAIRPLACE_URL to the address that participants use.",
            id="fairplace.W003",
        )
    if settings.EMAIL_OAUTH and not (settings.MAIL_CONFIGURED and settings.EMAIL_HOST_USER):
        yield checks.Error(
            "OAuth for mail needs the mailbox as the user in EMAIL_URL.",
            hint="For example smtp+tls://projects%40example.edu@smtp.example.edu:587",
            id="fairplace.E005",
        )
    elif settings.EMAIL_OAUTH and not (settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL):
        yield checks.Error(
            "EMAIL_URL is plain smtp://, so the OAuth token would travel unencrypted.",
            hint="Use smtp+tls:// or smtp+ssl://.",
            id="fairplace.E006",
        )
    if settings.OIDC_REQUIRED and not settings.OIDC:
        yield checks.Error(
            "OIDC_REQUIRED turns passwords off, and there is no provider to sign on with.",
            hint="Set OIDC_ISSUER, OIDC_CLIENT_ID and OIDC_CLIENT_SECRET.",
            id="fairplace.E007",
        )
    if settings.REDIS_TLS and not settings.REDIS_TLS["ssl_check_hostname"]:
        yield checks.Warning(
            "REDIS_URL turns off the check of the server's certificate or of its name.",
            hint="For a private authority, use ?ssl_ca_certs=/path/to/ca.pem instead.",
            id="fairplace.W004",
        )
