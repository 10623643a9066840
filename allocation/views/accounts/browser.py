"""Who is at the other end, and what their session holds."""

import ipaddress
import re

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

from allocation.access import SESSION_LINKS, SESSION_PROPOSERS, link_holders, session_links
from allocation.backends import PASSWORD, PASSWORDLESS
from allocation.models import AccessLink, Contact, Coordinator, Proposer, ProposerLink, Student


def client_address(request: HttpRequest) -> str:
    """Our own proxies append to X-Forwarded-For. What stands before that, a client can invent."""
    text = request.META.get("REMOTE_ADDR", "")
    hops = request.headers.get("X-Forwarded-For", "").split(",")
    if 0 < settings.PROXY_COUNT <= len(hops):
        text = hops[-settings.PROXY_COUNT].strip() or text
    # Some proxies add the port, which differs on every connection.
    if with_port := re.fullmatch(r"\[(.+)\](?::\d+)?|([\d.]+):\d+", text):
        text = with_port[1] or with_port[2]
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv6Address):
        # One household has a whole /64 to choose from.
        return str(address.ipv4_mapped or ipaddress.ip_network((int(address), 64), strict=False))
    return str(address)


def add_link(request: HttpRequest, link: AccessLink) -> None:
    kept = []
    if request.session.get(SESSION_LINKS):
        others = session_links(request).exclude(student=link.student_id, contact=link.contact_id)
        kept = list(others.values_list("pk", flat=True))
    _hold(request, SESSION_LINKS, [*kept, link.pk])


def add_proposer_link(request: HttpRequest, link: ProposerLink) -> None:
    held = ProposerLink.objects.filter(pk__in=request.session.get(SESSION_PROPOSERS, []))
    kept = held.exclude(proposer=link.proposer).values_list("pk", flat=True)
    _hold(request, SESSION_PROPOSERS, [*kept, link.pk])


def _hold(request: HttpRequest, kind: str, links: list[int]) -> None:
    """Keep these and the browser's other parts, under a new key that nobody can have planted."""
    # Reading the session has dropped a key that the database does not know.
    if request.session.session_key:
        request.session.cycle_key()
    request.session[kind] = links


def others_here(
    request: HttpRequest, *own: Student | Contact | Coordinator | Proposer
) -> list[str]:
    """The names of those whose links the browser holds, other than the person with these parts."""
    addresses = {part.email.lower() for part in own if part.email}
    others = (each for each in link_holders(request) if each not in own)
    return sorted({str(each) for each in others if each.email.lower() not in addresses})


def sign_in_as(request: HttpRequest, coordinator: Coordinator, *, by_password: bool) -> None:
    """Django empties the session when the account or its password differs; the links stay."""
    keys = (SESSION_LINKS, SESSION_PROPOSERS)
    links = {key: request.session[key] for key in keys if key in request.session}
    auth.login(request, coordinator, PASSWORD if by_password else PASSWORDLESS)
    request.session.update(links)


def next_page(request: HttpRequest) -> str:
    """The page that asked for a sign-in, unless it is another site's."""
    target = request.GET.get("next", "")
    here = target.startswith("/") and url_has_allowed_host_and_scheme(target, None)
    return target if here else ""
