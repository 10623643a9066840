"""The hard requirements of a run, one bound at a time, and runs that keep only some of them.

Leaving one out can only admit more allocations. A project's maximum is not among them: it decides
what counts as a free seat, so raising it can make a stable allocation unstable. The exception is
a rule under which bounds excuse envy: a bound that is left out then excuses none.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from solver.metrics import quota_misses
from solver.model import wording
from solver.model.concepts import Concept
from solver.model.entities import Quota
from solver.model.instance import Assignment, Instance
from solver.model.listing import listing
from solver.model.population import Population
from solver.model.settings import Settings, concept_of, rule_of
from solver.model.what_if import WhatIf
from solver.translation import gettext as _


@dataclass(frozen=True)
class Requirement:
    """The `min` or `max` of a quota, a project's minimum `size`, or that `everyone` is placed."""

    kind: str
    quota: Quota = Quota()  # noqa: RUF009 (Quota is frozen)

    @property
    def amount(self) -> int:
        return self.quota.max or 0 if self.kind == "max" else self.quota.min

    @cached_property
    def population(self) -> Population:
        return Population.of(self.quota)


EVERYONE = Requirement("everyone")


def requirements(instance: Instance, settings: Settings) -> list[Requirement]:
    """Each hard bound of the run. `instance` is the one after the what-if."""
    concept, rule = concept_of(settings), rule_of(settings)
    found = [EVERYONE] if settings.place_everyone else []
    if concept.soft_quotas:
        return found
    found += [
        Requirement("size", Quota((project.id,), None, project.min, project.max))
        for project in instance.projects
        if project.min
    ]
    for quota in dict.fromkeys(instance.quotas):
        if quota.min and not rule.reserves_by(quota):
            found.append(Requirement("min", quota))
        if quota.max is not None:
            found.append(Requirement("max", quota))
    return found


def broken(instance: Instance, assignment: Assignment) -> dict[Requirement, int]:
    """Each bound that the assignment misses, with the number that it reaches instead."""
    reached = {
        Requirement(
            "size" if miss.is_size else "min" if miss.short else "max", miss.quota
        ): miss.count
        for miss in quota_misses(instance, assignment)
    }
    if None in assignment.values():
        reached[EVERYONE] = 0
    return reached


def relaxed(
    original: Instance, what_if: WhatIf, amounts: Mapping[Requirement, int | None]
) -> WhatIf:
    """The what-if with these bounds changed to these amounts; None removes a bound."""
    sizes = dict(what_if.sizes)
    for requirement, amount in amounts.items():
        if requirement.kind == "size":
            (project,) = requirement.quota.projects or ()
            sizes[project] = (amount or 0, sizes.get(project, (None, None))[1])
    if not any(requirement.kind in ("min", "max") for requirement in amounts):
        return replace(what_if, sizes=sizes)
    quotas = [
        replace(
            quota,
            min=amounts.get(Requirement("min", quota), quota.min) or 0,
            max=amounts.get(Requirement("max", quota), quota.max),
        )
        for quota in (original.quotas if what_if.quotas is None else what_if.quotas)
    ]
    return replace(
        what_if, sizes=sizes, quotas=tuple(q for q in quotas if q.min or q.max is not None)
    )


def keeping(
    original: Instance, settings: Settings, kept: Collection[Requirement], concept: Concept
) -> Settings:
    """The run with another concept, and none of its requirements but these."""
    instance = settings.what_if.apply(original)
    # Reserves stay while they are part of the rule; under another rule they would turn hard.
    same_rule = concept.rule == concept_of(settings).rule
    every = requirements(instance, Settings(Concept(concept.rule, ())))
    return replace(
        settings,
        concept=concept,
        what_if=relaxed(original, settings.what_if, {r: None for r in every if r not in kept}),
        place_everyone=EVERYONE in kept,
        bonuses=settings.bonuses if same_rule else None,
    )


def without_repeats(original: Instance, settings: Settings) -> Settings:
    """The run with each bound stated once, so that `quota_violation` counts a miss once."""
    what_if, rule = settings.what_if, rule_of(settings)
    seen: set[object] = set()
    quotas = []
    given = original.quotas if what_if.quotas is None else what_if.quotas
    for quota in given:
        subject = frozenset(quota.projects or ()), Population.of(quota)
        low, high = (subject, "min", quota.min), (subject, "max", quota.max)
        # A reserve is part of the rule, which must stay as it is.
        keeps_min = low not in seen or rule.reserves_by(quota)
        once = replace(quota, min=quota.min * keeps_min, max=None if high in seen else quota.max)
        seen |= {low, high}
        if once.min or once.max is not None:
            quotas.append(once)
    if tuple(quotas) == given:
        return settings
    return replace(settings, what_if=replace(what_if, quotas=tuple(quotas)))


def describe(instance: Instance, items: Iterable[Requirement], most: int = 0) -> list[str]:
    """One phrase per requirement; the same bound at several projects makes one phrase.

    With `most`, a phrase names about so many projects and counts the others.
    """
    phrases = []
    alike: dict[tuple[bool, int, Population], list[str]] = defaultdict(list)
    for item in items:
        quota = item.quota
        bound = item.kind == "max", item.amount, item.population
        if item == EVERYONE:
            # Translators: an item in a list of requirements.
            phrases.append(_("every student placed"))
        elif quota.projects and len(quota.projects) == 1 and not quota.name:
            alike[bound].append(instance.project_by_id[quota.projects[0]].mention)
        else:
            phrases.append(wording.within(instance, quota, _amount(*bound)))
    return phrases + [_at_each(_amount(*bound), names, most) for bound, names in alike.items()]


def _amount(is_max: bool, count: int, population: Population) -> str:
    words = {"students": wording.students(count, population)}
    return _("at most %(students)s") % words if is_max else _("at least %(students)s") % words


def _at_each(amount: str, names: list[str], most: int) -> str:
    words = {"amount": amount, "names": listing(names, most or len(names))}
    if len(names) > 1:
        # Translators: amount is such as "at least 2 students"; names are projects.
        return _("%(amount)s at each of %(names)s") % words
    return _("%(amount)s at %(names)s") % words
