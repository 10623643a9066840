"""Presolve across types, where some envy is excused: by a reserved seat, or by a budget.

`presolve` compares only students who may not envy each other at all. Here its deletions are made
wherever the envy would be more than the reserves or the project's share of a budget excuse.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace

from solver.formulation.demands import Budget, Demands, team_bounds
from solver.formulation.market import NOWHERE, Market
from solver.formulation.presolve import Choices, presolve
from solver.model.features import BASIC
from solver.model.terms import Complaint


def narrow(market: Market, demands: Demands, given: Sequence[Sequence[int]] | None) -> Choices:
    """`presolve` and the deletions across types, in turns until neither finds any more."""
    if budget := demands.budget:
        # Where everyone has one score nobody envies, so this spares the projects with a share.
        scores = [{p: 0 if budget.shares[p] else v for p, v in row.items()} for row in market.score]
        demands = replace(demands, no_envy_by=(*demands.no_envy_by, scores))
    choices = presolve(market, demands, given)
    applies = (budget or market.rule.reserves) and market.features <= BASIC
    if not applies or any(market.leftover):
        return choices
    while all(choices):
        deductions = (
            _Budgeted(market, choices, demands, budget) if budget else _Reserved(market, choices)
        )
        if (fewer := deductions.remaining()) == choices:
            break
        choices = presolve(market, demands, fewer)
    return choices


class _Crowd:
    """The scores of some students at each project, by type."""

    def __init__(self, market: Market, pairs: Iterable[tuple[int, int]]) -> None:
        self._scores: list[list[list[int]]] = [[[] for _ in market.classes] for _ in market.seats]
        for s, p in pairs:
            if p != NOWHERE:
                self._scores[p][market.fairness_class[s]].append(market.score[s][p])
        for by_type in self._scores:
            for scores in by_type:
                scores.sort()

    def at_least(self, p: int, score: int) -> list[int]:
        """How many of each type have the score or more."""
        return [len(scores) - bisect_left(scores, score) for scores in self._scores[p]]

    def sizes(self, p: int) -> list[int]:
        return list(map(len, self._scores[p]))


class _Deductions(ABC):
    """One pass over the choices."""

    def __init__(self, market: Market, choices: Choices) -> None:
        self.market, self.choices = market, choices
        self.able = _Crowd(market, ((s, p) for s, places in enumerate(choices) for p in places))
        self.claimants = _Crowd(
            market,
            (
                (s, best)
                for s, (best, *others) in enumerate(choices)
                if not others or market.rank_of(s, others[0]) > market.rank_of(s, best)
            ),
        )
        """With nothing else as good, a student either sits at a project or wishes for it."""

    def remaining(self) -> Choices:
        market, kept = self.market, []
        for s, places in enumerate(self.choices):
            sure = next((p for p in market.rank[s] if self.cannot_wish(s, p)), NOWHERE)
            as_good = [p for p in places if market.rank_of(s, p) <= market.rank_of(s, sure)]
            kept.append([p for p in as_good if p == NOWHERE or not self.is_crowded_out(s, p)])
        return kept

    def rivals(self, s: int, p: int) -> list[int]:
        """The others of each type who can sit at the project, and are scored at least as high."""
        rivals = self.able.at_least(p, self.market.score[s][p])
        rivals[self.market.fairness_class[s]] -= p in self.choices[s]
        return rivals

    @abstractmethod
    def is_crowded_out(self, s: int, p: int) -> bool:
        """Whether the claimants who would have to sit there as well take every seat."""

    @abstractmethod
    def cannot_wish(self, s: int, p: int) -> bool:
        """Whether too few students could fill the project for the wish to be excused."""


class _Reserved(_Deductions):
    def is_crowded_out(self, s: int, p: int) -> bool:
        market, own = self.market, self.market.fairness_class[s]
        ahead = self.claimants.at_least(p, market.score[s][p] + 1)
        if ahead[own] < market.reserve.get((p, own), 0):
            return False
        return self._with_reserves(p, own, ahead, self.claimants) >= market.seats[p]

    def cannot_wish(self, s: int, p: int) -> bool:
        market, own, rivals = self.market, self.market.fairness_class[s], self.rivals(s, p)
        team = self._with_reserves(p, own, rivals, self.able)
        return team < market.seats[p] and not market.can_close[p]

    def _with_reserves(self, p: int, own: int, counts: list[int], crowd: _Crowd) -> int:
        """The sum of the counts, with each other type's raised to what its reserve holds."""
        reserve, sizes = self.market.reserve, crowd.sizes(p)
        return sum(
            count if t == own else max(count, min(sizes[t], reserve.get((p, t), 0)))
            for t, count in enumerate(counts)
        )


class _Budgeted(_Deductions):
    def __init__(self, market: Market, choices: Choices, demands: Demands, budget: Budget) -> None:
        super().__init__(market, choices)
        self._budget, bounds = budget, team_bounds(market, demands)
        is_full = demands.no_vacancy or Complaint.FREE_SEAT in budget.counts
        self._need = [
            seats if is_full and not market.can_close[p] else bounds[p, None][0]
            for p, seats in enumerate(market.seats)
        ]

    def is_crowded_out(self, s: int, p: int) -> bool:
        ahead = sum(self.claimants.at_least(p, self.market.score[s][p] + 1))
        return ahead >= self.market.seats[p] + self._budget.shares[p]

    def cannot_wish(self, s: int, p: int) -> bool:
        lacking = self._need[p] - sum(self.rivals(s, p))
        # However much a wish lacks, it is one blocking pair.
        cost = min(1, lacking) if self._budget.goal == "blocking_pairs" else lacking
        return cost > self._budget.shares[p]
