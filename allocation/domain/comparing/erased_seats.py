"""Quotas on attributes, where a candidate seats students whose attributes were erased.

Each such seat may have counted. All are treated alike, so nothing tells which of them did.
"""

from collections.abc import Collection, Iterable

from allocation.domain.deciding.snapshots import Row
from solver import Assignment, Instance, Quota
from solver.metrics.findings import QuotaMiss


class ErasedSeats:
    def __init__(self, instance: Instance, places: Assignment, erased: Collection[str]) -> None:
        students = (student for student in instance.students if student.id in erased)
        self._seats = [(student.type, places.get(student.id)) for student in students]

    def __bool__(self) -> bool:
        return bool(self._seats)

    def uncounted(self, quota: Quota) -> int:
        """How many of them may have counted in the quota, and no longer do."""
        return sum(
            quota.type in (None, kind) and (quota.projects is None or place in quota.projects)
            for kind, place in self._seats
            if place and quota.where
        )

    def certain(self, misses: Iterable[QuotaMiss]) -> list[QuotaMiss]:
        """The misses that the erasure cannot have caused."""
        return [miss for miss in misses if miss.over or miss.short > self.uncounted(miss.quota)]

    def with_minima_lowered(self, data: Row) -> Row:
        """An instance or a what-if, whose quotas ask only what the other students had to reach."""

        def lowered(row: Row) -> Row:
            quota = Quota(**row)
            fewer = min(quota.min, self.uncounted(quota))
            return row | {"min": quota.min - fewer} if fewer else row

        return data | {"quotas": list(map(lowered, data["quotas"]))} if "quotas" in data else data
