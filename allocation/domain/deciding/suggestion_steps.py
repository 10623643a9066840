"""The reasoning behind "Suggest candidates": what is worth trying, given what was found so far."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.basis import Basis
from solver import CONCEPTS, Concept, Instance, Settings, WhatIf
from solver.model.instance import pins_of

QUESTIONS = {
    "stable": _("Is there a stable allocation that meets your sizes and quotas?"),
    "envy-free": _("Does it work if wanted seats may stay empty, while scores still decide?"),
    "by-merit": _("Does it work if wanted seats may stay empty, while merit still decides?"),
    "fewest-empty": _("Can that be done with fewer wishes for an empty seat?"),
    "justified": _("Can envy be confined to the cases where a quota needs a certain student?"),
    "exceptions": _("With no stable allocation, how few exceptions to stability are needed?"),
    "maximum": _("Does a lower common maximum give stable teams of more even size?"),
    "by-count": _("With fairness kept within each type, how rare can envy across types be?"),
    "by-intensity": _("With fairness kept within each type, how mild can envy across types be?"),
    "bonuses": _("Can one bonus per type select exactly the numbers that you asked for?"),
    "most-placed": _("Can more students be placed if a little envy is allowed?"),
    "soft": _("Nothing so far meets the quotas. How close can a stable allocation come?"),
    "soft-envy-free": _("Not even that can be stable. How close can an envy-free one come?"),
    "reference": _("For reference: what does the classic procedure give, ignoring the quotas?"),
    "least-rank": _("By the students' wishes alone, what is the best average choice?"),
    "closing": _("Nothing meets your sizes and quotas so far. Does it work if projects may close?"),
    "soft-rank": _("How close can an allocation come to your sizes and quotas?"),
    "most-first-choices": _("How many students can get their first choice?"),
    "fewest-low-choices": _("How well can the worst-off students be placed?"),
    "merit-order": _("For reference: what if students choose in order of merit, ignoring quotas?"),
    "lottery": _("For reference: what if students choose in a random order, ignoring quotas?"),
}

Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Step:
    question: str
    concept: str | Concept
    max_size: int | None = None
    optional: tuple[str, ...] = ()

    @classmethod
    def of(cls, question: str, settings: Settings) -> "Step":
        what_if = settings.what_if
        return cls(question, settings.concept, what_if.max_size, what_if.optional)

    @property
    def is_mechanism(self) -> bool:
        return isinstance(self.concept, str) and CONCEPTS[self.concept].is_mechanism

    @property
    def settings(self) -> Settings:
        return Settings(self.concept, WhatIf(max_size=self.max_size, optional=self.optional))


# Each step that has ended, with its candidate's metrics, or None if it found nothing.
Found = Mapping[Step, Figures | None]


def due_steps(
    instance: Instance,
    found: Found,
    basis: Basis = Basis.SCORES,
    timed_out: Collection[Step] = (),
) -> list[Step]:
    """The steps that `found` calls for, ended or not. Those not ended can run side by side."""
    steps: list[Step] = []
    if basis.has_priorities:
        steps += _by_priority(instance, found, basis, timed_out)
    if steps and all(step in found for step in steps):
        unplaced = [figures["unplaced"] for step in steps if (figures := found[step])]
        if not unplaced:
            steps.append(soft := Step("soft", "stable-soft-quotas"))
            if _gave_nothing(soft, found) and _can_defeat_stability(instance):
                steps.append(Step("soft-envy-free", "ef-soft-quotas"))
        too_many = len(instance.students) - sum(project.max for project in instance.projects)
        if all(count > max(0, too_many) for count in unplaced):
            steps.append(Step("most-placed", "min-envy"))
    if not basis.has_scores:
        steps += _by_rank(instance, found)
    question = {Basis.SCORES: "reference", Basis.MERIT: "merit-order", Basis.WISHES: "lottery"}
    return [*steps, Step(question[basis], "deferred-acceptance")]


def _gave_nothing(step: Step, found: Found) -> bool:
    return step in found and found[step] is None


def _by_priority(
    instance: Instance, found: Found, basis: Basis, timed_out: Collection[Step]
) -> Iterator[Step]:
    yield (stable := Step("stable", "minrank-stable"))
    fairest = stable
    if _gave_nothing(stable, found):
        yield (fairest := Step("envy-free" if basis.has_scores else "by-merit", "minrank-ef"))
        if (fair := found.get(fairest)) and fair["open_slot_blockings"]:
            yield Step("fewest-empty", "minosb-ef")
        # Fairness within types is no help with these, and only a project's own quota excuses envy.
        tested = [quota for quota in instance.quotas if quota.where]
        if any(len(quota.projects or instance.projects) == 1 for quota in tested):
            yield Step("justified", "fair-within-quotas")
        if tested or _can_defeat_stability(instance):
            yield Step("exceptions", "almost-stable")

    if fairest in found:
        fair = found[fairest]
        # Stability with smaller teams is no quicker to decide.
        maxima = range(0) if stable in timed_out else _lower_maxima(instance, fair)
        yield from _search_maxima(maxima, fair, found, timed_out)
        if len(instance.types) > 1:
            yield from _within_types(maxima, fair, found)

    if _selects_by_type(instance):
        yield Step("bonuses", "equal-type-scores")


def _within_types(maxima: Sequence[int], fair: Figures | None, found: Found) -> Iterator[Step]:
    limits: list[int | None] = []
    if maxima:
        if (tightest := Step("maximum", "minrank-stable", maxima[0])) not in found:
            return
        limits += [] if found[tightest] else [maxima[0]]
    if not limits or fair is None or fair["unplaced"]:
        limits.insert(0, None)
    for limit in limits:
        yield (step := Step("by-count", "minrank-mine-cwtefm", limit))
        # The same allocations are allowed, so without the one there is no other.
        if found.get(step):
            yield Step("by-intensity", "minrank-minei-cwtefm", limit)


def _can_defeat_stability(instance: Instance) -> bool:
    """Whether there may be no stable allocation even without minima and quotas."""
    limits = ((host.max, host.max_projects) != (None, None) for host in instance.hosts)
    return bool(instance.together or instance.apart or any(limits))


def _by_rank(instance: Instance, found: Found) -> Iterator[Step]:
    """All three allow the same allocations, so if the first finds none, all may miss quotas."""
    yield (step := Step("least-rank", "least-rank"))
    if step not in found:
        return
    if soft := found[step] is None:
        if closable := _closable(instance):
            yield Step("closing", "least-rank", optional=closable)
        yield Step("soft-rank", with_soft_quotas("least-rank"))
    for key in ("most-first-choices", "fewest-low-choices"):
        yield Step(key, with_soft_quotas(key) if soft else key)


def with_soft_quotas(key: str) -> Concept:
    """The preset, after missing the minima and quotas by as little as possible."""
    concept = CONCEPTS[key].concept
    assert concept is not None
    return Concept(concept.rule, ("quota_violation", *concept.objectives), soft_quotas=True)


def _closable(instance: Instance) -> tuple[str, ...]:
    """Projects that must run and need students, unless closing them would only waive a minimum."""
    own = {q.projects[0] for q in instance.quotas if q.min and q.projects and len(q.projects) == 1}
    needy = [p for p in instance.projects if not p.optional and (p.min or p.id in own)]
    return tuple(p.id for p in needy) if any(p.min > 1 or p.id in own for p in needy) else ()


def _lower_maxima(instance: Instance, fair: Figures | None) -> range:
    """The common maxima worth trying: with seats enough, and below the largest team so far."""
    projects = instance.projects
    pins = Counter(pins_of(instance).values())
    needed = min(len(instance.students), sum(project.max for project in projects))
    largest = min(len(instance.students), max(project.max for project in projects))
    if fair:
        needed = len(instance.students) - fair["unplaced"]
        largest = max(fair["sizes"].values())
    least = max([1, *pins.values(), *map(len, instance.together), *(p.min for p in projects)])
    sizes = range(least, largest)
    first = bisect_left(sizes, needed, key=lambda size: sum(min(p.max, size) for p in projects))
    return sizes[first:]


def _search_maxima(
    maxima: Sequence[int], fair: Figures | None, found: Found, timed_out: Collection[Step]
) -> Iterator[Step]:
    """The tightest first, then by halving. One works if it is stable and costs nobody a place."""
    low, high, at = 0, len(maxima) - 1, 0
    while low <= high:
        yield (step := Step("maximum", "minrank-stable", maxima[at]))
        if step not in found or step in timed_out:
            return
        figures = found[step]
        # Roomier teams place more students, but drain the unpopular projects further.
        too_tight = figures["unplaced"] > (fair or figures)["unplaced"] if figures else at == 0
        low, high = (at + 1, high) if too_tight else (low, at - 1)
        at = (low + high) // 2


def _selects_by_type(instance: Instance) -> bool:
    """Whether an exact overall quota takes fewer students of a type than there are."""
    applicants = Counter(student.type for student in instance.students)
    return any(
        quota.type is not None
        and (quota.projects is None or len(quota.projects) == len(instance.projects))
        and quota.min == quota.max
        and quota.min < applicants[quota.type]
        for quota in instance.quotas
    )
