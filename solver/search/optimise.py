"""The optimiser's entry point: the best allocation under a concept that the time allows."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic

from solver.model.errors import EngineError
from solver.model.instance import Assignment, Instance
from solver.model.objectives import Value
from solver.model.settings import Settings
from solver.result import Progress
from solver.search.engine_choice import engines_for, outgrows_cbc
from solver.search.incumbent import Incumbent, Solution
from solver.search.sharing import offer_starts
from solver.search.strict import solve_strict
from solver.translation import gettext as _

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """`bounds` follows the concept's objectives, and is empty when there is no assignment."""

    status: str
    engine: str
    assignment: Assignment | None = None
    bounds: tuple[Value | None, ...] = ()
    nearest: Assignment | None = None
    """With no assignment: one that obeys the rule and missed the hard bounds by least."""


def optimise(
    instance: Instance,
    settings: Settings,
    *,
    deadline: float,
    starts: Sequence[Assignment] = (),
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_compiled: Callable[[float], None] | None = None,
    accelerate: bool = True,
) -> Outcome:
    """Solve an instance that has had its what-if and its lottery, since rows decide ties.

    `deadline` is a value of `time.monotonic`. With no objectives, the first valid allocation is
    returned. Time spent on compiling is added to the deadline, and given to `on_compiled`. Without
    `accelerate`, the integer program works alone. Raises EngineError if the engine fails before
    any valid allocation is known.
    """
    engines = engines_for(instance, settings)
    engine = engines[0]
    if accelerate and (strict := solve_strict(instance, settings)):
        assignment, values = strict
        if values is None:
            return Outcome("infeasible", engine, nearest=assignment)
        return Outcome("optimal", engine, assignment, values)

    # Imported late: NumPy takes longer to load than `solve_strict` takes on a thousand students.
    from solver.search.flow.start import Start, start_by_flow

    incumbent, stop = Incumbent(instance, settings), should_stop or (lambda: False)
    start, report = Start(), on_progress or (lambda _progress: None)
    if accelerate:
        report(Progress(_("Looking for a valid allocation"), 0))
        start = start_by_flow(incumbent, lambda: stop() or monotonic() > deadline)
    if start.is_infeasible:
        return _without_allocation(incumbent, "infeasible", engine)
    if incumbent.valid and not incumbent.unproven():
        return _with_allocation(incumbent, "optimal", engine, incumbent.valid)

    from solver.search.compiled.building import compile_missing
    from solver.search.exact.prover import SMALL
    from solver.search.schedule import Schedule

    if accelerate and incumbent.market.applications > SMALL and monotonic() < deadline:
        seconds = compile_missing(lambda: report(Progress(_("Compiling the search"), 0)), stop)
        deadline += seconds
        if on_compiled is not None:
            on_compiled(seconds)
    # Forked now, while the incumbent holds nothing that depends on the clock or on a start.
    forks = [incumbent.fork() if accelerate else None for _engine in engines]
    offer_starts(incumbent, starts)

    def hands_over() -> bool:
        return engine != engines[-1] and outgrows_cbc(incumbent)

    for engine, repeatable in zip(engines, forks, strict=True):
        schedule = Schedule(incumbent, repeatable, engine, deadline, settings.seed, start.places)
        schedule.run(report, lambda: stop() or hands_over())
        prover = schedule.prover
        if prover.failure:
            logger.info("The engine %s failed: %s", engine, prover.failure)
        elif not hands_over():
            break

    best = prover.canonical if prover.proven else incumbent.valid
    if prover.failure and best is None:
        raise EngineError(prover.failure)
    if prover.failure:
        logger.warning("%s Keeping the best allocation so far.", prover.failure)
    if best is None:
        return _without_allocation(
            incumbent, "infeasible" if prover.infeasible else "unknown", engine
        )
    return _with_allocation(incumbent, "optimal" if prover.proven else "feasible", engine, best)


def _with_allocation(incumbent: Incumbent, status: str, engine: str, best: Solution) -> Outcome:
    bounds = tuple(objective.bound for objective in incumbent.objectives())
    return Outcome(status, engine, incumbent.market.assignment(best.places), bounds)


def _without_allocation(incumbent: Incumbent, status: str, engine: str) -> Outcome:
    nearest = incumbent.market.assignment(incumbent.best.places) if incumbent.best else None
    return Outcome(status, engine, nearest=nearest)
