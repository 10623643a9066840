"""The numbers on which candidates are compared, and what one gains and loses against another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.basis import Basis
from allocation.models import Candidate
from solver import METRICS, Metrics
from solver.model.wording import number

Figures = dict[str, Decimal]
POINTS_TOLD = 3
_REQUIREMENTS = "unplaced quota_violation own_quota_misses breaches"


@dataclass(frozen=True)
class Measure:
    """`better` and `worse` complete the sentence "This candidate has …"."""

    key: str
    label: Any
    help: Any
    better: Any
    worse: Any
    maximise: bool = False

    @property
    def is_requirement(self) -> bool:
        return self.key in _REQUIREMENTS.split()

    def worded(self, basis: Basis) -> "Measure":
        return replace(self, help=basis.objective(self.key).help) if self.key in METRICS else self

    def cost(self, figures: Figures) -> Decimal:
        return -figures[self.key] if self.maximise else figures[self.key]

    def applies(self, figures: Figures) -> bool:
        """Not if it was stored before this measure existed, or has no ranks to measure."""
        value = figures.get(self.key)
        return bool(value) if self.key in ("average_rank", "worst_rank") else value is not None

    def show(self, figures: Figures) -> str:
        if not self.applies(figures):
            return "—"
        value = figures[self.key]
        return f"{value:.2f}" if self.key == "average_rank" else number(value)


def _metric(key: str, better: Any, worse: Any) -> Measure:
    term = METRICS[key]
    return Measure(key, term.label, term.help, better, worse, term.maximise)


# In the order of their weight in a decision, which is the order in which differences are told.
_MEASURES = (
    _metric("unplaced", _("fewer unplaced students"), _("more unplaced students")),
    Measure(
        "own_quota_misses",
        _("Misses of the round's own quotas"),
        _("The same, against the round's sizes and quotas before any what-if."),
        _("fewer misses of the round's quotas"),
        _("more misses of the round's quotas"),
    ),
    Measure(
        "breaches",
        _("Broken conditions"),
        _("The round's own limits, requirements, groups and separations that are not kept."),
        _("fewer broken conditions"),
        _("more broken conditions"),
    ),
    _metric(
        "unlisted_places",
        _("fewer students at a project that they did not list"),
        _("more students at a project that they did not list"),
    ),
    _metric("envy_pairs", _("fewer envy pairs"), _("more envy pairs")),
    _metric(
        "open_slot_blockings", _("fewer wishes for a free seat"), _("more wishes for a free seat")
    ),
    Measure(
        "average_rank",
        _("Average choice"),
        _("The total rank per student placed by their ranking. 1.00 is all first choices."),
        _("a better average choice"),
        _("a worse average choice"),
    ),
    _metric("max_load", _("a lower largest load"), _("a higher largest load")),
    _metric("size_spread", _("a smaller spread of team sizes"), _("a wider spread of team sizes")),
    _metric("first_choices", _("more first choices"), _("fewer first choices")),
    Measure(
        "open_slot_blockings_original",
        _("Wishes for a free seat, original maxima"),
        _("The same, against the round's own maxima: a seat removed by a what-if counts as free."),
        _("fewer wishes for a seat that the round's own sizes leave free"),
        _("more wishes for a seat that the round's own sizes leave free"),
    ),
    _metric("envy_intensity", _("milder envy in total"), _("stronger envy in total")),
    _metric("within_type_envy_pairs", _("less envy within a type"), _("more envy within a type")),
    _metric("worst_rank", _("a better worst rank"), _("a poorer worst rank")),
    _metric("total_score", _("a higher total score"), _("a lower total score")),
    _metric("max_envy", _("a milder largest envy"), _("a stronger largest envy")),
    _metric("justified_envy_pairs", _("less justified envy"), _("more justified envy")),
    _metric("blocking_pairs", _("fewer blocking pairs"), _("more blocking pairs")),
    _metric("deficiency", _("a lower deficiency"), _("a higher deficiency")),
    _metric("total_rank", _("a lower total rank"), _("a higher total rank")),
    _metric("quota_violation", _("fewer quota misses"), _("more quota misses")),
)
MEASURES = {measure.key: measure for measure in _MEASURES}
# A metric needs no words of its own here to be shown and compared.
_OTHERS = [key for key, term in METRICS.items() if key not in MEASURES and not term.occasional]
MEASURES |= {
    key: _metric(key, *(text % METRICS[key].mention for text in (_("better %s"), _("worse %s"))))
    for key in _OTHERS
}
# These mostly follow from the others, and are told only when there is nothing else to tell.
_FINER = list(MEASURES)[list(MEASURES).index("worst_rank") :]
# Without priorities, the ranks are what there is to weigh.
_BY_WISHES = ("average_rank", "first_choices", "worst_rank", "max_load")
# It says how some unlisted places came about, so it is shown and never weighed.
LAST_RESORTS = Measure(
    "last_resorts",
    _("Last resorts"),
    _("Students whom the run gave a project that they did not list."),
    "",
    "",
)
# Shown only where some candidate has them.
OCCASIONAL = (
    MEASURES["breaches"],
    LAST_RESORTS,
    *(MEASURES[key] for key in ("unlisted_places", "max_load")),
)

GROUPS = (
    (_("Your requirements"), _REQUIREMENTS),
    (
        _("What students get"),
        "first_choices average_rank total_rank worst_rank last_resorts unlisted_places",
    ),
    (
        _("Who could complain"),
        "blocking_pairs open_slot_blockings open_slot_blockings_original envy_pairs "
        "within_type_envy_pairs justified_envy_pairs envy_intensity max_envy deficiency",
    ),
    (_("What companies get"), "total_score max_load size_spread"),
    (_("Other figures"), " ".join(_OTHERS)),
)
# Without a what-if, or a quota that excuses envy, these repeat another measure.
_REPEATS = {
    "own_quota_misses": "quota_violation",
    "open_slot_blockings_original": "open_slot_blockings",
    "justified_envy_pairs": "envy_pairs",
    "unlisted_places": LAST_RESORTS.key,
}


def has_types(candidate: Candidate) -> bool:
    return any(kind for team in candidate.metrics["sizes_by_type"].values() for kind in team)


def figures(candidate: Candidate) -> Figures:
    profile = candidate.metrics["rank_profile"]
    values = Metrics.from_dict(candidate.metrics).to_dict() | {
        "own_quota_misses": candidate.own_quota_misses,
        "average_rank": round(Decimal(candidate.metrics["total_rank"]) / (sum(profile) or 1), 2),
        **{key: candidate.metrics.get(key, 0) for key in (LAST_RESORTS.key, "breaches")},
    }
    basis = Basis.of_candidate(candidate)
    if not (basis.has_scores or has_types(candidate)):
        values["within_type_envy_pairs"] = None
    shown = filter(basis.shows, [*MEASURES, LAST_RESORTS.key])
    return {key: Decimal(str(values[key])) for key in shown if values[key] is not None}


def beats(one: Figures, other: Figures) -> bool:
    """At least as good on every measure, and better on some."""
    shared = (MEASURES[key] for key in one.keys() & other.keys() & MEASURES.keys())
    gaps = [measure.cost(one) - measure.cost(other) for measure in shared]
    return min(gaps) < 0 and max(gaps) <= 0


@dataclass(frozen=True)
class MeasureRow:
    """A cell is its text and whether it is the best. Where all are equal, none is."""

    measure: Measure
    cells: list[tuple[str, bool]]

    @property
    def differs(self) -> bool:
        return len({text for text, _best in self.cells}) > 1


def table(
    columns: Sequence[Figures], basis: Basis = Basis.SCORES
) -> list[tuple[str, list[MeasureRow]]]:
    def row(measure: Measure) -> MeasureRow:
        costs = {measure.cost(column) for column in columns if measure.applies(column)}
        best = min(costs) if len(costs) > 1 else None
        return MeasureRow(
            measure.worded(basis),
            [(measure.show(c), measure.applies(c) and measure.cost(c) == best) for c in columns],
        )

    known = MEASURES | {LAST_RESORTS.key: LAST_RESORTS}

    def is_shown(key: str) -> bool:
        is_idle = known[key] in OCCASIONAL and not any(column.get(key) for column in columns)
        # With scores, a figure is absent only from a result that was stored before it existed.
        is_known = basis.has_scores or any(key in column for column in columns)
        return is_known and not is_idle and not _repeats(key, columns)

    groups = ((title, list(filter(is_shown, keys.split()))) for title, keys in GROUPS)
    return [(str(title), [row(known[key]) for key in keys]) for title, keys in groups if keys]


def _repeats(key: str, columns: Sequence[Figures]) -> bool:
    known = (column for column in columns if key in column)
    return key in _REPEATS and all(column[key] == column[_REPEATS[key]] for column in known)


@dataclass(frozen=True)
class Balance:
    """What a candidate gains and loses against another, as a sentence each."""

    gains: str
    loses: str


def balance(one: Figures, other: Figures) -> Balance:
    # Of two measures that say the same, the weightier comes first and is the one told.
    untold = {
        max(pair, key=list(MEASURES).index)
        for pair in _REPEATS.items()
        if pair[1] in MEASURES and _repeats(pair[0], [one, other])
    }
    told = [key for key in MEASURES if key not in untold]
    finer = set(_FINER)
    if "envy_pairs" not in one.keys() & other.keys():
        first = [*_REQUIREMENTS.split(), "unlisted_places", *_BY_WISHES]
        told.sort(key=lambda key: first.index(key) if key in first else len(first))
        finer -= set(_BY_WISHES)
    gains: list[str] = []
    losses: list[str] = []
    for measure in (
        m for m in map(MEASURES.__getitem__, told) if m.applies(one) and m.applies(other)
    ):
        if difference := measure.cost(one) - measure.cost(other):
            point = gettext("%(what)s (%(one)s against %(other)s)") % {
                "what": measure.worse if difference > 0 else measure.better,
                "one": measure.show(one),
                "other": measure.show(other),
            }
            points = losses if difference > 0 else gains
            if not points or measure.key not in finer:
                points.append(point)
    if not gains and not losses:
        return Balance(gettext("The two are equal on every measure."), "")
    return Balance(
        gettext("It has %s.") % _listed(gains) if gains else gettext("It gains on no measure."),
        gettext("It has %s.") % _listed(losses) if losses else gettext("It loses on no measure."),
    )


def _listed(points: list[str]) -> str:
    *first, last = points[:POINTS_TOLD]
    if not first:
        return last
    return gettext("%(first)s and %(last)s") % {"first": ", ".join(first), "last": last}
