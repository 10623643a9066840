"""The rows that every valid allocation satisfies: bounds, unlisted places and the fairness rule."""

from solver.formulation.claims import Claims
from solver.formulation.justified import justified_contests
from solver.formulation.linear import ZERO, Linear, total
from solver.formulation.market import Table
from solver.formulation.running_totals import highest, lowest
from solver.formulation.teams import Teams
from solver.model.terms import Complaint


def add_constraints(claims: Claims, *, count_bonuses: bool) -> None:
    """Without `count_bonuses`, type-specific scores need no bonus variables (Theorem 2)."""
    teams, market, demands = claims.teams, claims.market, claims.teams.demands
    _quotas(teams)
    _hosts(teams)
    _apart(teams)
    _unlisted_places(claims)
    for p in market.projects:
        barred = demands.barred_at(p)
        for scores in demands.no_envy_by:
            _no_envy(claims, p, None, scores)
        if Complaint.ENVY in barred:
            _no_envy(claims, p, None, market.score)
        elif demands.no_envy_within_type:
            for kind in market.classes:
                _no_envy(claims, p, kind, market.score)
        for s in teams.wishes[p] if demands.no_vacancy or Complaint.FREE_SEAT in barred else ():
            for free in claims.free_seat(s, p):
                teams.model.at_most(free, 0)
        if market.rule.reserves:
            _reserved_seats(claims, p)
    for wish, score, rivals in justified_contests(claims) if demands.no_justified_envy else ():
        teams.model.at_most(wish + rivals.any_below(score), 1)
    # The theorem needs one set of rivals for all who wish for a project.
    rivals_differ = (
        any(map(claims.host, market.projects)) and "Instance.together" in market.features
    )
    if market.rule.common_bonuses:
        claims.bonus_total = _stable_with_bonuses(claims, list(market.projects))
    elif market.rule.bonuses and (count_bonuses or rivals_differ):
        claims.bonus_total = total(_stable_with_bonuses(claims, [p]) for p in market.projects)


def _quotas(teams: Teams) -> None:
    for limit in teams.demands.limits:
        count = teams.count(limit.projects, limit.population)
        if limit.low_is_hard and limit.low > 0:
            # A minimum that nobody could reach only has to be out of reach, not large.
            low = min(limit.low, len(teams.sits) + 1)
            teams.model.at_most(teams.in_force(limit) * low, count)
        if limit.high_is_hard:
            teams.model.require(count, high=limit.high)


def _hosts(teams: Teams) -> None:
    for host in teams.market.hosts:
        teams.model.require(teams.load(host), high=host.places)
        if host.max_projects is not None:
            teams.model.at_most(total(map(teams.running, host.projects)), host.max_projects)


def _apart(teams: Teams) -> None:
    for listed in teams.market.apart:
        for members in teams.members:
            teams.model.at_most(total(members.get(s, ZERO) for s in listed), 1)


def _unlisted_places(claims: Claims) -> None:
    """No wish has as a rival a student who did not list their project."""
    teams, market, model = claims.teams, claims.market, claims.model
    any_unlisted = [
        model.above(*(there for s, there in members.items() if not market.rank[s][p]))
        for p, members in enumerate(teams.members)
    ]
    if not any(value.terms or value.constant for value in any_unlisted):
        return
    for p in market.projects:
        for rivals, wishes in claims.wishes(p):
            present = model.above(*(any_unlisted[q] for q in rivals))
            for wish in wishes.values():
                model.at_most(wish + present, 1)


def _no_envy(claims: Claims, p: int, kind: int | None, scores: Table) -> None:
    for rivals, wishes in claims.contests(p):
        totals = claims.totals(p, rivals, kind, scores)
        for score, wish in claims.teams.entries(wishes, p, kind, scores):
            claims.model.at_most(wish + totals.any_below(score), 1)


def _reserved_seats(claims: Claims, p: int) -> None:
    market, model, teams = claims.market, claims.model, claims.teams
    if not teams.wishes[p]:
        return

    def surplus(project: int, kind: int) -> Linear:
        return teams.count((project,), kind) - market.reserve.get((project, kind), 0)

    under = [model.positive(surplus(p, t) * -1) for t in market.classes]
    for q, wishes in claims.by_team(p):
        for other in market.classes:
            if not (members := claims.entries(p, (q,), other, market.score)):
                continue
            over = model.positive(surplus(q, other))
            # A surplus of pinned students alone displaces nobody.
            holds_spare_seat = model.above(over + model.above(*(x for _, x in members)) - 1)
            totals = claims.totals(p, (q,), other, market.score)
            for s, wish in wishes.items():
                if market.fairness_class[s] != other:
                    model.at_most(wish + over + totals.any_below(market.score[s][p]), 2)
                    model.at_most(wish + holds_spare_seat + under[market.fairness_class[s]], 2)


def _stable_with_bonuses(claims: Claims, projects: list[int]) -> Linear:
    """No envy at these projects under one bonus per type. Returns the sum of the bonuses."""
    market, model, teams = claims.market, claims.model, claims.teams
    contests = [
        (p, rivals, wishes, [market.score[s][p] for s in wishes] + [v for v, _ in members])
        for p in projects
        for rivals, wishes in claims.contests(p)
        if wishes and (members := claims.entries(p, rivals, None, market.score))
    ]
    spread = max((max(scores) - min(scores) for *_, scores in contests), default=0)
    # The least bonuses are longest paths through the types, each step at most the spread.
    largest = spread * max(0, len(market.classes) - 1)
    bonuses = [model.variable(0, largest) for _ in market.classes]
    for p, rivals, wishes, scores in contests if largest else ():
        bottom, top = min(scores), max(scores)
        cutoff = model.variable(0, top - bottom + largest) + bottom
        for t, bonus in enumerate(bonuses):
            if members := claims.entries(p, rivals, t, market.score):
                model.at_most(cutoff, lowest(model, members, top + largest + 1) + bonus)
            if wished := teams.entries(wishes, p, t, market.score):
                model.at_most(highest(model, wished, bottom - largest - 1) + bonus, cutoff)
    return total(bonuses)
