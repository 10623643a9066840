"""Solving variants of an infeasible run, each within its share of the time that is left."""

from collections.abc import Collection
from dataclasses import replace
from math import inf

from solver.diagnosis.counting import counting_failures
from solver.diagnosis.requirements import (
    Requirement,
    broken,
    keeping,
    requirements,
    without_repeats,
)
from solver.diagnosis.restrictions import restrictions
from solver.metrics.audit import instance_for
from solver.metrics.seating import Seating
from solver.metrics.validity import violations
from solver.model.concepts import Concept
from solver.model.errors import EngineError
from solver.model.instance import Assignment
from solver.model.rules import Rule
from solver.model.settings import Settings, concept_of, rule_of
from solver.model.terms import Complaint
from solver.result import Result
from solver.search.run import Run
from solver.translation import gettext as _


def excused_by_bounds(rule: Rule) -> bool:
    """Whether the rule asks for more when a requirement is left out."""
    return Complaint.JUSTIFIED_ENVY in rule.forbids


def about(objectives: tuple[str, ...], settings: Settings) -> tuple[str, ...]:
    """These objectives, with the number of last resorts only after them."""
    if settings.last_resort and objectives:
        return tuple(dict.fromkeys([*objectives, "unlisted_places"]))
    return objectives


class Trials:
    searches = True
    """Whether a trial seeks its objectives, so that its figures are worth telling."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self.run = run
        self.settings = settings
        self.concept, self.rule = concept_of(settings), rule_of(settings)
        self.instance = settings.what_if.apply(run.instance)
        self.requirements = requirements(self.instance, settings)
        self.restrictions = restrictions(self.instance)
        self.stage = _("Finding out why there is no allocation")
        # What each allocation seen so far misses, by the rule that it obeys. Any set of
        # requirements that it does not miss is known to be possible, with no more solving.
        self._missed: dict[str, list[tuple[frozenset[Requirement], Assignment]]] = {}

    def title(self, rule: Rule) -> str:
        """The rule's label, or its name if no project scores, since the label speaks of scores."""
        return rule.label if any(p.scored for p in self.run.instance.projects) else rule.name

    def solve(
        self, settings: Settings, objectives: tuple[str, ...], share: float, polish: float = 0.1
    ) -> Result:
        """Solve for other objectives, in `share` of the remaining time. Any doubt is `unknown`.

        Improving an allocation only sharpens a sentence, so it gets at most `polish` of the limit.
        """
        concept = replace(concept_of(settings), objectives=about(objectives, settings))
        settings = replace(settings, concept=concept)
        if "quota_violation" in objectives:
            settings = without_repeats(self.run.instance, settings)
        seconds = self.run.remaining * share
        if not seconds:
            return Result("unknown", settings.engine, 0)
        if objectives:
            seconds = min(seconds, settings.time_limit * polish)
        try:
            result = self._attempt(settings, seconds)
        except EngineError:
            # The run's own verdict stands; a failed trial only makes the diagnosis less sharp.
            return Result("unknown", settings.engine, 0)
        if result.status == "unknown" and objectives:
            return replace(self.solve(settings, (), share), objectives=())
        return result

    def _attempt(self, settings: Settings, seconds: float) -> Result:
        if self._fails_counting(settings):
            return Result("infeasible", "counting", 0)
        return self.run.attempt(settings, seconds, self.stage)

    def _fails_counting(self, settings: Settings) -> bool:
        return bool(counting_failures(settings.what_if.apply(self.run.instance), settings))

    def allows(self, settings: Settings, assignment: Assignment) -> bool:
        """The verdict of the independent check, without the time that its metrics take."""
        seating = Seating(instance_for(self.run.instance, settings), assignment)
        return not any(violations(seating, settings))

    def keeping(self, kept: Collection[Requirement], rule: Rule, *, soft: bool = False) -> Settings:
        return keeping(self.run.instance, self.settings, set(kept), Concept(rule.key, (), soft))

    def missed(self, rule: Rule) -> list[frozenset[Requirement]]:
        return [missed for missed, _assignment in self._seen(rule)]

    def violation(self, assignment: Assignment) -> int:
        """By how many students in all it misses the run's sizes and quotas."""
        reached = broken(self.instance, assignment)
        return sum(abs(r.amount - reached[r]) for r in self.requirements if r in reached)

    def least_violation_seen(self) -> float:
        """The lowest `violation` among the allocations so far that obey the run's rule."""
        return min((self.violation(seen) for _missed, seen in self._seen(self.rule)), default=inf)

    def _seen(self, rule: Rule) -> list[tuple[frozenset[Requirement], Assignment]]:
        if not rule.forbids:
            return [seen for found in self._missed.values() for seen in found]
        return self._missed.get(rule.key, [])

    def remember(self, rule: Rule, result: Result) -> None:
        if result.assignment is not None:
            missed = frozenset(broken(self.instance, result.assignment)) & set(self.requirements)
            self._missed.setdefault(rule.key, []).append((missed, result.assignment))

    def possible(self, kept: Collection[Requirement], rule: Rule, share: float) -> bool | None:
        """Whether these requirements can hold together under the rule; None if time ran out."""
        for missed, assignment in self._seen(rule):
            if missed.isdisjoint(kept) and (
                not excused_by_bounds(rule) or self.allows(self.keeping(kept, rule), assignment)
            ):
                return True
        result = self.solve(self.keeping(kept, rule), (), share)
        self.remember(rule, result)
        return None if result.status == "unknown" else result.assignment is not None
