from django.http import Http404, HttpRequest, HttpResponse


def cv(request: HttpRequest, **ids: int) -> HttpResponse:
    raise Http404
