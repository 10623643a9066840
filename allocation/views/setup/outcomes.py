"""Telling the coordinator how a change went."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from allocation.domain.errors import Refused
from allocation.domain.setup.dashboard import any_ranking
from allocation.domain.setup.findings import Finding
from allocation.models import Project, Round

PAGE_SIZE = 50
form_page = require_http_methods(["GET", "HEAD", "POST"])


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to. An empty post is still a post."""
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_on(form: BaseForm) -> Iterator[None]:
    """A refusal becomes the form's error, so that nothing typed is lost."""
    try:
        yield
    except Refused as refusal:
        for line in str(refusal).splitlines():
            form.add_error(None, line)


@contextmanager
def refusals_as_message(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        messages.error(request, str(refusal))


def announce_finding(request: HttpRequest, round: Round, finding: Finding) -> None:
    """What the readiness check will say of a change, told at once."""
    address = reverse(finding.page, args=[round.pk]) + finding.query
    link = '{} <a class="alert-link" href="{}">{}</a>'
    messages.warning(request, format_html(link, finding.text, address, _("Review")))


def announce_change(request: HttpRequest, round: Round, text: str) -> None:
    """For a change that can alter the allocation: say what it means for the work done so far."""
    if round.phase == Round.Phase.PUBLISHED:
        text = format_html(
            '{} {} <a class="alert-link" href="{}">{}</a>',
            text,
            _("The published teams are not worked out again by themselves."),
            reverse("publications", args=[round.pk]),
            _("Publish a correction if one is needed."),
        )
    elif round.candidates.exists():
        text += " " + _("The Decide tab marks the candidates that are now out of date.")
    messages.success(request, text)


def announce_project(request: HttpRequest, round: Round, project: Project) -> None:
    announce_change(request, round, _("“%s” is added.") % project)
    if any_ranking(round):
        text = _(
            "Rankings already submitted keep their order and do not list this project. "
            "Those students can be placed there only if they add it and submit again."
        )
        messages.warning(request, text)
