"""Forms that add, change and find students and contacts."""

from decimal import Decimal
from typing import Any, cast

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.domain.collecting.questions import unanswered
from allocation.domain.collecting.rankings import Status, with_status
from allocation.forms.lookalikes import ask_if_known
from allocation.forms.merging import MergingForm
from allocation.forms.setup_attributes import ValueFields
from allocation.forms.text import AddressField, TextField
from allocation.models import (
    Attribute,
    Round,
    Student,
    StudentType,
)
from allocation.models.limits import limit_of
from allocation.models.rounds import SCORE_DIGITS, SCORE_PLACES
from allocation.names import Search
from solver.model.wording import number

# Browsers would offer the coordinator's own name and address.
SOMEONE_ELSE = {"autocomplete": "off"}
_NO_VALUE = "none-"


def offer(form: forms.Form, name: str, rows: QuerySet[Any]) -> None:
    cast("forms.ModelChoiceField[Any]", form.fields[name]).queryset = rows


def address_field(label: Any, help_text: Any = "") -> forms.EmailField:
    return AddressField(
        label=label,
        max_length=limit_of(Student, "email"),
        required=False,
        help_text=help_text,
        widget=forms.EmailInput(SOMEONE_ELSE),
    )


def name_field(label: Any) -> forms.CharField:
    widget = forms.TextInput(SOMEONE_ELSE)
    return TextField(
        label=label, max_length=limit_of(Student, "name"), required=False, widget=widget
    )


class ContactForm(MergingForm):
    name = name_field(_("Name"))
    email = address_field(_("E-mail address"), _("Their personal link goes here."))

    def __init__(self, data: Any, person: Any = None, peers: QuerySet[Any] | None = None) -> None:
        """A new person may turn out to be one of `peers`, who is then `same_as`."""
        super().__init__(data)
        self.person, self.peers = person, peers
        self.same_as: Any = None
        if person:
            self.initial = {own.name: getattr(person, own.name) for own in self.visible_fields()}
            self.fields["email"].help_text = _("Changing it revokes the links they have.")

    def is_named(self) -> bool:
        return any(self.cleaned_data.get(name) for name in ("name", "email", "key"))

    def clean(self) -> None:
        if not (self.errors or self.is_named()):
            raise forms.ValidationError(_("Give at least a name or an e-mail address."))
        if self.peers is not None and not self.errors:
            values = self.cleaned_data
            self.same_as = ask_if_known(self, self.peers, values["name"], values["email"])


class StudentForm(ContactForm):
    type = forms.ModelChoiceField(
        StudentType.objects.none(), label=_("Type"), required=False, empty_label=_("No type")
    )
    key = TextField(
        label=_("ID"),
        max_length=limit_of(Student, "key"),
        required=False,
        help_text=_("Optional: the student number in your spreadsheets. It cannot change later."),
    )
    merit = forms.DecimalField(
        label=_("Merit"),
        max_digits=SCORE_DIGITS,
        decimal_places=SCORE_PLACES,
        required=False,
        widget=forms.NumberInput({"step": "any"}),
        help_text=_("Higher is better, as with a grade average. The student sees their own."),
    )

    kept_if_omitted = ("merit",)

    def __init__(self, data: Any, round: Round, student: Student | None = None) -> None:
        super().__init__(data, student, None if student else round.students.filter(erased_at=None))
        offer(self, "type", round.types.by_name())
        if student:
            del self.fields["key"]
        if not round.uses_merit():
            del self.fields["merit"]
        elif student and student.merit is not None:
            self.initial["merit"] = Decimal(number(student.merit))
        saved = student.attribute_values.all() if student else ()
        self.attributes = ValueFields(self, round, saved, testing=False)

    def student_values(self) -> dict[str, Any]:
        values = {n: v for n, v in self.cleaned_data.items() if n in self.base_fields}
        return values | {"attribute_values": self.attributes.chosen()}

    def is_named(self) -> bool:
        return self.person is not None or super().is_named()


class SearchForm(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, max_length=200)

    @property
    def search(self) -> Search:
        self.is_valid()
        return Search(self.cleaned_data.get("q", ""))


class StudentFilterForm(SearchForm):
    status = forms.ChoiceField(label=_("Status"), required=False)
    type = forms.ChoiceField(label=_("Type"), required=False)
    value = forms.ChoiceField(label=_("Attribute"), required=False)

    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data)
        self.round, self.uses_merit = round, round.uses_merit()
        self.types = list(round.types.by_name().values_list("pk", "name"))
        self.attributes = list(round.attributes.prefetch_related("values"))
        statuses = [(key, label) for key, (label, _test) in self._statuses().items()]
        choices: dict[str, list[Any]] = {
            "status": [("", _("Any status")), *statuses],
            "type": [("", _("Any type")), *self.types, ("none", _("No type"))],
            "value": [("", _("Any value")), *map(_value_choices, self.attributes)],
        }
        for name, offered in choices.items():
            cast(forms.ChoiceField, self.fields[name]).choices = offered

    def _statuses(self) -> dict[str, tuple[Any, Q]]:
        """Those that the round uses, each with its label and its test."""
        statuses = {
            "outstanding": (_("Not yet submitted"), ~Q(status=Status.SUBMITTED)),
            **{status.value: (status.label, Q(status=status)) for status in Status},
        }
        if self.round.has_scores:
            statuses["no-cv"] = _("No CV"), Q(cv=None)
        if self.uses_merit:
            statuses["no-merit"] = _("No merit"), Q(merit=None)
        if any(attribute.asked for attribute in self.attributes):
            statuses["unanswered"] = _("Questions not answered"), Q(pk__in=unanswered(self.round))
        return statuses | {
            "no-address": (_("No e-mail address"), Q(email="")),
            "extended": (_("Has a personal deadline"), Q(extended_until__isnull=False)),
            "withdrawn": (_("Withdrawn"), Q(withdrawn_at__isnull=False)),
        }

    def students(self) -> QuerySet[Student]:
        found = with_status(
            self.search.narrow(self.round.students.by_name(), "label", "email", "key")
        )
        if status := self.cleaned_data.get("status"):
            found = found.filter(self._statuses()[status][1])
            if status != "withdrawn":
                found = found.filter(withdrawn_at=None, erased_at=None)
        if kind := self.cleaned_data.get("type"):
            found = found.filter(type=None if kind == "none" else kind)
        if value := self.cleaned_data.get("value"):
            found = found.filter(withdrawn_at=None, erased_at=None)
            if value.startswith(_NO_VALUE):
                return found.exclude(attribute_values__attribute=value.removeprefix(_NO_VALUE))
            found = found.filter(attribute_values=value)
        return found


def _value_choices(attribute: Attribute) -> tuple[str, list[tuple[Any, Any]]]:
    none = (f"{_NO_VALUE}{attribute.pk}", _("No value for %s") % attribute)
    return attribute.name, [*((value.pk, value.name) for value in attribute.values.all()), none]
