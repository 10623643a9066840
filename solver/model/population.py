"""Whom a quota counts. That is separate from the types within which a fairness rule holds."""

from dataclasses import dataclass

from solver.model.attributes import unmet
from solver.model.entities import Quota, Student


@dataclass(frozen=True)
class Population:
    """The students who fit a description. With no description it is everyone, and is false."""

    type: str | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Sorted, so that equal descriptions are equal values."""

    @classmethod
    def of(cls, quota: Quota) -> "Population":
        where = ((name, tuple(sorted(set(values)))) for name, values in quota.where.items())
        return cls(quota.type, tuple(sorted(where)) if quota.where else ())

    def __bool__(self) -> bool:
        return self.type is not None or bool(self.where)

    def __contains__(self, student: Student) -> bool:
        if self.where and unmet(student.attributes, dict(self.where)):
            return False
        return self.type in (None, student.type)

    def covers(self, other: "Population") -> bool:
        """Whether whoever fits `other` must fit this too."""
        narrower = dict(other.where)
        return self.type in (None, other.type) and all(
            name in narrower and set(narrower[name]) <= set(values) for name, values in self.where
        )

    def overlaps(self, other: "Population") -> bool:
        """Whether a student could fit both. One type excludes another, but no value does."""
        return None in (self.type, other.type) or self.type == other.type


ANYONE = Population()
