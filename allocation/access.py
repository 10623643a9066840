"""Load and authorise in one step. Whoever may not see a thing gets 404, never 403."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain.locking import lock_round
from allocation.models import AccessLink, Contact, Coordinator, Proposer, Round, Student
from allocation.vocabulary import in_words_of

View = Callable[..., HttpResponseBase]
Person = TypeVar("Person", Student, Contact)

SESSION_LINKS = "links"
SESSION_PROPOSERS = "proposer_links"


def signed_in_coordinator(request: HttpRequest) -> Coordinator:
    if not isinstance(request.user, Coordinator):
        raise Http404
    # request.user is a lazy proxy, which foreign keys and isinstance accept as the real thing.
    return request.user


def session_links(request: HttpRequest) -> QuerySet[AccessLink]:
    """The links this browser entered by. Revoking one ends its access at once."""
    return AccessLink.objects.filter(pk__in=request.session.get(SESSION_LINKS, []), revoked_at=None)


def _coordinator_view(view: View, *, frozen_when_archived: bool) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, round_id: int, **kwargs: Any) -> HttpResponseBase:
        round = get_object_or_404(Round, coordinators=signed_in_coordinator(request), pk=round_id)
        changes = request.method not in ("GET", "HEAD")
        if changes and frozen_when_archived and round.phase == Round.Phase.ARCHIVED:
            messages.error(request, _("This round is archived, so it cannot be changed."))
            return redirect("round", round.pk)
        with timezone.override(round.zone), in_words_of(round):
            return view(request, round, **kwargs)

    return guarded


def coordinator_view(view: View) -> View:
    """The route's `round_id` becomes the `round`, for its coordinators only."""
    return _coordinator_view(view, frozen_when_archived=True)


def editing_view(view: View) -> View:
    """As coordinator_view. A post holds the round's lock throughout, as a MergingForm needs."""

    @wraps(view)
    def locked(request: HttpRequest, round: Round, **kwargs: Any) -> HttpResponseBase:
        if request.method != "POST":
            return view(request, round, **kwargs)
        with transaction.atomic():
            return view(request, lock_round(round), **kwargs)

    return coordinator_view(locked)


def archive_view(view: View) -> View:
    """As coordinator_view, for the few actions that an archived round still allows."""
    return _coordinator_view(view, frozen_when_archived=False)


def _participant_view(view: View, people: QuerySet[Person], argument: str) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        held = request.session.get(SESSION_LINKS, [])
        mine = people.filter(pk=kwargs.pop(argument), links__in=held, links__revoked_at=None)
        person = next(iter(mine), None)
        if person is None:
            raise Http404
        if len(held) == 1:
            # Spares the account menu a query on the pages that everyone opens at the deadline.
            request.only_participant = person  # type: ignore[attr-defined]
        with timezone.override(person.round.zone), in_words_of(person.round):
            return view(request, person, **kwargs)

    return guarded


def student_view(view: View) -> View:
    """The route's `student_id` becomes the `student`, for the holder of their link only."""
    return _participant_view(view, Student.objects.select_related("round").order_by(), "student_id")


def contact_view(view: View) -> View:
    """The route's `contact_id` becomes the `contact`, for the holder of their link only."""
    contacts = Contact.objects.select_related("company__round").order_by()
    return _participant_view(view, contacts, "contact_id")


def participants_of(request: HttpRequest) -> list[Student | Contact]:
    """Everyone whose link this browser holds."""
    if person := getattr(request, "only_participant", None):
        return [person]
    if not request.session.get(SESSION_LINKS):
        return []
    held = session_links(request).select_related("student__round", "contact__company__round")
    return list(dict.fromkeys(link.holder for link in held.order_by("pk")))


def session_proposers(request: HttpRequest) -> QuerySet[Proposer]:
    """Those whose link to their proposals this browser entered by."""
    return Proposer.objects.filter(links__in=request.session.get(SESSION_PROPOSERS, []))


def link_holders(request: HttpRequest) -> list[Student | Contact | Proposer]:
    """The browser's participants, and then its proposers."""
    holders: list[Student | Contact | Proposer] = [*participants_of(request)]
    # Every page's menu asks, so it builds no query for a browser that has none.
    if request.session.get(SESSION_PROPOSERS):
        holders += session_proposers(request).select_related("call__round")
    return holders


def proposer_view(view: View) -> View:
    """The route's `proposer_id` becomes the `proposer`, for the holder of their link only."""

    @wraps(view)
    def guarded(request: HttpRequest, proposer_id: int, **kwargs: Any) -> HttpResponseBase:
        mine = session_proposers(request).select_related("call__round")
        proposer = get_object_or_404(mine, pk=proposer_id)
        with timezone.override(proposer.round.zone), in_words_of(proposer.round):
            return view(request, proposer, **kwargs)

    return guarded
