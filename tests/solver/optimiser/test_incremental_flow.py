"""The incremental flow against OR-Tools' flow from scratch."""

from random import Random

import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from solver.search.heuristics.incremental_flow import ROOT, IncrementalFlow, LoadCost

STUDENTS, NODES = 12, 8


def random_costs(rng):
    return {node: rng.randrange(8) for node in rng.sample(range(1, NODES), rng.randint(1, 4))}


def random_load_cost(rng):
    low = rng.randrange(4)
    return LoadCost([(low, rng.randrange(20))], [(low + rng.randrange(3), rng.randrange(20))])


def optimum(flow):
    graph = SimpleMinCostFlow()
    graph.set_node_supply(ROOT, -STUDENTS)
    for node in range(1, NODES):
        for load in range(STUDENTS):
            cost = flow.load_cost[node].cost(load + 1) - flow.load_cost[node].cost(load)
            graph.add_arc_with_capacity_and_unit_cost(node, flow.parent[node], 1, cost)
    for source, costs in enumerate(flow.costs, NODES):
        graph.set_node_supply(source, 1)
        for node, cost in costs.items():
            graph.add_arc_with_capacity_and_unit_cost(source, node, 1, cost)
    assert graph.solve() == graph.OPTIMAL
    return graph.optimal_cost() + sum(load_cost.cost(0) for load_cost in flow.load_cost)


def cost_of_seating(flow):
    load = [0] * NODES
    for node in flow.seat:
        while node != ROOT:
            load[node] += 1
            node = flow.parent[node]
    assert load == flow.load
    seats = sum(costs[node] for costs, node in zip(flow.costs, flow.seat, strict=True))
    return seats + sum(load_cost.cost(n) for load_cost, n in zip(flow.load_cost, load, strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_a_change_is_refused_exactly_when_its_optimum_is_over_the_limit(seed):
    rng = Random(seed)
    flow = IncrementalFlow([ROOT, *(rng.randrange(node) for node in range(1, NODES))], STUDENTS)
    for student in range(STUDENTS):
        flow.set_costs(student, random_costs(rng))
    assert flow.optimise()
    outcomes = set()
    for _ in range(60):
        flow.commit()
        before = (flow.cost, flow.seat.copy())
        for student in rng.sample(range(STUDENTS), rng.randrange(4)):
            flow.set_costs(student, random_costs(rng))
        flow.set_load_cost(rng.randrange(1, NODES), random_load_cost(rng))
        best, limit = optimum(flow), before[0] + rng.randrange(12)
        accepted = flow.optimise(limit)
        outcomes.add(accepted)
        assert accepted == (best <= limit)
        if not accepted:
            flow.undo()
            assert (flow.cost, flow.seat) == before
        assert flow.cost == cost_of_seating(flow) == optimum(flow)
    assert outcomes == {True, False}
