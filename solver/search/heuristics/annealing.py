"""Simulated annealing on the projects' cutoffs.

A move changes a cutoff, and an incremental minimum-cost flow then finds the best seating under the
new cutoffs. Bounds may be missed on the way, at a penalty.
"""

import math
from collections.abc import Iterator
from operator import itemgetter
from random import Random

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.market import NOWHERE, Market, Places
from solver.search.heuristics.cutoffs import Cutoffs, Levels, Move
from solver.search.heuristics.incremental_flow import UNREACHED, IncrementalFlow
from solver.search.heuristics.penalties import Penalties
from solver.search.heuristics.quota_tree import LEFTOVERS_OUT, UNPLACED, QuotaTree
from solver.search.heuristics.target import UNIT, Target

SLICE = 60_000
"""Work between two returns to the caller: a few hundredths of a second."""
NEAR_A_MISS = 0.5
"""The share of moves that are made at a project which misses a bound."""
EPOCH = 2
"""Moves per cutoff between two changes of the prices."""

# Cooling schedules: the first and last temperature and the first price of a missed bound, in units
# of the goal. No one suits every round, so a search that stalls starts again with the next.
HEAD_COUNT_SCHEDULES = ((0.4, 0.12, 2), (0.3, 0.1, 8), (0.8, 0.15, 3))
PENALTY_SCHEDULES = ((0.5, 0.12, 10), (3, 0.5, 100), (0.4, 0.12, 2))
SUM_SCHEDULES = ((6, 1, 100), (6, 1, 10), (15, 1.5, 100), (2, 0.3, 30))
SCHEDULES: dict[str, tuple[tuple[float, float, int], ...]] = {
    **dict.fromkeys(COMPLAINT_COUNTS, PENALTY_SCHEDULES),
    **dict.fromkeys(("total_rank", "total_score"), SUM_SCHEDULES),
}


class Annealer:
    """Measures time in `work`, a count of steps, so that a seed always gives the same run."""

    def __init__(
        self,
        market: Market,
        tree: QuotaTree,
        levels: Levels,
        target: Target,
        start: Places,
        rng: Random,
        schedule: int,
    ) -> None:
        self.target = target
        self._market, self._tree, self._rng = market, tree, rng
        self.schedule = schedule
        schedules = SCHEDULES.get(target.focus, HEAD_COUNT_SCHEDULES)
        self._hot, self._cold, price = (int(UNIT * x) for x in schedules[schedule % len(schedules)])
        self._cutoffs = Cutoffs(market, tree, levels, target, start)
        self._flow = IncrementalFlow(tree.parents, len(market.students))
        self._penalties = Penalties(
            market, tree, target, self._flow, self._cutoffs.state, start, price
        )
        self._applicants = levels.students
        self._unseated = list(reversed(market.students))
        self.best: tuple[int, ...] = (UNREACHED,)
        self._found: list[int] | None = None

    @property
    def work(self) -> int:
        return self._flow.work

    def run(self, work: int) -> Iterator[Places | None]:
        """Cool once. Yields after each slice: the best allocation met in it, if that is new."""
        flow, market = self._flow, self._market
        while self._unseated:
            s = self._unseated.pop()
            flow.set_costs(s, self._cutoffs.costs(s))
            flow.work += 3 * len(market.rank[s])
            if s % 200 == 0:
                yield None
        yield from self._optimise()
        start = flow.work
        moves = (
            EPOCH
            * len(market.projects)
            * (1 if self.target.shared_cutoffs else len(market.classes))
        )
        pause = start + SLICE
        while (progress := (flow.work - start) / work) < 1:
            temperature = self._hot * (self._cold / self._hot) ** progress
            for _ in range(moves):
                self._try_move(temperature)
                if flow.work > pause:
                    yield self._take_found()
                    pause = flow.work + SLICE
            self._penalties.reprice()
            flow.work += 10 * len(flow.load)
            yield from self._optimise()
        yield self._take_found()

    def _optimise(self) -> Iterator[None]:
        while not self._flow.optimise(steps=8):
            yield None
        self._accept()

    def _propose(self) -> Move | None:
        """A random move, often at a project that misses a bound or for a student who helps."""
        rng, cutoffs, tree = self._rng, self._cutoffs, self._tree
        if not self._penalties.missed_seats or rng.random() > NEAR_A_MISS:
            return cutoffs.neighbour(rng.randrange(len(cutoffs.state)), rng)
        node = rng.choice(self._penalties.missed_seats)
        p, draw = tree.project_at[node], rng.random()
        if draw < 0.4 or not (levels := self._applicants[p]):
            return cutoffs.neighbour(p, rng)
        # Of a few applicants, the one who ranks it highest is the likeliest to come.
        drawn = [rng.choice(rng.choice(levels)) for _ in range(6)]
        fitting = [
            (s, rank) for s, rank in drawn if tree.seat(p, self._market.fairness_class[s]) == node
        ]
        student, _ = min(fitting or drawn, key=itemgetter(1))
        if draw > 0.85 and not self.target.demands.no_vacancy:
            return cutoffs.release(student, p)
        return cutoffs.neighbour(tree.project_at.get(self._flow.seat[student], p), rng)

    def _try_move(self, temperature: float) -> None:
        flow, cutoffs = self._flow, self._cutoffs
        flow.work += 40
        if (move := self._propose()) is None:
            return
        # Drawing the threshold first lets the flow give up as soon as it must be exceeded.
        limit = flow.cost - int(temperature * math.log(1 - self._rng.random()))
        states, students = move
        before, worst = (
            {p: cutoffs.state[p] for p in states},
            [cutoffs.worst_rank[s] for s in students],
        )
        for p, state in states.items():
            cutoffs.state[p] = state
            self._penalties.follow(p)
        for s in students:
            if (costs := cutoffs.costs(s)) != flow.costs[s]:
                flow.set_costs(s, costs)
        flow.work += 12 * len(students)
        if flow.optimise(limit):
            self._accept()
            return
        flow.undo()
        for p, state in before.items():
            cutoffs.state[p] = state
            self._penalties.follow(p, charge=False)
        for s, rank in zip(students, worst, strict=True):
            cutoffs.worst_rank[s] = rank

    def _accept(self) -> None:
        flow = self._flow
        self._penalties.update_misses(flow.changed_nodes)
        flow.commit()
        if (outcome := self._penalties.evaluate()) is not None:
            shortfall, cost = outcome
            capped = "unplaced" in self.target.caps
            unplaced = (flow.load[UNPLACED], flow.load[LEFTOVERS_OUT]) if capped else ()
            if (key := (shortfall, *unplaced, cost)) < self.best:
                self.best, self._found = key, flow.seat.copy()

    def _take_found(self) -> Places | None:
        found, self._found = self._found, None
        return found and [self._tree.project_at.get(node, NOWHERE) for node in found]
