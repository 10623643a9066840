"""Shortages that simple counting proves, with no solving and whatever the fairness rule."""

from collections import Counter
from collections.abc import Iterator, Sequence

from solver.diagnosis import shortages
from solver.diagnosis.nesting import Nesting
from solver.diagnosis.requirements import EVERYONE, Requirement, describe, requirements
from solver.model.entities import Quota
from solver.model.instance import Instance
from solver.model.settings import Settings


def counting_failures(instance: Instance, settings: Settings) -> list[str]:
    """A sentence for each shortage. `instance` is the one after the what-if."""
    needs = requirements(instance, settings)
    if not needs:
        return []
    counts = _Counts(instance)
    minima = [need for need in needs if need.kind in ("size", "min") and counts.binds(need.quota)]
    failures = list(counts.too_few_overall(minima))
    if EVERYONE in needs:
        failures += counts.cannot_place_everyone()
    failures += counts.too_few_seats(minima)
    maxima = [need for need in needs if need.kind == "max"]
    failures += counts.too_many_pinned(maxima)
    # A shortage overall already explains why the single projects go short.
    failures = failures or list(counts.too_few_applicants(minima))
    if maxima and not failures:
        # One conflict is enough: the same quotas usually show up in the others, seen in reverse.
        # All are true, so it does no harm that the shortest may differ between languages.
        conflicts = Nesting(instance, minima, maxima).conflicts(place_everyone=EVERYONE in needs)
        failures = sorted(conflicts, key=len)[:1]
    return list(dict.fromkeys(failures))


class _Counts:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.by_type = Counter(student.type for student in instance.students)
        self.pins: dict[str, Counter[str | None]] = {p.id: Counter() for p in instance.projects}
        for student in instance.students:
            if student.pinned is not None:
                self.pins[student.pinned][student.type] += 1

    def binds(self, quota: Quota) -> bool:
        """False if closing optional projects could waive the quota."""
        projects = self.instance.project_by_id
        return quota.projects is None or any(
            self.pins[project] or not projects[project].optional for project in quota.projects
        )

    def projects(self, quota: Quota) -> Sequence[str]:
        return quota.projects or list(self.pins)

    def pinned(self, quota: Quota) -> int:
        pins = (self.pins[project] for project in self.projects(quota))
        return sum(types[quota.type] if quota.type else types.total() for types in pins)

    def too_few_overall(self, minima: Sequence[Requirement]) -> Iterator[str]:
        """Minima at separate projects add up, and may exceed the students that there are."""
        for kind in dict.fromkeys(need.quota.type for need in minima):
            there = self.by_type[kind] if kind else len(self.instance.students)
            quotas = [need.quota for need in minima if need.quota.type == kind]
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
                yield shortages.of_students(names, needed, kind, there, everywhere=everywhere)
            elif overall > there:
                yield shortages.of_students_overall(overall, kind, there)

    def too_few_seats(self, minima: Sequence[Requirement]) -> Iterator[str]:
        """The minima of different types at the same projects add up, and may exceed the seats."""
        groups: dict[frozenset[str], dict[str | None, Requirement]] = {}
        for need in sorted(minima, key=lambda need: need.amount):
            if need.kind == "min":
                groups.setdefault(frozenset(self.projects(need.quota)), {})[need.quota.type] = need
        for group, by_type in groups.items():
            seats = sum(self.instance.seats[project] for project in group)
            typed = [need for kind, need in by_type.items() if kind]
            for needs in (typed, [need for kind, need in by_type.items() if not kind]):
                wanted = sum(max(0, need.amount - self.pinned(need.quota)) for need in needs)
                if wanted > seats:
                    pins = any(self.pins[project] for project in group)
                    phrases = describe(self.instance, needs)
                    yield shortages.of_seats(phrases, wanted, seats, besides_pins=pins)
                    break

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
                yield shortages.of_applicants(self.instance, quota, able)

    def _applicants(self, quota: Quota) -> int:
        """The students who could count towards the quota, or at least as many as it needs."""
        pinned = self.pinned(quota)
        able: set[str] = set()
        for project in self.projects(quota):
            for student_id in self.instance.project_by_id[project].scores:
                if pinned + len(able) >= quota.min:
                    return quota.min
                student = self.instance.student_by_id[student_id]
                if (
                    student_id not in able
                    and student.pinned is None
                    and quota.type in (None, student.type)
                    and self.instance.acceptable(student, project)
                ):
                    able.add(student_id)
        return pinned + len(able)

    def cannot_place_everyone(self) -> Iterator[str]:
        instance = self.instance
        seats = sum(project.max for project in instance.projects)
        if seats < len(instance.students):
            yield shortages.of_seats_for_everyone(seats, len(instance.students))
        stranded = [
            student.label
            for student in instance.students
            if student.pinned is None
            and not any(
                instance.acceptable(student, project)
                for tie in ([list(self.pins)] if student.leftover else student.ranking)
                for project in tie
            )
        ]
        if stranded:
            yield shortages.of_projects_for(stranded)
