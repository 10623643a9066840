"""Caps that the coordinator sets on a run's figures."""

from collections.abc import Iterable
from typing import Any

from django import forms

from solver.model.caps import CAPPABLE, SIGNED, Caps
from solver.model.objectives import Objective
from solver.model.values import LARGEST, MOST_PLACES
from solver.model.wording import number


class CapsForm(forms.Form):
    """A box for each of the `offered` figures that can have a cap."""

    prefix = "cap"

    def __init__(self, data: Any, offered: Iterable[Objective], start: Caps) -> None:
        super().__init__(data, initial={key: number(cap) for key, cap in start.items()})
        for term in offered:
            if term.key in CAPPABLE:
                self.fields[term.key] = _field(term)

    @property
    def in_use(self) -> bool:
        return any(box.value() not in (None, "") for box in self)

    def caps(self) -> Caps:
        return {key: cap for key, cap in self.cleaned_data.items() if cap is not None}


def _field(term: Objective) -> forms.Field:
    least = -LARGEST if term.key in SIGNED else 0
    options: dict[str, Any] = {"required": False, "min_value": least, "max_value": LARGEST}
    if not term.in_score_units:
        return forms.IntegerField(label=term.label, **options)
    any_step = forms.NumberInput({"step": "any"})
    return forms.DecimalField(
        label=term.label, decimal_places=MOST_PLACES, widget=any_step, **options
    )
