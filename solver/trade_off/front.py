"""A front and its points, and the metrics that it can be drawn in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solver.model.instance import Instance
from solver.model.settings import Settings
from solver.result import Result

MEASURES = {"envy_pairs": 0, "worst_rank": 1}
"""Each measure of unfairness, and the value that is fair enough: only placing nobody beats 1."""
AXES = ("unplaced", "total_rank", "quota_violation")


@dataclass(frozen=True)
class Point:
    """A checked allocation that is valid under `settings`."""

    settings: Settings
    result: Result

    @property
    def proven(self) -> bool:
        """Whether nothing beats it on its front. Solving its settings then gives it again."""
        return self.result.status == "optimal"

    def value(self, metric: str) -> int:
        value: int = getattr(self.result.metrics, metric)
        return value

    def to_dict(self) -> dict[str, Any]:
        """The result as `fairplace solve --json` prints it, with its settings."""
        return {"proven": self.proven, "settings": self.settings.to_dict(), **self.result.to_dict()}


@dataclass(frozen=True)
class Front:
    """The allocations within the caps `held` that no known one beats on both metrics.

    They are sorted by `against`. It is `complete` if it is proven to be the whole Pareto front.
    """

    measure: str
    against: str
    held: Mapping[str, int]
    points: tuple[Point, ...]
    complete: bool

    def to_dict(self) -> dict[str, Any]:
        points = [point.to_dict() for point in self.points]
        return vars(self) | {"held": dict(self.held), "points": points}


def measure_for(instance: Instance) -> str:
    """Without scores or merit nobody has cause for envy, so the worst rank stands in."""
    has_merit = any(student.merit is not None for student in instance.students)
    return "envy_pairs" if has_merit or any(p.scored for p in instance.projects) else "worst_rank"
