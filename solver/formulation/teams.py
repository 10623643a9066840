"""The variables that every rule and objective shares: who sits where, and who wishes for what."""

from functools import cached_property
from itertools import groupby

from solver.formulation.demands import Demands, team_bounds
from solver.formulation.linear import ONE, ZERO, Linear, Model, total
from solver.formulation.market import NOWHERE, Limit, Market, Table
from solver.formulation.presolve import Choices
from solver.formulation.running_totals import RunningTotals


class Teams:
    def __init__(self, market: Market, demands: Demands, choices: Choices) -> None:
        self.market = market
        self.demands = demands
        self.model = model = Model()
        self.bounds = team_bounds(market, demands)
        self.sits: list[dict[int, Linear]] = []
        """For each student and place left to them, 1 if they are there."""
        self.members: list[dict[int, Linear]] = [{} for _ in market.projects]
        """The same by project, then student."""
        for s, places in enumerate(choices):
            sits = {p: model.variable() if len(places) > 1 else ONE for p in places}
            model.require(total(sits.values()), 1, 1)
            self.sits.append(sits)
            for p, there in sits.items():
                if p != NOWHERE:
                    self.members[p][s] = there
        self.size = [total(members.values()) for members in self.members]
        """Each project's unpinned students."""
        self.open = [self._open(p) for p in market.projects]
        for p in market.projects:
            model.require(self.size[p], self.bounds[p, None][0], market.seats[p])
        self._totals: dict[tuple[int, int | None, int], RunningTotals] = {}
        self._vacancies: dict[int, Linear] = {}
        self.bonus_total = ZERO

    @cached_property
    def wishes(self) -> list[dict[int, Linear]]:
        """For each project and student who may do so, 1 if they have a place ranked below it."""
        market = self.market
        wishes: list[dict[int, Linear]] = [{} for _ in market.projects]
        for s, sits in enumerate(self.sits):
            if market.leftover[s]:
                continue
            ranks, worse = market.rank[s], ONE
            worst = market.rank_of(s, next(reversed(sits)))
            for rank, group in groupby(ranks, ranks.__getitem__):
                if rank >= worst:
                    break
                tie = list(group)
                here = [sits[p] for p in tie if p in sits]
                if here:
                    below = [there for p, there in sits.items() if market.rank_of(s, p) > rank]
                    worse = below[0] if len(below) == 1 else self.model.name(worse - total(here), 1)
                for p in tie:
                    wishes[p][s] = worse
        return wishes

    def entries(
        self, students: dict[int, Linear], p: int, kind: int | None, scores: Table
    ) -> list[tuple[int, Linear]]:
        """The score at `p` and the value of each student of one type, or of any.

        Leftover students are left out: nobody wishes for a project where one of them sits.
        """
        market = self.market
        return [
            (scores[s][p], value)
            for s, value in students.items()
            if not market.leftover[s] and kind in (None, market.fairness_class[s])
        ]

    def totals(self, p: int, kind: int | None, scores: Table) -> RunningTotals:
        """The members of one type, or of any, as seen by everyone who may wish for `p`."""
        key = (p, kind, id(scores))
        if key not in self._totals:
            self._totals[key] = RunningTotals(
                self.model,
                self.entries(self.members[p], p, kind, scores),
                (scores[s][p] for s in self.wishes[p]),
                self.bounds[p, kind][1],
            )
        return self._totals[key]

    def vacancy(self, p: int) -> Linear:
        """1 if the project is open and has a free seat. It may be 1 needlessly."""
        if p not in self._vacancies:
            seats, (least, most) = self.market.seats[p], self.model.span(self.size[p])
            least = max(least, self.bounds[p, None][0])
            if most < seats:
                vacant = self.open[p]
            elif least >= seats:
                vacant = ZERO
            else:
                vacant = self.model.variable()
                if not self.demands.no_vacancy:
                    self.model.decisive += vacant.terms
                self.model.at_most(self.open[p] * seats - self.size[p], vacant * (seats - least))
            self._vacancies[p] = vacant
        return self._vacancies[p]

    def count(self, projects: tuple[int, ...], population: int | None) -> Linear:
        if population is None:
            return total(self.size[p] for p in projects)
        counted = self.market.populations[population]
        return total(x for p in projects for s, x in self.members[p].items() if s in counted)

    def in_force(self, limit: Limit) -> Linear:
        return self.model.above(*(self.open[p] for p in limit.projects)) if limit.lapses else ONE

    def _open(self, p: int) -> Linear:
        if not self.market.can_close[p]:
            return ONE
        is_open = self.model.above(*self.members[p].values())
        self.model.at_most(is_open, self.size[p])
        self.model.at_most(self.size[p], is_open * min(self.market.seats[p], len(self.members[p])))
        return is_open
