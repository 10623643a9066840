"""Fields as the cells of a table row."""

import hashlib
from collections.abc import Iterable

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

CHECKBOX = '<input class="form-check-input" type="checkbox" name="{}" aria-label="{}"{}>'
NUMBER = (
    '<input class="form-control form-control-sm{}" type="number" min="0" step="{}" name="{}" '
    'value="{}" aria-label="{}" aria-invalid="{}">'
)


def field_name(*parts: object) -> str:
    """Stays with its project or quota even if the round changes while the form is open."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def cells(form: forms.Form, names: Iterable[str]) -> SafeString:
    """Written directly: a round may need thousands, and a widget's template is too slow."""
    return format_html_join("", "<td>{}</td>", ((_input(form[name]),) for name in names))


def _input(cell: forms.BoundField) -> SafeString:
    value = cell.value()
    if isinstance(cell.field, forms.BooleanField):
        return format_html(CHECKBOX, cell.name, cell.label, " checked" if value else "")
    invalid = cell.name in cell.form.errors
    return format_html(
        NUMBER,
        " is-invalid" if invalid else "",
        "any" if isinstance(cell.field, forms.DecimalField) else "1",
        cell.name,
        "" if value is None else value,
        cell.label,
        "true" if invalid else "false",
    )
