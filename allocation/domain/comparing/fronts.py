"""A trade-off as the coordinator sees it: its points, measured on the answers."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.comparing.measures import MEASURES
from allocation.domain.deciding.alternatives import axis_mention
from allocation.models import Alternative, Candidate, Run
from solver import OBJECTIVES
from solver.model.listing import listing


@dataclass(frozen=True)
class Point:
    alternative: Alternative
    figure: Fraction
    text: str
    unfairness: int
    candidate: Candidate | None


@dataclass(frozen=True)
class Front:
    """`complete` is proven: no other allocation is a better compromise than these."""

    against: str
    measure: str
    points: list[Point]
    complete: bool
    held: str

    @property
    def title(self) -> str:
        words = {"measure": self.measure_label, "figure": axis_mention(self.against)}
        return _("%(measure)s against %(figure)s") % words

    @property
    def measure_label(self) -> str:
        return OBJECTIVES[self.measure].label

    @property
    def figure_label(self) -> str:
        return str(MEASURES["average_rank" if self.against == "total_rank" else self.against].label)

    @property
    def is_flat(self) -> bool:
        return len(self.points) == 1


def fronts_of(run: Run, candidates: Mapping[str, Candidate]) -> list[Front]:
    """`run` is a finished trade-off. `candidates` are by fingerprint."""
    rows, measure = list(run.alternatives.defer("assignment")), run.result["measure"]
    fronts = []
    for against in dict.fromkeys(row.against for row in rows):
        on_it = [row for row in rows if row.against == against]
        best = list(_unbeaten((_figure(row, against), row.metrics[measure], row) for row in on_it))
        texts = _distinct([figure for figure, _value, _row in best], against == "total_rank")
        points = [
            Point(row, figure, text, value, candidates.get(row.fingerprint))
            for (figure, value, row), text in zip(best, texts, strict=True)
        ]
        known = run.result["fronts"][against]
        fronts.append(Front(against, measure, points, known["complete"], _held(on_it, [against])))
    return fronts


def _figure(row: Alternative, against: str) -> Fraction:
    placed = sum(row.metrics["rank_profile"]) if against == "total_rank" else 1
    return Fraction(row.metrics[against], placed or 1)


Measured = tuple[Fraction, int, Alternative]


def _unbeaten(points: Iterable[Measured]) -> Iterator[Measured]:
    """The solver's own counts skip pins and fill in missing answers, so its front can differ."""
    least = None
    for point in sorted(points, key=lambda point: (*point[:2], not point[2].proven)):
        if least is None or point[1] < least:
            least = point[1]
            yield point


def _distinct(figures: list[Fraction], are_averages: bool) -> list[str]:
    """The figures as text, averages with as many decimals as it takes to tell them apart."""
    for digits in range(2, 6) if are_averages else (0,):
        texts = [f"{float(figure):.{digits}f}" for figure in figures]
        if len(set(texts)) == len(texts):
            break
    return texts


def _held(rows: list[Alternative], axes: Collection[str]) -> str:
    """What is true of every point, in the figures that are not drawn."""
    unplaced, missed = (
        max(r.metrics[key] for r in rows) for key in ("unplaced", "quota_violation")
    )
    sentences = []
    if "quota_violation" not in axes:
        sentences.append(
            _("Quotas are missed by at most %d.") % missed
            if missed
            else _("Sizes and quotas are met.")
        )
    if "unplaced" not in axes:
        text = ngettext(
            "At most %d student is unplaced.", "At most %d students are unplaced.", unplaced
        )
        sentences.append(text % unplaced if unplaced else _("Everyone is placed."))
    return " ".join(sentences)


@dataclass(frozen=True)
class NoTrade:
    """Fronts that are one and the same point: it is the best in unfairness and in each figure.

    That is so only among the allocations of which `held` is true.
    """

    point: Point
    figures: str
    complete: bool
    held: str


def no_trades(fronts: Iterable[Front]) -> list[NoTrade]:
    alike: dict[tuple[str, bool], list[Front]] = {}
    for front in fronts:
        if front.is_flat:
            key = front.points[0].alternative.fingerprint, front.complete
            alike.setdefault(key, []).append(front)
    return [_no_trade(flat) for flat in alike.values()]


def _no_trade(flat: list[Front]) -> NoTrade:
    (point,), axes = flat[0].points, [front.against for front in flat]
    return NoTrade(point, _figures(flat), flat[0].complete, _held([point.alternative], axes))


def _figures(flat: list[Front]) -> str:
    """Such as "envy pairs (0) and average choice (1.33)"."""
    first = OBJECTIVES[flat[0].measure].mention, flat[0].points[0].unfairness
    others = ((axis_mention(front.against), front.points[0].text) for front in flat)
    return listing([f"{name} ({value})" for name, value in (first, *others)])
