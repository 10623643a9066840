"""Shortages that counting proves, with no solving and whatever the fairness rule.

It serves a run's diagnosis, and the readiness check of a round that has no answers yet. Every
shortage is real, but a conflict among overlapping groups of projects can go unnoticed.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from solver.diagnosis import hosting, shortages
from solver.diagnosis.census import Census
from solver.diagnosis.nesting import Nesting
from solver.diagnosis.requirements import EVERYONE, Requirement, describe, requirements
from solver.model.effective import effective
from solver.model.entities import Quota, Student
from solver.model.instance import Instance, may_sit
from solver.model.population import Population
from solver.model.settings import Settings
from solver.model.wording import names_of


def counting_failures(
    instance: Instance, settings: Settings, *, answered: bool = True
) -> list[str]:
    """A sentence for each shortage. `instance` is the one after the what-if.

    Unless it is `answered`, any student may yet be acceptable to any project.
    """
    needs = requirements(instance, settings)
    if not needs:
        return []
    counts = _Counts(instance, last_resort=settings.last_resort)
    instance = counts.instance
    minima = [need for need in needs if need.kind in ("size", "min") and counts.binds(need.quota)]
    failures = list(counts.too_few_overall(minima))
    if EVERYONE in needs:
        failures += counts.cannot_place_everyone()
        failures += hosting.too_few_places_for_everyone(instance)
    failures += counts.too_few_seats(minima)
    maxima = [need for need in needs if need.kind == "max"]
    failures += counts.too_many_pinned(maxima)
    # A shortage overall already explains why the single projects go short.
    if answered and not failures:
        failures += counts.too_few_applicants(minima)
    if not failures:
        nesting = Nesting(instance, counts.census, minima, maxima)
        if instance.hosts and (failures := list(hosting.beyond_hosts(instance, minima, nesting))):
            return list(dict.fromkeys(failures))
        # One conflict is enough: the same quotas usually show up in the others, seen in reverse.
        # All are true, so it does no harm that the shortest may differ between languages.
        conflicts = list(nesting.conflicts(place_everyone=EVERYONE in needs))
        failures = sorted(conflicts or nesting.joint_conflicts(), key=len)[:1]
    return list(dict.fromkeys(failures))


class _Counts:
    def __init__(self, given: Instance, *, last_resort: bool) -> None:
        self.instance = instance = effective(given)
        self.census, self.last_resort = Census(instance), last_resort
        self.obstacles = shortages.obstacles(given, last_resort=last_resort)
        self.pins: dict[str, list[Student]] = {project.id: [] for project in instance.projects}
        for student in instance.students:
            if student.pinned is not None:
                self.pins[student.pinned].append(student)

    def binds(self, quota: Quota) -> bool:
        """False if closing optional projects could waive the quota."""
        projects = self.instance.project_by_id
        return quota.projects is None or any(
            self.pins[project] or not projects[project].optional for project in quota.projects
        )

    def projects(self, quota: Quota) -> Sequence[str]:
        return quota.projects or list(self.pins)

    def pinned(self, quota: Quota) -> int:
        population = Population.of(quota)
        return sum(s in population for project in self.projects(quota) for s in self.pins[project])

    def too_few_overall(self, minima: Sequence[Requirement]) -> Iterator[str]:
        """Minima at separate projects add up, and may exceed the students that there are."""
        for whom in dict.fromkeys(need.population for need in minima):
            there = self.census.count(whom)
            quotas = [need.quota for need in minima if need.population == whom]
            taken: set[str] = set()
            needed = 0
            for quota in sorted(quotas, key=lambda q: (len(self.projects(q)), -q.min)):
                if quota.projects and taken.isdisjoint(quota.projects):
                    taken.update(quota.projects)
                    needed += quota.min
            overall = max((quota.min for quota in quotas if quota.projects is None), default=0)
            if needed > there:
                names = [p.mention for p in self.instance.projects if p.id in taken]
                everywhere = len(names) == len(self.pins) > 1
                yield shortages.of_students(names, needed, whom, there, everywhere=everywhere)
            elif overall > there:
                yield shortages.of_students_overall(overall, whom, there)

    def too_few_seats(self, minima: Sequence[Requirement]) -> Iterator[str]:
        """Minima on separate populations at the same projects add up, and may exceed the seats."""
        groups: dict[frozenset[str], dict[Population, Requirement]] = {}
        for need in sorted(minima, key=lambda need: need.amount):
            if need.kind == "min":
                groups.setdefault(frozenset(self.projects(need.quota)), {})[need.population] = need
        # A quota on each project falls short in the same way at many, which is told once.
        alike: dict[object, tuple[str, list[str]]] = {}
        for group, strongest in groups.items():
            seats = sum(self.instance.seats[project] for project in group)
            separate = [strongest[whom] for whom in self.census.disjoint(filter(None, strongest))]
            for needs in (separate, [need for whom, need in strongest.items() if not whom]):
                wanted = sum(max(0, need.amount - self.pinned(need.quota)) for need in needs)
                if wanted > seats:
                    pins = any(self.pins[project] for project in group)
                    phrases = describe(self.instance, needs)
                    text = shortages.of_seats(phrases, wanted, seats, besides_pins=pins)
                    bounds = frozenset((need.population, need.amount) for need in needs)
                    way = group if pins or len(group) > 1 else (bounds, seats)
                    name = self.instance.project_by_id[min(group)].mention
                    alike.setdefault(way, (text, []))[1].append(name)
                    break
        for text, (_first, *others) in alike.values():
            yield f"{text} {shortages.likewise(others)}" if others else text

    def too_many_pinned(self, maxima: Sequence[Requirement]) -> Iterator[str]:
        for need in maxima:
            pinned = self.pinned(need.quota)
            if pinned > need.amount:
                yield shortages.of_room_for_pins(describe(self.instance, [need])[0], pinned)

    def too_few_applicants(self, minima: Sequence[Requirement]) -> Iterator[str]:
        for need in minima:
            quota = need.quota
            able = self._applicants(quota)
            if able < quota.min:
                yield shortages.of_applicants(self.instance, quota, able, self.obstacles)

    def _applicants(self, quota: Quota) -> int:
        """The students who could count towards the quota, or at least as many as it needs."""
        pinned, population = self.pinned(quota), Population.of(quota)
        able: set[str] = set()
        for project in self.projects(quota):
            for student_id in self.instance.project_by_id[project].scores:
                if pinned + len(able) >= quota.min:
                    return quota.min
                student = self.instance.student_by_id[student_id]
                if (
                    student_id not in able
                    and student.pinned is None
                    and student in population
                    and self._may_sit(student, project)
                    and self._has_room_for_group(student, project)
                ):
                    able.add(student_id)
        return pinned + len(able)

    def cannot_place_everyone(self) -> Iterator[str]:
        instance = self.instance
        seats = sum(project.max for project in instance.projects)
        if seats < len(instance.students):
            yield shortages.of_seats_for_everyone(seats, len(instance.students))
        stranded = [s.label for s in instance.students if not (s.pinned or any(self._options(s)))]
        if stranded:
            yield shortages.of_projects_for(stranded, self.obstacles)
        for group in instance.together:
            first = instance.student_by_id[group[0]] if len(group) > 1 else None
            options = list(self._options(first)) if first and not first.pinned else []
            if options and (most := max(map(self._room, options))) < len(group):
                yield shortages.of_room_for_group(names_of(instance, group), len(group), most)

    def _options(self, student: Student) -> Iterator[str]:
        ties = [tuple(self.pins)] if student.leftover or self.last_resort else student.ranking
        return (project for tie in ties for project in tie if self._may_sit(student, project))

    def _may_sit(self, student: Student, project: str) -> bool:
        return may_sit(self.instance, student, project, self.last_resort)

    def _has_room_for_group(self, student: Student, project: str) -> bool:
        size = len(self.instance.group(student))
        return size == 1 or size <= self._room(project)

    def _room(self, project: str) -> int:
        """The most unpinned students that the project and its host allow there."""
        seats, host = self.instance.seats[project], self.instance.project_by_id[project].host
        if host is None or (most := self.instance.host_by_id[host].max) is None:
            return seats
        return min(seats, most - self._pinned_with[host])

    @cached_property
    def _pinned_with(self) -> Counter[str | None]:
        return Counter(p.host for p in self.instance.projects for _student in self.pins[p.id])
