"""Holding the solver to exhaustive search."""

import time
from dataclasses import replace

from solver import solve
from solver.search.lottery import arrange
from solver.search.optimise import optimise
from tests.solver import oracle

# Each engine's bare integer program, and everything that a user gets by default.
ROUTES = ["cbc", "cpsat", "auto"]


def outcome(instance, settings, route):
    """The status, the assignment and the proven bounds."""
    if route == "auto":
        result = solve(instance, settings)
        assert bool(result.diagnosis) == (result.status == "infeasible")
        return result.status, result.assignment, [value.bound for value in result.objectives]
    found = optimise(
        arrange(settings.what_if.apply(instance), settings.seed),
        replace(settings, engine=route),
        deadline=time.monotonic() + 300,
        accelerate=False,
    )
    return found.status, found.assignment, list(found.bounds or ())


def assert_matches_oracle(instance, settings, routes=ROUTES):
    best = oracle.best(instance, settings)
    for route in routes:
        case = f"{route}\n{instance.to_dict()}\n{settings.to_dict()}"
        status, assignment, bounds = outcome(instance, settings, route)
        if best is None:
            assert (status, assignment) == ("infeasible", None), case
            continue
        assert status == "optimal", case
        possible = oracle.allocations(best.instance, settings.last_resort)
        assert any(assignment == a.assignment for a in possible), case
        found = oracle.Allocation(best.instance, assignment)
        assert found.is_valid(settings), case
        assert found.key(settings) == best.key(settings), case
        assert bounds == best.values(settings), case
