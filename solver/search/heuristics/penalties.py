"""Adaptive penalties: a missed bound's price rises while it stays missed, and decays once met."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from solver.formulation.goals import LEFTOVERS_UNPLACED
from solver.formulation.market import Limit, Market, Places
from solver.search.heuristics.cutoffs import CLOSED, FULL, OPEN, State
from solver.search.heuristics.incremental_flow import IncrementalFlow, LoadCost
from solver.search.heuristics.quota_tree import LEFTOVERS_OUT, UNPLACED, QuotaTree
from solver.search.heuristics.target import UNIT, Target

RISE, DECAY = 1.25, 0.99
LEAST, MOST = UNIT, 10**7 * UNIT
OVERFLOW = 3
"""Students beyond this many over a project's seats cost more, which keeps every load finite."""

RULE, HARD, SOFT = range(3)
"""A missed bound breaks the rule or a maximum, makes a shortfall, or only costs its weight."""


@dataclass(frozen=True, slots=True)
class _Bound:
    kind: int
    is_low: bool
    count: int
    weight: int = 0

    def miss(self, load: int) -> int:
        return max(0, self.count - load if self.is_low else load - self.count)


class Penalties:
    """Keeps the flow's load costs in step with the projects' states and with the prices."""

    def __init__(
        self,
        market: Market,
        tree: QuotaTree,
        target: Target,
        flow: IncrementalFlow,
        state: list[State],
        start: Places,
        price: int,
    ) -> None:
        self._market, self._tree, self._target, self._flow = market, tree, target, flow
        self._state = state
        # Implied by the cap on the unplaced, but a price at each project steers far better.
        self._no_seat_to_spare = target.demands.least_placed >= sum(market.seats)
        self._prices = [float(price) for _ in tree.parents]
        self._limits: list[list[Limit]] = [[] for _ in tree.parents]
        for node, limit in tree.nested:
            self._limits[node].append(limit)
        self._types = {tree.seat(p, t): t for p in market.projects for t in market.classes}
        self._crossing = [(limit, tree.nodes_of(limit)) for limit in tree.crossing]
        self._multipliers = [0 for _ in tree.crossing]
        self._linear_costs: Counter[int] = Counter()
        taken = Counter(start)
        sizes = [taken[p] + market.pinned[p] for p in market.projects if state[p][1] != CLOSED]
        self._size_range = (min(sizes, default=0), max(sizes, default=0))
        self._bounds: list[list[_Bound]] = [[] for _ in tree.parents]
        self.missed_seats: list[int] = []
        self._missed: dict[int, tuple[int, int]] = {}
        for node in range(1, len(tree.parents)):
            self._bounds[node] = self._bounds_at(node)
            self._charge(node)

    def follow(self, p: int, *, charge: bool = True) -> None:
        """Take up a project's new state. After the flow's own undo, there is no need to charge."""
        nodes = [self._tree.seat(p, t) for t in self._market.classes]
        node = self._tree.project[p]
        while node:
            nodes.append(node)
            node = self._tree.parents[node]
        for node in nodes:
            if (bounds := self._bounds_at(node)) != self._bounds[node]:
                self._bounds[node] = bounds
                if charge:
                    self._charge(node)

    def update_misses(self, nodes: Iterable[int]) -> None:
        """Note which of these nodes miss a bound, now that the flow is optimal."""
        for node in nodes:
            misses = [0, 0, 0]
            for bound in self._bounds[node]:
                misses[bound.kind] += bound.miss(self._flow.load[node])
            if misses[RULE] or misses[HARD]:
                self._missed[node] = (misses[RULE], misses[HARD])
            else:
                self._missed.pop(node, None)
        at = self._tree.project_at
        self.missed_seats = [node for node in self._missed if node in at]

    def evaluate(self) -> tuple[int, int] | None:
        """The shortfall, and the flow's cost without penalties; None if the rule is broken."""
        shortfall, cost, load = 0, self._flow.cost, self._flow.load
        for node, (rule, hard) in self._missed.items():
            if rule:
                return None
            shortfall += hard
            cost -= hard * int(self._prices[node])
        cost -= sum(linear * load[node] for node, linear in self._linear_costs.items())
        for limit, nodes in self._crossing:
            for bound in self._bounds_of(limit):
                miss = bound.miss(sum(load[node] for node in nodes))
                shortfall += miss * (bound.kind == HARD)
                cost += miss * bound.weight
        return shortfall, cost

    def reprice(self) -> None:
        changed = set()
        for node, price in enumerate(self._prices):
            new = min(MOST, price * RISE) if node in self._missed else max(LEAST, price * DECAY)
            self._prices[node] = new
            if int(new) != int(price) and self._bounds[node]:
                changed.add(node)
        # A quota outside the tree gets a Lagrange multiplier on each node that it counts.
        for i, (limit, nodes) in enumerate(self._crossing):
            count, old = sum(self._flow.load[node] for node in nodes), self._multipliers[i]
            missed = [bound for bound in self._bounds_of(limit) if bound.miss(count)]
            step = (UNIT // 5 + abs(old) // 8) * sum(-1 if b.is_low else 1 for b in missed)
            most = max((bound.weight or MOST for bound in missed), default=MOST)
            self._multipliers[i] = max(-most, min(most, old + step)) if missed else int(old * 0.98)
            for node in nodes:
                self._linear_costs[node] += self._multipliers[i] - old
                changed.add(node)
        for node in sorted(changed):
            self._charge(node)

    def _charge(self, node: int) -> None:
        price = int(self._prices[node])
        under: list[tuple[int, int]] = []
        over: list[tuple[int, int]] = []
        for bound in self._bounds[node]:
            (under if bound.is_low else over).append((bound.count, bound.weight or price))
        if (p := self._tree.project_at.get(node)) is not None:
            over.append(
                (self._market.seats[p] + OVERFLOW, 3 * price + abs(self._linear_costs[node]))
            )
        if linear := self._linear_costs[node]:
            over.append((0, linear))
        self._flow.set_load_cost(node, LoadCost(under, over))

    def _bounds_at(self, node: int) -> list[_Bound]:
        market, target = self._market, self._target
        bounds = [bound for limit in self._limits[node] for bound in self._bounds_of(limit)]
        if node in (UNPLACED, LEFTOVERS_OUT):
            goal = "unplaced" if node == UNPLACED else LEFTOVERS_UNPLACED
            if market.place_everyone or goal in target.caps:
                bounds.append(
                    _Bound(HARD, False, 0 if market.place_everyone else target.caps[goal])
                )
        if (p := self._tree.project_at.get(node)) is None or self._state[p][1] == CLOSED:
            return bounds
        cuts, mode = self._state[p]
        if node == self._tree.project[p]:
            bounds.append(_Bound(RULE, False, market.seats[p]))
            if target.demands.no_vacancy and max(cuts, default=OPEN) > OPEN:
                bounds.append(_Bound(RULE, True, market.seats[p]))
            elif mode == FULL or self._no_seat_to_spare:
                bounds.append(_Bound(HARD, True, market.seats[p]))
            if weight := target.weight("size_spread"):
                (low, high), squeeze = self._size_range, target.focus == "size_spread"
                bounds.append(_Bound(SOFT, True, low + squeeze - market.pinned[p], weight))
                bounds.append(_Bound(SOFT, False, high - squeeze - market.pinned[p], weight))
        elif market.rule.reserves and node in self._types:
            # A type that is refused has its reserve; one let in below the others has no more.
            t = self._types[node]
            reserve = max(0, market.reserve.get((p, t), 0))
            if cuts[t] > OPEN:
                bounds.append(_Bound(RULE, True, reserve))
            if cuts[t] < max(cuts):
                bounds.append(_Bound(RULE, False, reserve))
        return bounds

    def _bounds_of(self, limit: Limit) -> list[_Bound]:
        if limit.lapses and all(self._state[p][1] == CLOSED for p in limit.projects):
            return []
        weight = self._target.weight("quota_violation")
        none_allowed = self._target.caps.get("quota_violation") == 0
        bounds = []
        for is_low, count, is_hard in (
            (True, limit.low if limit.low > 0 else None, limit.low_is_hard),
            (False, limit.high, limit.high_is_hard),
        ):
            if count is not None and (is_hard or none_allowed):
                bounds.append(_Bound(HARD, is_low, count))
            elif count is not None and weight:
                bounds.append(_Bound(SOFT, is_low, count, weight))
        return bounds
