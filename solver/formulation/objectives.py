"""Each objective as a linear expression that equals it when optimised, and is never better."""

from collections.abc import Callable, Iterator

from solver.formulation.goals import (
    LEFTOVERS_UNPLACED,
    SHORTFALL,
    is_by_rank,
    objective_of,
    rank_cost,
)
from solver.formulation.linear import ZERO, Linear, total
from solver.formulation.market import NOWHERE, Table
from solver.formulation.running_totals import RunningTotals, highest, lowest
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


def _wishes(
    teams: Teams, by_type: bool = False
) -> Iterator[tuple[int, Linear, int, RunningTotals]]:
    """Each possible wish: the project, its 0/1 value, the student's score, and the team."""
    market = teams.market
    for p, wishes in enumerate(teams.wishes):
        for s, wish in wishes.items():
            totals = teams.totals(p, market.fairness_class[s] if by_type else None, market.score)
            yield p, wish, market.score[s][p], totals


def _if_wished(teams: Teams, wish: Linear, amount: Linear, most: int, *cuts: Linear) -> Linear:
    """`amount`, which is at most `most`, if the wish holds. `cuts` tighten the relaxation."""
    return teams.model.above(amount - (1 - wish) * most, *cuts, high=most)


def _envy_pairs(teams: Teams, by_type: bool = False) -> Linear:
    return total(
        _if_wished(
            teams, wish, team.count_below(at), team.most_below(at), wish + team.any_below(at) - 1
        )
        for _, wish, at, team in _wishes(teams, by_type)
    )


def _envy_intensity(teams: Teams) -> Linear:
    return total(
        _if_wished(
            teams,
            wish,
            team.gaps_below(at),
            team.widest_gaps_below(at),
            wish + team.any_below(at) - 1,
        )
        for _, wish, at, team in _wishes(teams)
    )


def _max_envy(teams: Teams) -> Linear:
    gaps = []
    for p in teams.market.projects:
        members = teams.entries(teams.members[p], p, None, teams.market.score)
        wishes = teams.entries(teams.wishes[p], p, None, teams.market.score)
        if members and wishes:
            scores = [score for score, _ in members + wishes]
            weakest = lowest(teams.model, members, max(scores) + 1)
            gaps.append(highest(teams.model, wishes, min(scores) - 1) - weakest)
    return teams.model.above(*gaps)


def _open_slot_blockings(teams: Teams) -> Linear:
    return total(
        teams.model.above(wish + teams.vacancy(p) - 1)
        for p, wishes in enumerate(teams.wishes)
        for wish in wishes.values()
    )


def _blocking_pairs(teams: Teams) -> Linear:
    return total(
        teams.model.above(wish + teams.vacancy(p) - 1, wish + team.any_below(at) - 1)
        for p, wish, at, team in _wishes(teams)
    )


def _deficiency(teams: Teams) -> Linear:
    model, parts = teams.model, []
    # Seats that nobody could fill are counted apart, to keep the other coefficients small.
    usable = [min(seats, len(teams.members[p])) for p, seats in enumerate(teams.market.seats)]
    free = [model.name(teams.open[p] * n - teams.size[p], n) for p, n in enumerate(usable)]
    for p, wish, at, team in _wishes(teams):
        cuts = [wish + team.any_below(at) - 1]
        if unusable := teams.market.seats[p] - usable[p]:
            parts.append(model.above(wish + teams.open[p] - 1) * unusable)
        else:
            cuts.append(wish + teams.vacancy(p) - 1)
        parts.append(_if_wished(teams, wish, free[p] + team.count_below(at), usable[p], *cuts))
    return total(parts)


def _misses(teams: Teams, hard_only: bool = False) -> Linear:
    parts = []
    for limit in teams.market.limits:
        count = teams.count(limit.projects, limit.population)
        if limit.low > 0 and (limit.low_is_hard or not hard_only):
            parts.append(teams.model.above(teams.in_force(limit) * limit.low - count))
        if limit.high is not None and (limit.high_is_hard or not hard_only):
            parts.append(teams.model.above(count - limit.high))
    return total(parts)


def _shortfall(teams: Teams) -> Linear:
    unplaced = _unplaced(teams) + _unplaced(teams, leftover=True)
    return _misses(teams, hard_only=True) + unplaced * teams.market.place_everyone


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
    "worst_rank": lambda teams: teams.model.above(*_by_student(teams, teams.market.rank)),
    "total_score": lambda teams: total(_by_student(teams, teams.market.score)),
    "moves": _moves,
    "unlisted_places": _unlisted_places,
    "max_load": _max_load,
    "envy_pairs": _envy_pairs,
    "within_type_envy_pairs": lambda teams: _envy_pairs(teams, by_type=True),
    "envy_intensity": _envy_intensity,
    "max_envy": _max_envy,
    "open_slot_blockings": _open_slot_blockings,
    "blocking_pairs": _blocking_pairs,
    "deficiency": _deficiency,
    "quota_violation": _misses,
    "size_spread": _size_spread,
    "bonus_total": lambda teams: teams.bonus_total,
}


def cost(teams: Teams, goal: str) -> Linear:
    """The goal as an expression to minimise."""
    if not is_by_rank(goal):
        return EXPRESSIONS[goal](teams) * objective_of(goal).sign
    return total(
        there * rank_cost(goal, ranks.get(p, 0))
        for sits, ranks in zip(teams.sits, teams.market.rank, strict=True)
        for p, there in sits.items()
    )
