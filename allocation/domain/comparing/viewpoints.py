"""The respects in which a candidate can be clearly better than the recommended one."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from allocation.domain.comparing.measures import MEASURES
from allocation.domain.comparing.shortlist import Entry

# In a large round, a count must also differ by this share of the students.
NOTICEABLE_SHARE = Decimal("0.005")
# These improve when the students who would get a low choice are left without a project.
_OF_THE_RANKED = ("average_rank", "total_rank", "worst_rank")


@dataclass(frozen=True)
class Viewpoint:
    """`key` names a measure, and `margin` is the share by which two values must differ."""

    key: str
    title: Any
    margin: Decimal = Decimal("0.1")
    is_count: bool = True

    def cost(self, entry: Entry) -> Decimal:
        return MEASURES[self.key].cost(entry.figures)

    def prefers(self, one: Entry, other: Entry) -> bool:
        """Whether the first is clearly better. None at all is clearly better than any."""
        if not is_ahead(self.key, one, other):
            return False
        ours, theirs = self.cost(one), self.cost(other)
        least = self.margin * max(abs(ours), abs(theirs))
        if self.is_count and ours:
            least = max(least, NOTICEABLE_SHARE * _ranked(one))
        return theirs - ours >= least


def is_ahead(key: str, one: Entry, other: Entry) -> bool:
    """Whether the first is better on this measure, and not just by leaving students out of it."""
    measure = MEASURES[key]
    if not (measure.applies(one.figures) and measure.applies(other.figures)):
        return False
    if key in _OF_THE_RANKED and _ranked(one) < _ranked(other) * (1 - NOTICEABLE_SHARE):
        return False
    return measure.cost(one.figures) < measure.cost(other.figures)


def _ranked(entry: Entry) -> int:
    return sum(entry.candidate.metrics["rank_profile"])


PLACES = Viewpoint("unplaced", _("More students placed"))
# The weightiest first.
VIEWPOINTS = (
    PLACES,
    Viewpoint("envy_pairs", _("Fairer")),
    Viewpoint("average_rank", _("Better average choice"), Decimal("0.05"), is_count=False),
    Viewpoint("first_choices", _("More first choices"), Decimal("0.05")),
    Viewpoint("worst_rank", _("Better worst rank"), is_count=False),
    Viewpoint("unlisted_places", _("Fewer unlisted places")),
    Viewpoint("open_slot_blockings_original", _("Fewer wanted seats empty")),
    Viewpoint("max_load", _("More even loads"), is_count=False),
    Viewpoint("size_spread", _("More even teams")),
)
