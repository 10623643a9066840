"""Load and authorise in one step. Whoever may not see a thing gets 404, never 403."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.models import AccessLink, Contact, Coordinator, Round, Student

View = Callable[..., HttpResponseBase]
Person = TypeVar("Person", Student, Contact)

SESSION_LINKS = "links"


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
        with timezone.override(round.zone):
            return view(request, round, **kwargs)

    return guarded


def coordinator_view(view: View) -> View:
    """The route's `round_id` becomes the `round`, for its coordinators only."""
    return _coordinator_view(view, frozen_when_archived=True)


def archive_view(view: View) -> View:
    """As coordinator_view, for the few actions that an archived round still allows."""
    return _coordinator_view(view, frozen_when_archived=False)


def _as_participant(view: View, request: HttpRequest, person: Person, **kwargs: Any) -> Any:
    with timezone.override(person.round.zone):
        return view(request, person, **kwargs)


def student_view(view: View) -> View:
    """The route's `student_id` becomes the `student`, for the holder of their link only."""

    @wraps(view)
    def guarded(request: HttpRequest, student_id: int, **kwargs: Any) -> HttpResponseBase:
        mine = Student.objects.filter(pk__in=session_links(request).values("student"))
        student = get_object_or_404(mine.select_related("round", "type"), pk=student_id)
        return _as_participant(view, request, student, **kwargs)

    return guarded


def contact_view(view: View) -> View:
    """The route's `contact_id` becomes the `contact`, for the holder of their link only."""

    @wraps(view)
    def guarded(request: HttpRequest, contact_id: int, **kwargs: Any) -> HttpResponseBase:
        mine = Contact.objects.filter(pk__in=session_links(request).values("contact"))
        contact = get_object_or_404(mine.select_related("company__round"), pk=contact_id)
        return _as_participant(view, request, contact, **kwargs)

    return guarded
