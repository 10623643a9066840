"""An annealer for one target: it lays out the arrays once, and makes run after run on them."""

from threading import Event
from typing import NamedTuple

import numpy as np

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.market import Market, Places
from solver.search.annealing.applications import Applications
from solver.search.annealing.bounds import bounds_of
from solver.search.annealing.cooling import KEY_LENGTH, Cooling, cool
from solver.search.annealing.cutoffs import State, new_cutoffs
from solver.search.annealing.incremental_flow import UNREACHED, new_flow
from solver.search.annealing.moves import new_move
from solver.search.annealing.penalties import new_penalties
from solver.search.annealing.shortest_paths import new_paths
from solver.search.annealing.target import UNIT, Target
from solver.search.compiled.arrays import filled
from solver.search.compiled.kernels import is_compiled
from solver.search.heuristics.quota_tree import QuotaTree

STEP, INTERPRETED_STEP = 5_000_000, 30_000
"""Work between two looks at the stop signal: a few hundredths of a second."""
EPOCH = 2
"""Moves per cutoff between two changes of the prices."""


class Schedule(NamedTuple):
    """The temperatures and the first price of a missed bound are in units of the goal."""

    hot: float
    cold: float
    price: float
    barred: int = 0
    """An extra cost for an unplaced student whom every cutoff bars. It helps where few need be."""


# No one schedule suits every round, so the first runs take turns, and their crossings inherit them.
HEAD_COUNTS = (Schedule(0.3, 0.12, 2), Schedule(0.5, 0.15, 8))
PENALTIES = (Schedule(1.5, 0.3, 30), Schedule(0.5, 0.12, 10), Schedule(3, 0.5, 100))
SUMS = (Schedule(30, 4, 1000), Schedule(30, 4, 1000), Schedule(8, 1, 300))
SCHEDULES = {
    "unplaced": (*HEAD_COUNTS, Schedule(0.3, 0.12, 2, barred=1)),
    **dict.fromkeys(COMPLAINT_COUNTS, PENALTIES),
    **dict.fromkeys(("total_rank", "total_score"), SUMS),
}


class Annealer:
    """Measures time in `work`, a count of steps, so that a seed always gives the same run."""

    def __init__(
        self,
        market: Market,
        tree: QuotaTree,
        applications: Applications,
        target: Target,
        near: Places,
        seed: int,
    ) -> None:
        """`near` is the allocation that a relative goal is measured from."""
        self.target = target
        cutoffs = new_cutoffs(market, tree, applications, target)
        bounds, most = bounds_of(market, tree, target, near), len(market.students) + 1
        # A bound that nobody can reach only has to be out of reach, not large.
        terms = [[(max(0, min(most, b.limit)), b.is_low) for b in own] for own in bounds]
        flow = new_flow(tree.parents, terms, [len(ranks) + 1 for ranks in market.rank])
        self._cooling = Cooling(
            flow,
            new_paths(flow),
            new_penalties(flow, cutoffs, tree, bounds, target.demands.no_vacancy),
            new_move(cutoffs, tree, target, market.rule.reserves, seed),
            nodes=filled(len(market.projects) + 1),
            costs=filled(len(market.projects) + 1),
            epoch=EPOCH * len(cutoffs.mode if target.shared_cutoffs else cutoffs.cut),
            counts_unplaced=target.counts_unplaced,
            key=filled(KEY_LENGTH),
            best_key=filled(KEY_LENGTH),
            best_seats=filled(len(market.students)),
            best_cut=filled(len(cutoffs.cut)),
            best_mode=filled(len(cutoffs.mode)),
        )

    def begin(self, start: State, schedule: int, work: int) -> None:
        """Set up a run that is over after this much work."""
        cooling, schedules = self._cooling, SCHEDULES.get(self.target.lead, HEAD_COUNTS)
        hot, cold, price, barred = schedules[schedule % len(schedules)]
        cooling.move.cutoffs.barred = UNIT * barred
        cooling.hot, cooling.cold = float(UNIT * hot), float(UNIT * cold)
        np.asarray(cooling.penalties.price)[:] = UNIT * price
        np.asarray(cooling.best_key)[:] = UNREACHED
        np.asarray(cooling.best_cut)[:], np.asarray(cooling.best_mode)[:] = start
        cooling.done, cooling.length, cooling.stage = 0, work, 0
        cooling.is_improved = False

    def cool(self, work: int, stop: Event) -> None:
        """Go on for this much work, or until the run is over."""
        flow, step = self._cooling.flow, STEP if is_compiled(cool) else INTERPRETED_STEP
        end = flow.work + work
        while flow.work < end and not self.is_over and not stop.is_set():
            cool(self._cooling, min(end, flow.work + step))

    @property
    def is_over(self) -> bool:
        return self._cooling.done >= self._cooling.length

    @property
    def work_left(self) -> int:
        return self._cooling.length - self._cooling.done

    @property
    def best(self) -> tuple[int, ...]:
        """How good the run's best seating is: the less, the better."""
        return tuple(self._cooling.best_key)

    @property
    def best_state(self) -> State:
        return State(np.array(self._cooling.best_cut), np.array(self._cooling.best_mode))

    def take_improvement(self) -> Places | None:
        """The run's best allocation, unless it was taken already."""
        cooling = self._cooling
        if not cooling.is_improved:
            return None
        cooling.is_improved = False
        return [cooling.move.project_at[node] for node in cooling.best_seats]
