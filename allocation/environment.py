"""Reading environment variables. A bad one raises an error that names it and shows no secret."""

import os
import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def verbatim(name: str) -> str:
    """Not through django-environ, which takes a value that starts with $ for another variable."""
    return os.environ.get(name, "")


def text(name: str) -> str:
    return verbatim(name).strip()


def flag(name: str) -> bool:
    return bool(environ.Env.parse_value(text(name), bool))


def whole_number(name: str, default: int, least: int = 1) -> int:
    value = text(name) or str(default)
    if not value.isdecimal() or int(value) < least:
        raise ImproperlyConfigured(f"{name} must be a whole number from {least}, not “{value}”.")
    return int(value)


def address(name: str, *schemes: str) -> str:
    """The message leaves out the value, which may hold a password."""
    value = text(name)
    try:
        parts = urlsplit(value)
        usable = not value or (parts.scheme in schemes and parts.port != 0)
    except ValueError:
        usable = False
    if not usable:
        starts = " or ".join(f"{scheme}://" for scheme in schemes)
        raise ImproperlyConfigured(f"{name} must be a valid URL that starts with {starts}")
    return value


def log_level(name: str) -> str:
    levels = ("DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL")
    value = text(name) or "WARNING"
    if value.upper() not in levels:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(levels)}, not “{value}”.")
    return value.upper()


def host_name(name: str) -> str:
    value = text(name)
    if value and not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*|\[[\w:.]+\]", value):
        raise ImproperlyConfigured(f"{name} must be a host name, not “{value}”.")
    return value


def mail_server(name: str) -> dict[str, Any]:
    """Django's EMAIL_ settings, or none."""
    if not (url := address(name, "smtp+tls", "smtp+ssl", "smtp")):
        return {}
    parts = urlsplit(url)
    # A password with a bare / ? or # ends the address early, and part of it becomes the host.
    if "@" in parts.path + parts.query + parts.fragment:
        raise ImproperlyConfigured(f"{name} must have its user and password percent-encoded.")
    return dict(environ.Env.email_url_config(url))


def _group(prefix: str, needed: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, str]:
    """The variables that start with `prefix`, by the rest of their names, or none."""
    options = {key: text(f"{prefix}_{key}") for key in (*needed, *optional)}
    if not any(options.values()):
        return {}
    if missing := [f"{prefix}_{key}" for key in needed if not options[key]]:
        given = next(f"{prefix}_{key}" for key in options if options[key])
        raise ImproperlyConfigured(f"{given} is of no use without {' and '.join(missing)}.")
    return options


def oauth_client(prefix: str) -> dict[str, str]:
    needed = ("TOKEN_URL", "CLIENT_ID", "CLIENT_SECRET")
    options = _group(prefix, needed, ("REFRESH_TOKEN", "SCOPE"))
    address(f"{prefix}_TOKEN_URL", "https")
    return options


def openid_client(prefix: str) -> dict[str, str]:
    options = _group(prefix, ("ISSUER", "CLIENT_ID", "CLIENT_SECRET"), ("NAME",))
    name = f"{prefix}_ISSUER"
    issuer = urlsplit(address(name, "https", "http"))
    if issuer.hostname not in LOOPBACK:
        address(name, "https")
    if "/.well-known/" in issuer.path or issuer.query or issuer.fragment:
        raise ImproperlyConfigured(f"{name} must be the issuer alone, with no /.well-known/ or ?.")
    if re.fullmatch(r"/(common|organizations|consumers)(/v2\.0)?/?", issuer.path):
        raise ImproperlyConfigured(
            f"{name} must name one tenant: https://login.microsoftonline.com/TENANT-ID/v2.0"
        )
    return options


def switch(name: str) -> bool:
    """Unlike a flag, a mistyped value is an error, since it would leave a protection off."""
    if text(name).lower() not in ("", "0", "false", "no", "off") and not flag(name):
        raise ImproperlyConfigured(f"{name} must be true or false, not “{text(name)}”.")
    return flag(name)


def redis_server(name: str) -> tuple[str, dict[str, Any]]:
    """The address, and its options for TLS. Left to itself, Kombu would verify nothing."""
    url = address(name, "redis", "rediss")
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url, {}
    query = dict(parse_qsl(parts.query))
    # Taken out, since any one of them in the address makes Kombu drop all the others.
    tls: dict[str, Any] = {key: query.pop(key) for key in list(query) if key.startswith("ssl_")}
    for key in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if key in tls and not Path(tls[key]).is_file():
            raise ImproperlyConfigured(f"{name} has {key}={tls[key]}, and there is no such file.")
    demand = tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise ImproperlyConfigured(f"{name} must have ssl_cert_reqs=required or none, if either.")
    verifies = demand != "none"
    tls["ssl_cert_reqs"] = ssl.CERT_REQUIRED if verifies else ssl.CERT_NONE
    tls["ssl_check_hostname"] = verifies and tls.get("ssl_check_hostname", "").lower() != "false"
    return parts._replace(query=urlencode(query)).geturl(), tls
