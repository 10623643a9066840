"""Exhaustive search over the definitions, written out literally and slowly.

It uses the solver's data classes and none of its logic.
"""

import itertools
from decimal import Decimal
from functools import cache, cached_property
from typing import NamedTuple

STEP = Decimal("0.5")  # Every instance that the oracle sees is scored in halves.


def rank(student, project):
    for n, tie in enumerate(student.ranking, 1):
        if project.id in tie:
            return n
    return None


def fits(student, test):
    return all(set(values) & set(student.attributes.get(name, ())) for name, values in test.items())


def counts(quota, student):
    return quota.type in (None, student.type) and fits(student, quota.where)


def group(instance, student):
    for ids in instance.together:
        if student.id in ids:
            return [s for s in instance.students if s.id in ids]
    return [student]


def pin(instance, student):
    for member in group(instance, student):
        if member.pinned:
            return member.pinned
    return None


def score(instance, student, project):
    members = group(instance, student)
    return min(project.scores[s.id] if project.scored else s.merit or 0 for s in members)


def acceptable(instance, student, project, last_resort=False):
    return all(
        (last_resort or s.leftover or rank(s, project) is not None)
        and (s.id in project.scores or not project.scored)
        and project.id not in s.forbidden
        and fits(s, project.requires)
        for s in group(instance, student)
    )


class Wish(NamedTuple):
    student: object
    project: object
    size: int
    room: int
    rivals: list
    """(student, their project, the wisher's lead in score)."""

    @property
    def lower(self):
        return [rival for rival in self.rivals if rival[2] > 0]

    @property
    def counts(self):
        return self.room + len(self.lower) >= self.size

    @property
    def has_free_seat(self):
        return self.room >= self.size


class Allocation:
    def __init__(self, instance, assignment):
        self.instance, self.assignment = instance, assignment
        self.free_students = [s for s in instance.students if pin(instance, s) is None]
        self.members = {
            p.id: [s for s in instance.students if assignment[s.id] == p.id]
            for p in instance.projects
        }
        self.running = [p for p in instance.projects if self.members[p.id] or not p.optional]
        self.placed = [(s, p) for p in instance.projects for s in self.team(p)]

    def team(self, project):
        return [s for s in self.members[project.id] if pin(self.instance, s) is None]

    def has_empty_seat(self, project):
        return len(self.members[project.id]) < project.max

    def hosted(self, host):
        return [p for p in self.instance.projects if p.host == host.id]

    def load(self, host):
        return sum(len(self.members[p.id]) for p in self.hosted(host))

    def started(self, host):
        return sum(bool(self.members[p.id]) for p in self.hosted(host))

    @cached_property
    def wishes(self):
        found = (self.wish(s, p) for s in self.free_students for p in self.running)
        return [wish for wish in found if wish]

    def wish(self, s, p):
        instance, members = self.instance, group(self.instance, s)
        own = next((q for q in instance.projects if q.id == self.assignment[s.id]), None)
        for m in members:
            if rank(m, p) is None or (own and rank(m, own) and rank(m, own) <= rank(m, p)):
                return None
            others = [o for ids in instance.apart if m.id in ids for o in ids if o != m.id]
            if any(self.assignment[other] == p.id for other in others):
                return None
        if not acceptable(instance, s, p):
            return None
        room = seats = p.max - len(self.members[p.id])
        rivals = [p]
        if host := next((h for h in instance.hosts if h.id == p.host), None):
            if not self.members[p.id] and self.started(host) == host.max_projects:
                return None
            if host.max is not None:
                room = min(
                    seats, host.max - self.load(host) + len(members) * (own in self.hosted(host))
                )
            if room < len(members) <= seats:
                rivals = self.hosted(host)
        mine = score(instance, s, p)
        leads = [(h, q, mine - score(instance, h, q)) for q in rivals for h in self.team(q)]
        return Wish(s, p, len(members), room, leads)

    @cached_property
    def rivals(self):
        """(wisher, rival, wished project, the wisher's lead in score), where a rule applies."""
        return [
            (w.student, h, w.project, lead)
            for w in self.wishes
            if w.size == 1 or w.counts
            for h, _, lead in w.rivals
        ]

    def is_justified(self, s, h, p):
        changed = {p.id, self.assignment[h.id]}
        for q in (q for q in self.instance.projects if q.id in changed):
            team = [m for m in self.members[q.id] if m != h] + [s] * (q == p)
            if not team and q.optional:
                continue
            if len(team) < q.min:
                return False
            for quota in self.instance.quotas:
                if (quota.projects or tuple(self.members)) == (q.id,):
                    count = sum(counts(quota, m) for m in team)
                    if count < quota.min or (quota.max is not None and count > quota.max):
                        return False
        return True

    def misses(self, *, skip_reserves=False):
        total = sum(max(0, p.min - len(self.members[p.id])) for p in self.running)
        for quota in self.instance.quotas:
            projects = [p for p in self.running if not quota.projects or p.id in quota.projects]
            if quota.projects and not projects:
                continue
            count = sum(counts(quota, s) for p in projects for s in self.members[p.id])
            if not (
                skip_reserves and quota.type and len(quota.projects or ()) == 1 and not quota.where
            ):
                total += max(0, quota.min - count)
            if quota.max is not None:
                total += max(0, count - quota.max)
        return total

    @cached_property
    def metrics(self):
        envies = [(s, h, p, lead) for s, h, p, lead in self.rivals if lead > 0]
        ranks = [rank(s, p) for s, p in self.placed if rank(s, p)]
        blocking = [wish for wish in self.wishes if wish.counts]
        sizes = [len(self.members[p.id]) for p in self.running]
        return {
            "unplaced": len(self.free_students) - len(self.placed),
            "total_rank": sum(ranks),
            "open_slot_blockings": sum(wish.has_free_seat for wish in blocking),
            "envy_pairs": len(envies),
            "within_type_envy_pairs": sum(s.type == h.type for s, h, _, _ in envies),
            "envy_intensity": sum(lead for *_, lead in envies),
            "justified_envy_pairs": sum(self.is_justified(s, h, p) for s, h, p, _ in envies),
            "blocking_pairs": len(blocking),
            "deficiency": sum(len(w.lower) + w.room * w.has_free_seat for w in blocking),
            "quota_violation": self.misses(),
            "worst_rank": max(ranks, default=0),
            "first_choices": ranks.count(1),
            "max_envy": max((lead for *_, lead in envies), default=0),
            "total_score": sum(score(self.instance, s, p) for s, p in self.placed),
            "size_spread": max(sizes) - min(sizes) if sizes else 0,
            "max_load": max(map(self.load, self.instance.hosts), default=0),
            "unlisted_places": sum(not (rank(s, p) or s.leftover) for s, p in self.placed),
        }

    @property
    def profile(self):
        ranks = [rank(s, p) or 0 for s, p in self.placed]
        return tuple(ranks.count(n) for n in range(1, max(ranks, default=0) + 1))

    def surplus(self, project_id, student_type):
        reserves = [
            quota.min
            for quota in self.instance.quotas
            if quota.projects == (project_id,) and quota.type and quota.type == student_type
            if not quota.where
        ]
        present = sum(s.type == student_type for s in self.members[project_id])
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
        if rule == "justified-envy-free":
            return not self.metrics["justified_envy_pairs"]
        if any(wish.has_free_seat for wish in self.wishes):
            return False
        if rule == "stable":
            return all(lead <= 0 for *_, lead in self.rivals)
        if rule == "reserved-seats":
            return not any(
                lead > 0
                if s.type == h.type
                else self.surplus(self.assignment[h.id], h.type) > 0
                and (lead > 0 or self.surplus(p.id, s.type) < 0)
                for s, h, p, lead in self.rivals
            )
        if bonuses is None:
            return self.least_bonus_total(rule) is not None
        return all(
            lead + bonuses.of(p.id, s.type) <= bonuses.of(p.id, h.type)
            for s, h, p, lead in self.rivals
        )

    @cached_property
    def every_rival_listed_their_place(self):
        return all(rank(h, q) for wish in self.wishes for h, q, _ in wish.rivals)

    def is_valid(self, settings):
        concept = settings.definition
        return (
            not (settings.place_everyone and len(self.placed) < len(self.free_students))
            and (
                concept.soft_quotas
                or not self.misses(skip_reserves=concept.rule == "reserved-seats")
            )
            and self.every_rival_listed_their_place
            and self.obeys(concept.rule, settings.bonuses)
            and all(self.value(key, settings) <= cap for key, cap in settings.at_most.items())
        )

    def value(self, objective, settings):
        if objective == "moves":
            before = settings.baseline
            return sum(
                s.id in before and before[s.id] != self.assignment[s.id] for s in self.free_students
            )
        if objective.endswith("_profile"):
            return self.profile
        if objective != "bonus_total":
            return self.metrics[objective]
        if settings.bonuses is not None:
            return settings.bonuses.total
        rule = settings.definition.rule
        return self.least_bonus_total(rule) if rule.endswith("type-scores") else 0

    def values(self, settings):
        return [self.value(objective, settings) for objective in objectives(settings)]

    def key(self, settings):
        """Lower is better."""
        key, order = [], objectives(settings)
        waiting = [s for s in self.free_students if self.assignment[s.id] is None]
        for objective, following in itertools.pairwise([*order, None]):
            if objective == "unplaced":
                key.append(sum(not s.leftover for s in waiting))
                if following == "unlisted_places":
                    key.append(self.metrics[following])
            value = self.value(objective, settings)
            if objective.endswith("_profile"):
                value += (0,) * (len(self.instance.projects) - len(value))
                key += [-n for n in value] if objective == "greedy_profile" else value[::-1]
            else:
                key.append(-value if objective in ("total_score", "first_choices") else value)
        return key


def objectives(settings):
    order = list(settings.definition.objectives)
    if settings.last_resort and order and "unlisted_places" not in order:
        order.insert(order.index("unplaced") + 1 if "unplaced" in order else 0, "unlisted_places")
    return order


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


def allocations(instance, last_resort=False):
    """Every assignment that respects pins, acceptability, groups, and all maxima but quotas'."""
    groups = {group(instance, s)[0].id: group(instance, s) for s in instance.students}.values()
    options = [
        [pin(instance, s)]
        if pin(instance, s)
        else [None, *(p.id for p in instance.projects if acceptable(instance, s, p, last_resort))]
        for s, *_ in groups
    ]
    for chosen in itertools.product(*options):
        place = {s.id: p for members, p in zip(groups, chosen, strict=True) for s in members}
        taken = list(place.values())
        if any(taken.count(p.id) > p.max for p in instance.projects):
            continue
        pairs = (pair for ids in instance.apart for pair in itertools.combinations(ids, 2))
        if any(place[one] and place[one] == place[other] for one, other in pairs):
            continue
        found = Allocation(instance, {s.id: place[s.id] for s in instance.students})
        if all(
            (host.max is None or found.load(host) <= host.max)
            and (host.max_projects is None or found.started(host) <= host.max_projects)
            for host in instance.hosts
        ):
            yield found


def valid_allocations(instance, settings):
    every = allocations(settings.what_if.apply(instance), settings.last_resort)
    return (a for a in every if a.is_valid(settings))


def exists(instance, settings):
    return any(valid_allocations(instance, settings))


def best(instance, settings):
    """An optimal allocation, or None if there is no valid one."""
    return min(valid_allocations(instance, settings), key=lambda a: a.key(settings), default=None)
