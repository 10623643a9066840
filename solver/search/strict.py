"""An accelerator for rounds in which no tie matters: deferred acceptance is then the optimum.

If every rejection is in favour of strictly higher scores, no envy-free allocation gives anyone a
project that rejected them. So none places more students, or any student better. Every stable
allocation then also has the same team sizes (the rural hospitals theorem), so if these miss a hard
bound, there is no valid allocation.

With hosts that have one score for each student, the first claim still holds among stable
allocations (Abraham, Irving and Manlove), but their teams can differ in size.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from solver.formulation.goals import BY_RANK, rank_cost
from solver.metrics import check, quota_misses
from solver.model.concepts import Concept
from solver.model.effective import effective
from solver.model.entities import Student
from solver.model.features import BASIC, features
from solver.model.guarantees import is_always_stable
from solver.model.instance import Assignment, Instance, projects_of
from solver.model.objectives import OBJECTIVES
from solver.model.population import Population
from solver.model.rules import RULES
from solver.model.settings import Settings, concept_of
from solver.model.terms import Complaint
from solver.model.what_if import WhatIf
from solver.search.deferred_acceptance import Held, deferred_acceptance, weakest_of

HANDLES = BASIC - {"Student.leftover", "Rule.reserves"} | {
    "Quota.where",
    "Host.max",
    "JUSTIFIED_ENVY",
}
# Beside the complaints, these are 0 for a stable allocation that meets the quotas.
ZERO_IF_STABLE = ("quota_violation", "bonus_total")


class _TieMatters(Exception):
    pass


def solve_strict(
    instance: Instance, settings: Settings
) -> tuple[Assignment, tuple[int, ...] | None] | None:
    """The allocation and its optimal values, or with None for values if no valid one exists.

    Returns None where the argument does not apply.
    """
    concept, place_everyone, given = concept_of(settings), settings.place_everyone, instance
    used, instance = features(instance, concept, settings.last_resort), effective(instance)
    if settings.bonuses is not None or not used <= HANDLES:
        return None
    forbids, hosted = RULES[concept.rule].forbids, "Host.max" in used
    # Whether no project can close, which would free its students and its host's places.
    fixed = not any(project.optional and project.max for project in instance.projects)
    if hosted and not (Complaint.BLOCKING in forbids and fixed and is_always_stable(instance)):
        return None
    try:
        assignment = _student_optimal(instance)
    except _TieMatters:
        return None
    if place_everyone and None in assignment.values():
        return (assignment, None) if Complaint.ENVY in forbids else None
    if misses := list(quota_misses(instance, assignment)):
        hard = Complaint.BLOCKING in forbids and not concept.soft_quotas and not hosted
        hopeless = fixed and hard and any(not Population.of(miss.quota) for miss in misses)
        return (assignment, None) if hopeless else None
    values = _optimal_values(instance, assignment, concept, place_everyone)
    # Caps only remove allocations, so the optimum stays if it keeps them.
    if values is None or (settings.at_most and not _keeps_caps(given, assignment, settings)):
        return None
    return assignment, values


def _keeps_caps(instance: Instance, assignment: Assignment, settings: Settings) -> bool:
    return check(instance, assignment, replace(settings, what_if=WhatIf())).valid


def _optimal_values(
    instance: Instance, assignment: Assignment, concept: Concept, same_students: bool
) -> tuple[int, ...] | None:
    """Each objective in turn, as long as those before it leave only allocations that it beats."""
    envy_free = Complaint.ENVY in RULES[concept.rule].forbids
    unplaced = sum(project is None for project in assignment.values())
    ranks = [r for s in instance.students if not s.pinned and (r := s.rank(assignment[s.id]))]
    longest = max((len(student.ranking) for student in instance.students), default=0)
    values = []
    for key in concept.objectives:
        if OBJECTIVES[key].counts or key in ZERO_IF_STABLE:
            values.append(0)
            envy_free |= Complaint.ENVY in OBJECTIVES[key].counts
        elif key == "unplaced" and (envy_free or not unplaced):
            values.append(unplaced)
            same_students = True
        elif not (envy_free and same_students):
            return None
        elif key == "worst_rank":
            values.append(max(ranks, default=0))
        elif key in BY_RANK and _never_prefers_a_worse_rank(key, longest):
            values.append(sum(map(BY_RANK[key], ranks)))
        else:
            return None
    return tuple(values)


def _never_prefers_a_worse_rank(key: str, longest: int) -> bool:
    return all(rank_cost(key, rank) <= rank_cost(key, rank + 1) for rank in range(1, longest))


def _student_optimal(instance: Instance) -> Assignment:
    seats = instance.seats
    scores = {p.id: p.scores if seats[p.id] else {} for p in instance.projects}

    def proposals(student: Student) -> Iterator[tuple[str, Decimal]]:
        for tie in () if student.pinned else student.ranking:
            if len(tie) > 1:
                raise _TieMatters
            score = scores[tie[0]].get(student.id)
            if score is not None and tie[0] not in student.forbidden:
                yield tie[0], score

    # For each project of a host with a limit: the host's places, and all its projects.
    limits: dict[str, tuple[int, list[str]]] = {}
    for host in instance.hosts:
        if host.max is not None:
            projects = projects_of(instance, host)
            ids, pinned = [p.id for p in projects], sum(p.max - seats[p.id] for p in projects)
            limits |= dict.fromkeys(ids, (host.max - pinned, ids))

    def reject(project: str, held: Mapping[str, Held]) -> tuple[int, ...]:
        if len(heap := held[project]) > seats[project]:
            rivals = heap[1:3]
        elif project in limits:
            places, ids = limits[project]
            if sum(len(held[p]) for p in ids) <= places:
                return ()
            heap, *others = sorted(filter(None, (held[p] for p in ids)))
            rivals = heap[1:3] + [other[0] for other in others]
        else:
            return ()
        if rivals and heap[0][0] == min(rivals)[0]:
            raise _TieMatters
        return weakest_of(heap)

    placed = deferred_acceptance(list(map(proposals, instance.students)), reject)
    return {s.id: placed.get(row, s.pinned) for row, s in enumerate(instance.students)}
