"""Pages that belong to no round."""

from django.db import Error
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from allocation.access import participants_of
from allocation.heartbeat import unserved_queues
from allocation.models import Contact, Coordinator, Round, Student


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    people = participants_of(request)
    user = request.user
    context = {
        "rounds": Round.objects.filter(coordinators=user) if isinstance(user, Coordinator) else [],
        "students": [person for person in people if isinstance(person, Student)],
        "contacts": [person for person in people if isinstance(person, Contact)],
    }
    return render(request, "site/home.html", context)


@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        missing = unserved_queues()
    except Error:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
    if missing:
        return HttpResponse(f"No worker for: {', '.join(missing)}.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return render(request, "site/stale_form.html", status=403)
