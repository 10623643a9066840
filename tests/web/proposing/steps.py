"""What people do on the pages of a call. Each step gives the page that they end up on."""

import html

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils.html import strip_tags

from tests.support.calls import PROPOSAL
from tests.support.page_forms import open_form


def url(route, *rows):
    return reverse(route, args=[row.pk for row in rows])


def words(response):
    return " ".join(html.unescape(strip_tags(response.text)).split())


def file(name="brief.txt", content=b"The brief"):
    return SimpleUploadedFile(name, content)


def ask(c, email, **request):
    return Client().post(reverse("call-form", args=[c.call.token]), {"email": email}, **request)


def send(client, form, **changes):
    return client.post(form.action, form.data(**changes), follow=True)


def propose(c, **changes):
    form = open_form(c.hers, "proposal-new", c.pia, having="name")
    return send(c.hers, form, **PROPOSAL | changes)


def edit_form(c, proposal):
    return open_form(c.hers, "proposal-edit", c.pia, proposal, having="name")


def edit(c, proposal, **changes):
    return send(c.hers, edit_form(c, proposal), **changes)


def accept_form(c, proposal):
    return open_form(c.desk, "proposal", c.round, proposal, having="company")


def accept(c, proposal, **changes):
    return send(c.desk, accept_form(c, proposal), decision="accept", **changes)


def answer(c, proposal, decision, reply=""):
    form = open_form(c.desk, "proposal", c.round, proposal, having="reply")
    return send(c.desk, form, decision=decision, reply=reply)


def close(c):
    return c.desk.post(url("call-close", c.round), follow=True)
