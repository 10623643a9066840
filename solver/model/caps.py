"""Caps: the most that a run allows of a metric."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from solver.model.objectives import OBJECTIVES
from solver.model.values import (
    NUMBER,
    as_count,
    as_decimal,
    is_count,
    is_number,
    not_a_count,
    show,
    suggestion,
)
from solver.model.wording import number
from solver.translation import gettext as _

Caps = Mapping[str, int | Decimal]

CAPPABLE = {key: objective for key, objective in OBJECTIVES.items() if not objective.is_profile}
SIGNED = ("total_score",)
"""The metrics that can be below 0."""


def cap_problems(caps: object) -> Iterator[str]:
    if not isinstance(caps, Mapping):
        yield _('"at_most" must map metrics to numbers, not %(value)s.') % {"value": show(caps)}
        return
    keys = ", ".join(CAPPABLE)
    for key, value in caps.items():
        words = {"key": show(key), "keys": keys, "number": NUMBER, "value": show(value)}
        if key not in OBJECTIVES:
            unknown = _("Unknown metric %(key)s in a cap.") % words + suggestion(key, CAPPABLE)
            yield unknown + " " + _("Choose from %(keys)s.") % words
        elif key not in CAPPABLE:
            yield _("%(key)s is a list of counts, so it cannot have a cap.") % words
        elif not CAPPABLE[key].in_score_units:
            if not is_count(as_count(value)):
                yield not_a_count(_("The cap on %(key)s") % words, value)
        elif not is_number(amount := as_decimal(value)):
            yield _("The cap on %(key)s must be %(number)s, not %(value)s.") % words
        elif amount < 0 and key not in SIGNED:
            yield _("The cap on %(key)s must be 0 or more, not %(value)s.") % words


def exact_caps(caps: Mapping[str, Any]) -> dict[str, int | Decimal]:
    """Valid caps as exact numbers, in one order, so that the order given changes no search."""
    return {
        key: as_decimal(caps[key]) if metric.in_score_units else as_count(caps[key])
        for key, metric in CAPPABLE.items()
        if key in caps
    }


def cap_phrase(key: str, cap: int | Decimal) -> str:
    words = {"metric": CAPPABLE[key].mention, "cap": number(cap)}
    # Translators: an item in a list, such as "envy pairs at most 3".
    return _("%(metric)s at most %(cap)s") % words


def cap_phrases(caps: Caps) -> list[str]:
    return [cap_phrase(key, cap) for key, cap in caps.items()]
