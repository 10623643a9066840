"""The stated rule by which one candidate is recommended over another."""

import math
from fractions import Fraction

from allocation.domain.deciding.basis import Basis
from allocation.models import Candidate

Cost = int | float | Fraction
EMPTY_SEATS = "open_slot_blockings_original"


def criteria(candidate: Candidate) -> dict[str, Cost]:
    """What the rule looks at, the weightiest first. Lower is better in each."""
    metrics = candidate.metrics
    has_priorities = Basis.of_candidate(candidate).has_priorities
    ranked = sum(metrics["rank_profile"])
    return {
        "misses": candidate.own_quota_misses + metrics.get("breaches", 0),
        "unplaced": metrics["unplaced"],
        "unlisted_places": metrics.get("unlisted_places") or 0,
        "envy_pairs": metrics["envy_pairs"] if has_priorities else 0,
        # A what-if's lower maxima would only hide the empty seats.
        EMPTY_SEATS: metrics[EMPTY_SEATS] if has_priorities else 0,
        "average_rank": Fraction(metrics["total_rank"], ranked) if ranked else math.inf,
        "worst_rank": metrics["worst_rank"],
    }


def standing(candidate: Candidate) -> tuple[Cost, ...]:
    """The key that sorts candidates by the rule, the best first. It reads stored figures only."""
    return *criteria(candidate).values(), not candidate.proven, candidate.number
