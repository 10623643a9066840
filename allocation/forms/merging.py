"""Forms that edit saved values, and that someone else may have changed since they were shown."""

import hashlib
import json
from collections.abc import Collection
from typing import Any

from django import forms
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext as _

SHOWN = "shown"


class MergingForm(forms.Form):
    """Merges what was shown, what is sent and what is saved now, field by field.

    An untouched field takes the saved value. A field that both sides changed is an error, and
    sending the form again overrules it. Give the saved values as `initial`, and hold the round's
    lock from reading them until the save.
    """

    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    # Fields that a program written for an earlier release does not send, and must not clear.
    kept_if_omitted: Collection[str] = ()

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        if field_name != SHOWN:
            return super().get_initial_for_field(field, field_name)
        # Empty fields are left out, so one that the page did not have yet counts as untouched.
        saved = {own.name: _as_sent(own, own.initial) for own in self._own_fields()}
        return ",".join(["fields", *(f"{n}:{_mark(v)}" for n, v in saved.items() if v)])

    def full_clean(self) -> None:
        if not self.is_bound:
            return super().full_clean()
        untouched, conflicts = self._merge()
        super().full_clean()
        self.cleaned_data.pop(SHOWN, None)
        for own in untouched:
            # Exactly as saved, where cleaning would tidy its spaces and line breaks.
            if isinstance(own.field, forms.CharField) and own.name in self.cleaned_data:
                self.cleaned_data[own.name] = own.initial or ""
        for own in conflicts:
            text = _(
                "While this page was open, this was changed to “%s”. "
                "Save again to replace that with yours."
            )
            self.add_error(own.name, text % _in_words(own))

    def was_edited(self, name: str) -> bool:
        """For `clean`: whether a one-line field that the form no longer has was edited."""
        sent = list(filter(None, [self.data[name].strip()]))
        return _mark(sent) != self._shown.get(name, _mark([]))

    def _own_fields(self) -> list[forms.BoundField]:
        return [
            own for own in self if not own.is_hidden and not own.field.widget.needs_multipart_form
        ]

    def _merge(self) -> tuple[list[forms.BoundField], list[forms.BoundField]]:
        """Put the saved values into `data`. Return the untouched fields and those in conflict."""
        parts = (self[SHOWN].data or "").split(",")
        self._shown = shown = dict(part.partition(":")[::2] for part in parts)
        untouched, conflicts = [], []
        self.data = data = MultiValueDict(self.data).copy()
        for own in self._own_fields():
            saved, sent = _as_sent(own, own.initial), _as_sent(own, own.data)
            omitted = own.name in self.kept_if_omitted and own.html_name not in data
            # A program that sends no `shown` overwrites, as if it had just read the page.
            was = shown.get(own.name, _mark([] if "fields" in shown or omitted else saved))
            if sent == saved or _mark(sent) == was:
                if sent != saved:
                    data.setlist(own.html_name, saved)
                # A saved text above its limit must not stop changes to the other fields.
                own.field.validators = []
                untouched.append(own)
            elif _mark(saved) != was:
                conflicts.append(own)
        data[self[SHOWN].html_name] = self[SHOWN].initial
        return untouched, conflicts


def _as_sent(own: forms.BoundField, value: Any) -> list[str]:
    """The value as a browser would send it, had the field shown it."""
    widget, value = own.field.widget, own.field.prepare_value(value)
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    # A text box of one line drops line breaks.
    line_break = "\n" if isinstance(widget, forms.Textarea) else ""
    shown: Any = widget.format_value(value)
    texts = [line_break.join(text.splitlines()).strip() for text in _listed(shown)]
    return sorted(filter(None, texts))


def _listed(shown: str | list[str] | None) -> list[str]:
    return shown if isinstance(shown, list) else [shown or ""]


def _mark(values: list[str]) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]


def _in_words(own: forms.BoundField) -> str:
    """The saved value, as its field would show it."""
    values = _as_sent(own, own.initial)
    if isinstance(own.field.widget, forms.DateTimeInput):
        values = [value.replace("T", " ") for value in values]
    if isinstance(own.field.widget, forms.CheckboxInput):
        return _("yes") if values else _("no")
    labels = {str(key): str(label) for key, label in getattr(own.field, "choices", ())}
    return ", ".join(labels.get(value, value) for value in values) or _("none")
