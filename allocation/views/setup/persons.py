"""What a student's page and a contact's page have in common."""

from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from allocation.access import signed_in_coordinator
from allocation.domain.setup.participants import extend_deadline
from allocation.domain.signing_in.links import Person
from allocation.forms.setup_round import ExtensionForm
from allocation.views.setup.outcomes import refusals_on


def save_extension(request: HttpRequest, form: ExtensionForm, person: Person) -> bool:
    if form.is_valid():
        with refusals_on(form):
            extend_deadline(person, **form.cleaned_data, by=signed_in_coordinator(request))
            if form.cleaned_data["until"]:
                messages.success(request, _("The personal deadline is saved. Do let them know."))
            else:
                messages.success(request, _("The round's own deadline applies."))
            return True
    return False


def announce_saved(request: HttpRequest, address_changed: bool) -> None:
    if address_changed:
        text = _("Saved. The address changed, so any links they had are revoked. Send a new one.")
    else:
        text = _("Saved.")
    messages.success(request, text)
