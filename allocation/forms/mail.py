"""The Mail tab's forms."""

import hashlib
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.domain.invitations.mail_merge import Selection
from allocation.domain.mail import outbox
from allocation.domain.publishing import audiences
from allocation.forms.text import TextField
from allocation.models import Mail, Round
from allocation.models.limits import limit_of
from allocation.names import Search


class MailTextField(TextField):
    """Text for the body of a mail, in which the outbox must find nothing to replace."""

    def validate(self, value: str) -> None:
        super().validate(value)
        for placeholder in (outbox.LINK, outbox.LINK_PER_ROUND):
            if placeholder in value:
                text = _(
                    "Take out “%s”. Fairplace itself adds the personal link, where one is due."
                )
                raise forms.ValidationError(text % placeholder)


class MailingForm(forms.Form):
    note = MailTextField(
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


class MessageForm(forms.Form):
    subject = TextField(label=_("Subject"), max_length=limit_of(Mail, "subject"))
    text = MailTextField(
        label=_("Your text"),
        help_text=_("It follows the greeting in every mail, as plain text."),
        max_length=10_000,
        widget=forms.Textarea({"rows": 9}),
    )

    def clean_subject(self) -> str:
        subject: str = self.cleaned_data["subject"]
        line = outbox.subject_line(subject)
        if not line:
            raise forms.ValidationError(self.fields["subject"].error_messages["required"])
        # Making it safe for a header can add spaces, and so push its end over the limit.
        if line.replace(" ", "") != outbox.inline(subject).replace(" ", ""):
            raise forms.ValidationError(_("This is too long for a subject. Shorten it."))
        return subject


class AudienceMessageForm(MessageForm):
    to = forms.ChoiceField(label=_("To"))
    field_order = ["to"]

    def __init__(self, round: Round, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        options: list[tuple[Any, Any]] = [("", _("Choose an audience"))]
        options += [(choice.value, choice.label) for choice in audiences.choices(round)]
        if teams := audiences.teams(round):
            options.append((_("The students of one team"), [(k, p.name) for k, p in teams.items()]))
        self.fields["to"].choices = options  # type: ignore[attr-defined]
        self.fields["to"].error_messages["invalid_choice"] = audiences.gone()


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
        names = ("student__label", "contact__name", "coordinator__name", "proposer__name")
        return Search(self.cleaned_data["q"]).narrow(mails, "address", "subject", *names)
