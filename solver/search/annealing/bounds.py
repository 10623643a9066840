"""The bounds on each node's load that an annealing run has to price."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from solver.formulation.goals import LEFTOVERS_UNPLACED
from solver.formulation.market import Limit, Market, Places
from solver.search.annealing.target import Target
from solver.search.heuristics.quota_tree import LEFTOVERS_OUT, UNPLACED, QuotaTree

RULE, HARD, SOFT = range(3)
"""A missed bound breaks the rule or a maximum, makes a shortfall, or only costs its weight."""
OVERFLOW, LINEAR, IDLE = range(3, 6)
"""The kinds that are no bounds: a steeper price, a price for every student, and none."""
ALWAYS, FULLNESS, REFUSED, ADMITTED_BELOW = range(4)
"""A bound holds always, or if its project must be full, refuses its class or prefers it."""
OVERFLOW_ABOVE = 3
"""Students beyond this many over a project's seats cost more, which keeps every load finite."""


class Bound(NamedTuple):
    kind: int
    is_low: bool
    limit: int
    projects: tuple[int, ...] = ()
    """It is waived while all of these are closed."""
    weight: int = 0
    condition: int = ALWAYS
    fairness_class: int = 0


def bounds_of(market: Market, tree: QuotaTree, target: Target, start: Places) -> list[list[Bound]]:
    """A list for each node of the tree, and then one for each quota that cuts across it."""
    bounds: list[list[Bound]] = [[] for _ in tree.parents]
    for node, limit in tree.nested:
        bounds[node] += _of_limit(limit, target)
    for node, goal in ((UNPLACED, "unplaced"), (LEFTOVERS_OUT, LEFTOVERS_UNPLACED)):
        if market.place_everyone or goal in target.held:
            bounds[node].append(
                Bound(HARD, False, 0 if market.place_everyone else target.held[goal])
            )
    # Implied by the cap on the unplaced, but a price at each project steers far better.
    no_seat_to_spare = target.demands.least_placed >= sum(market.seats)
    taken = Counter(start)
    running = (p for p in market.projects if taken[p] or not market.can_close[p])
    sizes = [taken[p] + market.pinned[p] for p in running] or [0]
    low, high = min(sizes) + (squeeze := target.focus == "size_spread"), max(sizes) - squeeze
    for p, node in enumerate(tree.project):
        own, seats, closing = bounds[node], market.seats[p], (p,) * market.can_close[p]
        own.append(Bound(RULE, False, seats))
        if no_seat_to_spare or target.demands.no_vacancy or target.vacancy_penalty:
            own.append(Bound(HARD if no_seat_to_spare else IDLE, True, seats, (p,), 0, FULLNESS))
        if weight := target.weight("size_spread"):
            own.append(Bound(SOFT, True, low - market.pinned[p], closing, weight))
            own.append(Bound(SOFT, False, high - market.pinned[p], closing, weight))
        for t in market.classes if market.rule.reserves else ():
            # A type that is refused has its reserve; one let in below the others has no more.
            reserve, own = market.reserve.get((p, t), 0), bounds[tree.seat(p, t)]
            own.append(Bound(RULE, True, reserve, (p,), 0, REFUSED, t))
            own.append(Bound(RULE, False, reserve, (p,), 0, ADMITTED_BELOW, t))
    for node, p in tree.project_at.items():
        bounds[node].append(Bound(OVERFLOW, False, market.seats[p] + OVERFLOW_ABOVE))
    for node in {node for limit in tree.crossing for node in tree.nodes_of(limit)}:
        bounds[node].append(Bound(LINEAR, False, 0))
    return bounds + [list(_of_limit(limit, target)) for limit in tree.crossing]


def _of_limit(limit: Limit, target: Target) -> Iterator[Bound]:
    weight, closing = target.weight("quota_violation"), limit.projects * limit.lapses
    none_allowed = target.held.get("quota_violation") == 0
    for is_low, count, is_hard in (
        (True, limit.low if limit.low > 0 else None, limit.low_is_hard),
        (False, limit.high, limit.high_is_hard),
    ):
        if count is not None and (is_hard or none_allowed):
            yield Bound(HARD, is_low, count, closing)
        elif count is not None and weight:
            yield Bound(SOFT, is_low, count, closing, weight)
