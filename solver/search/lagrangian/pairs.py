"""The relaxation's input: a subproblem's student-project pairs and team bounds, as arrays."""

from bisect import bisect_left

import numpy as np

from solver.formulation.demands import Demands, team_bounds
from solver.formulation.goals import BY_RANK, LEFTOVERS_UNPLACED, rank_cost
from solver.formulation.market import NOWHERE, Market
from solver.formulation.presolve import Choices

MOST_LEVELS = 14
"""Finer scores are merged into this many levels, which only relaxes the rule."""
OPEN = 0


class Pairs:
    """One entry for each application that can matter, by student and then by rank.

    A project's cutoff is OPEN (nobody wishes for it), one of its levels from 1 up, or the last
    column (it is empty). Leftover students have level 0. Where the demands allow any envy,
    everyone has level 1, and what remains is a plain assignment problem.
    """

    def __init__(self, market: Market, demands: Demands, choices: Choices, goal: str) -> None:
        self.students, self.projects = len(market.students), len(market.projects)
        levels = _levels(market, demands, choices)
        priority = demands.no_envy_by[0] if demands.no_envy_by else None
        rows = []
        for s, ranks in enumerate(market.rank):
            left, worst = set(choices[s]), market.rank_of(s, choices[s][-1])
            for p, rank in ranks.items():
                if rank > worst:
                    break
                level = 1
                if priority is not None:
                    level = 0 if market.leftover[s] else 1 + bisect_left(levels[p], priority[s][p])
                rows.append((s, p, rank, level, p in left))
        self.student, self.project, self.rank, self.level, allowed = (
            np.array(rows, dtype=np.int64).reshape(-1, 5).T.copy()
        )
        self.allowed = allowed.astype(bool)
        self.may_be_out = np.array([places[-1] == NOWHERE for places in choices], dtype=bool)
        self.columns = max(map(len, levels)) + 2

        late = np.array(market.leftover, dtype=bool)
        ranks_used = range(self.rank.max(initial=0) + 1)
        by_rank = np.array([rank_cost(goal, r) if goal in BY_RANK else 0 for r in ranks_used])
        left_out = late * (goal == LEFTOVERS_UNPLACED) + ~late * (goal == "unplaced")
        # Every student pays exactly one cost, so all can be shifted until none is negative.
        shift = int(by_rank.min())
        self.cost, self.out_cost = (by_rank[self.rank] - shift) * 1.0, (left_out - shift) * 1.0
        self.least_cost = shift * self.students
        self.most_out = self.students - demands.least_placed

        bounds = team_bounds(market, demands)
        cap = self.students + 1
        self.room = np.array([min(cap, bounds[p, None][1]) for p in market.projects])
        by_type = np.array(
            [[[min(cap, n) for n in bounds[p, t]] for t in market.classes] for p in market.projects]
        )
        typed = (by_type[:, :, 0] > 0).any() or (by_type[:, :, 1] < self.room[:, None]).any()
        self.type = np.array(market.fairness_class)[self.student] * typed
        self.type_need = by_type[:, : None if typed else 1, 0]
        self.type_room = by_type[:, : None if typed else 1, 1]

        self.need = np.zeros((self.projects, self.columns), dtype=np.int64)
        """The least size of each project under each cutoff."""
        self.cutoffs = np.zeros((self.projects, self.columns), dtype=bool)
        must_fill = demands.no_vacancy and priority is not None
        for p in market.projects:
            self.need[p] = min(cap, bounds[p, None][0])
            if must_fill:
                self.need[p, 1:-1] = self.room[p]
            self.cutoffs[p, 1 : len(levels[p]) + 1] = True
            self.cutoffs[p, OPEN] = priority is not None and (must_fill or late.any())
            self.cutoffs[p, -1] = market.can_close[p] or not must_fill
        for limit in demands.limits:
            if limit.low_is_hard and limit.population is None and len(limit.projects) == 1:
                need = self.need[limit.projects[0], :-1]
                np.maximum(need, min(cap, limit.low), out=need)


def _levels(market: Market, demands: Demands, choices: Choices) -> list[list[int]]:
    """The highest score in each level of each project's possible members."""
    if not demands.no_envy_by:
        return [[0] for _ in market.projects]
    scores: list[list[int]] = [[] for _ in market.projects]
    for s, places in enumerate(choices):
        for p in places:
            if p != NOWHERE and not market.leftover[s]:
                scores[p].append(demands.no_envy_by[0][s][p])
    levels = [sorted(set(seen)) for seen in scores]
    return [
        distinct
        if len(distinct) <= MOST_LEVELS
        else [distinct[len(distinct) * (n + 1) // MOST_LEVELS - 1] for n in range(MOST_LEVELS)]
        for distinct in levels
    ]
