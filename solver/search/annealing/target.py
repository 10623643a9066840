"""The objective of one annealing run: a goal to lower, as a weighted sum that a flow can minimise.

Envy is not linear in the seating. So it is either ruled out by the cutoffs, or estimated by
penalties on wishes above a cutoff. The checker judges whatever the search finds.
"""

from collections.abc import Mapping

from solver.formulation.caps import tightest
from solver.formulation.demands import COMPLAINT_COUNTS, demands
from solver.formulation.goals import (
    ALL_UNPLACED,
    BY_RANK,
    LEFTOVERS_UNPLACED,
    NEGATED,
    SHORTFALL,
    objective_of,
)
from solver.formulation.market import UNRANKED, Market, Table
from solver.model.terms import Complaint

UNIT = 100
"""The cost of one unit of the goal in focus."""
EARLIER = 30 * UNIT
"""The cost of one unit of an earlier goal that cannot be held by a bound."""
STEERED = frozenset(
    {
        *BY_RANK,
        *COMPLAINT_COUNTS,
        *("unplaced", LEFTOVERS_UNPLACED, "worst_rank", "total_score", "moves"),
        *("quota_violation", "size_spread", ALL_UNPLACED, NEGATED + "first_choices"),
    }
)
"""The goals that annealing has weights for. Any other is left to the engine."""
RELATIVE_GOALS = ("worst_rank", "size_spread")
"""Goals whose weights are set from the value that is to be beaten."""
FIRM_AT_ZERO = COMPLAINT_COUNTS - {"justified_envy_pairs"} | {"quota_violation", ALL_UNPLACED}
"""Goals that cutoffs or bounds can keep at 0."""


def needs_price(goal: str, cap: int) -> bool:
    """Whether only a weight can hold the cap: it is no bound on the flow, and no rule."""
    return goal in STEERED and goal != "unplaced" and not (cap == 0 and goal in FIRM_AT_ZERO)


class Target:
    """Lower `focus` within `caps`, with no envy by `priority` wherever that is forbidden."""

    def __init__(
        self,
        market: Market,
        priority: Table,
        focus: str,
        caps: Mapping[str, int],
        value: int,
        prices: Mapping[str, float] | None = None,
    ) -> None:
        """`caps` are on the earlier goals. With `prices`, the market's caps are held as well."""
        self.focus = focus
        self.caps = caps
        self.prices = prices
        others = {goal: cap for goal, cap in market.caps.items() if goal != focus}
        self.held = held = caps if prices is None else tightest(caps, others)
        priced = {goal: price for goal, price in (prices or {}).items() if price}
        relative = value if focus in RELATIVE_GOALS else None
        self.key = (focus, id(priority), len(caps), *held.items(), *priced.items(), relative)
        """Runs whose targets have the same key can be compared and crossed."""
        self.lead = next((goal for goal in (focus, *priced) if goal in COMPLAINT_COUNTS), focus)
        """The goal that costs UNIT and sets the temperature. A count of complaints is roughest."""
        self.counts_unplaced = "unplaced" in caps or (focus == "unplaced" and not priced)
        """Whether fewer unplaced students are better at any cost."""
        self.demands = wanted = demands(market, held)
        self.priority = wanted.no_envy_by[0] if wanted.no_envy_by else priority
        self.shared_cutoffs = bool(wanted.no_envy_by) or market.rule.common_bonuses
        self.guarantees = self.shared_cutoffs or wanted.no_envy_within_type
        """Whether a student above a cutoff gets that project or better, or is only penalised."""
        self.shared_cutoffs |= not self.guarantees or len(market.classes) == 1
        self.weights = dict.fromkeys(caps, EARLIER)
        self.weights |= {"unplaced": 0, LEFTOVERS_UNPLACED: 0}
        if focus != SHORTFALL:
            priced[focus] = 1
        for goal, price in priced.items():
            self.weights[goal] = max(1, round(UNIT * price / priced.get(self.lead, 1)))
        self.worst_rank = value - 1 if focus == "worst_rank" else held.get("worst_rank", UNRANKED)

        penalised = not (self.guarantees and self.shared_cutoffs)
        self.wish_penalty = self.weight("blocking_pairs") * penalised
        """For each wish above a cutoff."""
        envy = Complaint.ENVY_ACROSS_TYPES if self.guarantees else Complaint.ENVY
        self.envy_penalty = self._weight_of(envy, but="blocking_pairs") * penalised
        """For each tenth of a project's scale by which a wish is above a cutoff."""
        self.vacancy_penalty = 0 if wanted.no_vacancy else self._weight_of(Complaint.FREE_SEAT)
        """For each wish for a project that need not be full."""

    @property
    def is_penalised(self) -> bool:
        """Whether the flow's cost is only an estimate."""
        return bool(self.wish_penalty or self.envy_penalty or self.vacancy_penalty)

    def reprices(self, other: "Target") -> bool:
        """Whether only their prices differ, which moves the best cutoffs just a little."""
        return self.held == other.held and self.prices != other.prices

    def weight(self, goal: str) -> int:
        return self.weights.get(goal, 0)

    def _weight_of(self, complaints: Complaint, but: str = "") -> int:
        """The largest weight of a goal that counts any of these complaints."""
        counting = (goal for goal in self.weights if objective_of(goal).counts & complaints)
        return max((self.weights[goal] for goal in counting if goal != but), default=0)
