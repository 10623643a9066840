"""Solves subproblems in this process, with branching forced onto however small a one."""

from solver.engines import cpsat
from solver.engines.listener import Listener
from solver.formulation.program import Subproblem
from solver.search.exact.subproblems import Sizes, SubproblemSolver

ALWAYS = Sizes(direct=0, leaf=0)


def answer(market, subproblem, sizes=ALWAYS):
    found, bounds = [], []
    listener = Listener(None, bounds.append)
    assert SubproblemSolver(market, subproblem, cpsat.minimise, listener, found.append).solve(sizes)
    return found, bounds


def check_optimum(incumbent, optimum, sizes=ALWAYS):
    market = incumbent.market
    for position, goal in enumerate(market.goals):
        caps = dict(zip(market.goals[:position], optimum, strict=False))
        # A cap at the optimum makes every deletion by the bound as bold as it can be.
        for cap in ({}, {goal: optimum[position]}):
            found, bounds = answer(market, Subproblem(goal, caps | cap, may_branch=True), sizes)
            assert incumbent.evaluate(found[-1]).key[: position + 2] == (
                0,
                *optimum[: position + 1],
            )
            assert all(bound <= optimum[position] for bound in bounds)
