"""The reasoning behind "Suggest candidates": what to try next, given what was found so far."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from solver import Instance

QUESTIONS = {
    "stable": _("Is there a stable allocation that meets your sizes and quotas?"),
    "envy-free": _("Does it work if wanted seats may stay empty, while scores still decide?"),
    "fewest-empty": _("Can that be done with fewer wishes for an empty seat?"),
    "maximum": _("Does a lower common maximum give stable teams of more even size?"),
    "by-count": _("With fairness kept within each type, how rare can envy across types be?"),
    "by-intensity": _("With fairness kept within each type, how mild can envy across types be?"),
    "bonuses": _("Can one bonus per type select exactly the numbers that you asked for?"),
    "soft": _("Nothing so far meets the quotas. How close can a stable allocation come?"),
    "reference": _("For reference: what does the classic procedure give, ignoring the quotas?"),
}

Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Step:
    question: str
    concept: str
    max_size: int | None = None


# Each step that has ended, with its candidate's metrics, or None if it found nothing.
Found = Mapping[Step, Figures | None]


def next_step(instance: Instance, found: Found) -> Step | None:
    return next((step for step in _steps(instance, found) if step not in found), None)


def _steps(instance: Instance, found: Found) -> Iterator[Step]:
    """Replayed from the start each time. It goes on past a step only once that is in `found`."""
    yield (step := Step("stable", "minrank-stable"))
    if (fair := found[step]) is None:
        yield (step := Step("envy-free", "minrank-ef"))
        if (fair := found[step]) and fair["open_slot_blockings"]:
            yield Step("fewest-empty", "minosb-ef")

    maxima = _lower_maxima(instance, fair)
    yield from _search_maxima(maxima, fair, found)

    if len(instance.types) > 1:
        limits: list[int | None] = []
        if maxima and found[Step("maximum", "minrank-stable", maxima[0])] is None:
            limits.append(maxima[0])
        if not limits or fair is None or fair["unplaced"]:
            limits.insert(0, None)
        for limit in limits:
            yield (step := Step("by-count", "minrank-mine-cwtefm", limit))
            # The same allocations are allowed, so without the one there is no other.
            if found[step]:
                yield Step("by-intensity", "minrank-minei-cwtefm", limit)

    if _selects_by_type(instance):
        yield Step("bonuses", "equal-type-scores")
    before = (f for step, f in found.items() if step.question not in ("soft", "reference"))
    if not any(before):
        yield Step("soft", "stable-soft-quotas")
    yield Step("reference", "deferred-acceptance")


def _lower_maxima(instance: Instance, fair: Figures | None) -> range:
    """The common maxima worth trying: with seats enough, and below the largest team so far."""
    projects = instance.projects
    pins = Counter(student.pinned for student in instance.students if student.pinned)
    needed = min(len(instance.students), sum(project.max for project in projects))
    largest = min(len(instance.students), max(project.max for project in projects))
    if fair:
        needed = len(instance.students) - fair["unplaced"]
        largest = max(fair["sizes"].values())
    least = max([1, *pins.values(), *(project.min for project in projects)])
    sizes = range(least, largest)
    first = bisect_left(sizes, needed, key=lambda size: sum(min(p.max, size) for p in projects))
    return sizes[first:]


def _search_maxima(maxima: Sequence[int], fair: Figures | None, found: Found) -> Iterator[Step]:
    """The tightest first, then by halving. One works if it is stable and costs nobody a place."""
    low, high, at = 0, len(maxima) - 1, 0
    while low <= high:
        yield (step := Step("maximum", "minrank-stable", maxima[at]))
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
