"""Forms for attributes and their values, and the fields by which other forms choose values."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from allocation.domain.setup.quotas import whose
from allocation.forms.merging import MergingForm
from allocation.forms.text import TextField
from allocation.models import Attribute, AttributeValue, Round
from allocation.models.limits import limit_of

# With more, a round's 30 attributes could give one form thousands of boxes.
_MOST_BOXES = 25


class _ValuesField(TextField):
    widget = forms.Textarea({"rows": 4})

    def clean(self, value: Any) -> list[str]:
        lines = (" ".join(line.split()) for line in super().clean(value).splitlines())
        names, limit = list(filter(None, lines)), limit_of(AttributeValue, "name")
        for name in names:
            if len(name) > limit:
                text = _("“%(start)s…” is longer than the %(limit)d characters of a value.")
                raise forms.ValidationError(text % {"start": name[:30], "limit": limit})
        return names


class AttributeForm(forms.Form):
    name = TextField(
        label=_("Name of the attribute"),
        max_length=limit_of(Attribute, "name"),
        help_text=_("A noun that fits “students whose …”, such as year or skills."),
    )
    several = forms.BooleanField(label=_("A student can have several values"), required=False)
    asked = forms.BooleanField(
        label=_("Ask the students for it, beside their ranking"),
        required=False,
        help_text=_("Otherwise only you enter or import it. Either way a student sees their own."),
    )

    def attribute_values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in AttributeForm.base_fields}


class NewAttributeForm(AttributeForm):
    values = _ValuesField(label=_("Its values"), help_text=_("One on each line."))

    field_order = ["name", "values"]


class EditAttributeForm(MergingForm, AttributeForm):
    pass


class MoreValuesForm(forms.Form):
    values = _ValuesField(label=_("More values"), help_text=_("One on each line."))


class ValueForm(MergingForm):
    name = TextField(label=_("Name of the value"), max_length=limit_of(AttributeValue, "name"))


class ValueFields:
    """Adds to a form one field for each attribute of the round that has values.

    They choose a student's own values, or with `testing` those that pass a test. `only` narrows
    the attributes.
    """

    def __init__(
        self,
        form: forms.Form,
        round: Round,
        saved: Iterable[AttributeValue],
        *,
        testing: bool,
        only: Q | None = None,
    ) -> None:
        self._form = form
        self._attributes = {
            f"attribute_{attribute.pk}": attribute
            for attribute in round.attributes.filter(only or Q()).prefetch_related("values")
            if attribute.values.all()
        }
        saved = list(saved)
        for name, attribute in self._attributes.items():
            own = [str(value.pk) for value in saved if value.attribute_id == attribute.pk]
            choices = [(value.pk, value.name) for value in attribute.values.all()]
            if testing or attribute.several or len(own) > 1:
                form.fields[name] = forms.MultipleChoiceField(
                    label=whose(attribute, "…") if testing else attribute.name,
                    choices=choices,
                    required=False,
                    widget=forms.CheckboxSelectMultiple if len(choices) <= _MOST_BOXES else None,
                )
                form.initial[name] = own
            else:
                form.fields[name] = forms.ChoiceField(
                    label=attribute.name, choices=[("", _("Not given")), *choices], required=False
                )
                form.initial[name] = own[0] if own else None
        if isinstance(form, MergingForm):
            form.kept_if_omitted = {*form.kept_if_omitted, *self._attributes}

    @property
    def fields(self) -> list[forms.BoundField]:
        return [self._form[name] for name in self._attributes]

    @property
    def changed(self) -> bool:
        return any(own.name in self._form.changed_data for own in self.fields)

    def chosen(self) -> list[AttributeValue]:
        """Of a valid form."""
        found = []
        for name, attribute in self._attributes.items():
            given = self._form.cleaned_data[name]
            pks = given if isinstance(given, list) else [given]
            found += [value for value in attribute.values.all() if str(value.pk) in pks]
        return found
