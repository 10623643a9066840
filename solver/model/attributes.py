"""Students' attributes, and the test that a quota's `where` and a project's `requires` make."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from solver.model.values import as_decimal, is_number

Attributes = Mapping[str, tuple[str, ...]]
"""Each attribute's name, with the values that a student has or that a test accepts."""


def as_attributes(given: Any) -> Any:
    """Every value as a tuple of text. Anything else stays as it came, for validation to report."""
    if not isinstance(given, Mapping):
        return given
    return {
        name: tuple(map(_as_text, value if isinstance(value, list | tuple) else [value]))
        for name, value in given.items()
        if value is not None
    }


def _as_text(value: Any) -> Any:
    """3 and "3" are one value, as they are in a spreadsheet."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | Decimal) and is_number(number := as_decimal(value)):
        return str(int(number)) if number == int(number) else format(number, "f").rstrip("0")
    return value


def unmet(attributes: Attributes, test: Attributes) -> Attributes:
    """The part of the test for which none of the listed values is among `attributes`."""
    return {
        name: values
        for name, values in test.items()
        if not any(value in values for value in attributes.get(name, ()))
    }
