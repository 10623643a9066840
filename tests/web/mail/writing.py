"""What a coordinator does on the page for messages."""

import re
from html import unescape

from django.urls import reverse

from tests.support.page_forms import form_in
from tests.web.publishing.steps import signed_in

WORDS = {"subject": "Kick-off", "text": "Room 4, at ten."}


def preview(cast, to="everyone", **words):
    url = reverse("message", args=[cast.round.pk])
    return signed_in(cast).post(url, {"to": to} | WORDS | words)


def send(cast, page, **changes):
    """Press the page's Send button."""
    form = form_in(page, "text")
    (button,) = (button for button in form.buttons if "send" in button)
    return signed_in(cast).post(form.action, form.data(**button | changes), follow=True)


def can_send(page):
    return 'name="send"' in page.text


def due(page):
    """The mailboxes that the preview promises a mail."""
    return sorted(each.person.email.partition("@")[0] for each in page.context["message"].due)


def offer_in(response):
    found = re.search(r'href="([^"]*)">Tell them<', response.text)
    return found and unescape(found[1])


def take_offer(cast, response):
    return signed_in(cast).get(offer_in(response))
