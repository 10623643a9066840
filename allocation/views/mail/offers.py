"""Offering to tell those whom a change affects, by a link whose query names the change."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.invitations import mailings, news
from allocation.domain.signing_in.links import Person
from allocation.models import Call, Project, Round, Student
from allocation.views.deciding.query import as_id


def offer_projects(request: HttpRequest, round: Round, projects: Iterable[Project]) -> bool:
    """Call once they are added or reinstated. False if no student need hear of them."""
    spans = _spans(project.pk for project in projects)
    return bool(spans) and _offer(request, round, about="projects", id=spans)


@contextmanager
def offering_projects(request: HttpRequest, round: Round) -> Iterator[None]:
    """Around a change that may add or reinstate projects."""
    offered = round.projects.filter(withdrawn_at=None).only("round")
    before = set(offered.values_list("pk", flat=True))
    yield
    offer_projects(request, round, (project for project in offered if project.pk not in before))


def offer_extension(request: HttpRequest, person: Person) -> None:
    """`person` is as they were loaded before their personal deadline was saved."""
    saved = type(person).objects.get(pk=person.pk)
    was, now = (mailings.deadline_ahead(mailings.window_of(each)) for each in (person, saved))
    if was == now:
        return
    about = "student" if isinstance(person, Student) else "contact"
    if not _offer(request, person.round, about=about, id=str(person.pk)):
        messages.info(request, _("They have not been told. Do let them know."))


@contextmanager
def offering_deadlines(request: HttpRequest, round: Round) -> Iterator[None]:
    """Around a change that may move the deadlines of the round or of its second round."""
    former = news.common_deadlines(round)
    yield
    round = Round.objects.get(pk=round.pk)
    if news.common_deadlines(round) != former:
        was = {name: at.isoformat() if at else "" for name, at in former.items()}
        _offer(request, round, about="deadlines", **was)


def offer_time_zone(request: HttpRequest, round: Round) -> None:
    """`round` is as it was loaded before its deadlines took their clock times to another zone."""
    _offer(request, Round.objects.get(pk=round.pk), about="zone", zone=round.time_zone)


def offer_call_deadline(request: HttpRequest, call: Call) -> None:
    """`call` is as it was loaded before it was changed or closed."""
    if Call.objects.filter(pk=call.pk).exclude(deadline=call.deadline).exists():
        _offer(request, call.round, about="call")


def _offer(request: HttpRequest, round: Round, **query: str) -> bool:
    if not settings.MAIL_CONFIGURED:
        return False
    affected = news_in(round, query).audience.addressees
    if not any(each.person.email for each in affected):
        return False
    text = ngettext(
        "This affects %d person, who has not been told.",
        "This affects %d people, who have not been told.",
        len(affected),
    )
    # A deadline that moves back and forth is news each time, though the words are the same.
    query["at"] = str(timezone.now().timestamp())
    address = reverse("message", args=[round.pk], query=query)
    link = '{} <a class="alert-link" href="{}">{}</a>'
    messages.info(request, format_html(link, text % len(affected), address, _("Tell them")))
    return True


def news_in(round: Round, query: Mapping[str, str]) -> news.News:
    """What an offer's query stands for, in the round as it is now."""
    found = _news_about(round, query)
    return replace(found, audience=replace(found.audience, occasion=query.get("at", "")))


def _news_about(round: Round, query: Mapping[str, str]) -> news.News:
    about, pk = query.get("about"), query.get("id", "")
    if about == "projects":
        return news.of_projects(round, _projects_in(round, pk))
    if about == "student":
        return news.of_extension(round, get_object_or_404(round.students, pk=as_id(pk)))
    if about == "contact":
        contact = get_object_or_404(mailings.contacts_of(round), pk=as_id(pk))
        return news.of_extension(round, contact)
    if about == "deadlines":
        former = {name: _moment(query.get(name, "")) for name in (news.RANKING, news.SCORING)}
        return news.of_deadlines(round, former)
    if about == "call":
        return news.of_call(get_object_or_404(Call, round=round))
    if about == "zone" and query.get("zone") in available_timezones():
        return news.of_time_zone(round, ZoneInfo(query["zone"]))
    raise Http404


def _spans(pks: Iterable[int]) -> str:
    """The ids as in "4-900.912", since a server refuses an address that lists a large import."""
    runs = groupby(enumerate(sorted(pks)), lambda pair: pair[1] - pair[0])
    spans = ([pk for _index, pk in run] for _offset, run in runs)
    return ".".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def _projects_in(round: Round, spans: str) -> list[int]:
    bounds = [[as_id(end) for end in span.split("-", 1)] for span in spans.split(".")]
    pks = round.projects.values_list("pk", flat=True)
    return [pk for pk in pks if any(ends[0] <= pk <= ends[-1] for ends in bounds)]


def _moment(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text) if text else None
    except ValueError:
        raise Http404 from None
    if moment and timezone.is_naive(moment):
        raise Http404
    return moment
