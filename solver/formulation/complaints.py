"""The counts of envy and of blocking, as expressions that are never below their true values."""

from collections.abc import Callable, Iterator

from solver.formulation.claims import Claims
from solver.formulation.justified import justified_contests
from solver.formulation.linear import Linear, total
from solver.formulation.running_totals import RunningTotals, highest, lowest
from solver.model.terms import Complaint

Against = list[tuple[Linear, RunningTotals]]
"""A wish's contests: 1 if it counts there, and the rivals. Each includes the one before."""


def _wishes(
    claims: Claims, counted: Complaint, by_type: bool = False
) -> Iterator[tuple[int, int, int, Against]]:
    """Each wish that can count: the student, the project, their score there, and its contests."""
    market = claims.market
    for p, wishers in enumerate(claims.teams.wishes):
        for s in () if counted in claims.teams.demands.barred_at(p) else wishers:
            kind = market.fairness_class[s] if by_type else None
            against = [
                (wishes[s], claims.totals(p, rivals, kind, market.score))
                for rivals, wishes in claims.contests(p)
            ]
            yield s, p, market.score[s][p], against


def _envies(against: Against, at: int) -> list[Linear]:
    """Values of at most 1, of which one is 1 if there is a lower rival."""
    return [wish + rivals.any_below(at) - 1 for wish, rivals in against]


def _lower(claims: Claims, against: Against, at: int) -> Linear:
    """The lower rivals, if the wish counts. `_envies` tightens the relaxation."""
    most = max(rivals.most_below(at) for _, rivals in against)
    counts = (team.count_below(at) - (1 - wish) * team.most_below(at) for wish, team in against)
    return claims.model.above(*counts, *_envies(against, at), high=most)


def _envy_pairs(claims: Claims, by_type: bool = False) -> Linear:
    wishes = _wishes(claims, Complaint.ENVY, by_type)
    return total(_lower(claims, against, at) for *_, at, against in wishes)


def _justified_envy_pairs(claims: Claims) -> Linear:
    return total(_lower(claims, [(w, rivals)], at) for w, at, rivals in justified_contests(claims))


def _envy_intensity(claims: Claims) -> Linear:
    parts = []
    for *_, at, against in _wishes(claims, Complaint.ENVY):
        most = max(team.widest_gaps_below(at) for _, team in against)
        gaps = (team.gaps_below(at) - (1 - wish) * most for wish, team in against)
        parts.append(claims.model.above(*gaps, *_envies(against, at), high=most))
    return total(parts)


def _max_envy(claims: Claims) -> Linear:
    gaps, market, model = [], claims.market, claims.model
    for p in market.projects:
        for rivals, wished in claims.contests(p):
            members = claims.entries(p, rivals, None, market.score)
            wishes = claims.teams.entries(wished, p, None, market.score)
            if members and wishes:
                scores = [score for score, _ in members + wishes]
                weakest = lowest(model, members, max(scores) + 1)
                gaps.append(highest(model, wishes, min(scores) - 1) - weakest)
    return model.above(*gaps)


def _open_slot_blockings(claims: Claims) -> Linear:
    return total(
        claims.model.above(*claims.free_seat(s, p))
        for p, wishes in enumerate(claims.teams.wishes)
        for s in wishes
    )


def _blocking_pairs(claims: Claims) -> Linear:
    return total(
        claims.model.above(*claims.free_seat(s, p), *_envies(against, at))
        for s, p, at, against in _wishes(claims, Complaint.BLOCKING)
    )


def _deficiency(claims: Claims) -> Linear:
    teams, model, parts = claims.teams, claims.model, []
    # Seats that nobody could fill are counted apart, to keep the other coefficients small.
    usable = [min(seats, len(teams.members[p])) for p, seats in enumerate(teams.market.seats)]
    free = [model.name(teams.open[p] * n - teams.size[p], n) for p, n in enumerate(usable)]
    for s, p, at, against in _wishes(claims, Complaint.BLOCKING):
        if not claims.is_plain(s, p):
            parts += [_lower(claims, against, at), claims.room_if_free(s, p)]
            continue
        # With room and rivals at one project, their sum has a bound of its own, which is tighter.
        ((wish, team),), cuts = against, _envies(against, at)
        if unusable := teams.market.seats[p] - usable[p]:
            parts.append(model.above(wish + teams.open[p] - 1) * unusable)
        else:
            cuts += claims.free_seat(s, p)
        amount = free[p] + team.count_below(at) - (1 - wish) * usable[p]
        parts.append(model.above(amount, *cuts, high=usable[p]))
    return total(parts)


COMPLAINTS: dict[str, Callable[[Claims], Linear]] = {
    "envy_pairs": _envy_pairs,
    "within_type_envy_pairs": lambda claims: _envy_pairs(claims, by_type=True),
    "justified_envy_pairs": _justified_envy_pairs,
    "envy_intensity": _envy_intensity,
    "max_envy": _max_envy,
    "open_slot_blockings": _open_slot_blockings,
    "blocking_pairs": _blocking_pairs,
    "deficiency": _deficiency,
    "bonus_total": lambda claims: claims.bonus_total,
}
