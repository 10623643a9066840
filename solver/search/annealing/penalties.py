"""Adaptive penalties: a missed bound's price rises while it stays missed, and decays once met."""

from dataclasses import dataclass
from itertools import chain

from solver.search.annealing.bounds import (
    ADMITTED_BELOW,
    FULLNESS,
    HARD,
    IDLE,
    LINEAR,
    OVERFLOW,
    REFUSED,
    RULE,
    SOFT,
    Bound,
)
from solver.search.annealing.containers import Subset, add, keep, subset
from solver.search.annealing.cutoffs import CLOSED, FULL, OPEN, Cutoffs
from solver.search.annealing.incremental_flow import Flow, mark_changed, miss, set_price
from solver.search.annealing.target import UNIT
from solver.search.compiled.arrays import Ints, Reals, filled, ints, reals, starts
from solver.search.heuristics.quota_tree import QuotaTree

RISE = 1.4
LEAST, MOST = UNIT, 10**5 * UNIT


@dataclass(slots=True)
class Penalties:
    """Keeps the flow's prices in step with the projects' states. Each term of the flow is a Bound.

    The bounds of the quotas that cut across the tree come last, as if at further nodes.
    """

    flow: Flow
    cutoffs: Cutoffs
    no_vacancy: bool
    usual_kind: Ints
    kind: Ints
    weight: Ints
    condition: Ints
    fairness_class: Ints
    first_project: Ints
    projects: Ints
    first_watcher: Ints
    watchers: Ints
    """For each project, the nodes with a bound that depends on its state."""
    price: Reals
    linear: Ints
    """By node: the multipliers of the crossing quotas that count it."""
    crossing: int
    first_counted: Ints
    counted: Ints
    multiplier: Ints
    is_missed: Ints
    missed: Subset
    shortfall: int = 0
    cost: int = 0
    """What `evaluate` found."""


def new_penalties(
    flow: Flow,
    cutoffs: Cutoffs,
    tree: QuotaTree,
    bounds: list[list[Bound]],
    no_vacancy: bool,
) -> Penalties:
    flat, counted = list(chain.from_iterable(bounds)), [tree.nodes_of(x) for x in tree.crossing]
    watchers: list[list[int]] = [[] for _ in tree.project]
    for node, own in enumerate(bounds):
        for p in dict.fromkeys(p for bound in own for p in bound.projects):
            watchers[p].append(node)
    return Penalties(
        flow,
        cutoffs,
        no_vacancy,
        usual_kind=ints([bound.kind for bound in flat]),
        kind=filled(len(flat), IDLE),
        weight=ints([bound.weight for bound in flat]),
        condition=ints([bound.condition for bound in flat]),
        fairness_class=ints([bound.fairness_class for bound in flat]),
        first_project=starts(bound.projects for bound in flat),
        projects=ints([p for bound in flat for p in bound.projects]),
        first_watcher=starts(watchers),
        watchers=ints(list(chain.from_iterable(watchers))),
        price=reals([LEAST] * flow.nodes),
        linear=filled(flow.nodes),
        crossing=len(counted),
        first_counted=starts(counted),
        counted=ints(list(chain.from_iterable(counted))),
        multiplier=filled(len(counted)),
        is_missed=filled(flow.nodes),
        missed=subset(flow.nodes),
    )


def follow(penalties: Penalties, p: int) -> None:
    """Take up a project's new state."""
    for i in range(penalties.first_watcher[p], penalties.first_watcher[p + 1]):
        charge(penalties, penalties.watchers[i])


def charge(penalties: Penalties, node: int) -> None:
    """Settle which of the node's bounds hold, and give the flow their prices."""
    flow = penalties.flow
    for term in range(flow.first_term[node], flow.first_term[node + 1]):
        kind = _kind_of(penalties, term)
        if node < flow.nodes:
            price, linear = int(penalties.price[node]), penalties.linear[node]
            if kind == OVERFLOW:
                price = 3 * price + abs(linear)
            elif kind == LINEAR:
                price = linear
            elif kind == SOFT:
                price = penalties.weight[term]
            set_price(flow, node, term, 0 if kind == IDLE else price)
            if kind != penalties.kind[term]:
                mark_changed(flow, node)
        penalties.kind[term] = kind


def _kind_of(penalties: Penalties, term: int) -> int:
    cutoffs, kind = penalties.cutoffs, penalties.usual_kind[term]
    first, last = penalties.first_project[term], penalties.first_project[term + 1]
    for i in range(first, last):
        p = penalties.projects[i]
        if cutoffs.mode[p] == CLOSED:
            continue
        condition = penalties.condition[term]
        cut = cutoffs.cut[p * cutoffs.applications.classes + penalties.fairness_class[term]]
        if condition == FULLNESS:
            if penalties.no_vacancy and cutoffs.highest[p] > OPEN:
                return RULE
            return HARD if cutoffs.mode[p] == FULL else kind
        if condition == REFUSED:
            return kind if cut > OPEN else IDLE
        if condition == ADMITTED_BELOW:
            return kind if cut < cutoffs.highest[p] else IDLE
        return kind
    return kind if first == last else IDLE


def evaluate(penalties: Penalties) -> bool:
    """Whether the optimal flow obeys the rule. Finds its shortfall and its bare cost."""
    flow, missed, obeys = penalties.flow, penalties.missed, True
    for i in range(flow.changed_nodes.size):
        add(missed, flow.changed_nodes.items[i])
    penalties.shortfall, penalties.cost = 0, flow.cost
    for i in range(missed.size):
        node = missed.items[i]
        penalties.is_missed[node] = 0
        for term in range(flow.first_term[node], flow.first_term[node + 1]):
            by = miss(flow, term, flow.load[node])
            if by and penalties.kind[term] <= HARD:
                penalties.is_missed[node] = 1
                obeys &= penalties.kind[term] == HARD
                penalties.shortfall += by
                penalties.cost -= by * flow.price[term]
    keep(missed, penalties.is_missed)
    for quota in range(penalties.crossing):
        count, node = _count(penalties, quota), flow.nodes + quota
        penalties.cost -= penalties.multiplier[quota] * count
        for term in range(flow.first_term[node], flow.first_term[node + 1]):
            if penalties.kind[term] != IDLE:
                penalties.shortfall += miss(flow, term, count) * (penalties.kind[term] == HARD)
                penalties.cost += miss(flow, term, count) * penalties.weight[term]
    return obeys


def reprice(penalties: Penalties, decay: float) -> None:
    flow = penalties.flow
    # A quota outside the tree gets a Lagrange multiplier on each node that it counts.
    for quota in range(penalties.crossing):
        count, old = _count(penalties, quota), penalties.multiplier[quota]
        direction = most = 0
        for term in range(
            flow.first_term[flow.nodes + quota], flow.first_term[flow.nodes + quota + 1]
        ):
            if penalties.kind[term] != IDLE and miss(flow, term, count):
                direction += 1 - 2 * flow.is_low[term]
                most = max(most, penalties.weight[term] or MOST)
        new = max(-most, min(most, old + (UNIT // 5 + abs(old) // 8) * direction))
        penalties.multiplier[quota] = new if most else int(old * 0.98)
        for i in range(penalties.first_counted[quota], penalties.first_counted[quota + 1]):
            penalties.linear[penalties.counted[i]] += penalties.multiplier[quota] - old
    for node in range(flow.nodes):
        price = penalties.price[node] * (RISE if penalties.is_missed[node] else decay)
        penalties.price[node] = max(LEAST, min(MOST, price))
        charge(penalties, node)
    flow.work += 10 * flow.nodes


def _count(penalties: Penalties, quota: int) -> int:
    count = 0
    for i in range(penalties.first_counted[quota], penalties.first_counted[quota + 1]):
        count += penalties.flow.load[penalties.counted[i]]
    return count
