"""The geometry of the two charts. Across is in per cent, so that text keeps its size on a phone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain.comparing.allocations import Allocation
from allocation.domain.comparing.measures import MEASURES, Measure

OWN_BANDS = 4
DIGIT_ACROSS = 3.5

UNFAIRNESS = {
    "blocking_pairs": gettext_lazy("Blocking pairs"),
    "envy_pairs": gettext_lazy("Envy pairs"),
    "envy_intensity": gettext_lazy("Envy intensity"),
    "open_slot_blockings_original": gettext_lazy("Wanted seats empty"),
}
# Where some candidate has no envy to measure.
HARDSHIP = {
    "worst_rank": gettext_lazy("Worst rank"),
    "unplaced": gettext_lazy("Unplaced"),
    "open_slot_blockings_original": UNFAIRNESS["open_slot_blockings_original"],
}
LOAD = {"max_load": gettext_lazy("Largest load")}
LEFT, RIGHT, TOP, BOTTOM = 20, 93, 34, 226
# The room that a label's line and each of its characters need, on the narrowest screen.
LABEL_DOWN, LETTER_ACROSS = 15, 2.6


@dataclass(frozen=True)
class Segment:
    band: str
    label: str
    count: int
    x: str
    width: str
    middle: str
    has_room: bool


@dataclass(frozen=True)
class RankBars:
    legend: list[tuple[str, str]]
    bars: list[tuple[Allocation, list[Segment]]]


def rank_bars(allocations: Sequence[Allocation]) -> RankBars:
    labels = {
        "1": _("1st choice"),
        "2": _("2nd choice"),
        "3": _("3rd choice"),
        "4": _("4th choice"),
        "lower": _("5th or lower"),
        "last-resort": _("Last resort"),
        "unranked": _("Placed without a rank"),
        "unplaced": _("Unplaced"),
    }
    total = max(len(allocation.instance.students) for allocation in allocations)
    bars = []
    for allocation in allocations:
        metrics = allocation.candidate.metrics
        profile, unplaced = metrics["rank_profile"], metrics["unplaced"]
        counts = [*[*profile, *[0] * OWN_BANDS][:OWN_BANDS], sum(profile[OWN_BANDS:])]
        counts.append(metrics.get("last_resorts", 0))
        counts += [len(allocation.instance.students) - sum(counts) - unplaced, unplaced]
        segments, x = [], 0.0
        for (band, label), students in zip(labels.items(), counts, strict=True):
            if students:
                width = 100 * students / total
                where = f"{x:.2f}%", f"{width:.2f}%", f"{x + width / 2:.2f}%"
                roomy = width >= DIGIT_ACROSS * len(str(students))
                segments.append(Segment(band, label, students, *where, roomy))
                x += width
        bars.append((allocation, segments))
    used = {segment.band for _allocation, segments in bars for segment in segments}
    return RankBars([(band, label) for band, label in labels.items() if band in used], bars)


@dataclass(frozen=True)
class Point:
    allocation: Allocation
    unfairness: str
    falls_short: bool


@dataclass(frozen=True)
class Marker:
    """The points with equal values, at exactly those values. Only its label gives way to others."""

    points: list[Point]
    x: str
    y: str
    label_y: str
    label_on_left: bool

    @property
    def kinds(self) -> set[bool]:
        return {point.falls_short for point in self.points}


@dataclass(frozen=True)
class TradeOff:
    of_unfairness: bool
    measure: Measure
    choices: list[tuple[Measure, str]]
    x_ticks: list[tuple[str, str]]
    y_ticks: list[tuple[str, str]]
    points: list[Point]
    markers: list[Marker]


def trade_off(allocations: Sequence[Allocation], unfairness: str) -> TradeOff:
    """Average choice against what it costs; the best corner is the top left."""
    of_unfairness = all(allocation.basis.has_priorities for allocation in allocations)
    choices = UNFAIRNESS if of_unfairness else HARDSHIP
    if all(allocation.entry.figures.get("max_load") for allocation in allocations):
        choices = choices | LOAD
    measure = MEASURES[unfairness if unfairness in choices else next(iter(choices))]
    xs = [float(allocation.entry.figures[measure.key]) for allocation in allocations]
    ys = [float(allocation.entry.figures["average_rank"]) for allocation in allocations]
    x_ticks = ticks(0, max(xs), 0.001 if measure.key == "envy_intensity" and any(xs) else 1)
    y_ticks = ticks(min(ys), max(ys), 0.05)

    def across(value: float) -> float:
        return LEFT + (RIGHT - LEFT) * value / x_ticks[-1]

    def down(value: float) -> float:
        return TOP + (BOTTOM - TOP) * (value - y_ticks[0]) / (y_ticks[-1] - y_ticks[0])

    fewest_unplaced = min(allocation.candidate.metrics["unplaced"] for allocation in allocations)
    points: list[Point] = []
    spots: dict[tuple[float, float], list[Point]] = {}
    for allocation, x, y in zip(allocations, map(across, xs), map(down, ys), strict=True):
        candidate = allocation.candidate
        missed = candidate.own_quota_misses or candidate.metrics.get("breaches")
        short = bool(missed) or candidate.metrics["unplaced"] > fewest_unplaced
        points.append(Point(allocation, measure.show(allocation.entry.figures), short))
        spots.setdefault((x, y), []).append(points[-1])
    return TradeOff(
        of_unfairness,
        measure,
        [(MEASURES[key], str(label)) for key, label in choices.items()],
        [(f"{across(tick):.1f}%", f"{tick:.10g}") for tick in x_ticks],
        [(f"{down(tick):.0f}", f"{tick:.2f}") for tick in y_ticks],
        points,
        _markers(spots),
    )


def ticks(low: float, high: float, least_step: float) -> list[float]:
    """Two to five round values that cover the range."""
    steps = (digit * 10.0**power for power in count(-3) for digit in (1, 2, 5))
    step = next(step for step in steps if step >= least_step * 0.99 and 3 * step >= high - low)
    first = math.floor(low / step + 1e-9)
    last = max(first + 1, math.ceil(high / step - 1e-9))
    return [n * step for n in range(first, last + 1)]


def _markers(spots: dict[tuple[float, float], list[Point]]) -> list[Marker]:
    """Each label stands beside its marker, as many lines higher or lower as it takes to be read."""
    taken = [(x - 1, x + 1, y) for x, y in spots]
    markers = []
    for (x, y), points in sorted(spots.items(), key=lambda spot: spot[0][::-1]):
        text = ", ".join(str(point.allocation.candidate.number) for point in points)
        width = LETTER_ACROSS * (len(text) + 1)
        on_left = x + width > 100
        start, end = (x - width, x - 1) if on_left else (x + 1, x + width)
        covering = [v for a, b, v in taken if a < end and start < b]
        lines = (y + sign * step * LABEL_DOWN for step in range(14) for sign in (1, -1))
        inside = (line for line in lines if TOP - LABEL_DOWN < line <= BOTTOM + LABEL_DOWN)
        line = next((n for n in inside if all(abs(n - v) >= LABEL_DOWN for v in covering)), y)
        taken.append((start, end, line))
        markers.append(Marker(points, f"{x:.1f}%", f"{y:.0f}", f"{line:.0f}", on_left))
    return markers
