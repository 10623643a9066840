"""Who is signed in, and the state of people's links."""

from typing import Any

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from allocation.access import link_holders, participants_of
from allocation.domain.mail import outbox
from allocation.domain.signing_in import accounts, links
from allocation.domain.signing_in.identities import provider_name
from allocation.models import Contact, Coordinator, Proposer, Student
from allocation.vocabulary import in_words_of

register = template.Library()

_HOMES = {Student: "student", Contact: "company", Proposer: "proposer"}


@register.simple_tag
def mail_configured() -> bool:
    return settings.MAIL_CONFIGURED


@register.simple_tag
def sign_on() -> dict[str, Any]:
    """Empty unless the operator has set it up."""
    return {"name": provider_name(), "required": settings.OIDC_REQUIRED} if settings.OIDC else {}


@register.simple_tag
def signed_in(request: HttpRequest | str) -> dict[str, Any]:
    """The browser's parts, and the one whose page this is."""
    # An error page may be drawn with no request, or before the session is there.
    if not isinstance(request, HttpRequest) or not hasattr(request, "user"):
        return {}
    coordinator = request.user if isinstance(request.user, Coordinator) else None
    people = {
        reverse(_HOMES[type(person)], args=[person.pk]): person for person in link_holders(request)
    }
    here = [person for url, person in people.items() if request.path.startswith(url)]
    current = next(filter(None, [*here, coordinator, *people.values()]), None)
    return {"current": current, "coordinator": coordinator, "people": people.items()}


@register.simple_tag
def privacy_notice(request: HttpRequest) -> str:
    """For someone who takes part in one round, only what that round keeps, in its words."""
    rounds = {person.round for person in participants_of(request)}
    if len(rounds) != 1:
        parts = dict.fromkeys(("scores", "merit", "attributes", "proposals"), True)
        return render_to_string("site/privacy_text.html", parts)
    round = rounds.pop()
    parts = {
        "scores": round.has_scores,
        "merit": round.uses_merit() or round.students.exclude(merit=None).exists(),
        "attributes": round.attributes.exists(),
        "proposals": hasattr(round, "call"),
    }
    with in_words_of(round):
        return render_to_string("site/privacy_text.html", parts)


@register.simple_tag
def link_status(person: links.Person) -> dict[str, Any]:
    role = "student" if isinstance(person, Student) else "contact"
    held = person.links.filter(revoked_at=None)
    return {
        "working": links.working_links().filter(pk__in=held).count(),
        "revocable": held.exists(),
        "sign_on": held.filter(issuer=settings.OIDC["ISSUER"]).first() if settings.OIDC else None,
        "can_mail": settings.MAIL_CONFIGURED and outbox.reachable(person),
        "last_mail": person.mails.order_by("pk").last(),
        "role": role,
        **{
            action: reverse(f"{route}-{role}", args=[person.round.pk, person.pk])
            for action, route in (
                ("send", "send-link"),
                ("show", "show-link"),
                ("revoke", "revoke-links"),
            )
        },
    }


register.simple_tag(accounts.may_pass_link)
