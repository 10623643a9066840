"""Sends every post through the guards of this package."""

from functools import partial
from typing import Any

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from allocation.access import View
from allocation.submissions import sizes, unsaved
from allocation.submissions.contents import FORM_ID, wants_json
from allocation.submissions.repeats import StillRunning, act_once


class SubmissionMiddleware(MiddlewareMixin):
    """List it last: it calls the view, so no later middleware's `process_view` would run."""

    def process_request(self, request: HttpRequest) -> HttpResponseBase | None:
        """This runs before any `process_view`, and so before the body is read."""
        return sizes.bound(request) if request.method == "POST" else None

    def process_view(
        self, request: HttpRequest, view: View, args: Any, kwargs: dict[str, Any]
    ) -> HttpResponseBase | None:
        # The pages' scripts keep what they send, and repeat it safely, by themselves.
        if request.method != "POST" or wants_json(request):
            return None
        act = partial(view, request, *args, **kwargs)
        try:
            if FORM_ID not in request.POST:
                return act()
            return unsaved.unless_refused(request, act_once(request, act))
        except Http404:
            return unsaved.not_found(request)
        except StillRunning:
            return unsaved.still_running(request)
