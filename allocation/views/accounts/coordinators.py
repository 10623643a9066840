"""A coordinator's sign-in and account."""

from django.conf import settings
from django.contrib import auth, messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_POST

from allocation.access import signed_in_coordinator
from allocation.domain.signing_in import accounts, throttle
from allocation.domain.signing_in.identities import provider_name
from allocation.forms.accounts import (
    AddressForm,
    ChangePasswordForm,
    NewPasswordForm,
    RenameForm,
    SignInForm,
)
from allocation.models import Coordinator
from allocation.views.accounts.browser import client_address, next_page, sign_in_as
from allocation.views.accounts.sign_on import SIGNED_ON


def _authenticate(request: HttpRequest, email: str, password: str) -> Coordinator | None:
    attempt = throttle.limit_password_attempt(email, client_address(request))
    coordinator = auth.authenticate(request, username=email, password=password)
    if not isinstance(coordinator, Coordinator):
        return None
    throttle.forgive(attempt)
    return coordinator


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(request.POST if request.method == "POST" else None)
    if not settings.OIDC_REQUIRED and form.is_valid():
        try:
            coordinator = _authenticate(request, **form.cleaned_data)
        except throttle.TooMany as refusal:
            form.add_error(None, str(refusal))
            return render(request, "accounts/sign_in.html", {"form": form}, status=429)
        if coordinator:
            sign_in_as(request, coordinator, by_password=True)
            return redirect(next_page(request) or "home")
        form.add_error(None, _("That address and password do not match. Check both and try again."))
    return render(request, "accounts/sign_in.html", {"form": form})


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    """Ends every part that the browser holds, as someone leaving a shared computer expects."""
    signed_on = SIGNED_ON in request.session
    auth.logout(request)
    messages.success(request, _("You have signed out."))
    if signed_on:
        text = _("On a shared computer, sign out of %s too, or the next person can enter as you.")
        messages.warning(request, text % provider_name())
    return redirect("home")


@require_http_methods(["GET", "HEAD", "POST"])
def request_reset(request: HttpRequest) -> HttpResponse:
    if settings.OIDC_REQUIRED:
        return redirect("sign-in")
    form = AddressForm(request.POST if request.method == "POST" else None)
    if settings.MAIL_CONFIGURED and form.is_valid():
        email = form.cleaned_data["email"]
        try:
            accounts.request_reset(email, client_address(request))
        except throttle.TooMany as refusal:
            form.add_error(None, str(refusal))
            return render(request, "accounts/request_reset.html", {"form": form}, status=429)
        return render(request, "accounts/check_mail.html", {"email": email, "reset": True})
    return render(request, "accounts/request_reset.html", {"form": form})


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def account(request: HttpRequest) -> HttpResponse:
    coordinator = signed_in_coordinator(request)
    renaming = "name" in request.POST
    name_form = RenameForm(request.POST if renaming else None, initial={"name": coordinator.name})
    form_class = ChangePasswordForm if coordinator.has_usable_password() else NewPasswordForm
    password_form = form_class(request.POST if request.method == "POST" and not renaming else None)
    if name_form.is_valid():
        accounts.rename(coordinator, name_form.cleaned_data["name"])
        messages.success(request, _("Your name is saved."))
        return redirect("account")
    may_choose = not settings.OIDC_REQUIRED
    if (
        may_choose
        and password_form.is_valid()
        and _knows_current(request, coordinator, password_form)
    ):
        accounts.change_password(coordinator, password_form.cleaned_data["password"])
        auth.update_session_auth_hash(request, coordinator)
        messages.success(request, _("Your password is saved, and other browsers are signed out."))
        return redirect("account")
    context = {"name_form": name_form, "password_form": password_form}
    return render(request, "accounts/account.html", context)


def _knows_current(request: HttpRequest, coordinator: Coordinator, form: Form) -> bool:
    if "current" not in form.fields:
        return True
    try:
        if _authenticate(request, coordinator.email, form.cleaned_data["current"]):
            return True
        form.add_error("current", _("That is not your current password."))
    except throttle.TooMany as refusal:
        form.add_error("current", str(refusal))
    return False
