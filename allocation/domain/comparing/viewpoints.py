"""The respects in which a candidate can be clearly better than the recommended one."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from allocation.domain.comparing.measures import MEASURES
from allocation.domain.comparing.shortlist import Entry

# In a large round, a count must also differ by this share of the students.
NOTICEABLE_SHARE = Decimal("0.005")


@dataclass(frozen=True)
class Viewpoint:
    """`key` names a measure, and `margin` is the share by which two values must differ."""

    key: str
    title: Any
    margin: Decimal = Decimal("0.1")
    is_count: bool = True
    # Such a figure improves when students are left out of it.
    is_of_ranked: bool = False

    def cost(self, entry: Entry) -> Decimal:
        return MEASURES[self.key].cost(entry.figures)

    def prefers(self, one: Entry, other: Entry) -> bool:
        """Whether the first is clearly better. None at all is clearly better than any."""
        if not all(MEASURES[self.key].applies(entry.figures) for entry in (one, other)):
            return False
        if self.is_of_ranked and _ranked(one) < _ranked(other) * (1 - NOTICEABLE_SHARE):
            return False
        ours, theirs = self.cost(one), self.cost(other)
        least = self.margin * max(abs(ours), abs(theirs))
        if self.is_count and ours:
            least = max(least, NOTICEABLE_SHARE * _ranked(one))
        return ours < theirs and theirs - ours >= least


def _ranked(entry: Entry) -> int:
    return sum(entry.candidate.metrics["rank_profile"])


PLACES = Viewpoint("unplaced", _("More students placed"))
# The weightiest first.
VIEWPOINTS = (
    PLACES,
    Viewpoint("envy_pairs", _("Fairer")),
    Viewpoint(
        "average_rank",
        _("Better average choice"),
        Decimal("0.05"),
        is_count=False,
        is_of_ranked=True,
    ),
    Viewpoint("first_choices", _("More first choices"), Decimal("0.05")),
    Viewpoint("worst_rank", _("Better worst rank"), is_count=False, is_of_ranked=True),
    Viewpoint("unlisted_places", _("Fewer unlisted places")),
    Viewpoint("open_slot_blockings", _("Fewer wanted seats empty")),
    Viewpoint("max_load", _("More even loads"), is_count=False),
)
