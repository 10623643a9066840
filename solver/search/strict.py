"""The short-cut for rounds in which no tie matters: deferred acceptance is then the optimum."""

from decimal import Decimal
from heapq import heappop, heappush

from solver.formulation.demands import ENVY, RULE_AT_ZERO
from solver.metrics import quota_misses
from solver.model.concepts import Concept
from solver.model.instance import Assignment, Instance


def settle(
    instance: Instance, concept: Concept, place_everyone: bool
) -> tuple[Assignment, tuple[int, ...] | None] | None:
    """The optimal allocation and its objectives, or None if this argument does not apply.

    If every refusal is in favour of strictly higher scores, no envy-free allocation gives anyone
    a project that refused them. So none places more students, or any student better.
    Every stable allocation then also has the same team sizes, so if these miss a hard bound there
    is no valid allocation, and None takes the place of the objectives.
    """
    if concept.rule == "reserved-seats" or any(student.leftover for student in instance.students):
        return None
    if (outcome := _defer_without_ties(instance)) is None:
        return None
    assignment, ranks = outcome
    unplaced = sum(project is None for project in assignment.values())
    envy_free, same_students = concept.rule in ("stable", "envy-free"), place_everyone
    if unplaced and place_everyone:
        return (assignment, None) if envy_free else None
    if misses := list(quota_misses(instance, assignment)):
        fixed = not any(project.optional and project.max for project in instance.projects)
        hard = concept.rule == "stable" and not concept.soft_quotas
        hopeless = fixed and hard and any(miss.quota.type is None for miss in misses)
        return (assignment, None) if hopeless else None
    values = []
    for objective in concept.objectives:
        if objective in RULE_AT_ZERO or objective in ("quota_violation", "bonus_total"):
            values.append(0)
            envy_free |= objective in ENVY
        elif objective == "unplaced" and (envy_free or not unplaced):
            values.append(unplaced)
            same_students = True
        elif objective in ("total_rank", "worst_rank") and envy_free and same_students:
            values.append(sum(ranks) if objective == "total_rank" else max(ranks, default=0))
        else:
            return None
    return assignment, tuple(values)


def _defer_without_ties(instance: Instance) -> tuple[Assignment, list[int]] | None:
    students, seats = instance.students, instance.seats
    scores = {
        project.id: project.scores if seats[project.id] else {} for project in instance.projects
    }
    held: dict[str, list[tuple[Decimal, int]]] = {project: [] for project in scores}
    tried = [0] * len(students)
    free = [row for row, student in enumerate(students) if student.pinned is None]
    while free:
        row = free.pop()
        student = students[row]
        for tie in student.ranking[tried[row] :]:
            tried[row] += 1
            if len(tie) > 1:
                return None
            score, team = scores[tie[0]].get(student.id), held[tie[0]]
            if score is None or tie[0] in student.forbidden:
                continue
            heappush(team, (score, row))
            if len(team) <= seats[tie[0]]:
                break
            lowest, refused = heappop(team)
            if lowest == team[0][0]:
                return None
            if refused != row:
                free.append(refused)
                break
    assignment = {student.id: student.pinned for student in students}
    assignment |= {students[row].id: project for project, team in held.items() for _, row in team}
    return assignment, [tried[row] for team in held.values() for _, row in team]
