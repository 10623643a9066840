"""What a student's page and a contact's page have in common."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from allocation.access import signed_in_coordinator
from allocation.domain.setup.participants import change_person, extend_deadline
from allocation.domain.signing_in.links import Person
from allocation.forms.setup_round import ExtensionForm
from allocation.models import Student
from allocation.views.mail.offers import offer_extension
from allocation.views.setup.outcomes import refusals_on


def save_extension(request: HttpRequest, form: ExtensionForm, person: Person) -> bool:
    if form.is_valid():
        with refusals_on(form):
            extend_deadline(person, **form.cleaned_data, by=signed_in_coordinator(request))
            if form.cleaned_data["until"]:
                messages.success(request, _("The personal deadline is saved."))
            else:
                messages.success(request, _("The round's own deadline applies."))
            offer_extension(request, person)
            return True
    return False


def update_instead(request: HttpRequest, person: Person, typed: dict[str, Any]) -> None:
    """For someone about to be added again. As in an import, an empty box changes nothing."""
    values = {n: v for n, v in typed.items() if v not in (None, "", []) and n != "key"}
    if isinstance(person, Student) and (given := values.get("attribute_values")):
        kept = person.attribute_values.exclude(attribute__values__in=given)
        values["attribute_values"] = [*given, *kept]
    change_person(person, values, signed_in_coordinator(request))
    text = _("%s is updated. Any links they had are revoked, so send a new one.")
    messages.success(request, text % type(person).objects.get(pk=person.pk))
    if typed.get("key") and typed["key"] != getattr(person, "key", ""):
        messages.warning(
            request, _("The ID “%s” is not saved: an ID cannot change.") % typed["key"]
        )


def announce_saved(request: HttpRequest, address_changed: bool) -> None:
    if address_changed:
        text = _("Saved. The address changed, so any links they had are revoked. Send a new one.")
    else:
        text = _("Saved.")
    messages.success(request, text)
