"""Each objective as a linear expression that equals it when optimised, and is never better."""

from collections.abc import Callable, Iterator

from solver.formulation.claims import Claims
from solver.formulation.complaints import COMPLAINTS
from solver.formulation.goals import (
    ALL_UNPLACED,
    BY_RANK,
    EXCESS,
    LEFTOVERS_UNPLACED,
    NEGATED,
    SHORTFALL,
    counted_rank,
    objective_of,
    rank_cost,
)
from solver.formulation.linear import ZERO, Linear, total
from solver.formulation.market import NOWHERE, Table
from solver.formulation.teams import Teams


def _unplaced(teams: Teams, leftover: bool = False) -> Linear:
    return total(
        sits.get(NOWHERE, ZERO)
        for sits, late in zip(teams.sits, teams.market.leftover, strict=True)
        if late == leftover
    )


def _by_student(teams: Teams, table: Table) -> Iterator[Linear]:
    for sits, row in zip(teams.sits, table, strict=True):
        yield total(there * row[p] for p, there in sits.items() if p != NOWHERE)


def _moves(teams: Teams) -> Linear:
    return total(1 - teams.sits[s].get(p, ZERO) for s, p in teams.market.baseline.items())


def _unlisted_places(teams: Teams) -> Linear:
    market = teams.market
    return total(
        there
        for s, sits in enumerate(teams.sits)
        for p, there in sits.items()
        if market.rank[s].get(p) == 0 and not market.leftover[s]
    )


def _max_load(teams: Teams) -> Linear:
    market = teams.market
    return teams.model.above(
        *(total(teams.size[p] + market.pinned[p] for p in host.projects) for host in market.hosts)
    )


def _misses(teams: Teams, hard_only: bool = False) -> Linear:
    parts = []
    for limit in teams.market.limits:
        count = teams.count(limit.projects, limit.population)
        if limit.low > 0 and (limit.low_is_hard or not hard_only):
            parts.append(teams.model.above(teams.in_force(limit) * limit.low - count))
        if limit.high is not None and (limit.high_is_hard or not hard_only):
            parts.append(teams.model.above(count - limit.high))
    return total(parts)


def _all_unplaced(teams: Teams) -> Linear:
    return _unplaced(teams) + _unplaced(teams, leftover=True)


def _shortfall(teams: Teams) -> Linear:
    return _misses(teams, hard_only=True) + _all_unplaced(teams) * teams.market.place_everyone


def _size_spread(teams: Teams) -> Linear:
    market, model = teams.market, teams.model
    sizes = [size + pinned for size, pinned in zip(teams.size, market.pinned, strict=True)]
    most = max(
        (min(model.span(sizes[p])[1], market.seats[p] + market.pinned[p]) for p in market.projects),
        default=0,
    )
    smallest, spread = model.variable(0, most), model.variable(0, most)
    for size, is_open in zip(sizes, teams.open, strict=True):
        model.at_most(size, smallest + spread)
        model.at_most(smallest, size + (1 - is_open) * most)
    return spread


EXPRESSIONS: dict[str, Callable[[Teams], Linear]] = {
    SHORTFALL: _shortfall,
    "unplaced": _unplaced,
    LEFTOVERS_UNPLACED: lambda teams: _unplaced(teams, leftover=True),
    ALL_UNPLACED: _all_unplaced,
    "worst_rank": lambda teams: teams.model.above(*_by_student(teams, teams.market.rank)),
    "total_score": lambda teams: total(_by_student(teams, teams.market.score)),
    "moves": _moves,
    "unlisted_places": _unlisted_places,
    "max_load": _max_load,
    "quota_violation": _misses,
    "size_spread": _size_spread,
}


def cost(claims: Claims, goal: str) -> Linear:
    """The goal as an expression to minimise."""
    teams = claims.teams
    if goal == EXCESS:
        caps = teams.market.caps.items()
        return total(teams.model.above(cost(claims, capped) - cap) for capped, cap in caps)
    if goal.startswith(NEGATED):
        return cost(claims, goal.removeprefix(NEGATED)) * -1
    if goal in COMPLAINTS:
        return COMPLAINTS[goal](claims)
    if rank := counted_rank(goal):
        return teams.at_rank.get(rank, ZERO) * rank_cost(goal, rank)
    if goal not in BY_RANK:
        return EXPRESSIONS[goal](teams) * objective_of(goal).sign
    return total(
        there * rank_cost(goal, ranks.get(p, 0))
        for sits, ranks in zip(teams.sits, teams.market.rank, strict=True)
        for p, there in sits.items()
    )
