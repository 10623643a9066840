"""The links that open a coordinator's account."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from allocation.domain.errors import Refused
from allocation.domain.signing_in import accounts
from allocation.forms.accounts import FirstCoordinatorForm, TakeUpAccountForm
from allocation.models import Coordinator
from allocation.views.accounts.browser import sign_in_as


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def set_password(request: HttpRequest, token: str) -> HttpResponse:
    if not (grant := accounts.read_password_link(token)):
        return render(request, "accounts/spent_link.html", status=404)
    coordinator = grant.coordinator
    if grant.opens_demo:
        return _enter_demo(request, coordinator)
    if settings.OIDC_REQUIRED:
        return _enter_once(request, token, coordinator)
    data = request.POST if request.method == "POST" else None
    form = TakeUpAccountForm(data, initial={"name": coordinator.name})
    if form.is_valid():
        name, password = form.cleaned_data["name"], form.cleaned_data["password"]
        try:
            coordinator = accounts.set_password_by_link(token, name, password)
        except Refused:
            return render(request, "accounts/spent_link.html", status=404)
        sign_in_as(request, coordinator, by_password=True)
        messages.success(request, _("Your password is saved, and you are signed in."))
        return redirect("home")
    return render(request, "accounts/set_password.html", {"form": form, "email": coordinator.email})


def _enter_once(request: HttpRequest, token: str, coordinator: Coordinator) -> HttpResponse:
    """The way back when passwords are off and sign-on fails."""
    if request.method != "POST":
        return render(request, "accounts/enter_once.html", {"email": coordinator.email})
    try:
        coordinator = accounts.set_password_by_link(token, coordinator.name, None)
    except Refused:
        return render(request, "accounts/spent_link.html", status=404)
    sign_in_as(request, coordinator, by_password=False)
    return redirect("home")


def _enter_demo(request: HttpRequest, coordinator: Coordinator) -> HttpResponse:
    if request.method != "POST":
        return render(request, "accounts/enter_demo.html")
    # A visitor has the student's and the company's links open in other tabs. Signing in would
    # draw a new CSRF secret, and their buttons would then be refused.
    secret = request.META.get("CSRF_COOKIE")
    sign_in_as(request, coordinator, by_password=False)
    if secret:
        request.META["CSRF_COOKIE"] = secret
    return redirect("home")


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def first_coordinator(request: HttpRequest, token: str) -> HttpResponse:
    if not accounts.opens_first_account(token):
        return render(request, "accounts/spent_link.html", status=404)
    form = FirstCoordinatorForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        email, name, password = (form.cleaned_data[key] for key in ("email", "name", "password"))
        try:
            coordinator = accounts.create_first_coordinator(token, email, name, password)
        except Refused:
            return render(request, "accounts/spent_link.html", status=404)
        sign_in_as(request, coordinator, by_password=True)
        messages.success(request, _("Your account is ready, and you are signed in."))
        return redirect("home")
    return render(request, "accounts/set_password.html", {"form": form})
