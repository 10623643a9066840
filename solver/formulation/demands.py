"""What an allocation must satisfy, given its rule and the caps on its objectives."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

from solver.formulation.goals import (
    ALL_UNPLACED,
    LEFTOVERS_UNPLACED,
    SHORTFALL,
    counted_rank,
    objective_of,
)
from solver.formulation.market import UNRANKED, Limit, Market, Table
from solver.model.objectives import OBJECTIVES
from solver.model.terms import Complaint

COMPLAINT_COUNTS = frozenset(key for key, goal in OBJECTIVES.items() if goal.counts)
"""Objectives whose value 0 is a fairness rule, which is much easier to solve than a count."""


@dataclass(frozen=True)
class Budget:
    """A cap on a count of envy or of blocking, shared out among the projects."""

    goal: str
    shares: tuple[int, ...]

    @property
    def counts(self) -> Complaint:
        return objective_of(self.goal).counts


@dataclass(frozen=True)
class Demands:
    no_envy_by: tuple[Table, ...]
    """The scores by which nobody may envy anybody."""
    no_envy_within_type: bool
    no_justified_envy: bool
    no_vacancy: bool
    """Whether a project that someone wishes for must be full."""
    limits: tuple[Limit, ...]
    must_place: tuple[bool, ...]
    least_placed: int
    worst_rank: int
    budget: Budget | None = None

    def barred_at(self, p: int) -> Complaint:
        """What the budget forbids at a project, for want of a share."""
        return self.budget.counts if self.budget and not self.budget.shares[p] else Complaint.NONE


def demands(market: Market, caps: Mapping[str, int], *, repair: bool = False) -> Demands:
    """What the rule and these caps require of an allocation.

    With `repair`, or a shortfall allowed, the hard bounds are counted instead of required.
    """
    zero = {goal for goal, cap in caps.items() if cap <= 0}
    strict = not repair and caps.get(SHORTFALL, 0) <= 0
    forbidden = Complaint.ENVY if market.rule.bonuses and "bonus_total" in zero else Complaint.NONE
    for goal in zero:
        forbidden |= objective_of(goal).counts
    # The rule compares priorities and an objective compares scores. Fixed bonuses set them apart.
    no_envy_by = [market.priority] if Complaint.ENVY in market.rule.forbids else []
    if Complaint.ENVY in forbidden and not any(by is market.score for by in no_envy_by):
        no_envy_by.append(market.score)
    forbidden |= market.rule.forbids

    limits = market.limits
    if "quota_violation" in zero:
        limits = [replace(limit, low_is_hard=True, high_is_hard=True) for limit in limits]
    elif not strict:
        limits = []

    leftovers = sum(market.leftover)
    answering = len(market.students) - leftovers
    everyone = market.place_everyone and strict
    out = 0 if everyone else min(answering, caps.get("unplaced", answering))
    leftovers_out = 0 if everyone else min(leftovers, caps.get(LEFTOVERS_UNPLACED, leftovers))
    all_out = min(out + leftovers_out, caps.get(ALL_UNPLACED, len(market.students)))
    return Demands(
        no_envy_by=tuple(no_envy_by),
        no_envy_within_type=Complaint.ENVY_WITHIN_TYPE in forbidden and not no_envy_by,
        no_justified_envy=Complaint.JUSTIFIED_ENVY in forbidden
        and not any(by is market.score for by in no_envy_by),
        no_vacancy=Complaint.FREE_SEAT in forbidden,
        limits=tuple(limits),
        must_place=tuple((leftovers_out if late else out) <= 0 for late in market.leftover),
        least_placed=len(market.students) - all_out,
        worst_rank=min(caps.get("worst_rank", UNRANKED), _last_rank(market, zero)),
    )


def _last_rank(market: Market, zero: Container[str]) -> int:
    """The lowest choice that is left once `generous_profile` has emptied the ranks below it."""
    last = UNRANKED
    for goal in market.goals:
        if (rank := counted_rank(goal)) and not objective_of(goal).maximise:
            if goal not in zero:
                break
            last = rank - 1
    return last


def team_bounds(market: Market, demands: Demands) -> dict[tuple[int, int | None], list[int]]:
    """The least and most unpinned students of each (project, class) and (project, None)."""
    spare = sum(market.seats) - demands.least_placed
    bounds: dict[tuple[int, int | None], list[int]] = {}
    for p, seats in enumerate(market.seats):
        bounds[p, None] = [max(0, seats - spare), seats]
        bounds.update({(p, t): [0, seats] for t in market.classes})
    for limit in demands.limits:
        for p in limit.projects:
            if (bound := bounds.get((p, limit.population))) is None:
                continue
            if limit.high is not None and limit.high_is_hard:
                bound[1] = max(0, min(bound[1], limit.high))
            if limit.low_is_hard and len(limit.projects) == 1 and not limit.lapses:
                bound[0] = max(bound[0], limit.low)
    for p in market.projects:
        held = sum(bounds[p, t][0] for t in market.classes)
        bounds[p, None][0] = max(bounds[p, None][0], held)
        for t in market.classes:
            low, high = bounds[p, t]
            bounds[p, t][1] = max(0, min(high, bounds[p, None][1] - held + low))
    return bounds
