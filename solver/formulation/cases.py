"""Splits a small subproblem into cases, in each of which the presolve can compare all students.

It cannot while the bonuses are variables, or while a little envy may lie at any project, and the
relaxation is then weak. So a case fixes the bonuses, or shares a count out among the projects.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations_with_replacement, count, product
from math import comb

from solver.formulation.demands import Budget
from solver.formulation.goals import objective_of
from solver.formulation.market import Market
from solver.formulation.program import Subproblem
from solver.model.features import BASIC
from solver.model.terms import Complaint

SIZES = range(150, 1_000)
"""In applications. A smaller round is quick enough whole, and a larger one slow in every case."""
MOST_CASES = 40
SHARED_OUT = ("envy_pairs", "envy_intensity", "blocking_pairs", "deficiency")
"""Counts that add up over the projects, and are above 0 wherever there is envy."""

Solve = Callable[[Subproblem], tuple[int | None, bool]]
"""Gives the goal's best value found, and whether the search was complete."""


def solve_by_cases(
    market: Market,
    subproblem: Subproblem,
    solve: Solve,
    bounded: Callable[[int], None],
    *,
    budgets: bool,
) -> bool | None:
    """Whether the search was complete, or None if the subproblem is left to be solved whole.

    `budgets` are for an engine that learns nothing from its conflicts: they slow one that does.
    """
    if market.applications not in SIZES or not market.features <= BASIC:
        return None
    goal, caps = subproblem.goal, subproblem.caps
    keys = _worth_sharing(market) if budgets else []
    if cases := _by_bonuses(market, subproblem) or _by_smallest_cap(market, subproblem, keys):
        value, complete = _best_of(cases, solve)
        if complete and value is not None:
            bounded(value)
        return complete
    if goal is None or goal not in keys or caps.get(goal) == 0:
        return None
    for cap in count(subproblem.lower_bound or 0):
        if cap > caps.get(goal, cap):
            return True
        bounded(cap)
        at_cap = replace(subproblem, caps={**caps, goal: cap}, lower_bound=cap)
        if not (cases := _by_budgets(market, at_cap, goal)):
            break
        value, complete = _best_of(cases, solve)
        if value is not None or not complete:
            return complete
    return None


def _by_bonuses(market: Market, subproblem: Subproblem) -> list[Subproblem]:
    """One case for each value of the common bonuses, the least total first."""
    if not market.rule.common_bonuses:
        return []
    scores, classes = [v for row in market.score for v in row.values()], len(market.classes)
    # The least bonuses are longest paths through the types, each step at most the spread.
    largest = (max(scores, default=0) - min(scores, default=0)) * (classes - 1)
    cap = subproblem.caps.get("bonus_total", largest * classes)
    largest = min(largest, cap)
    # Only their differences matter, so the least bonuses include a 0.
    if largest <= 0 or (largest + 1) ** classes - largest**classes > MOST_CASES:
        return []
    every = product(range(largest + 1), repeat=classes)
    least = sorted((each for each in every if 0 in each and sum(each) <= cap), key=sum)
    return [replace(subproblem, bonuses=each) for each in least]


def _worth_sharing(market: Market) -> list[str]:
    """With seats to spare, one vacancy blocks with many students, so those counts are not small."""
    is_tight = sum(market.seats) <= len(market.students)
    return [k for k in SHARED_OUT if is_tight or Complaint.FREE_SEAT not in objective_of(k).counts]


def _by_smallest_cap(market: Market, subproblem: Subproblem, keys: list[str]) -> list[Subproblem]:
    caps = subproblem.caps
    capped = [key for key in keys if key != subproblem.goal and caps.get(key, 0) > 0]
    return _by_budgets(market, subproblem, min(capped, key=caps.__getitem__)) if capped else []


def _by_budgets(market: Market, subproblem: Subproblem, key: str) -> list[Subproblem]:
    """One case for each way to share the cap on `key` among the projects."""
    cap, projects = subproblem.caps[key], market.projects
    if cap > MOST_CASES or not projects or comb(len(projects) + cap - 1, cap) > MOST_CASES:
        return []
    return [
        replace(subproblem, budget=Budget(key, tuple(map(units.count, projects))))
        for units in combinations_with_replacement(projects, cap)
    ]


def _best_of(cases: Iterable[Subproblem], solve: Solve) -> tuple[int | None, bool]:
    """Solves the cases in turn, each capped below the best so far."""
    best = None
    for case in cases:
        caps = dict(case.caps)
        if best is not None:
            if case.goal is None or _cannot_beat(best, case.goal, case):
                break
            caps[case.goal] = best - 1
        value, complete = solve(replace(case, caps=caps))
        best = best if value is None else value
        if not complete:
            return best, False
    return best, True


def _cannot_beat(best: int, goal: str, case: Subproblem) -> bool:
    """Whether it is plain that neither this case nor a later one has a lower value."""
    if goal == "bonus_total" and case.bonuses is not None:
        return best <= sum(case.bonuses)
    return best == case.lower_bound or (best == 0 and not objective_of(goal).maximise)
