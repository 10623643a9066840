"""The incremental flow against OR-Tools' flow from scratch."""

from random import Random

import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solver.search.annealing.incremental_flow import (
    UNREACHED,
    commit,
    new_flow,
    set_options,
    set_price,
    undo,
)
from solver.search.annealing.shortest_paths import new_paths, optimise
from solver.search.heuristics.quota_tree import ROOT

STUDENTS, NODES = 12, 8


def random_options(rng, flow, student):
    nodes = rng.sample(range(1, NODES), rng.randint(1, 4))
    costs = [rng.randrange(8) for _ in nodes]
    set_options(flow, student, nodes, costs, len(nodes))
    return dict(zip(nodes, costs, strict=True))


def load_cost(terms, prices, load):
    (low, _), (high, _) = terms
    return prices[0] * max(0, low - load) + prices[1] * max(0, load - high)


def optimum(parents, terms, prices, options):
    graph = SimpleMinCostFlow()
    graph.set_node_supply(ROOT, -STUDENTS)
    for node in range(1, NODES):
        for load in range(STUDENTS):
            less, more = (load_cost(terms[node], prices[node], n) for n in (load, load + 1))
            graph.add_arc_with_capacity_and_unit_cost(node, parents[node], 1, more - less)
    for source, costs in enumerate(options, NODES):
        graph.set_node_supply(source, 1)
        for node, cost in costs.items():
            graph.add_arc_with_capacity_and_unit_cost(source, node, 1, cost)
    assert graph.solve() == graph.OPTIMAL
    return graph.optimal_cost() + sum(map(load_cost, terms, prices, [0] * NODES))


def cost_of_seating(flow, terms, prices, options):
    load = [0] * NODES
    for node in flow.seat:
        while node != ROOT:
            load[node] += 1
            node = flow.parent[node]
    assert load == list(flow.load)
    seats = sum(costs[node] for costs, node in zip(options, flow.seat, strict=True))
    return seats + sum(map(load_cost, terms, prices, load))


@pytest.mark.parametrize("seed", range(10))
def test_a_change_is_refused_exactly_when_its_optimum_is_over_the_limit(seed):
    rng = Random(seed)
    parents = [ROOT, *(rng.randrange(node) for node in range(1, NODES))]
    lows = [rng.randrange(4) for _ in parents]
    terms = [[(low, True), (low + rng.randrange(3), False)] for low in lows]
    flow = new_flow(parents, terms, [4] * STUDENTS)
    paths, outcomes = new_paths(flow), set()
    prices, options = [(0, 0)] * NODES, [random_options(rng, flow, s) for s in range(STUDENTS)]
    assert optimise(flow, paths, UNREACHED, UNREACHED)
    for _ in range(60):
        commit(flow)
        before, saved = (flow.cost, list(flow.seat)), (prices.copy(), options.copy())
        for student in rng.sample(range(STUDENTS), rng.randrange(4)):
            options[student] = random_options(rng, flow, student)
        node = rng.randrange(1, NODES)
        prices[node] = rng.randrange(20), rng.randrange(20)
        for term, price in enumerate(prices[node], flow.first_term[node]):
            set_price(flow, node, term, price)
        best, limit = optimum(parents, terms, prices, options), before[0] + rng.randrange(12)
        accepted = optimise(flow, paths, limit, UNREACHED)
        outcomes.add(accepted)
        assert accepted == (best <= limit)
        if not accepted:
            undo(flow)
            prices, options = saved
            assert (flow.cost, list(flow.seat)) == before
        assert flow.cost == cost_of_seating(flow, terms, prices, options)
        assert flow.cost == optimum(parents, terms, prices, options)
    assert outcomes == {True, False}
