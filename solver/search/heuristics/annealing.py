"""Simulated annealing on the cutoffs, with the best seating under them kept up by a flow."""

import math
from collections.abc import Iterator
from operator import itemgetter
from random import Random

from solver.formulation.demands import RULE_AT_ZERO
from solver.formulation.market import NOWHERE, Market, Places
from solver.search.heuristics.cutoffs import Cutoffs, Levels, Move
from solver.search.heuristics.incremental_flow import UNREACHED, Transport
from solver.search.heuristics.penalties import Penalties
from solver.search.heuristics.quota_tree import LEFTOVERS_OUT, UNPLACED, SeatTree
from solver.search.heuristics.target import UNIT, Aim

SLICE = 60_000
"""Work between two returns to the caller: a few hundredths of a second."""
NEAR_A_MISS = 0.5
EPOCH = 2
"""Moves per cutoff between two changes of the prices."""

# The first and last temperature and the first price of a missed bound, in units of the goal. No
# one style suits every round, so a search that stops improving starts again in the next.
HEAD_COUNT_STYLES = ((0.4, 0.12, 2), (0.3, 0.1, 8), (0.8, 0.15, 3))
TOLL_STYLES = ((0.5, 0.12, 10), (3, 0.5, 100), (0.4, 0.12, 2))
SUM_STYLES = ((6, 1, 100), (6, 1, 10), (15, 1.5, 100), (2, 0.3, 30))
STYLES: dict[str, tuple[tuple[float, float, int], ...]] = {
    **dict.fromkeys(RULE_AT_ZERO, TOLL_STYLES),
    **dict.fromkeys(("total_rank", "total_score"), SUM_STYLES),
}


class Annealer:
    """Bounds may be missed on the way, at a price. Only its `work` tells it the time."""

    def __init__(
        self,
        market: Market,
        tree: SeatTree,
        levels: Levels,
        aim: Aim,
        start: Places,
        rng: Random,
        style: int,
    ) -> None:
        self.aim = aim
        self._market, self._tree, self._rng = market, tree, rng
        self.style = style
        styles = STYLES.get(aim.focus, HEAD_COUNT_STYLES)
        self._hot, self._cold, price = (int(UNIT * x) for x in styles[style % len(styles)])
        self._cutoffs = Cutoffs(market, tree, levels, aim, start)
        self._flow = Transport(tree.parents, len(market.students))
        self._penalties = Penalties(
            market, tree, aim, self._flow, self._cutoffs.state, start, price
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
        yield from self._settle()
        start = flow.work
        moves = EPOCH * len(market.projects) * (1 if self.aim.shared_cutoffs else len(market.types))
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
            yield from self._settle()
        yield self._take_found()

    def _settle(self) -> Iterator[None]:
        while not self._flow.settle(steps=8):
            yield None
        self._accept()

    def _propose(self) -> Move | None:
        """Often at a project that misses a bound, or on behalf of a student who could help it."""
        rng, cutoffs, tree = self._rng, self._cutoffs, self._tree
        if not self._penalties.missed_seats or rng.random() > NEAR_A_MISS:
            return cutoffs.neighbour(rng.randrange(len(cutoffs.state)), rng)
        node = rng.choice(self._penalties.missed_seats)
        p, draw = tree.project_at[node], rng.random()
        if draw < 0.4 or not (levels := self._applicants[p]):
            return cutoffs.neighbour(p, rng)
        # Of a few applicants, the one who ranks it highest is the likeliest to come.
        drawn = [rng.choice(rng.choice(levels)) for _ in range(6)]
        fitting = [(s, rank) for s, rank in drawn if tree.seat(p, self._market.type[s]) == node]
        student, _ = min(fitting or drawn, key=itemgetter(1))
        if draw > 0.85 and not self.aim.demands.no_vacancy:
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
        before, reach = {p: cutoffs.state[p] for p in states}, [cutoffs.reach[s] for s in students]
        for p, state in states.items():
            cutoffs.state[p] = state
            self._penalties.follow(p)
        for s in students:
            if (costs := cutoffs.costs(s)) != flow.costs[s]:
                flow.set_costs(s, costs)
        flow.work += 12 * len(students)
        if flow.settle(limit):
            self._accept()
            return
        flow.undo()
        for p, state in before.items():
            cutoffs.state[p] = state
            self._penalties.follow(p, charge=False)
        for s, rank in zip(students, reach, strict=True):
            cutoffs.reach[s] = rank

    def _accept(self) -> None:
        flow = self._flow
        self._penalties.take_stock(flow.changed_nodes)
        flow.commit()
        if (standing := self._penalties.standing()) is not None:
            shortfall, cost = standing
            capped = "unplaced" in self.aim.caps
            unplaced = (flow.load[UNPLACED], flow.load[LEFTOVERS_OUT]) if capped else ()
            if (key := (shortfall, *unplaced, cost)) < self.best:
                self.best, self._found = key, flow.seat.copy()

    def _take_found(self) -> Places | None:
        found, self._found = self._found, None
        return found and [self._tree.project_at.get(node, NOWHERE) for node in found]
