"""The one entry point: an instance and settings in, a verified result out."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from solver.diagnosis import counting_failures, diagnose, repairs_after_time_out
from solver.metrics.audit import instance_for
from solver.model.bonuses import Bonuses
from solver.model.caps import Caps
from solver.model.concepts import Concept
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.settings import Settings
from solver.model.what_if import WhatIf
from solver.result import Progress, Result
from solver.search.run import Run


def solve(
    instance: Instance,
    concept: str | Concept | Settings = "minrank-stable",
    *,
    what_if: WhatIf | None = None,
    place_everyone: bool | None = None,
    bonuses: Bonuses | Mapping[Any, Any] | None = None,
    baseline: Assignment | None = None,
    engine: str | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    last_resort: bool | None = None,
    at_most: Caps | None = None,
    starts: Iterable[Assignment] = (),
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Allocate the students by a named concept, a Concept of your own, or complete Settings.

    The options are those of Settings, and override them when given. The result is no worse than any
    of `starts` that is valid, and a proven one does not depend on them. `should_stop` is polled at
    least twice a second; True ends the run with the best allocation so far. Both callbacks are
    called from the calling thread. Raises InputError for bad input and EngineError when an engine
    fails with nothing to show.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve() takes an Instance: see Instance.load and Instance.from_dict.")
    options: dict[str, Any] = {
        "what_if": what_if,
        "place_everyone": place_everyone,
        "bonuses": bonuses,
        "baseline": baseline,
        "engine": engine,
        "time_limit": time_limit,
        "seed": seed,
        "last_resort": last_resort,
        "at_most": at_most,
    }
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(concept, Settings):
        settings = replace(concept, **given)
    else:
        settings = Settings(concept, **given)

    run = Run(instance, settings.time_limit, on_progress, should_stop, starts)
    if failures := counting_failures(instance_for(instance, settings), settings):
        engine = "counting" if settings.engine == "auto" else settings.engine
        result = Result("infeasible", engine, 0)
    else:
        result = run.attempt(settings)
    if result.status == "infeasible":
        diagnosis, repairs = diagnose(run, settings, failures)
        result = replace(result, diagnosis=diagnosis, repairs=repairs)
    elif result.status == "unknown":
        result = replace(result, repairs=repairs_after_time_out(run, settings))
    return replace(result, seconds=run.elapsed)
