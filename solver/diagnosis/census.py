"""How many students each population has, and which populations share none."""

from collections.abc import Iterable

from solver.model.instance import Instance
from solver.model.population import Population


class Census:
    def __init__(self, instance: Instance) -> None:
        self._students = instance.students
        self._members: dict[Population, frozenset[int]] = {}

    def _of(self, population: Population) -> frozenset[int]:
        if population not in self._members:
            # By row, since the readiness check counts students who have no ids.
            rows = (row for row, student in enumerate(self._students) if student in population)
            self._members[population] = frozenset(rows)
        return self._members[population]

    def count(self, population: Population) -> int:
        return len(self._of(population))

    def overlap(self, one: Population, other: Population) -> bool:
        """Whether a student may count in both. With `where`, only the actual students can tell."""
        if one == other or not (one.where or other.where):
            return one.overlaps(other)
        return not self._of(one).isdisjoint(self._of(other))

    def disjoint(self, populations: Iterable[Population]) -> list[Population]:
        """Each that shares no student with one kept before it."""
        kept: list[Population] = []
        for population in populations:
            if not any(self.overlap(population, other) for other in kept):
                kept.append(population)
        return kept
