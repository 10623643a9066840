"""The page that keeps a form which could not be saved, and offers to send it again."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.middleware.csrf import REASON_NO_CSRF_COOKIE
from django.shortcuts import render

from allocation.submissions.contents import sent_fields, typed_texts
from allocation.submissions.repeats import pending_messages


def not_found(request: HttpRequest) -> HttpResponse:
    """The same page whether the sign-in has ended or the thing is gone, so it reveals nothing."""
    return _page(request, "not-found", 404)


def still_running(request: HttpRequest) -> HttpResponse:
    return _page(request, "still-running", 409)


def too_large(request: HttpRequest, most_bytes: int) -> HttpResponse:
    return _page(request, "too-large", 413, keep=False, most_bytes=most_bytes)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    # Django checks the origin before the token. Another site's form must not get our button.
    from_here = reason == REASON_NO_CSRF_COOKIE or reason.startswith("CSRF token")
    return _page(request, "stale", 403, keep=from_here)


def unless_refused(request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
    """Keep the text that a view would drop by leaving the form with an error message."""
    if (
        response.has_header("Location")
        and typed_texts(request)
        and getattr(messages.get_messages(request), "added_new", False)
        and pending_messages(request)[-1].level == messages.ERROR
    ):
        return _page(request, "refused", 200, onward=response["Location"])
    return response


def _page(
    request: HttpRequest, cause: str, status: int, *, keep: bool = True, **context: Any
) -> HttpResponse:
    if keep and "password" not in request.POST:
        context |= {
            "kept": True,
            "fields": sent_fields(request),
            "texts": typed_texts(request),
            "files": [(name, request.FILES.getlist(name)) for name in request.FILES],
        }
    return render(request, "site/unsaved.html", context | {"cause": cause}, status=status)
