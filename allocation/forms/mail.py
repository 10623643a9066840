"""The Mail tab's forms."""

import hashlib

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.domain.invitations.mail_merge import Selection
from allocation.forms.text import TextField
from allocation.models import Mail
from allocation.names import Search


class MailingForm(forms.Form):
    note = TextField(
        label=_("A note from you (optional)"),
        help_text=_("It follows the greeting in every mail, as plain text."),
        max_length=5000,
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )

    @property
    def note_text(self) -> str:
        return self.cleaned_data["note"] if self.is_valid() else ""

    @property
    def seal(self) -> str:
        """Tells whether the note being sent is the one that was previewed."""
        return hashlib.sha256(self.note_text.encode()).hexdigest()


class MergeForm(forms.Form):
    role = forms.ChoiceField(
        label=_("Links for"),
        choices=[("students", _("Students")), ("companies", _("Company contacts"))],
    )
    selection = forms.ChoiceField(label=_("Which of them"), choices=Selection.choices)


class LogFilterForm(forms.Form):
    q = forms.CharField(label=_("Name, address or subject"), max_length=254, required=False)
    status = forms.ChoiceField(
        label=_("Status"), choices=[("", _("Any")), *Mail.Status.choices], required=False
    )

    def narrow(self, mails: QuerySet[Mail]) -> QuerySet[Mail]:
        if not self.is_valid():
            return mails.none()
        if status := self.cleaned_data["status"]:
            mails = mails.filter(status=status)
        fields = ("address", "subject", "student__label", "contact__name", "coordinator__name")
        return Search(self.cleaned_data["q"]).narrow(mails, *fields)
