from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from allocation.access import coordinator_view
from allocation.models import Round


@require_safe
@coordinator_view
def new_run(request: HttpRequest, round: Round, **ids: Any) -> HttpResponse:
    return render(request, "coordinator/base.html", {"round": round})


@require_safe
@coordinator_view
def run(request: HttpRequest, round: Round, **ids: Any) -> HttpResponse:
    return render(request, "coordinator/base.html", {"round": round})
