"""Everything that defines a run besides its instance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solver.model.bonuses import Bonuses
from solver.model.caps import Caps, cap_problems, exact_caps
from solver.model.concepts import Concept, unknown_key
from solver.model.errors import InputError
from solver.model.instance import Assignment
from solver.model.listing import listing
from solver.model.objectives import OBJECTIVES
from solver.model.presets import CONCEPTS, Mechanism
from solver.model.rules import RULES, Rule
from solver.model.values import (
    as_decimal,
    field_problems,
    is_number,
    not_true_or_false,
    plain,
    show,
)
from solver.model.what_if import WhatIf
from solver.translation import gettext as _

ENGINES = ("auto", "cbc", "cpsat")
SEED_LIMIT = 2**64


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve`, as a value that can be stored, copied and changed."""

    concept: str | Concept = "minrank-stable"
    what_if: WhatIf = field(default_factory=WhatIf)
    place_everyone: bool = False
    bonuses: Bonuses | None = None
    baseline: Assignment | None = field(default=None, hash=False)
    engine: str = "auto"
    time_limit: float = 60.0
    seed: int = 0
    last_resort: bool = False
    at_most: Caps = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        problems = []
        for name, kind in (("concept", Concept), ("what_if", WhatIf), ("bonuses", Bonuses)):
            value = getattr(self, name)
            as_is = isinstance(value, str) if name == "concept" else value is None
            if not as_is and not isinstance(value, kind):
                try:
                    object.__setattr__(self, name, kind.from_dict(value))
                except InputError as error:
                    problems += error.problems
        if self.what_if is None:
            object.__setattr__(self, "what_if", WhatIf())
        problems += self._value_problems()
        if problems := problems or list(self._combination_problems()):
            raise InputError(problems)
        object.__setattr__(self, "time_limit", float(self.time_limit))
        object.__setattr__(self, "at_most", exact_caps(self.at_most))
        if self.baseline is not None:
            object.__setattr__(self, "baseline", dict(self.baseline))

    def _value_problems(self) -> Iterator[str]:
        if isinstance(self.concept, str):
            yield from unknown_key("concept", self.concept, CONCEPTS)
        yield from unknown_key("engine", self.engine, dict.fromkeys(ENGINES))
        for name in ("place_everyone", "last_resort"):
            if not isinstance(getattr(self, name), bool):
                yield not_true_or_false(f'"{name}"', getattr(self, name))
        limit = as_decimal(self.time_limit)
        if not is_number(limit) or limit <= 0:
            yield _("The time limit must be a positive number of seconds, not %(value)s.") % {
                "value": show(limit)
            }
        if type(self.seed) is not int or abs(self.seed) >= SEED_LIMIT:
            yield _("The seed must be a whole number of at most 64 bits, not %(value)s.") % {
                "value": show(self.seed)
            }
        yield from cap_problems(self.at_most)
        if isinstance(self.baseline, Mapping):
            for student, project in self.baseline.items():
                if not isinstance(student, str) or not isinstance(project, str | None):
                    yield _('"baseline" must give %(student)s a project id or null.') % {
                        "student": show(student)
                    }
        elif self.baseline is not None:
            yield _('"baseline" must map student ids to project ids, not %(value)s.') % {
                "value": show(self.baseline)
            }

    def _combination_problems(self) -> Iterator[str]:
        concept = self.definition
        if concept is None and self.place_everyone:
            yield _("The mechanism %(key)s cannot be required to place everyone.") % {
                "key": self.concept
            }
        if concept is None and self.at_most:
            yield _("The mechanism %(key)s cannot keep to a cap.") % {"key": self.concept}
        for key in self.at_most if concept and self.baseline is None else ():
            if OBJECTIVES[key].needs_baseline:
                yield _('The cap on "%s" needs a baseline: the allocation to stay close to.') % key
        for key in concept.objectives if concept and self.baseline is None else ():
            if OBJECTIVES[key].needs_baseline:
                yield (
                    _('The objective "%s" needs a baseline: the allocation to stay close to.') % key
                )
        if self.bonuses is None:
            return
        rule = rule_of(self)
        if not rule.bonuses:
            rules = [other.key for other in RULES.values() if other.bonuses]
            yield _("Bonuses apply only to %(rules)s.") % {"rules": listing(rules)}
        elif rule.common_bonuses and self.bonuses.by_project:
            yield _("%s takes one bonus per type, not bonuses by project.") % rule.key

    @property
    def definition(self) -> Concept | None:
        """The rule and objectives behind `concept`, or None for a mechanism."""
        return CONCEPTS[self.concept].concept if isinstance(self.concept, str) else self.concept

    @property
    def label(self) -> str:
        return (CONCEPTS[self.concept] if isinstance(self.concept, str) else self.concept).label

    def to_dict(self) -> dict[str, Any]:
        caps = {key: plain(cap) for key, cap in self.at_most.items()}
        return {
            "concept": self.concept if isinstance(self.concept, str) else self.concept.to_dict(),
            "what_if": self.what_if.to_dict(),
            "place_everyone": self.place_everyone,
            "bonuses": None if self.bonuses is None else self.bonuses.to_dict(),
            "baseline": None if self.baseline is None else dict(self.baseline),
            "engine": self.engine,
            "time_limit": self.time_limit,
            "seed": self.seed,
            **({"last_resort": True} if self.last_resort else {}),
            **({"at_most": caps} if caps else {}),
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Settings":
        known = [field.name for field in fields(cls)]
        if problems := field_problems(data, _("The settings object"), known):
            raise InputError(problems)
        return cls(**{key: value for key, value in data.items() if value is not None})


def mechanism_of(settings: Settings) -> Mechanism | None:
    return CONCEPTS[settings.concept].mechanism if isinstance(settings.concept, str) else None


def concept_of(settings: Settings) -> Concept:
    """What the run's allocation must satisfy. A mechanism keeps its rule, and misses any quota.

    A last resort is kept rare by one more objective: right after `unplaced`, or else first.
    """
    if mechanism := mechanism_of(settings):
        return Concept(mechanism.rule, (), soft_quotas=True)
    concept = settings.definition
    assert concept is not None
    goals = list(concept.objectives)
    if not (settings.last_resort and goals) or "unlisted_places" in goals:
        return concept
    goals.insert(goals.index("unplaced") + 1 if "unplaced" in goals else 0, "unlisted_places")
    return replace(concept, objectives=tuple(goals))


def rule_of(settings: Settings) -> Rule:
    return RULES[concept_of(settings).rule]
