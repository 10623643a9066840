"""Tick boxes for rows of the database."""

from typing import Any

from django import forms


class TickedRowsField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def clean(self, value: Any) -> Any:
        try:
            return super().clean(value)
        # Django passes an id beyond 64 bits on to SQLite.
        except OverflowError as error:
            message = self.error_messages["invalid_choice"] % {"value": max(value, key=len)[:30]}
            raise forms.ValidationError(message, code="invalid_choice") from error
