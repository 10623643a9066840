"""A concept: one fairness rule, and objectives in order."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from solver.model.errors import InputError
from solver.model.objectives import OBJECTIVES
from solver.model.rules import RULES
from solver.model.values import field_problems, not_a_list, not_true_or_false, show, suggestion
from solver.translation import gettext as _


@dataclass(frozen=True)
class Concept:
    """A fairness rule, and objectives that are each optimised without worsening those before.

    With `soft_quotas`, each project's maximum is the only hard bound.
    """

    rule: str
    objectives: tuple[str, ...]
    soft_quotas: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.objectives, list | tuple):
            raise InputError(not_a_list("objectives", self.objectives))
        object.__setattr__(self, "objectives", tuple(self.objectives))
        problems = unknown_key("rule", self.rule, RULES)
        for position, key in enumerate(self.objectives):
            problems += unknown_key("objective", key, OBJECTIVES)
            if isinstance(key, str) and key in self.objectives[:position]:
                problems.append(_("The objective %(key)s is listed twice.") % {"key": show(key)})
        if not isinstance(self.soft_quotas, bool):
            problems.append(not_true_or_false('"soft_quotas"', self.soft_quotas))
        if problems:
            raise InputError(problems)

    @property
    def label(self) -> str:
        rule = RULES[self.rule].label
        if not self.objectives:
            return (
                _("%(rule)s; quotas may be missed") % {"rule": rule} if self.soft_quotas else rule
            )
        goals = reduce(_then, (OBJECTIVES[key].mention for key in self.objectives))
        words = {"rule": rule, "objectives": goals}
        if self.soft_quotas:
            return _("%(rule)s; quotas may be missed; best by %(objectives)s") % words
        return _("%(rule)s; best by %(objectives)s") % words

    def to_dict(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "objectives": list(self.objectives),
            "soft_quotas": self.soft_quotas,
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Concept":
        required = ("rule", "objectives")
        if problems := field_problems(data, '"concept"', (*required, "soft_quotas"), required):
            raise InputError(problems)
        return cls(**data)


def _then(first: str, second: str) -> str:
    # Translators: objectives in order, such as "unplaced students, then total rank".
    return _("%(first)s, then %(second)s") % {"first": first, "second": second}


def unknown_key(kind: str, key: object, known: Mapping[str, object]) -> list[str]:
    if isinstance(key, str) and key in known:
        return []
    words = {"key": show(key), "keys": ", ".join(known)}
    unknown = {
        "rule": _("Unknown rule %(key)s.") % words,
        "objective": _("Unknown objective %(key)s.") % words,
        "concept": _("Unknown concept %(key)s.") % words,
        "engine": _("Unknown engine %(key)s.") % words,
    }
    return [unknown[kind] + suggestion(key, known) + " " + _("Choose from %(keys)s.") % words]
