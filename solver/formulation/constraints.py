"""The rows that every valid allocation satisfies: quotas, leftovers and the fairness rules."""

from solver.formulation.linear import Linear, total
from solver.formulation.market import Table
from solver.formulation.running_totals import highest, lowest
from solver.formulation.teams import Teams


def add_constraints(teams: Teams, *, count_bonuses: bool) -> None:
    """Without `count_bonuses`, type-specific scores need no bonus variables (Theorem 2)."""
    market, demands = teams.market, teams.demands
    _quotas(teams)
    if any(market.leftover):
        _leftovers(teams)
    for p in market.projects:
        for scores in demands.no_envy_by:
            _no_envy(teams, p, None, scores)
        if demands.no_envy_within_type:
            for kind in market.classes:
                _no_envy(teams, p, kind, market.score)
        if demands.no_vacancy:
            for wish in teams.wishes[p].values():
                teams.model.at_most(wish + teams.vacancy(p), 1)
        if market.rule.reserves:
            _reserved_seats(teams, p)
    if market.rule.common_bonuses:
        teams.bonus_total = _stable_with_bonuses(teams, list(market.projects))
    elif market.rule.bonuses and count_bonuses:
        teams.bonus_total = total(_stable_with_bonuses(teams, [p]) for p in market.projects)


def _quotas(teams: Teams) -> None:
    for limit in teams.demands.limits:
        count = teams.count(limit.projects, limit.population)
        if limit.low_is_hard and limit.low > 0:
            # A minimum that nobody could reach only has to be out of reach, not large.
            low = min(limit.low, len(teams.sits) + 1)
            teams.model.at_most(teams.in_force(limit) * low, count)
        if limit.high_is_hard:
            teams.model.require(count, high=limit.high)


def _leftovers(teams: Teams) -> None:
    for members, wishes in zip(teams.members, teams.wishes, strict=True):
        late = [there for s, there in members.items() if teams.market.leftover[s]]
        any_late = teams.model.above(*late)
        for wish in wishes.values():
            teams.model.at_most(wish + any_late, 1)


def _no_envy(teams: Teams, p: int, kind: int | None, scores: Table) -> None:
    model, totals = teams.model, teams.totals(p, kind, scores)
    wishes = teams.entries(teams.wishes[p], p, kind, scores)
    for score, wish in wishes:
        model.at_most(wish + totals.any_below(score), 1)


def _reserved_seats(teams: Teams, p: int) -> None:
    market, model, wishes = teams.market, teams.model, teams.wishes[p]
    if not wishes:
        return
    surplus = [teams.count((p,), t) - market.reserve.get((p, t), 0) for t in market.classes]
    over, under = [], []
    for extra in surplus:
        over.append(_is_positive(teams, extra))
        under.append(_is_positive(teams, extra * -1))
    for other in market.classes:
        members = [there for _, there in teams.entries(teams.members[p], p, other, market.score)]
        if not members:
            continue
        # A surplus of pinned students alone displaces nobody.
        holds_spare_seat = model.above(over[other] + model.above(*members) - 1)
        totals = teams.totals(p, other, market.score)
        for s, wish in wishes.items():
            if market.fairness_class[s] != other:
                model.at_most(wish + over[other] + totals.any_below(market.score[s][p]), 2)
                model.at_most(wish + holds_spare_seat + under[market.fairness_class[s]], 2)


def _is_positive(teams: Teams, value: Linear) -> Linear:
    least, most = teams.model.span(value)
    if least > 0 or most <= 0:
        return Linear({}, int(least > 0))
    positive = teams.model.variable()
    teams.model.at_most(value, positive * most)
    return positive


def _stable_with_bonuses(teams: Teams, projects: list[int]) -> Linear:
    """No envy at these projects under one bonus per type. Returns the sum of the bonuses."""
    market, model = teams.market, teams.model
    contested = [p for p in projects if teams.wishes[p] and teams.members[p]]
    scores = {
        p: [market.score[s][p] for s in (*teams.wishes[p], *teams.members[p])] for p in contested
    }
    spread = max((max(seen) - min(seen) for seen in scores.values()), default=0)
    # The least bonuses are longest paths through the types, each step at most the spread.
    largest = spread * max(0, len(market.classes) - 1)
    bonuses = [model.variable(0, largest) for _ in market.classes]
    for p in contested if largest else ():
        bottom, top = min(scores[p]), max(scores[p])
        cutoff = model.variable(0, top - bottom + largest) + bottom
        for t, bonus in enumerate(bonuses):
            if members := teams.entries(teams.members[p], p, t, market.score):
                model.at_most(cutoff, lowest(model, members, top + largest + 1) + bonus)
            if wishes := teams.entries(teams.wishes[p], p, t, market.score):
                model.at_most(highest(model, wishes, bottom - largest - 1) + bonus, cutoff)
    return total(bonuses)
