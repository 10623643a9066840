"""A market's applications as arrays: by student and rank, and by project and level of score."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from solver.formulation.market import Market, Table
from solver.search.compiled.arrays import Ints, ints, starts
from solver.search.heuristics.quota_tree import QuotaTree


@dataclass(slots=True)
class Applications:
    """A project's levels are its distinct scores, from 0 for the lowest."""

    projects: int
    classes: int
    kind: Ints
    is_leftover: Ints
    leftovers: Ints
    leftover_count: int
    can_close: Ints
    first: Ints
    """Where each student's applications start in the next four."""
    project: Ints
    rank: Ints
    level: Ints
    node: Ints
    first_level: Ints
    """Where each project's levels start in `first_applicant`."""
    first_applicant: Ints
    """Where each level's applications start in the next two. Leftover students have none."""
    applicant: Ints
    applicant_rank: Ints
    seat_node: Ints
    """By project and class."""


def applications_of(market: Market, tree: QuotaTree, priority: Table) -> Applications:
    student = np.repeat(market.students, [len(ranks) for ranks in market.rank]).astype(np.int64)
    project = np.fromiter(chain.from_iterable(market.rank), np.int64)
    rank = np.fromiter(chain.from_iterable(map(dict.values, market.rank)), np.int64)
    rows = zip(priority, market.rank, strict=True)
    scores = list(chain.from_iterable(map(row.__getitem__, ranks) for row, ranks in rows))
    # Scores can have any number of digits, so only their order is kept.
    order = {score: n for n, score in enumerate(sorted(set(scores)))}
    key = project * len(order) + np.fromiter(map(order.__getitem__, scores), np.int64)
    is_leftover, kind = np.array(market.leftover, bool), np.array(market.fairness_class, np.int64)
    listed = np.flatnonzero(~is_leftover[student])
    listed = listed[np.argsort(key[listed], kind="stable")]
    levels, first_applicant = np.unique(key[listed], return_index=True)
    first_level = np.searchsorted(levels, np.arange(len(market.projects) + 1) * len(order))
    seat_node = ints([tree.seat(p, t) for p in market.projects for t in market.classes])
    return Applications(
        projects=len(market.projects),
        classes=len(market.classes),
        kind=ints(kind),
        is_leftover=ints(is_leftover),
        leftovers=ints(np.flatnonzero(is_leftover)),
        leftover_count=int(is_leftover.sum()),
        can_close=ints(market.can_close),
        first=starts(market.rank),
        project=ints(project),
        rank=ints(rank),
        level=ints(np.searchsorted(levels, key) - first_level[project]),
        node=ints(np.asarray(seat_node)[project * len(market.classes) + kind[student]]),
        first_level=ints(first_level),
        first_applicant=ints(np.append(first_applicant, len(listed))),
        applicant=ints(student[listed]),
        applicant_rank=ints(rank[listed]),
        seat_node=seat_node,
    )


def levels_at(applications: Applications, p: int) -> int:
    return applications.first_level[p + 1] - applications.first_level[p]
