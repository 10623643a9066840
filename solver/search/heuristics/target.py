"""What one spell of annealing tries for, as weights that a flow can carry."""

from collections.abc import Mapping

from solver.formulation.demands import ENVY, VACANCY, demands
from solver.formulation.market import LEFTOVERS_UNPLACED, SHORTFALL, UNRANKED, Market, Table

UNIT = 100
"""The cost of one unit of the goal in focus."""
EARLIER = 30 * UNIT
"""The cost of one unit of an earlier goal that cannot be held by a bound."""


class Aim:
    """Lower `focus` within `caps`, with no envy by `merit` wherever the rule or a cap forbids it.

    The weights only steer the search: counts of envy are estimated from cutoffs, and the metrics
    judge whatever it finds.
    """

    def __init__(
        self, market: Market, merit: Table, focus: str, caps: Mapping[str, int], value: int
    ) -> None:
        self.focus = focus
        self.caps = caps
        self.demands = wanted = demands(market, caps)
        self.merit = wanted.no_envy_by[0] if wanted.no_envy_by else merit
        self.shared_cutoffs = bool(wanted.no_envy_by) or market.rule == "equal-type-scores"
        self.guarantees = self.shared_cutoffs or wanted.no_envy_within_type
        """Whether a student above a cutoff must get that project or better, or only pays a toll."""
        self.shared_cutoffs |= not self.guarantees or len(market.types) == 1
        self.weights = dict.fromkeys(caps, EARLIER)
        self.weights |= {"unplaced": 0, LEFTOVERS_UNPLACED: 0}
        if focus != SHORTFALL:
            self.weights[focus] = UNIT
        self.worst_rank = value - 1 if focus == "worst_rank" else caps.get("worst_rank", UNRANKED)

        tolled = not (self.guarantees and self.shared_cutoffs)
        self.flat_toll = self.weight("blocking_pairs") * tolled
        """For each wish above a cutoff."""
        graded = [goal for goal in (*ENVY, "within_type_envy_pairs") if goal != "blocking_pairs"]
        if self.guarantees:
            graded.remove("within_type_envy_pairs")
        self.graded_toll = self.weight(*graded) * tolled
        """For each tenth of a project's scale by which a wish is above a cutoff."""
        self.vacancy_toll = 0 if wanted.no_vacancy else self.weight(*VACANCY)
        """For each wish for a project that need not be full."""

    def weight(self, *goals: str) -> int:
        return max(self.weights.get(goal, 0) for goal in goals)
