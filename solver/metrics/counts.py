"""The numbers by which allocations are compared, in time near linear in the wishes."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import Decimal, localcontext
from itertools import accumulate
from typing import Any

from solver.metrics.findings import misses
from solver.metrics.justified import Justification
from solver.metrics.seating import Seating
from solver.model.instance import Assignment, Instance, pins_of
from solver.model.objectives import METRICS
from solver.model.values import EXACT, as_decimal, plain

ZERO = Decimal(0)
DECIMALS = [key for key, metric in METRICS.items() if metric.in_score_units]


@dataclass(frozen=True)
class Metrics:
    """`rank_profile[0]` counts first choices. Sizes include pinned students.

    A new field comes last and defaults to None, which is its value in a result stored earlier.
    """

    unplaced: int
    total_rank: int
    open_slot_blockings: int
    open_slot_blockings_original: int
    envy_pairs: int
    within_type_envy_pairs: int
    envy_intensity: Decimal
    blocking_pairs: int
    deficiency: int
    quota_violation: int
    worst_rank: int
    max_envy: Decimal
    total_score: Decimal
    size_spread: int
    rank_profile: tuple[int, ...]
    sizes: Mapping[str, int]
    sizes_by_type: Mapping[str, Mapping[str | None, int]]
    justified_envy_pairs: int | None = None
    max_load: int | None = None
    unlisted_places: int | None = None

    @property
    def first_choices(self) -> int:
        return sum(self.rank_profile[:1])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types. Students with no type are counted under the type ""."""
        data = vars(self) | {key: getattr(self, key) for key in METRICS}
        return data | {
            **{key: plain(data[key]) for key in DECIMALS if data[key] is not None},
            "rank_profile": list(self.rank_profile),
            "sizes": dict(self.sizes),
            "sizes_by_type": _renamed(self.sizes_by_type, ""),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Metrics":
        values = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        values |= {key: as_decimal(values[key]) for key in DECIMALS if key in values}
        values["rank_profile"] = tuple(data["rank_profile"])
        values["sizes_by_type"] = _renamed(data["sizes_by_type"], None)
        return cls(**values)


def shown_metrics(metrics: Metrics) -> list[tuple[str, int | Decimal]]:
    """Each label with its value, less the occasional metrics that are 0."""
    values = ((term, getattr(metrics, key)) for key, term in METRICS.items())
    return [(term.label, value) for term, value in values if value or not term.occasional]


def _renamed(sizes: Mapping[str, Mapping[Any, int]], no_type: str | None) -> dict[str, Any]:
    return {p: {t or no_type: n for t, n in types.items()} for p, types in sizes.items()}


def measure(
    instance: Instance, assignment: Assignment, *, original: Instance | None = None
) -> Metrics:
    """Judge any assignment. `original` is the instance before a what-if changed its maxima."""
    return measure_seating(Seating(instance, assignment), original or instance)


def measure_seating(seating: Seating, original: Instance) -> Metrics:
    instance = seating.instance
    unpinned = [student for student in instance.students if student.pinned is None]
    ranks = Counter(student.rank(seating.place[student.id]) or 0 for student in unpinned)
    worst_rank = max(ranks, default=0)
    sizes = [size for project, size in seating.size.items() if project not in seating.closed]
    with localcontext(EXACT):
        wishes = _wish_counts(seating)
        scores = (p.scores[member.id] for p in instance.projects for member in seating.teams[p.id])
        total_score = sum(scores, ZERO)
    return Metrics(
        unplaced=sum(seating.place[student.id] is None for student in unpinned),
        total_rank=sum(rank * count for rank, count in ranks.items()),
        open_slot_blockings=_open_slots(seating, instance),
        open_slot_blockings_original=_open_slots(seating, original),
        quota_violation=sum(miss.short + miss.over for miss in misses(seating)),
        worst_rank=worst_rank,
        total_score=total_score,
        size_spread=max(sizes, default=0) - min(sizes, default=0),
        rank_profile=tuple(ranks[rank] for rank in range(1, worst_rank + 1)),
        sizes=dict(seating.size),
        sizes_by_type={
            project: {t: types[t] for t in instance.types}
            for project, types in seating.by_type.items()
        },
        max_load=max(seating.load.values(), default=0),
        unlisted_places=len(seating.last_resort),
        **wishes,
    )


def _open_slots(seating: Seating, maxima: Instance) -> int:
    return sum(
        len(contest.wishers)
        for contest in seating.all_contests()
        if seating.room(contest.project.id, contest.wishers[0], maxima) >= contest.size
    )


def _wish_counts(seating: Seating) -> dict[str, Any]:
    envies = within_type = justified = blocking = deficiency = 0
    intensity = largest = ZERO
    justification = Justification(seating)
    for contest in (c for c in seating.all_contests() if c.has_free_seat or c.has_envy):
        scores, rivals, is_free = contest.project.scores, contest.rivals, contest.has_free_seat
        # Too little room adds nothing, and an overfull project has that many seats fewer.
        room = contest.room if is_free else min(0, contest.room)
        team, sums = rivals.levels, [ZERO, *accumulate(rivals.levels)]
        by_type = defaultdict(list)
        for member, level in zip(rivals.members[len(rivals.refused) :], team, strict=True):
            by_type[member.type].append(level)
        # A refusal is below every score, but by no amount.
        refused = Counter(member.type for member in rivals.refused)
        unwanted = refused.total()
        for student in contest.claimants:
            score = scores.get(student.id)
            lower = 0 if score is None else bisect_left(team, score)
            envied = 0 if score is None else lower + unwanted
            if envied or is_free:
                blocking += 1
                deficiency += max(0, room + envied)
            if score is not None and envied:
                envies += envied
                within_type += bisect_left(by_type[student.type], score) + refused[student.type]
                justified += justification.count(student, contest)
                intensity += lower * score - sums[lower]
                largest = max(largest, score - team[0]) if lower else largest
    return {
        "envy_pairs": envies,
        "within_type_envy_pairs": within_type,
        "justified_envy_pairs": justified,
        "envy_intensity": intensity,
        "max_envy": largest,
        "blocking_pairs": blocking,
        "deficiency": deficiency,
    }


def count_moves(instance: Instance, assignment: Assignment, baseline: Assignment) -> int:
    """Unpinned students whom `baseline` lists and whose place, or lack of one, differs from it."""
    pins = pins_of(instance)
    return sum(
        assignment.get(student.id) != baseline[student.id]
        for student in instance.students
        if student.id not in pins and student.id in baseline
    )
