"""The variables that every rule and objective shares: who sits where, and who wishes for what."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

from solver.formulation.demands import Demands, team_bounds
from solver.formulation.linear import ONE, ZERO, Linear, Model, total
from solver.formulation.market import NOWHERE, HostLimit, Limit, Market, Table
from solver.formulation.presolve import Choices


class Teams:
    def __init__(self, market: Market, demands: Demands, choices: Choices) -> None:
        self.market = market
        self.demands = demands
        self.model = model = Model()
        self.bounds = team_bounds(market, demands)
        self.sits: list[dict[int, Linear]] = []
        """For each student and place left to them, 1 if they are there. A group shares these."""
        self.members: list[dict[int, Linear]] = [{} for _ in market.projects]
        """The same by project, then student."""
        for s, places in enumerate(choices):
            if (first := market.group[s][0]) < s:
                sits = {p: self.sits[first][p] for p in places}
            else:
                sits = {p: model.variable() if len(places) > 1 else ONE for p in places}
                model.require(total(sits.values()), 1, 1)
            self.sits.append(sits)
            for p, there in sits.items():
                if p != NOWHERE:
                    self.members[p][s] = there
        self.size = [total(members.values()) for members in self.members]
        """Each project's unpinned students."""
        self._running: dict[int, Linear] = {}
        self.open = [self.running(p) if market.can_close[p] else ONE for p in market.projects]
        for p in market.projects:
            model.require(self.size[p], self.bounds[p, None][0], market.seats[p])
        self._vacancies: dict[tuple[int, int], Linear] = {}

    @cached_property
    def wishes(self) -> list[dict[int, Linear]]:
        """For each project and student who may do so, 1 if they wish for it.

        A wish for a closed project may be 1, since it has neither a team nor a vacancy.
        """
        market, model = self.market, self.model
        wishes: list[dict[int, Linear]] = [{} for _ in market.projects]
        for s, group in enumerate(market.group):
            if group[0] == s:
                for p, worse in self._prefers(s) if len(group) == 1 else self._all_prefer(group):
                    for member in group:
                        wishes[p][member] = worse
        apart: dict[int, set[int]] = defaultdict(set)
        for listed in market.apart:
            for s in (member for student in listed for member in market.group[student]):
                apart[s].update(other for other in listed if other not in market.group[s])
        for p, wished in enumerate(wishes):
            may_start = self._may_start(p) if wished else ONE
            for s in wished if apart or may_start is not ONE else ():
                present = total(self.members[p].get(other, ZERO) for other in sorted(apart[s]))
                wished[s] = model.above(wished[s] + may_start - 1 - present)
        return wishes

    def _prefers(self, s: int) -> Iterator[tuple[int, Linear]]:
        """Each project that the student may rank above their place, and 1 if they do."""
        market, sits = self.market, self.sits[s]
        ranks, worse = market.rank[s], ONE
        worst = market.rank_of(s, next(reversed(sits)))
        for rank, group in groupby(ranks, ranks.__getitem__):
            if not 0 < rank < worst:
                return
            tie = list(group)
            if here := [sits[p] for p in tie if p in sits]:
                below = [there for p, there in sits.items() if market.rank_of(s, p) > rank]
                worse = below[0] if len(below) == 1 else self.model.name(worse - total(here), 1)
            yield from ((p, worse) for p in tie)

    def _all_prefer(self, group: tuple[int, ...]) -> Iterator[tuple[int, Linear]]:
        rank_of = self.market.rank_of
        for p in self.market.rank[group[0]]:
            if below := [
                there
                for place, there in self.sits[group[0]].items()
                if all(rank_of(s, p) < rank_of(s, place) for s in group)
            ]:
                yield p, self.model.name(total(below), 1)

    def _may_start(self, p: int) -> Linear:
        """1 if the project runs, or its host may run one more."""
        host = self.market.host_of.get(p)
        if host is None or host.max_projects is None:
            return ONE
        spare = host.max_projects - total(map(self.running, host.projects))
        return self.model.above(self.running(p), self.model.positive(spare))

    @cached_property
    def at_rank(self) -> dict[int, Linear]:
        """The students at each rank."""
        seats = defaultdict(list)
        for sits, ranks in zip(self.sits, self.market.rank, strict=True):
            for p, there in sits.items():
                seats[ranks.get(p, 0)].append(there)
        return {rank: total(each) for rank, each in seats.items()}

    def entries(
        self, students: dict[int, Linear], p: int, kind: int | None, scores: Table
    ) -> list[tuple[int, Linear]]:
        """The score at `p` and the value of each student of one type, or of any.

        Those who did not list it are left out: they sit only where no wish has them as a rival.
        """
        market = self.market
        return [
            (scores[s][p], value)
            for s, value in students.items()
            if market.rank[s][p] and kind in (None, market.fairness_class[s])
        ]

    def vacancy(self, p: int, wanted: int = 1) -> Linear:
        """1 if the project is open and has so many free seats. It may be 1 needlessly."""
        if (p, wanted) not in self._vacancies:
            full, (least, most) = self.market.seats[p] - wanted + 1, self.model.span(self.size[p])
            least = max(least, self.bounds[p, None][0])
            if most < full:
                vacant = self.open[p]
            elif least >= full:
                vacant = ZERO
            else:
                vacant = self.model.prioritise(self.model.variable(), 1)
                if not self.demands.no_vacancy:
                    self.model.decisive += vacant.terms
                self.model.at_most(self.open[p] * full - self.size[p], vacant * (full - least))
            self._vacancies[p, wanted] = vacant
        return self._vacancies[p, wanted]

    def load(self, host: HostLimit) -> Linear:
        """The host's unpinned students."""
        return self.count(host.projects, None)

    def count(self, projects: tuple[int, ...], population: int | None) -> Linear:
        if population is None:
            return total(self.size[p] for p in projects)
        counted = self.market.populations[population]
        return total(x for p in projects for s, x in self.members[p].items() if s in counted)

    def in_force(self, limit: Limit) -> Linear:
        return self.model.above(*(self.open[p] for p in limit.projects)) if limit.lapses else ONE

    def running(self, p: int) -> Linear:
        """Exactly 1 if the project has a student."""
        if p not in self._running:
            runs = ONE
            if not self.market.pinned[p]:
                runs = self.model.above(*self.members[p].values())
                self.model.at_most(runs, self.size[p])
                most = min(self.market.seats[p], len(self.members[p]))
                self.model.at_most(self.size[p], runs * most)
            self._running[p] = runs
        return self._running[p]
