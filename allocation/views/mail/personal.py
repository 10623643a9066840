"""One person's link: send it, show it, revoke it."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.access import archive_view, coordinator_view, signed_in_coordinator
from allocation.domain.errors import Refused
from allocation.domain.signing_in import accounts, links
from allocation.models import Contact, Round


def _person(
    round: Round, student_id: int | None = None, contact_id: int | None = None
) -> tuple[links.Person, str]:
    """The person, and the address of their page."""
    if student_id is not None:
        student = get_object_or_404(round.students, pk=student_id)
        return student, reverse("student-detail", args=[round.pk, student.pk])
    contact = get_object_or_404(Contact, company__round=round, pk=contact_id)
    return contact, reverse("contact-detail", args=[round.pk, contact.pk])


@coordinator_view
@require_POST
def send_link(request: HttpRequest, round: Round, **who: int) -> HttpResponse:
    person, page = _person(round, **who)
    try:
        links.mail_link(person, signed_in_coordinator(request))
        messages.success(request, _("A link is on its way to %s.") % person.email)
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect(page)


@coordinator_view
@require_POST
def show_link(request: HttpRequest, round: Round, **who: int) -> HttpResponse:
    """No redirect, since the token would have to be stored to survive one."""
    person, page = _person(round, **who)
    try:
        url = links.hand_out_link(person, signed_in_coordinator(request))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(page)
    days = links.LINK_LIFETIME.days
    context = {"round": round, "person": person, "url": url, "days": days, "back": page}
    return render(request, "coordinator/mail/link.html", context)


@archive_view
@require_POST
def revoke_links(request: HttpRequest, round: Round, **who: int) -> HttpResponse:
    person, page = _person(round, **who)
    links.revoke_links(person, signed_in_coordinator(request))
    text = _("Their links no longer work, and anyone who used one is signed out.")
    messages.success(request, text)
    return redirect(page)


@coordinator_view
@require_POST
def invite_colleague(request: HttpRequest, round: Round, coordinator_id: int) -> HttpResponse:
    colleague = get_object_or_404(round.coordinators, pk=coordinator_id)
    by, page = signed_in_coordinator(request), reverse("round-coordinators", args=[round.pk])
    if settings.MAIL_CONFIGURED:
        accounts.invite_again(colleague, round, by)
        messages.success(request, _("An invitation is on its way to %s.") % colleague.email)
        return redirect(page)
    try:
        url = accounts.link_to_pass_on(colleague, round, by)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(page)
    days = accounts.LINK_LIFETIME.days
    context = {"round": round, "person": colleague, "url": url, "days": days, "back": page}
    return render(request, "coordinator/mail/link.html", context | {"sets_password": True})
