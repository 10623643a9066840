"""Whom a quota counts. That is separate from the types within which a fairness rule holds."""

from collections.abc import Iterable
from dataclasses import dataclass

from solver.model.entities import Quota, Student


@dataclass(frozen=True)
class Population:
    """The students who fit a description. With no description it is everyone, and is false."""

    type: str | None = None

    @classmethod
    def of(cls, quota: Quota) -> "Population":
        return cls(quota.type)

    def __bool__(self) -> bool:
        return self.type is not None

    def __contains__(self, student: Student) -> bool:
        return self.type in (None, student.type)

    def covers(self, other: "Population") -> bool:
        """Whether whoever fits `other` must fit this too."""
        return self.type in (None, other.type)

    def overlaps(self, other: "Population") -> bool:
        """Whether a student could fit both."""
        return self.covers(other) or other.covers(self)

    @property
    def label(self) -> str | None:
        """The word before "students" in a sentence."""
        return self.type


ANYONE = Population()


def disjoint(populations: Iterable[Population]) -> list[Population]:
    """Each that shares no student with one kept before it."""
    kept: list[Population] = []
    for population in populations:
        if not any(map(population.overlaps, kept)):
            kept.append(population)
    return kept
