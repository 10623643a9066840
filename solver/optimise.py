"""The optimiser's entry point: the best allocation under a concept that the time allows."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from multiprocessing.connection import wait

from solver.bonuses import Bonuses
from solver.concepts import Concept
from solver.errors import EngineError
from solver.instance import Assignment, Instance
from solver.market import Market
from solver.result import Progress
from solver.search.prover import Prover
from solver.search.standing import Standing
from solver.settings import Settings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """`bounds` follows the concept's objectives, and is empty when there is no assignment."""

    status: str
    engine: str
    assignment: Assignment | None = None
    bounds: tuple[int | Decimal | None, ...] = ()


def optimise(
    instance: Instance,
    concept: Concept,
    *,
    place_everyone: bool = False,
    bonuses: Bonuses | None = None,
    baseline: Assignment | None = None,
    engine: str = "auto",
    deadline: float,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    shortcuts: bool = True,
) -> Outcome:
    market = Market(instance, concept, place_everyone, bonuses, baseline)
    settings = Settings(concept, place_everyone=place_everyone, bonuses=bonuses, baseline=baseline)
    standing = Standing(instance, market, settings)
    if engine == "auto":
        engine = "cbc" if market.applications < 150 else "cpsat"
    for position, goal in enumerate(market.goals):
        if goal != "total_score":
            standing.learn(position, 0, {})
    prover = Prover(standing, engine, deadline)
    prover.end_opening(None)
    try:
        while time.monotonic() < deadline and not (should_stop and should_stop()):
            prover.advance()
            if prover.proven or prover.infeasible or prover.failure:
                break
            if on_progress:
                on_progress(Progress("Solving", 0, standing.objectives()))
            wait([prover.warm_up().connection], 0.1)
        prover.halt()
    finally:
        if prover.process:
            prover.process.release()
    best = prover.record if prover.proven else standing.valid
    if best is None:
        if prover.failure:
            raise EngineError(prover.failure)
        return Outcome("infeasible" if prover.infeasible else "unknown", engine)
    bounds = tuple(objective.bound for objective in standing.objectives())
    status = "optimal" if prover.proven else "feasible"
    return Outcome(status, engine, standing.assignment(best.places), bounds)
