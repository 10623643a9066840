"""Goals: a concept's objectives as the whole numbers that a search minimises, one at a time."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from solver.model.concepts import Concept
from solver.model.objectives import OBJECTIVES, Objective

SHORTFALL = "shortfall"
"""The goal of reaching feasibility: the students by which the hard bounds are missed."""
EXCESS = "excess"
"""The goal of getting within the run's caps: the amounts by which they are exceeded."""
LEFTOVERS_UNPLACED = "leftovers_unplaced"
"""The second half of `unplaced`: leftover students get a seat only after everyone else."""
ALL_UNPLACED = "all_unplaced"
"""Both halves together."""
NEGATED = "-"
"""A prefix that reverses a goal. A cap on a maximised objective is one on its negated goal."""

BY_RANK: dict[str, Callable[[int], int]] = {
    "total_rank": lambda rank: rank,
    "first_choices": lambda rank: int(rank == 1),
}
"""Objectives that add a value for each placed student's rank. The searches can all use these."""


def goals_of(
    concept: Concept, ranks: Sequence[Mapping[int, int]], *, leftovers: bool
) -> tuple[str, ...]:
    """A profile becomes a goal for each rank, so that no weight has to outgrow all later ones."""
    goals: list[str] = []
    for key in concept.objectives:
        if OBJECTIVES[key].is_profile:
            used = set().union(*(row.values() for row in ranks)) - {0}
            goals += [f"{key} {r}" for r in sorted(used, reverse=not OBJECTIVES[key].maximise)]
        else:
            goals.append(key)
    if "unplaced" in goals and leftovers:
        after = goals.index("unplaced") + 1
        goals.insert(after + (goals[after : after + 1] == ["unlisted_places"]), LEFTOVERS_UNPLACED)
    return tuple(goals)


@cache
def objective_of(goal: str) -> Objective:
    """The objective of which the goal is the whole or a part."""
    return OBJECTIVES.get(goal.partition(" ")[0]) or Objective(goal, "", "")


@cache
def counted_rank(goal: str) -> int | None:
    """For a part of a profile, the rank whose students it counts."""
    return int(goal.partition(" ")[2]) if objective_of(goal).is_profile else None


def is_by_rank(goal: str) -> bool:
    return goal in BY_RANK or objective_of(goal).is_profile


def rank_cost(goal: str, rank: int) -> int:
    """What a student at this rank adds to a goal that is by rank. An unlisted place has rank 0."""
    if not rank:
        return 0
    value = BY_RANK[goal](rank) if goal in BY_RANK else int(rank == counted_rank(goal))
    return objective_of(goal).sign * value
