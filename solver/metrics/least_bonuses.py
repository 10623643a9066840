"""The least bonuses under which an allocation has no envy, read off the allocation itself."""

from collections.abc import Iterable
from decimal import Decimal, localcontext

from solver.metrics.seating import Seating
from solver.model.bonuses import Bonuses, Table
from solver.model.entities import Project
from solver.model.values import EXACT


def least_bonuses(seating: Seating, *, common: bool) -> Bonuses | None:
    """One table for all projects if `common`, or else one each. None if no bonuses are enough."""
    instance = seating.instance
    competing = {student.type for student in instance.students if student.pinned is None}
    types = [student_type for student_type in instance.types if student_type in competing]
    projects = [project for project in instance.projects if project.id not in seating.closed]
    with localcontext(EXACT):
        if common:
            table = _least_table(seating, projects, types)
            return None if table is None else Bonuses(table)
        tables = {}
        for project in projects:
            table = _least_table(seating, [project], types)
            if table is None:
                return None
            tables[project.id] = table
    return Bonuses(by_project=tables)


def _least_table(
    seating: Seating, projects: Iterable[Project], types: Iterable[str | None]
) -> Table | None:
    # leads[t, u]: how far type u's bonus must be above type t's, so that no t envies a u.
    leads: dict[tuple[str | None, str | None], Decimal] = {}
    for contest in (contest for project in projects for contest in seating.contests(project)):
        strongest: dict[str | None, Decimal] = {}
        for student in contest.claimants:
            score = contest.project.scores[student.id]
            strongest[student.type] = max(score, strongest.get(student.type, score))
        for inside, (low, _) in contest.rivals.weakest.items():
            for outside, high in strongest.items():
                leads[outside, inside] = max(high - low, leads.get((outside, inside), high - low))
    # Longest paths by Bellman-Ford: bonuses that never settle mean a contradiction.
    bonus = dict.fromkeys(types, Decimal(0))
    for _pass in range(len(bonus) + 1):
        settled = True
        for (outside, inside), lead in leads.items():
            if bonus[inside] < bonus[outside] + lead:
                bonus[inside] = bonus[outside] + lead
                settled = False
        if settled:
            return bonus
    return None
