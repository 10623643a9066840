"""The pages of a call that anyone can reach: giving an address, and confirming it."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from allocation.domain.errors import Refused
from allocation.domain.proposing import proposers
from allocation.domain.signing_in.throttle import TooMany
from allocation.forms.accounts import AddressForm
from allocation.models import Call
from allocation.submissions.sizes import SMALL, body_limit
from allocation.views.accounts.browser import add_proposer_link, client_address, others_here
from allocation.views.setup.outcomes import form_page, posted
from allocation.vocabulary import in_words_of


@body_limit(SMALL)
@form_page
def call_form(request: HttpRequest, token: str) -> HttpResponse:
    # PostgreSQL cannot even compare a text that holds a NUL.
    calls = Call.objects.select_related("round").filter(token=token.replace("\0", " "))
    if (call := calls.first()) is None:
        return render(request, "proposing/dead_link.html", {"shared": True}, status=404)
    form = AddressForm(posted(request))
    with in_words_of(call.round):
        email = form.cleaned_data["email"] if form.is_valid() else None
        return _offer_link(request, "proposing/call.html", call, email, form=form, email=email)


def _offer_link(
    request: HttpRequest, template: str, call: Call, address: str | None, **context: Any
) -> HttpResponse:
    """The page, or once it has been posted with an address, the mail and the word that it left."""
    context |= {"call": call, "can_mail": settings.MAIL_CONFIGURED}
    if address is None:
        return render(request, template, context)
    try:
        proposers.request_link(call, address, client_address(request))
    except Refused as refusal:
        status = 429 if isinstance(refusal, TooMany) else 200
        return render(request, template, context | {"refusal": refusal}, status=status)
    return render(request, "proposing/check_mail.html", context)


@body_limit(SMALL)
@form_page
def enter(request: HttpRequest, token: str) -> HttpResponse:
    """Mail scanners open links, so only the button confirms, and the link goes on working."""
    if (link := proposers.find_link(token)) is None:
        return render(request, "proposing/dead_link.html", status=404)
    proposer, is_post = link.proposer, request.method == "POST"
    with in_words_of(proposer.round):
        if link.expires_at <= timezone.now():
            # Whoever has found an old link does not learn its holder's address.
            address = proposer.email if is_post else None
            return _offer_link(request, "proposing/expired.html", proposer.call, address)
        if not is_post:
            context = {"proposer": proposer, "strangers": others_here(request, proposer)}
            return render(request, "proposing/enter.html", context)
        proposers.confirm(proposer)
        add_proposer_link(request, link)
        return redirect("proposer", proposer.pk)
