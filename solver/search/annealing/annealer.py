"""One annealing search: it lays out the arrays for a target, and cools them again and again."""

from threading import Event

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.market import Market, Places
from solver.search.annealing.applications import Applications
from solver.search.annealing.bounds import bounds_of
from solver.search.annealing.cooling import KEY_LENGTH, Cooling, cool
from solver.search.annealing.cutoffs import new_cutoffs
from solver.search.annealing.incremental_flow import UNREACHED, new_flow
from solver.search.annealing.moves import new_move
from solver.search.annealing.penalties import new_penalties
from solver.search.annealing.shortest_paths import new_paths
from solver.search.annealing.target import UNIT, Target
from solver.search.compiled.arrays import filled
from solver.search.compiled.kernels import is_compiled
from solver.search.heuristics.quota_tree import QuotaTree

STEP, INTERPRETED_STEP = 3_000_000, 30_000
"""Work between two looks at the stop signal: a few hundredths of a second."""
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
        applications: Applications,
        target: Target,
        start: Places,
        seed: int,
        schedule: int,
    ) -> None:
        self.target, self.schedule = target, schedule
        schedules = SCHEDULES.get(target.focus, HEAD_COUNT_SCHEDULES)
        hot, cold, price = (UNIT * x for x in schedules[schedule % len(schedules)])
        cutoffs = new_cutoffs(market, tree, applications, target, start)
        bounds, most = bounds_of(market, tree, target, start), len(market.students) + 1
        # A bound that nobody can reach only has to be out of reach, not large.
        terms = [[(max(0, min(most, b.limit)), b.is_low) for b in own] for own in bounds]
        flow = new_flow(tree.parents, terms, [len(ranks) + 1 for ranks in market.rank])
        self._cooling = Cooling(
            flow,
            new_paths(flow),
            new_penalties(flow, cutoffs, tree, bounds, int(price), target.demands.no_vacancy),
            new_move(cutoffs, tree, target, market.rule.reserves, seed),
            nodes=filled(len(market.projects) + 1),
            costs=filled(len(market.projects) + 1),
            epoch=EPOCH * len(cutoffs.mode if target.shared_cutoffs else cutoffs.cut),
            hot=hot,
            cold=cold,
            counts_unplaced="unplaced" in target.caps,
            key=filled(KEY_LENGTH),
            best_key=filled(KEY_LENGTH, UNREACHED),
            best_seats=filled(len(market.students)),
        )
        self._cooling.moves_left = self._cooling.epoch

    @property
    def work(self) -> int:
        return self._cooling.flow.work

    @property
    def best(self) -> tuple[int, ...]:
        """How good the best seating is that it has met: the less, the better."""
        return tuple(self._cooling.best_key)

    @property
    def is_cold(self) -> bool:
        return self._cooling.done >= self._cooling.length

    def heat(self, work: int) -> None:
        """Start again from the present state, to be cold after this much work."""
        self._cooling.done, self._cooling.length = 0, work

    def cool(self, work: int, stop: Event) -> None:
        """Go on for this much work, or until it is cold."""
        end, step = self.work + work, STEP if is_compiled(cool) else INTERPRETED_STEP
        while self.work < end and not self.is_cold and not stop.is_set():
            cool(self._cooling, min(end, self.work + step))

    def take_improvement(self) -> Places | None:
        """The best allocation that it has met, if that is new."""
        cooling = self._cooling
        if not cooling.is_improved:
            return None
        cooling.is_improved = False
        return [cooling.move.project_at[node] for node in cooling.best_seats]
