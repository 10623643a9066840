"""The privacy notice, and a person's right to a copy and to erasure."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe


@require_safe
def notice(request: HttpRequest) -> HttpResponse:
    path = settings.DATA_DIR / "privacy.txt"
    text = path.read_text("utf-8-sig", errors="replace") if path.exists() else ""
    return render(request, "site/privacy.html", {"notice": text})
