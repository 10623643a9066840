"""System checks that name a bad environment variable before it does harm."""

from collections.abc import Iterator
from email.utils import parseaddr
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core import checks

LOOPBACK = ("127.0.0.1", "localhost", "::1")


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
