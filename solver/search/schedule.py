"""Shares the time limit and two cores between the proof and the two improvement searches."""

import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import wait

from solver.formulation.market import Places
from solver.model.features import BASIC
from solver.result import Progress
from solver.search.exact.neighbourhoods import Neighbourhoods
from solver.search.exact.prover import Prover
from solver.search.heuristics.better_responses import BetterResponses
from solver.search.heuristics.local_search import HANDLES, LocalSearch
from solver.search.incumbent import Incumbent
from solver.translation import gettext as _

HEAD_START = 1.0
"""Seconds that the local search runs alone, and then the proof: most small rounds end in them."""
TURN = 1.0
REPORT_EVERY = 0.25
WORTH_WARMING_UP = 100
_ENDED = object()


class Schedule:
    """The proof has one core. Local search and neighbourhood search take turns on the other.

    A search that improved the incumbent gets a longer turn. Without `accelerate`, neither runs.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        engine: str,
        deadline: float,
        seed: int,
        start: Places | None,
        *,
        accelerate: bool,
    ) -> None:
        """`start` is an allocation that follows from the market and the seed alone."""
        self.prover = Prover(incumbent, engine, deadline, bare=not accelerate)
        self._incumbent = incumbent
        self._deadline = deadline
        self._accelerate = accelerate
        self._local: LocalSearch | BetterResponses | None = None
        self._steps = self._searches(seed, start)
        self._neighbourhoods = Neighbourhoods(incumbent, engine, seed)
        self._started = self._resume = self._turn_ends = time.monotonic()
        self._turn_ends += 3 * TURN
        self._local_turn = True
        self._shares = {True: 1.0, False: 1.0}
        self._best_at_turn = incumbent.best
        self._reported: tuple[Progress | None, float] = (None, 0)

    def run(self, report: Callable[[Progress], None], should_stop: Callable[[], bool]) -> None:
        prover = self.prover
        if self._accelerate:
            next(self._steps)  # which chooses the first search
            if self._incumbent.market.applications > WORTH_WARMING_UP:
                prover.warm_up()
        else:
            self._end_deterministic_phase()
        try:
            self._report(report)
            while time.monotonic() < self._deadline and not should_stop():
                self._search()
                if not prover.deterministic or time.monotonic() > self._started + HEAD_START:
                    prover.advance()
                if self._is_over():
                    break
                self._report(report)
            if self._is_over():
                return
            prover.halt()
            self._neighbourhoods.collect(halt=True)
        finally:
            for process in (prover.process, self._neighbourhoods.process):
                if process is not None:
                    process.release()

    def _searches(self, seed: int, start: Places | None) -> Iterator[None]:
        """Better responses for whatever the paper's round lacks, then annealing where it can."""
        incumbent, features = self._incumbent, self._incumbent.market.features
        if not features <= BASIC:
            self._local = BetterResponses(incumbent, seed, None if features <= HANDLES else start)
            yield
            yield from self._local.steps()
            start = self._local.best.places if self._local.best else start
        if features <= HANDLES:
            self._local = LocalSearch(incumbent, seed, start)
            yield
            yield from self._local.steps()

    def _is_over(self) -> bool:
        prover = self.prover
        if self._incumbent.valid and not self._incumbent.market.goals:
            return True
        return (
            prover.proven or prover.infeasible or bool(prover.failure and not prover.deterministic)
        )

    def _search(self) -> None:
        prover, neighbourhoods, now = self.prover, self._neighbourhoods, time.monotonic()
        neighbourhoods.collect()
        nothing_to_gain = (
            not prover.deterministic and self._incumbent.valid and not self._incumbent.unproven()
        )
        if not self._accelerate or now < self._resume or nothing_to_gain:
            self._wait()
            return
        if (local := self._local) is None:
            if not neighbourhoods.busy:
                neighbourhoods.start()
            self._wait()
            return
        if now > self._turn_ends and not neighbourhoods.busy:
            self._change_turn(now)
        wanted = not self._local_turn and now <= self._turn_ends
        if (wanted or (prover.resting and now > self._started + HEAD_START)) and (
            not neighbourhoods.busy
        ):
            neighbourhoods.start()
        if neighbourhoods.busy and not self._local_turn and not prover.resting:
            self._wait()
            return
        if next(self._steps, _ENDED) is _ENDED:
            self._local = None
        if prover.deterministic:
            known = filter(None, (prover.canonical, local.best))
            prover.canonical = min(known, key=lambda solution: solution.key, default=None)
            if self._local is None or not local.deterministic:
                self._end_deterministic_phase()

    def _end_deterministic_phase(self) -> None:
        self.prover.end_deterministic_phase()
        self._resume = min(time.monotonic() + HEAD_START, self._started + 2 * HEAD_START)

    def _change_turn(self, now: float) -> None:
        improved = self._incumbent.best is not self._best_at_turn
        share = self._shares[self._local_turn] * (2 if improved else 0.7)
        self._shares[self._local_turn] = min(4, max(0.5, share))
        self._local_turn = not self._local_turn
        self._best_at_turn = self._incumbent.best
        # The proof's final subproblem waits for the deterministic phase, whose work is fixed.
        favour = 3 if self._local_turn and self.prover.deterministic else 1
        self._turn_ends = now + TURN * favour * self._shares[self._local_turn]

    def _wait(self) -> None:
        processes = (self.prover.process, self._neighbourhoods.process)
        busy = [process.connection for process in processes if process and process.busy]
        if busy or self.prover.resting:
            wait(busy, max(0, min(0.1, self._deadline - time.monotonic())))

    def _report(self, report: Callable[[Progress], None]) -> None:
        (last, when), now = self._reported, time.monotonic()
        if last is not None and last.objectives and now < when + REPORT_EVERY:
            return
        stage = _("Looking for a valid allocation")
        if self._incumbent.valid:
            stage = _("Improving") if self.prover.deterministic else _("Improving and proving")
        progress = Progress(stage, 0, self._incumbent.objectives())
        if progress != last:
            self._reported = (progress, now)
            report(progress)
