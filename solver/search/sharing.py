"""Allocations that other runs have found, as starts for this one."""

from collections.abc import Iterable

from solver.formulation.market import NOWHERE
from solver.model.instance import Assignment
from solver.search.incumbent import Incumbent


def offer_starts(incumbent: Incumbent, starts: Iterable[Assignment]) -> None:
    """One that puts a student where this run cannot is passed over. The pins are this run's own."""
    instance, ranks = incumbent.instance, incumbent.market.rank
    column: dict[str | None, int] = {p.id: n for n, p in enumerate(instance.projects)}
    column[None] = NOWHERE
    unknown = len(instance.projects)
    students = [student.id for student in instance.students if student.pinned is None]
    each = (tuple(column.get(start.get(key), unknown) for key in students) for start in starts)
    for places in dict.fromkeys(each):
        if all(p == NOWHERE or p in rank for p, rank in zip(places, ranks, strict=True)):
            incumbent.offer(list(places))
