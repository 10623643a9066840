"""Where in an allocation a goal could be lowered: the places to grow a neighbourhood from."""

from collections.abc import Iterator

from solver.formulation.goals import ALL_UNPLACED, SHORTFALL, objective_of
from solver.formulation.market import NOWHERE, Market, Places
from solver.metrics import blocking_pairs, quota_misses
from solver.model.terms import Complaint
from solver.search.incumbent import Incumbent
from solver.search.placement import Placement

Spot = tuple[int | None, int]
"""A student, or nobody, and a project to which a move could help."""


def trouble(incumbent: Incumbent, places: Places, goal: str) -> list[Spot]:
    market, instance = incumbent.market, incumbent.instance
    if goal in ("unplaced", ALL_UNPLACED):
        return list(_ways_to_free_a_seat(market, places))
    assignment = market.assignment(places)
    column = {project.id: p for p, project in enumerate(instance.projects)}
    if goal in (SHORTFALL, "quota_violation"):
        missed = quota_misses(instance, assignment)
        return [(None, column[p]) for miss in missed for p in miss.quota.projects or ()]
    row = {s.id: n for n, s in enumerate(s for s in instance.students if not s.pinned)}
    counts = objective_of(goal).counts
    return [
        (row[pair.student], column[pair.project])
        for pair in (blocking_pairs(instance, assignment) if counts else ())
        if (pair.open_slot and Complaint.FREE_SEAT in counts)
        or (pair.envied and counts != Complaint.FREE_SEAT)
    ]


def _ways_to_free_a_seat(market: Market, places: Places) -> Iterator[Spot]:
    """The weakest in each team that the unplaced listed, with their next project that has room."""
    placement = Placement(market, places)
    wanted = {p for s, listed in placement.listed.items() if places[s] == NOWHERE for p in listed}
    for p in sorted(wanted):
        lowest = min((market.priority[h][p] for h in placement.teams[p]), default=0)
        for h in placement.teams[p]:
            if market.priority[h][p] == lowest or not market.rule.forbids:
                spare = (q for q in placement.listed[h] if q != p and placement.fits(h, q))
                if (q := next(spare, None)) is not None:
                    yield h, q
