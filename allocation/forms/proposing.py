"""The forms of a call for projects: the coordinator's, and the proposer's."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from allocation.domain.proposing import decisions, files, invitations
from allocation.domain.proposing.proposals import Draft
from allocation.domain.setup import attachments
from allocation.forms.local_time import LocalDateTimeField, ZonedForm
from allocation.forms.mail import MailTextField
from allocation.forms.merging import MergingForm
from allocation.forms.setup_attributes import ValueFields
from allocation.forms.setup_people import SOMEONE_ELSE, offer
from allocation.forms.setup_round import MOST
from allocation.forms.spreadsheets import SeveralFilesField, SeveralFilesInput
from allocation.forms.text import TextField
from allocation.forms.ticked_rows import TickedRowsField
from allocation.models import (
    Attribute,
    AttributeValue,
    Call,
    Company,
    Contact,
    Project,
    Proposal,
    ProposalFile,
    Proposer,
    Round,
)
from allocation.models.limits import limit_of


class CallForm(MergingForm, ZonedForm):
    deadline = LocalDateTimeField(label=_("Projects can be proposed until"))
    introduction = MailTextField(
        label=_("Introduction (optional)"),
        help_text=_("What you are looking for, and whom to ask. Anyone with the link reads it."),
        max_length=limit_of(Call, "introduction"),
        required=False,
        widget=forms.Textarea({"rows": 5}),
    )
    attributes = TickedRowsField(
        Attribute.objects.none(),
        label=_("Attributes that a proposal may require"),
        help_text=_("Proposers see the names and values of those ticked, never a student's own."),
        required=False,
    )

    def __init__(self, data: Any, round: Round, call: Call | None) -> None:
        super().__init__(
            data,
            round,
            deadline=call and call.deadline,
            introduction=call and call.introduction,
            attributes=call and list(call.attributes.values_list("pk", flat=True)),
        )
        offer(self, "attributes", round.attributes.all())
        if not round.attributes.exists():
            del self.fields["attributes"]


class _ContactsField(TickedRowsField):
    def label_from_instance(self, obj: Any) -> str:
        names = dict.fromkeys(filter(None, [obj.company.name, obj.name, obj.email]))
        return " · ".join(names)


class InvitationForm(forms.Form):
    contacts = _ContactsField(
        Contact.objects.none(),
        label=_("Whom to invite"),
        error_messages={
            "required": _("Tick at least one contact."),
            "invalid_choice": _("Someone has just been invited or removed. Check the list again."),
        },
    )

    def __init__(self, data: Any, call: Call, source: Round) -> None:
        super().__init__(data)
        self.due = invitations.uninvited(call, source)
        offer(self, "contacts", self.due)
        self.initial["contacts"] = list(self.due)


class ProposalForm(MergingForm):
    own_name = TextField(
        label=_("Your name"),
        max_length=limit_of(Proposer, "name"),
        widget=forms.TextInput({"autocomplete": "name"}),
    )
    company_name = TextField(
        label=_("Company"),
        max_length=limit_of(Proposal, "company_name"),
        widget=forms.TextInput({"autocomplete": "organization"}),
    )
    name = TextField(
        label=_("Title of the project"),
        max_length=limit_of(Proposal, "name"),
        widget=forms.TextInput(SOMEONE_ELSE),
    )
    description = TextField(
        label=_("Description"),
        help_text=_("What will the team do? Plain text. Students read it once it is accepted."),
        max_length=limit_of(Proposal, "description"),
        widget=forms.Textarea({"rows": 8}),
    )
    min_size = forms.IntegerField(label=_("Smallest team"), min_value=0, max_value=MOST)
    max_size = forms.IntegerField(label=_("Largest team"), min_value=1, max_value=MOST)
    requirements = TextField(
        label=_("Requirements (optional)"),
        help_text=_("What should the students know or bring? This follows the description."),
        max_length=limit_of(Proposal, "requirements"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )
    uploads = SeveralFilesField(
        label=_("Attach files (optional)"),
        max_length=limit_of(ProposalFile, "file_name"),
        required=False,
        widget=SeveralFilesInput,
    )

    _OWN = ("company_name", "name", "description", "min_size", "max_size", "requirements")

    def __init__(
        self, data: Any, uploads: Any, proposer: Proposer, start: Proposal | Project | None
    ) -> None:
        """`start` is the proposal to edit, or the project to offer again."""
        super().__init__(data, uploads, initial={"own_name": proposer.name})
        call = proposer.call
        shown = Q(pk__in=call.attributes.all())
        required: Iterable[AttributeValue] = ()
        if isinstance(start, Proposal):
            required = start.requires.all()
            shown |= Q(pk__in=start.requires.values("attribute"))
        elif start:
            required = _namesakes(start.requires.all(), call)
        if start:
            self.initial.update({name: getattr(start, name, "") for name in self._OWN})
        if not isinstance(start, Proposal):
            self.initial["company_name"] = start.company.name if start else _last_company(proposer)
        if call.round.says_supervisors and not (start and self._names_another()):
            del self.fields["company_name"]
        self.requires = ValueFields(self, call.round, required, testing=True, only=shown)
        if start and (attached := start.attachments.order_by("pk")):
            label = _("Tick any file that you want to remove")
            self.fields["remove"] = TickedRowsField(attached, label=label, required=False)
        self._describe_uploads()

    def _names_another(self) -> bool:
        """A supervisor proposes in their own name, unless the project is under another already."""
        return self.initial["company_name"] != self.initial["own_name"]

    def _describe_uploads(self) -> None:
        field = self.fields["uploads"]
        field.help_text = _("Up to %(count)d files of %(each)d MB each, and %(all)d MB in all.") % {
            "count": attachments.MAX_PER_PROJECT,
            "each": attachments.MAX_MEGABYTES,
            "all": files.MEGABYTES_PER_PROPOSAL,
        }
        field.widget.attrs |= {
            "data-max-bytes": files.MEGABYTES_PER_PROPOSAL * files.MEGABYTE,
            "data-too-large": field.help_text,
        }

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("min_size", 0) > values.get("max_size", MOST):
            self.add_error("max_size", _("The largest team cannot be below the smallest."))

    def draft(self) -> Draft:
        """Of a valid form."""
        sent = {"company_name": self.cleaned_data["own_name"], **self.cleaned_data}
        return Draft(
            sent["own_name"],
            {name: sent[name] for name in self._OWN},
            self.requires.chosen(),
            ((file.name, file.read()) for file in sent["uploads"]),
            [file.pk for file in sent.get("remove", ())],
        )


def _last_company(proposer: Proposer) -> str:
    """Only what they typed themselves, or were invited as."""
    typed = proposer.proposals.order_by("-pk").values_list("company_name", flat=True)
    invited_as = invitations.earlier_contacts(proposer).values_list("company__name", flat=True)
    return typed.first() or invited_as.first() or ""


def _namesakes(values: Iterable[AttributeValue], call: Call) -> list[AttributeValue]:
    """The values on offer in the call that are called as these of an earlier round."""

    def names(value: AttributeValue) -> tuple[str, str]:
        return value.attribute.name.casefold(), value.name.casefold()

    wanted = set(map(names, values))
    offered = AttributeValue.objects.filter(attribute__in=call.attributes.all())
    return [value for value in offered if names(value) in wanted]


class AcceptForm(forms.Form):
    name = TextField(
        label=_("Project's name"),
        max_length=limit_of(Project, "name"),
        widget=forms.TextInput(SOMEONE_ELSE),
    )
    optional = forms.BooleanField(
        label=_("May be left out if its team would be too small"), required=False
    )
    company = forms.ModelChoiceField(
        Company.objects.none(), label=_("Company"), required=False, empty_label=_("A new company")
    )
    company_name = TextField(
        label=_("Name of the new company"),
        max_length=limit_of(Company, "name"),
        required=False,
        widget=forms.TextInput(SOMEONE_ELSE),
    )
    may_join = forms.BooleanField(
        label=_("I have checked that this person may act for the chosen company"), required=False
    )

    def __init__(self, data: Any, proposal: Proposal) -> None:
        self.own_company = decisions.own_company(proposal)
        initial = {"name": proposal.name, "company_name": proposal.company_name}
        super().__init__(data, initial=initial | {"company": self.own_company})
        offer(self, "company", proposal.proposer.round.companies.all())

    def clean(self) -> None:
        if not (self.errors or self.chosen_company):
            self.add_error("company_name", _("Give the new company a name."))

    @property
    def chosen_company(self) -> Company | str:
        return self.cleaned_data["company"] or self.cleaned_data["company_name"]

    def project_values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("name", "optional")}


class ReplyForm(forms.Form):
    reply = MailTextField(
        label=_("Your message to the proposer"),
        help_text=_("Say what should change. If you decline, a message is optional."),
        max_length=limit_of(Proposal, "reply"),
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )
