"""Exhaustive search over the definitions, written out literally and slowly.

It uses the solver's data classes and none of its logic.
"""

import itertools
from decimal import Decimal
from functools import cache, cached_property

STEP = Decimal("0.5")  # Every instance that the oracle sees is scored in halves.


def rank(student, project):
    return next((n for n, tie in enumerate(student.ranking, 1) if project.id in tie), None)


def acceptable(student, project):
    listed = student.leftover or rank(student, project) is not None
    return listed and student.id in project.scores and project.id not in student.forbidden


class Allocation:
    def __init__(self, instance, assignment):
        self.instance, self.assignment = instance, assignment
        self.free_students = [s for s in instance.students if s.pinned is None]
        self.members = {
            p.id: [s for s in instance.students if assignment[s.id] == p.id]
            for p in instance.projects
        }
        self.running = [p for p in instance.projects if self.members[p.id] or not p.optional]
        self.placed = [(s, p) for p in instance.projects for s in self.team(p)]

    def team(self, project):
        return [s for s in self.members[project.id] if s.pinned is None]

    def has_empty_seat(self, project):
        return len(self.members[project.id]) < project.max

    @cached_property
    def wishes(self):
        own = {s.id: rank(s, p) for s, p in self.placed}
        return [
            (s, p)
            for s in self.free_students
            for p in self.running
            if not s.leftover and acceptable(s, p) and (s.id not in own or rank(s, p) < own[s.id])
        ]

    @cached_property
    def rivals(self):
        """(wisher, member, project, the wisher's lead in score)."""
        return [
            (s, h, p, p.scores[s.id] - p.scores[h.id]) for s, p in self.wishes for h in self.team(p)
        ]

    def misses(self, *, skip_reserves=False):
        total = sum(max(0, p.min - len(self.members[p.id])) for p in self.running)
        for quota in self.instance.quotas:
            projects = [p for p in self.running if not quota.projects or p.id in quota.projects]
            if quota.projects and not projects:
                continue
            count = sum(quota.type in (None, s.type) for p in projects for s in self.members[p.id])
            if not (skip_reserves and quota.type and len(quota.projects or ()) == 1):
                total += max(0, quota.min - count)
            if quota.max is not None:
                total += max(0, count - quota.max)
        return total

    @cached_property
    def metrics(self):
        envies = [(s, h, p, lead) for s, h, p, lead in self.rivals if lead > 0]
        ranks = [rank(s, p) for s, p in self.placed if not s.leftover]
        sizes = [len(self.members[p.id]) for p in self.running]
        return {
            "unplaced": len(self.free_students) - len(self.placed),
            "total_rank": sum(ranks),
            "open_slot_blockings": sum(self.has_empty_seat(p) for _, p in self.wishes),
            "envy_pairs": len(envies),
            "within_type_envy_pairs": sum(s.type == h.type for s, h, _, _ in envies),
            "envy_intensity": sum(lead for *_, lead in envies),
            "blocking_pairs": sum(
                self.has_empty_seat(p) or any(p.scores[h.id] < p.scores[s.id] for h in self.team(p))
                for s, p in self.wishes
            ),
            "deficiency": sum(
                p.max
                - sum(other.pinned == p.id for other in self.instance.students)
                - sum(p.scores[h.id] >= p.scores[s.id] for h in self.team(p))
                for s, p in self.wishes
            ),
            "quota_violation": self.misses(),
            "worst_rank": max(ranks, default=0),
            "first_choices": ranks.count(1),
            "max_envy": max((lead for *_, lead in envies), default=0),
            "total_score": sum(p.scores[s.id] for s, p in self.placed),
            "size_spread": max(sizes) - min(sizes) if sizes else 0,
        }

    def surplus(self, project, student_type):
        reserves = [
            quota.min
            for quota in self.instance.quotas
            if quota.projects == (project.id,) and quota.type and quota.type == student_type
        ]
        present = sum(s.type == student_type for s in self.members[project.id])
        return present - max(reserves, default=0)

    def least_bonus_total(self, rule):
        groups = [[p] for p in self.running] if rule == "type-scores" else [self.running]
        totals = [
            _least_total(
                frozenset((s.type, h.type, lead) for s, h, p, lead in self.rivals if p in group)
            )
            for group in groups
        ]
        return None if None in totals else sum(totals)

    def obeys(self, rule, bonuses):
        if rule == "none":
            return True
        if rule == "envy-free":
            return all(lead <= 0 for *_, lead in self.rivals)
        if rule == "within-type-envy-free":
            return all(lead <= 0 for s, h, _, lead in self.rivals if s.type == h.type)
        if any(self.has_empty_seat(p) for _, p in self.wishes):
            return False
        if rule == "stable":
            return all(lead <= 0 for *_, lead in self.rivals)
        if rule == "reserved-seats":
            return not any(
                lead > 0
                if s.type == h.type
                else self.surplus(p, h.type) > 0 and (lead > 0 or self.surplus(p, s.type) < 0)
                for s, h, p, lead in self.rivals
            )
        if bonuses is None:
            return self.least_bonus_total(rule) is not None
        return all(
            lead + bonuses.of(p.id, s.type) <= bonuses.of(p.id, h.type)
            for s, h, p, lead in self.rivals
        )

    def is_valid(self, settings):
        concept = settings.definition
        wished = {p.id for _, p in self.wishes}
        return (
            not any(s.leftover and p.id in wished for s, p in self.placed)
            and not (settings.place_everyone and len(self.placed) < len(self.free_students))
            and (
                concept.soft_quotas
                or not self.misses(skip_reserves=concept.rule == "reserved-seats")
            )
            and self.obeys(concept.rule, settings.bonuses)
        )

    def value(self, objective, settings):
        if objective == "moves":
            before = settings.baseline
            return sum(
                s.id in before and before[s.id] != self.assignment[s.id] for s in self.free_students
            )
        if objective != "bonus_total":
            return self.metrics[objective]
        if settings.bonuses is not None:
            return settings.bonuses.total
        rule = settings.definition.rule
        return self.least_bonus_total(rule) if rule.endswith("type-scores") else 0

    def values(self, settings):
        return [self.value(objective, settings) for objective in settings.definition.objectives]

    def key(self, settings):
        """Lower is better."""
        key = []
        for objective in settings.definition.objectives:
            if objective == "unplaced":
                waiting = [s for s in self.free_students if self.assignment[s.id] is None]
                key.append(sum(not s.leftover for s in waiting))
            value = self.value(objective, settings)
            key.append(-value if objective in ("total_score", "first_choices") else value)
        return key


@cache
def _least_total(rivals):
    """Try every table of bonuses in halves."""
    if any(outside == inside and lead > 0 for outside, inside, lead in rivals):
        return None
    types = list({student_type for rival in rivals for student_type in rival[:2]})
    leads = [(types.index(t), types.index(u), int(lead / STEP)) for t, u, lead in rivals]
    most = max([0, *(lead for *_, lead in leads)]) * (len(types) - 1)
    totals = [
        sum(table)
        for table in itertools.product(range(most + 1), repeat=len(types))
        if all(table[t] + lead <= table[u] for t, u, lead in leads)
    ]
    return min(totals) * STEP if totals else None


def allocations(instance):
    """Every assignment that respects the pins, acceptability and the projects' maxima."""
    options = [
        [s.pinned] if s.pinned else [None, *(p.id for p in instance.projects if acceptable(s, p))]
        for s in instance.students
    ]
    ids = [student.id for student in instance.students]
    for places in itertools.product(*options):
        if all(places.count(p.id) <= p.max for p in instance.projects):
            yield Allocation(instance, dict(zip(ids, places, strict=True)))


def valid_allocations(instance, settings):
    return (a for a in allocations(settings.what_if.apply(instance)) if a.is_valid(settings))


def exists(instance, settings):
    return any(valid_allocations(instance, settings))


def best(instance, settings):
    """An optimal allocation, or None if there is no valid one."""
    return min(valid_allocations(instance, settings), key=lambda a: a.key(settings), default=None)
