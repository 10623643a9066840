"""Entering by a personal link, and asking for a new one."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from allocation.domain.proposing import proposers
from allocation.domain.signing_in import links
from allocation.domain.signing_in.throttle import TooMany
from allocation.forms.accounts import AddressForm
from allocation.models import AccessLink, Student
from allocation.views.accounts.browser import add_link, client_address, others_here
from allocation.vocabulary import in_words_of


@require_http_methods(["GET", "HEAD", "POST"])
def enter(request: HttpRequest, token: str) -> HttpResponse:
    """Mail scanners open links, so only the button enters, and the link goes on working."""
    link = links.find_link(token)
    if link is None:
        context = {"form": AddressForm(), "dead_link": True}
        return render(request, "accounts/request_link.html", context, status=404)
    with in_words_of(link.holder.round):
        return _enter(request, link)


def _enter(request: HttpRequest, link: AccessLink) -> HttpResponse:
    person = link.holder
    if link.expires_at <= timezone.now():
        return _offer_new_link(request, person)
    if request.method == "POST":
        add_link(request, link)
        links.note_opened(person)
        return redirect("student" if isinstance(person, Student) else "company", person.pk)
    warning = [] if person.round.is_demo else others_here(request, person)
    return render(request, "accounts/enter.html", {"person": person, "strangers": warning})


def _offer_new_link(request: HttpRequest, person: links.Person) -> HttpResponse:
    """Whoever has found an old link learns neither its holder's name nor their address."""
    can_send = settings.MAIL_CONFIGURED and person in links.participations(person.email)
    context: dict[str, object] = {"can_send": can_send}
    if can_send and request.method == "POST":
        try:
            links.request_links(person.email, client_address(request))
        except TooMany as refusal:
            return render(request, "accounts/expired.html", context | {"wait": refusal}, status=429)
        return render(request, "accounts/check_mail.html")
    return render(request, "accounts/expired.html", context, status=410)


@require_http_methods(["GET", "HEAD", "POST"])
def request_link(request: HttpRequest) -> HttpResponse:
    form = AddressForm(request.POST if request.method == "POST" else None)
    if settings.MAIL_CONFIGURED and form.is_valid():
        try:
            links.request_links(form.cleaned_data["email"], client_address(request))
        except TooMany as refusal:
            form.add_error(None, str(refusal))
            return render(request, "accounts/request_link.html", {"form": form}, status=429)
        proposers.mail_links(form.cleaned_data["email"])
        return render(request, "accounts/check_mail.html", {"email": form.cleaned_data["email"]})
    return render(request, "accounts/request_link.html", {"form": form})
