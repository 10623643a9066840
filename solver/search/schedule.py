"""Shares the clock and two cores between the local search, the neighbourhoods and the proof."""

import time
from collections.abc import Callable
from multiprocessing.connection import wait

from solver.result import Progress
from solver.search.exact.neighbourhoods import Neighbourhoods
from solver.search.exact.prover import Prover
from solver.search.heuristics.local_search import LocalSearch
from solver.search.incumbent import Standing
from solver.translation import gettext as _

HEAD_START = 1.0
"""Seconds that the opening has to itself, and then the proof: most small rounds end in them."""
TURN = 1.0
REPORT_EVERY = 0.25
WORTH_WARMING_UP = 100


class Schedule:
    """The proof has one core. The two searches take turns on the other, the luckier for longer."""

    def __init__(
        self, standing: Standing, engine: str, deadline: float, seed: int, *, search: bool
    ) -> None:
        self.prover = Prover(standing, engine, deadline, bare=not search)
        self._standing = standing
        self._deadline = deadline
        self._local = LocalSearch(standing, seed)
        self._steps = self._local.steps() if search else None
        self._neighbourhoods = Neighbourhoods(standing, engine, seed)
        self._started = self._resume = self._turn_ends = time.monotonic()
        self._turn_ends += 3 * TURN
        self._local_turn = True
        self._shares = {True: 1.0, False: 1.0}
        self._best_at_turn = standing.best
        self._reported: tuple[Progress | None, float] = (None, 0)

    def run(self, report: Callable[[Progress], None], should_stop: Callable[[], bool]) -> None:
        prover = self.prover
        if self._steps is None:
            prover.end_opening()
        elif self._standing.market.applications > WORTH_WARMING_UP:
            prover.warm_up()
        try:
            self._report(report)
            while time.monotonic() < self._deadline and not should_stop():
                self._search()
                if not prover.opening or time.monotonic() > self._started + HEAD_START:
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

    def _is_over(self) -> bool:
        prover = self.prover
        if self._standing.valid and not self._standing.market.goals:
            return True
        return prover.proven or prover.infeasible or bool(prover.failure and not prover.opening)

    def _search(self) -> None:
        prover, neighbourhoods, now = self.prover, self._neighbourhoods, time.monotonic()
        neighbourhoods.collect()
        nothing_to_gain = (
            not prover.opening and self._standing.valid and not self._standing.unproven()
        )
        if self._steps is None or now < self._resume or nothing_to_gain:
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
        next(self._steps)
        if prover.opening:
            prover.record = self._local.best
            if not self._local.opening:
                prover.end_opening()
                self._resume = min(now + HEAD_START, self._started + 2 * HEAD_START)

    def _change_turn(self, now: float) -> None:
        lucky = self._standing.best is not self._best_at_turn
        share = self._shares[self._local_turn] * (2 if lucky else 0.7)
        self._shares[self._local_turn] = min(4, max(0.5, share))
        self._local_turn = not self._local_turn
        self._best_at_turn = self._standing.best
        # The opening has a fixed amount of work, and the proof's last question waits for its end.
        favour = 3 if self._local_turn and self.prover.opening else 1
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
        if self._standing.valid:
            stage = _("Improving") if self.prover.opening else _("Improving and proving")
        progress = Progress(stage, 0, self._standing.objectives())
        if progress != last:
            self._reported = (progress, now)
            report(progress)
