"""The bonuses of a candidate's run, and whether its teams are stable under them."""

from decimal import Decimal
from operator import itemgetter
from typing import Any

from allocation.names import ordered
from solver import Bonuses, Project, Student
from solver.metrics.contests import Contest
from solver.metrics.seating import Seating
from solver.model.values import EXACT

BonusRows = list[tuple[str | None, list[tuple[str, Any]]]]


def bonus_rows(tables: dict[str, Any], projects: list[Project]) -> BonusRows:
    """Each type's bonus, by project name; under None where it is the same everywhere."""
    if not tables:
        return []
    if not any(isinstance(table, dict) for table in tables.values()):
        return [(None, ordered(tables.items(), itemgetter(0)))]
    known = (project for project in projects if project.id in tables)
    return [(p.label, ordered(tables[p.id].items(), itemgetter(0))) for p in known]


def is_stable_with(bonuses: Bonuses, seating: Seating) -> bool:
    return not any(_is_blocked(contest, bonuses) for contest in seating.all_contests())


def _is_blocked(contest: Contest, bonuses: Bonuses) -> bool:
    project, rivals = contest.project, contest.rivals

    def level(score: Decimal, student: Student) -> Decimal:
        return EXACT.add(score, bonuses.of(project.id, student.type))

    scored = (student for student in contest.claimants if student.id in project.scores)
    outside = [level(project.scores[student.id], student) for student in scored]
    inside = [level(*weakest) for weakest in rivals.weakest.values()]
    if contest.has_free_seat or (outside and rivals.refused):
        return True
    return bool(outside and inside) and max(outside) > min(inside)
