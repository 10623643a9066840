"""What a run reports: while it works, and when it ends."""

from dataclasses import dataclass
from typing import Any

from solver.metrics import Metrics
from solver.model.bonuses import Bonuses
from solver.model.instance import Assignment
from solver.model.objectives import Value
from solver.model.settings import Settings
from solver.model.values import as_decimal, plain


@dataclass(frozen=True)
class ObjectiveValue:
    """The value reached, and the best value not ruled out (None when nothing is known)."""

    name: str
    value: Value
    bound: Value | None = None

    @property
    def proven(self) -> bool:
        return self.bound == self.value

    def to_dict(self) -> dict[str, Any]:
        bound = None if self.bound is None else plain(self.bound)
        return {"name": self.name, "value": plain(self.value), "bound": bound}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "ObjectiveValue":
        return cls(data["name"], _as_value(data["value"]), _as_value(data["bound"]))


def _as_value(written: Any) -> Any:
    if isinstance(written, list):
        return tuple(written)
    return written if type(written) is int else as_decimal(written)


@dataclass(frozen=True)
class Progress:
    """A run's stage and, once it has an allocation, the objectives of the best so far."""

    stage: str
    seconds: float
    objectives: tuple[ObjectiveValue, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "stage": self.stage,
            "seconds": round(self.seconds, 3),
            "objectives": [objective.to_dict() for objective in self.objectives],
        }


@dataclass(frozen=True)
class Repair:
    """A change to an infeasible run, with settings for which an allocation has been found."""

    text: str
    settings: Settings


@dataclass(frozen=True)
class Result:
    """`status` is optimal, feasible (valid, not proven), infeasible (proven) or unknown."""

    status: str
    engine: str
    seconds: float
    assignment: Assignment | None = None
    metrics: Metrics | None = None
    objectives: tuple[ObjectiveValue, ...] = ()
    bonuses: Bonuses | None = None
    closed: tuple[str, ...] = ()
    diagnosis: tuple[str, ...] = ()
    repairs: tuple[Repair, ...] = ()
    last_resort: tuple[str, ...] = ()
    """The students who are at a project that they did not list."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `fairplace solve --json` prints."""
        return {
            "status": self.status,
            "engine": self.engine,
            "seconds": round(self.seconds, 3),
            "assignment": None if self.assignment is None else dict(self.assignment),
            "metrics": None if self.metrics is None else self.metrics.to_dict(),
            "objectives": [objective.to_dict() for objective in self.objectives],
            "bonuses": None if self.bonuses is None else self.bonuses.to_dict(),
            "closed": list(self.closed),
            "last_resort": list(self.last_resort),
            "diagnosis": list(self.diagnosis),
            "repairs": [
                {"text": repair.text, "settings": repair.settings.to_dict()}
                for repair in self.repairs
            ],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Result":
        """Read back what `to_dict` wrote."""
        metrics, bonuses = data.get("metrics"), data.get("bonuses")
        return cls(
            status=data["status"],
            engine=data["engine"],
            seconds=float(data["seconds"]),
            assignment=data.get("assignment"),
            metrics=None if metrics is None else Metrics.from_dict(metrics),
            objectives=tuple(map(ObjectiveValue.from_dict, data.get("objectives", ()))),
            bonuses=None if bonuses is None else Bonuses.from_dict(bonuses),
            closed=tuple(data.get("closed", ())),
            last_resort=tuple(data.get("last_resort", ())),
            diagnosis=tuple(data.get("diagnosis", ())),
            repairs=tuple(
                Repair(repair["text"], Settings.from_dict(repair["settings"]))
                for repair in data.get("repairs", ())
            ),
        )
