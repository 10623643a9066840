"""The single small changes that could improve an allocation, the likeliest first."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from solver.diagnosis.requirements import Requirement, relaxed
from solver.metrics.seating import Seating
from solver.model import wording
from solver.model.attributes import unmet
from solver.model.entities import Host, Project, Quota, Student
from solver.model.instance import Assignment, Instance, may_sit, pins_of, projects_of
from solver.model.population import Population
from solver.model.settings import Settings
from solver.model.what_if import WhatIf, with_maxima
from solver.translation import gettext as _

# What a wish adds to the pressure on a project, beside 1 for being a wish.
IF_UNPLACED, IF_ENVIOUS = 20, 5


@dataclass(frozen=True, eq=False)
class Change:
    """`text` is a noun phrase. Changes with one `kind` and `subject` are variants of each other."""

    text: str
    what_if: WhatIf
    kind: str
    subject: object
    promise: float
    """A guess at its gain. It is 0 if the allocation does not touch the bound that it lifts."""


def changes(instance: Instance, settings: Settings, assignment: Assignment) -> list[Change]:
    """Every change that can bind in some allocation. Of variants, the smaller comes first."""
    found = list(_Changes(instance, settings, assignment))
    # The kinds take turns, since their promises are guesses on different scales.
    turns: dict[tuple[str, object], int] = {}
    taken: Counter[str] = Counter()
    for change in sorted(found, key=lambda change: -change.promise):
        if (change.kind, change.subject) not in turns:
            turns[change.kind, change.subject] = taken[change.kind]
            taken[change.kind] += 1
    return sorted(found, key=lambda c: (not c.promise, turns[c.kind, c.subject], -c.promise))


class _Changes:
    def __init__(self, original: Instance, settings: Settings, assignment: Assignment) -> None:
        self.original, self.what_if = original, settings.what_if
        self.last_resort = settings.last_resort
        self.instance = instance = settings.what_if.apply(original)
        self.seating = seating = Seating(instance, assignment)
        self.projects = [p for p in instance.projects if p.id not in self.what_if.dropped]
        self.applicants: dict[str, list[Student]] = {p.id: [] for p in instance.projects}
        for student in instance.students:
            for project in self._listed(student):
                if may_sit(instance, student, project, self.last_resort):
                    self.applicants[project].append(student)
        self.wishes: dict[str, list[tuple[Student, int]]] = {p.id: [] for p in instance.projects}
        for contest in seating.all_contests():
            self.wishes[contest.project.id] += [
                (s, self._weight(s) + IF_ENVIOUS * bool(contest.lower(s))) for s in contest.wishers
            ]

    def __iter__(self) -> Iterator[Change]:
        for project in self.projects:
            yield from self._seat(project)
            yield from self._minimum(project)
            yield from self._requirement(project)
        for quota in dict.fromkeys(self.instance.quotas):
            yield from self._quota(quota)
        for host in self.instance.hosts:
            yield from self._host(host)

    def _listed(self, student: Student) -> Iterable[str]:
        if self.last_resort or student.leftover or student.pinned or self.instance.together:
            return self.instance.project_by_id
        return (project for tie in student.ranking for project in tie)

    def _weight(self, student: Student) -> int:
        return 1 + IF_UNPLACED * (self.seating.place[student.id] is None)

    def _pressure(self, projects: Iterable[str]) -> int:
        return 1 + sum(weight for project in projects for _student, weight in self.wishes[project])

    def _held_back(self, projects: Iterable[str], population: Population) -> int:
        """The wishes of the members whom a minimum keeps there, and of those kept out for them."""
        places = set(projects)
        return 1 + sum(
            weight
            for wished, wishes in self.wishes.items()
            for student, weight in wishes
            if (self.seating.place[student.id] if student in population else wished) in places
        )

    def _with(self, **parts: Any) -> WhatIf:
        return replace(self.what_if, **parts)

    def _seat(self, project: Project) -> Iterator[Change]:
        if len(self.applicants[project.id]) > project.max:
            yield Change(
                _("One more seat at %(project)s") % {"project": project.mention},
                with_maxima(self.what_if, self.original, {project.id: project.max + 1}),
                "seat",
                project.id,
                self._pressure([project.id]) * (not self.seating.free(project)),
            )

    def _minimum(self, project: Project) -> Iterator[Change]:
        size, pinned = self.seating.size[project.id], project.max - self.instance.seats[project.id]
        if project.min <= pinned:
            return
        bound = Quota((project.id,), None, project.min)
        promise = self._held_back([project.id], Population.of(bound)) * (size <= project.min)
        words = {"project": project.mention, "min": project.min - 1}
        if not (project.optional and project.min == 1):
            yield Change(
                _("Lowering the minimum at %(project)s to %(min)d") % words,
                relaxed(self.original, self.what_if, {Requirement("size", bound): project.min - 1}),
                "minimum",
                project.id,
                promise,
            )
        if not (project.optional or pinned):
            yield Change(
                _("Making %(project)s optional") % words,
                self._with(optional=(*self.what_if.optional, project.id)),
                "minimum",
                project.id,
                promise,
            )

    def _requirement(self, project: Project) -> Iterator[Change]:
        if not (project.requires and self.instance.seats[project.id]):
            return
        pins = pins_of(self.instance)
        barred = [
            student
            for student in self.instance.students
            if (self.last_resort or student.leftover or student.rank(project.id))
            and (student.id in project.scores or not project.scored)
            and student.id not in pins
            and unmet(student.attributes, project.requires)
        ]
        if barred:
            words = {"project": project.mention, "condition": wording.condition(project.requires)}
            yield Change(
                # Translators: condition is such as "skills sql or cad".
                _("Waiving the requirement of %(condition)s at %(project)s") % words,
                self._with(requires={**self.what_if.requires, project.id: {}}),
                "requirement",
                project.id,
                sum(self._weight(s) for s in barred if self._would_move(s, project)),
            )

    def _would_move(self, student: Student, project: Project) -> bool:
        own, rank = student.rank(self.seating.place[student.id]), student.rank(project.id)
        return own is None or (rank is not None and rank < own)

    def _quota(self, quota: Quota) -> Iterator[Change]:
        projects, population = quota.projects or self.applicants, Population.of(quota)
        counted = {s.id for p in projects for s in self.applicants[p] if s in population}
        seats = sum(self.instance.project_by_id[project].max for project in projects)
        count = self.seating.count(quota)
        low, high = Requirement("min", quota), Requirement("max", quota)
        # Each bound that can bind, its amount when eased by one, and the promise of that.
        steps: list[tuple[Requirement, int, int]] = []
        if quota.min:
            promise = self._held_back(projects, population) if count <= quota.min else 0
            steps.append((low, quota.min - 1, promise))
        if quota.max is not None and quota.max < min(len(counted), seats):
            wishes = (w for p in projects for s, w in self.wishes[p] if s in population)
            steps.append((high, quota.max + 1, 1 + sum(wishes) if count >= quota.max else 0))
        words = {"quota": wording.quota_text(self.instance, quota)}
        for bound, amount, promise in steps:
            if amount or quota.max is not None:
                # Translators: quota is such as "at least 2 foreign students at Acme".
                text = _("Lowering the quota of %(quota)s to a minimum of %(count)d")
                if bound is high:
                    text = _("Raising the quota of %(quota)s to a maximum of %(count)d")
                what_if = relaxed(self.original, self.what_if, {bound: amount})
                yield Change(text % (words | {"count": amount}), what_if, "quota", quota, promise)
        if steps:
            yield Change(
                # Translators: quota is such as "at least 2 foreign students at Acme".
                _("Dropping the quota of %(quota)s") % words,
                relaxed(self.original, self.what_if, {low: None, high: None}),
                "quota",
                quota,
                max(promise for *_step, promise in steps),
            )

    def _host(self, host: Host) -> Iterator[Change]:
        projects = [project for project in projects_of(self.instance, host) if project.max]
        pressure, words = self._pressure(p.id for p in projects), {"host": host.label}
        most, running = self.what_if.hosts.get(host.id, (None, None))
        if host.max is not None and host.max < sum(project.max for project in projects):
            yield Change(
                _("One more place at %(host)s") % words,
                self._with(hosts={**self.what_if.hosts, host.id: (host.max + 1, running)}),
                "host",
                host.id,
                pressure * (self.seating.load[host.id] == host.max),
            )
        if host.max_projects is not None and host.max_projects < len(projects):
            # Nobody wishes for a project that cannot start, so its applicants are asked.
            idle = (p for p in projects if self.seating.cannot_start(p))
            yield Change(
                _("One more project at %(host)s") % words,
                self._with(hosts={**self.what_if.hosts, host.id: (most, host.max_projects + 1)}),
                "host",
                host.id,
                sum(
                    self._weight(student)
                    for project in idle
                    for student in self.applicants[project.id]
                    if self._would_move(student, project)
                ),
            )
