"""Justified envy: envy where an exchange would keep the two projects' own bounds."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from solver.formulation.claims import Claims
from solver.formulation.linear import ONE, Linear, total
from solver.formulation.market import Limit
from solver.formulation.running_totals import RunningTotals

Fit = tuple[bool, ...]
"""For each of a project's own limits, whether it counts a student. Those who agree are alike."""


def justified_contests(claims: Claims) -> Iterator[tuple[Linear, int, RunningTotals]]:
    """For each wish and set of rivals who are alike: 1 if the wish counts and an exchange would
    keep the bounds, the student's score, and those rivals."""
    market, teams, model = claims.market, claims.teams, claims.model
    exchanges = _Exchanges(claims)
    for p in market.projects:
        for q, wishes in claims.by_team(p) if teams.wishes[p] else ():
            alike: dict[Fit, dict[int, Linear]] = defaultdict(dict)
            for h, there in teams.members[q].items():
                alike[exchanges.fit(h, q)][h] = there
            asked = [market.score[s][p] for s in wishes]
            for leaving, members in alike.items():
                entries = teams.entries(members, q, None, market.score)
                rivals = RunningTotals(model, entries, asked, teams.bounds[q, None][1])
                for s, wish in wishes.items():
                    if rivals.most_below(market.score[s][p]):
                        allowed = exchanges.allowed(p, exchanges.fit(s, p), q, leaving)
                        yield wish + allowed - 1, market.score[s][p], rivals


class _Exchanges:
    def __init__(self, claims: Claims) -> None:
        self._teams, self._market, self._model = claims.teams, claims.market, claims.model
        self._limits: dict[int, list[Limit]] = defaultdict(list)
        for limit in self._market.limits:
            if len(limit.projects) == 1:
                self._limits[limit.projects[0]].append(limit)
        self._holds = cache(self._bounds_hold)
        self._count = cache(self._named_count)

    def fit(self, s: int, p: int) -> Fit:
        return tuple(self._market.counts(limit, s) for limit in self._limits[p])

    def allowed(self, p: int, entering: Fit, q: int, leaving: Fit) -> Linear:
        """At most 1, and 1 if the bounds hold once a student enters p and a rival leaves q."""
        if p == q:
            return self._holds(
                p, tuple(a - b for a, b in zip(entering, leaving, strict=True)), False
            )
        closes = self._market.can_close[q]
        left = self._holds(q, tuple(-counted for counted in leaving), closes)
        return self._holds(p, tuple(map(int, entering)), False) + left - 1

    def _named_count(self, p: int, population: int | None) -> Linear:
        return self._model.name(self._teams.count((p,), population), self._market.seats[p])

    def _bounds_hold(self, p: int, changes: tuple[int, ...], may_close: bool) -> Linear:
        teams, model, held = self._teams, self._model, []
        required = bool(teams.demands.limits)
        for limit, change in zip(self._limits[p], changes, strict=True):
            count = self._count(p, limit.population) + change
            # A hard bound holds already, so only a change in its direction can break it.
            if not (required and limit.low_is_hard and change >= 0):
                held.append(model.positive(count - limit.low + 1))
            if limit.high is not None and not (required and limit.high_is_hard and change <= 0):
                held.append(model.positive(limit.high + 1 - count))
        if not held:
            return ONE
        # A project that loses its only student closes, and its bounds lapse.
        closing = [model.positive(2 - self._count(p, None))] if may_close else []
        return model.above(total(held) - (len(held) - 1), *closing, high=1)
