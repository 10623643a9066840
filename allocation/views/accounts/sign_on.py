"""Signing on through the OpenID provider, for coordinators and students."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET

from allocation.domain.errors import Refused
from allocation.domain.signing_in import links, provider, throttle
from allocation.domain.signing_in.admission import admit
from allocation.views.accounts.browser import (
    add_link,
    client_address,
    next_page,
    others_here,
    sign_in_as,
)

SIGNED_ON, _NEXT_PAGE = "signed_on", "after_sign_on"
_STATUS = {throttle.TooMany: 429, provider.ProviderFault: 502}


# Not a form: browsers apply the policy's form-action to the redirect to the provider too.
@require_GET
def start(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC:
        return redirect("sign-in")
    try:
        throttle.limit_sign_on(client_address(request))
        url = provider.authorization_url(request)
    except Refused as refusal:
        return _refuse(request, refusal, next_page(request))
    request.session[_NEXT_PAGE] = next_page(request)
    return redirect(url)


@require_GET
def finish(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC:
        return redirect("sign-in")
    target = request.session.get(_NEXT_PAGE, "")
    try:
        admission = admit(provider.identify(request))
    except Refused as refusal:
        return _refuse(request, refusal, target)
    if admission.coordinator:
        sign_in_as(request, admission.coordinator, by_password=False)
    for link in admission.links:
        add_link(request, link)
        links.note_opened(link.holder)
    request.session[SIGNED_ON] = True
    own = [admission.coordinator, *(link.holder for link in admission.links)]
    if others := others_here(request, *filter(None, own)):
        text = _(
            "This browser is also signed in as %s. On a shared computer, sign out from the menu "
            "above, and sign in again."
        )
        messages.warning(request, text % ", ".join(others))
    if not target and not admission.coordinator and len(admission.links) == 1:
        return redirect("student", admission.links[0].student_id)
    return redirect(target or "home")


def _refuse(request: HttpRequest, refusal: Refused, target: str) -> HttpResponse:
    context = {"reason": refusal, "next": target}
    status = _STATUS.get(type(refusal), 403)
    return render(request, "accounts/sign_on_failed.html", context, status=status)
