from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

Responder = Callable[[HttpRequest], HttpResponse]


def never_cache(get_response: Responder) -> Responder:
    """Rankings, scores and CVs must not stay in a proxy or on a shared computer."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        add_never_cache_headers(response)
        return response

    return respond
