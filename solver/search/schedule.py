"""Shares the time limit and the cores between the proof and the searches for improvements."""

import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import ExitStack
from multiprocessing import connection

from solver.formulation.market import Places
from solver.model.features import BASIC
from solver.result import Progress
from solver.search.annealing.local_search import HANDLES, Layouts
from solver.search.cores import cores
from solver.search.exact.process import HALT_SECONDS, PARTING_SECONDS
from solver.search.exact.prover import LARGE, SMALL, Prover
from solver.search.heuristics.better_responses import BetterResponses
from solver.search.heuristics.starts import Starts
from solver.search.improvement import Improvement
from solver.search.incumbent import Incumbent, better
from solver.translation import gettext as _

HEAD_START = 1.0
"""Seconds for which only one of proof and search runs: most small rounds end in them."""
REPORT_EVERY, LOOK_EVERY = 0.25, 0.02
WORTH_WARMING_UP = 100


class Schedule:
    """The proof has one core while it has hope, and two searches have the others.

    The repeatable search improves a fork of the incumbent, so it learns nothing that depends on the
    clock. The follower improves the incumbent itself. It takes the cores that are left, or the
    first ones while the incumbent is ahead of the fork, as a start puts it from the outset.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        fork: Incumbent | None,
        engine: str,
        deadline: float,
        seed: int,
        start: Places | None,
    ) -> None:
        """Without `fork`, the proof works alone. `start` follows from the market alone."""
        self.prover = Prover(incumbent, engine, deadline, bare=fork is None)
        self._incumbent, self._fork = incumbent, fork
        self._engine, self._deadline, self._seed = engine, deadline, seed
        self._size, self._cores = incumbent.market.applications, cores()
        self._has_start = fork is not None and fork.best is not incumbent.best
        self._constructions = self._construct(fork, start) if fork else iter(())
        self._layouts: Layouts | None = None
        self._repeatable: Improvement | None = None
        self._follower: Improvement | None = None
        self._cleanup = ExitStack()
        self._started = time.monotonic()
        self._reported: tuple[Progress | None, float] = (None, 0)

    def run(self, report: Callable[[Progress], None], should_stop: Callable[[], bool]) -> None:
        prover = self.prover
        with self._cleanup:
            self._cleanup.callback(prover.release)
            if WORTH_WARMING_UP < self._size <= LARGE:
                prover.warm_up()
            self._report(report)
            while time.monotonic() < self._deadline and not should_stop():
                is_constructing = next(self._constructions, False) is None
                self._search()
                self._prove()
                if self._is_over():
                    return
                self._report(report)
                if not is_constructing:
                    self._wait()
            # CBC reports what it has found only as it stops.
            prover.halt(HALT_SECONDS if self._engine == "cbc" else PARTING_SECONDS)

    def _construct(self, fork: Incumbent, start: Places | None) -> Iterator[None]:
        """Better responses for whatever the paper's round lacks, then the starts for annealing."""
        features = fork.market.features
        if not features <= BASIC:
            yield from BetterResponses(
                fork, self._seed, None if features <= HANDLES else start
            ).steps()
        if features <= HANDLES:
            starts = Starts(fork)
            yield from starts.steps()
            self._layouts = Layouts(starts) if starts.deferred is not None else None
        self._repeatable = self._improvement(fork, "repeatable", 1 if self._size <= SMALL else 2)

    def _improvement(self, incumbent: Incumbent, name: str, lanes: int) -> Improvement:
        seed = f"{self._seed}/{name}"
        search = Improvement(incumbent, self._layouts, self._engine, seed, lanes)
        self._cleanup.callback(search.close)
        return search

    @property
    def _has_first_checkpoint(self) -> bool:
        return self._fork is None or any(search.checkpoints for search in self._searches())

    def _search(self) -> None:
        repeatable = self._repeatable
        if repeatable is None:
            return
        free, is_ahead = max(1, self._cores - (self.prover.subproblem is not None)), False
        repeatable.advance()
        if repeatable.checkpoints or (self._has_start and self._size > SMALL):
            if self._size <= SMALL and time.monotonic() < self._started + HEAD_START:
                return
            is_ahead = self._is_ahead()
            if self._follower is None and self._incumbent.best and (is_ahead or free > 2):
                lanes = max(2, self._cores - 2)
                # A second run from the same start would otherwise only retrace the first.
                name = f"follower/{self._deadline}" if self._has_start else "follower"
                self._follower = self._improvement(self._incumbent, name, lanes)
        if self._follower is not None:
            self._follower.advance()
        for search in self._searches()[:: -1 if is_ahead else 1]:
            free = search.start(free)

    def _searches(self) -> list[Improvement]:
        return [search for search in (self._repeatable, self._follower) if search]

    def _is_ahead(self) -> bool:
        """Whether the incumbent can still improve, and has a better allocation or more proofs."""
        incumbent, fork = self._incumbent, self._fork
        if fork is None or incumbent.best is None or not incumbent.unproven():
            return False
        is_better = better(fork.best, incumbent.best) is not fork.best
        return is_better or incumbent.unproven() != fork.unproven()

    def _prove(self) -> None:
        prover, fork, search = self.prover, self._fork, self._repeatable
        if search is not None and prover.finals < len(search.checkpoints):
            prover.follow(search.checkpoints[prover.finals], is_checkpoint=True)
        else:
            is_last = fork is None or bool(search and search.is_idle)
            prover.follow(fork.best if fork else None, is_checkpoint=is_last)
        # On a large market, annealing makes better use of the first seconds.
        is_worth_waiting = self._size > LARGE and self._incumbent.valid is not None
        is_early = time.monotonic() < self._started + HEAD_START
        if self._has_first_checkpoint or not (is_worth_waiting or is_early):
            prover.advance()

    def _is_over(self) -> bool:
        prover = self.prover
        if self._incumbent.valid and not self._incumbent.market.goals:
            return True
        has_failed = bool(prover.failure) and self._has_first_checkpoint
        return prover.proven or prover.infeasible or has_failed

    def _wait(self) -> None:
        searches, process = self._searches(), self.prover.process
        running = [future for search in searches for future in search.running]
        if any(search.is_due for search in searches):
            return
        if running:
            futures.wait(running, LOOK_EVERY, futures.FIRST_COMPLETED)
        else:
            connection.wait([process.connection] if process and process.busy else [], LOOK_EVERY)

    def _report(self, report: Callable[[Progress], None]) -> None:
        (last, when), now = self._reported, time.monotonic()
        if last is not None and last.objectives and now < when + REPORT_EVERY:
            return
        stage = _("Looking for a valid allocation")
        if self._incumbent.valid:
            stage = _("Improving and proving") if self._has_first_checkpoint else _("Improving")
        progress = Progress(stage, 0, self._incumbent.objectives())
        if progress != last:
            self._reported = (progress, now)
            report(progress)
