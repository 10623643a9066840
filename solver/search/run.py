"""One call of `solve`: its clock, its callbacks, and verified attempts within its time."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from solver.metrics import check
from solver.model.errors import EngineError, InputError
from solver.model.instance import Assignment, Instance
from solver.model.objectives import OBJECTIVES, Value
from solver.model.settings import Settings, mechanism_of
from solver.result import ObjectiveValue, Progress, Result
from solver.search.lottery import arrange
from solver.search.mechanisms import run_mechanism
from solver.search.optimise import optimise
from solver.translation import gettext as _

Bound = Value | None


class Run:
    """Makes attempts on one instance, all within one time limit, and has each result checked."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float,
        on_progress: Callable[[Progress], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
        starts: Iterable[Assignment] = (),
    ) -> None:
        self.instance = instance
        # Allocations from which every attempt goes on, where they are valid for it.
        self.starts = list(starts)
        if not all(isinstance(start, Mapping) for start in self.starts):
            raise InputError(_("Each start must map student ids to project ids."))
        # When the latest attempt found nothing valid: its allocation that misses the bounds least.
        self.nearest: Assignment | None = None
        self._start = time.monotonic()
        self._deadline = self._start + time_limit
        self._on_progress = on_progress
        self._should_stop = should_stop
        self._stopped = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.should_stop() else max(0.0, self._deadline - time.monotonic())

    def should_stop(self) -> bool:
        # A stop is final, even if the caller says it only once.
        if not self._stopped and self._should_stop is not None:
            self._stopped = bool(self._should_stop())
        return self._stopped

    def report(self, progress: Progress) -> None:
        if self._on_progress is not None:
            self._on_progress(replace(progress, seconds=self.elapsed))

    def attempt(
        self, settings: Settings, seconds: float | None = None, stage: str | None = None
    ) -> Result:
        """Solve within `seconds`, with no diagnosis. A `stage` replaces the attempt's progress."""
        deadline = self._deadline
        if seconds is not None:
            deadline = min(deadline, time.monotonic() + seconds)
        instance = arrange(settings.what_if.apply(self.instance), settings.seed)
        if mechanism := mechanism_of(settings):
            self.report(Progress(mechanism.stage, 0))
            places = run_mechanism(instance, settings, mechanism)
            return self._verified(settings, "feasible", str(settings.concept), places)

        outcome = optimise(
            instance,
            settings,
            deadline=deadline,
            starts=self.starts,
            on_progress=lambda progress: self.report(Progress(stage, 0) if stage else progress),
            should_stop=self.should_stop,
            on_compiled=self._set_back,
        )
        self.nearest = outcome.nearest
        if outcome.assignment is None:
            return Result(outcome.status, outcome.engine, self.elapsed)
        return self._verified(
            settings, outcome.status, outcome.engine, outcome.assignment, tuple(outcome.bounds)
        )

    def _set_back(self, seconds: float) -> None:
        self._start += seconds
        self._deadline += seconds

    def _verified(
        self,
        settings: Settings,
        status: str,
        engine: str,
        places: Assignment,
        bounds: tuple[Bound, ...] = (),
    ) -> Result:
        assignment = {student.id: places.get(student.id) for student in self.instance.students}
        audit = check(self.instance, assignment, settings)
        if audit.violations:
            raise EngineError(
                _(
                    "The allocation from %(engine)s failed its independent check and was "
                    "discarded: %(violation)s"
                )
                % {"engine": engine, "violation": audit.violations[0]}
            )
        objectives = tuple(
            _objective(name, value, bound)
            for (name, value), bound in zip(audit.objectives.items(), bounds, strict=True)
        )
        # A proof counts only if it is about the values that the metrics find.
        if not all(objective.proven for objective in objectives):
            status = "feasible"
        return Result(
            status,
            engine,
            self.elapsed,
            assignment,
            audit.metrics,
            objectives,
            audit.bonuses,
            audit.closed,
            last_resort=audit.last_resort,
        )


def _objective(name: str, value: Value, bound: Bound) -> ObjectiveValue:
    if bound == value:
        return ObjectiveValue(name, value, value)
    if bound is None or isinstance(bound, tuple) or isinstance(value, tuple):
        return ObjectiveValue(name, value)
    is_beaten = bound < value if OBJECTIVES[name].maximise else bound > value
    return ObjectiveValue(name, value, None if is_beaten else bound)
