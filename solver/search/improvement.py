"""Improves an incumbent on several cores, by annealing and by neighbourhood search in turns."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from threading import Event

from solver.formulation.market import Market
from solver.search.annealing.local_search import Layouts, LocalSearch, run_work
from solver.search.exact.neighbourhoods import Neighbourhoods
from solver.search.exact.prover import GROWTH
from solver.search.incumbent import Incumbent, Solution
from solver.search.task import Task

SOME_WORK, MOST_FIRST_WORK, FIRST_RUNS = 200_000, 2_000_000_000, 200
TURN = 100_000_000
"""About a second of annealing."""
ANNEALING, NEIGHBOURHOODS = range(2)
TURN_RANGES = ((2, 16), (0.5, 8))


@dataclass
class _Lane:
    """One search of each kind. It has one task at a time."""

    annealing: Iterator[Task | None]
    neighbourhoods: Neighbourhoods
    task: Task | None = None
    future: Future[None] | None = None


def _first_work(market: Market) -> int:
    """Enough for a large round's population to settle, and so little that no small one waits."""
    squared = market.applications**2
    settled = min(MOST_FIRST_WORK, FIRST_RUNS * run_work(market))
    return max(1, min(settled, max(3 * squared, min(SOME_WORK, 15 * squared))))


class Improvement:
    """Its lanes finish their tasks in a fixed order, so neither cores nor clock change its course.

    The kind of search that improved the incumbent gets the longer turn.
    """

    def __init__(
        self, incumbent: Incumbent, layouts: Layouts | None, engine: str, seed: str, lanes: int
    ) -> None:
        """Without `layouts` it does not anneal."""
        self.checkpoints: list[Solution | None] = []
        """The best allocation after a fixed amount of work, then GROWTH times that, and so on."""
        self.is_idle = False
        """Whether it has nothing to do, unless something else changes the incumbent."""
        self._incumbent = incumbent
        local = LocalSearch(incumbent, layouts, seed) if layouts else None
        self._lanes = deque(
            _Lane(
                local.tasks() if local else repeat(None),
                Neighbourhoods(incumbent, engine, f"{seed}/{lane}"),
            )
            for lane in range(lanes)
        )
        self._threads, self._stop = ThreadPoolExecutor(lanes), Event()
        self._first_work = _first_work(incumbent.market)
        self._work, self._turn_ends = 0, float(self._first_work)
        self._kind, self._turns = ANNEALING, [4.0, 1.0]
        self._best_at_turn = incumbent.best

    @property
    def running(self) -> list[Future[None]]:
        return [lane.future for lane in self._lanes if lane.future and not lane.future.done()]

    @property
    def is_due(self) -> bool:
        """Whether `advance` has something to do."""
        lane = self._lanes[0]
        return lane.future.done() if lane.future else lane.task is None and not self.is_idle

    def advance(self) -> None:
        """Finish the oldest task if it has run, and choose its lane's next one."""
        lane = self._lanes[0]
        if lane.task is None or self.is_due:
            self._finish(lane)
            lane.task = self._next_task(lane)
            self._lanes.rotate(-1)
            self.is_idle = not any(each.task for each in self._lanes)

    def start(self, cores: int) -> int:
        """Keep up to so many tasks running. Returns the cores that it has no use for."""
        for lane in self._lanes:
            if lane.future is None and lane.task and len(self.running) < cores:
                lane.future = self._threads.submit(lane.task.run, self._stop)
            elif lane.future is None and not cores:
                lane.neighbourhoods.release()
        return cores if self.is_idle else max(0, cores - len(self._lanes))

    def close(self) -> None:
        """Stop the tasks, and offer what they have found."""
        self._stop.set()
        self._threads.shutdown()
        for lane in self._lanes:
            lane.neighbourhoods.release()
            if lane.task and lane.future:
                lane.task.finish()

    def _finish(self, lane: _Lane) -> None:
        if lane.task is None or lane.future is None:
            return
        lane.future.result()
        lane.task.finish()
        self._work += lane.task.work
        lane.task = lane.future = None
        while self._work >= self._first_work * GROWTH ** len(self.checkpoints):
            self.checkpoints.append(self._incumbent.best)
        if self._work >= self._turn_ends:
            self._change_turn()

    def _change_turn(self) -> None:
        best, (shortest, longest) = self._incumbent.best, TURN_RANGES[self._kind]
        length = self._turns[self._kind] * (0.7 if best is self._best_at_turn else 2)
        self._turns[self._kind] = max(shortest, min(longest, length))
        self._kind, self._best_at_turn = ANNEALING + NEIGHBOURHOODS - self._kind, best
        self._turn_ends = self._work + TURN * self._turns[self._kind]

    def _next_task(self, lane: _Lane) -> Task | None:
        if self._kind == ANNEALING and (task := next(lane.annealing)):
            return task
        # The proof of a small round must not wait for a second engine to start.
        if not self.checkpoints:
            self.checkpoints.append(self._incumbent.best)
        return lane.neighbourhoods.next_task() or next(lane.annealing)
