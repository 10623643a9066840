from django import forms
from django.utils.translation import gettext_lazy as _


class IrreversibleForm(forms.Form):
    understood = forms.BooleanField(
        label=_("I understand that this cannot be undone"),
        error_messages={"required": _("Tick the box to go ahead. Nothing has been removed.")},
    )
