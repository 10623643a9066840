"""The Lagrangian dual of one region at a time: runs the kernels, and counts their work."""

import math
from collections.abc import Callable
from threading import Event

import numpy as np

from solver.search.compiled.arrays import filled
from solver.search.compiled.kernels import is_compiled
from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.narrowing import fix, narrow
from solver.search.lagrangian.pairs import Pairs
from solver.search.lagrangian.region import Flags, Shares, Snapshot, whole_region
from solver.search.lagrangian.subgradient import ascend, empty_ascent

# The effort of one step for each entry and for each state, and of starting a kernel.
ENTRY_EFFORT, STATE_EFFORT, CALL_EFFORT = 2e-8, 3e-8, 2e-4
NARROWING_STEPS = 3
"""Narrowing a region takes as long as so many steps."""
BATCH_EFFORT, INTERPRETED_BATCH_EFFORT = 0.02, 2e-4
"""A kernel cannot be halted, so a long ascent takes several calls."""


class Dual:
    def __init__(self, pairs: Pairs, effort: Effort, halted: Event) -> None:
        self.region = whole_region(pairs)
        self._ascent = empty_ascent(self.region)
        self._cutoffs = filled(pairs.states.projects), filled(pairs.states.projects)
        self._effort, self._halted = effort, halted
        self._batch = BATCH_EFFORT if is_compiled(ascend) else INTERPRETED_BATCH_EFFORT

    @property
    def must_stop(self) -> bool:
        return self._effort.is_spent or self._halted.is_set()

    def enter(self, snapshot: Snapshot, possible: Flags) -> bool:
        """Go to the part of a region with these states. Returns whether anything may be there."""
        snapshot.restore(self.region, possible)
        return self.narrow()

    def narrow(self) -> bool:
        self._spend(NARROWING_STEPS)
        return narrow(self.region, *self._cutoffs)

    def fix(self, limit: float) -> bool:
        """Delete whatever would raise the bound above `limit`. Returns whether anything is left."""
        self._spend(1)
        fix(self.region, self._ascent.at, limit)
        return self.narrow()

    def ascend(
        self,
        steps: int,
        sizes: tuple[float, float],
        enough: float,
        report: Callable[[float], None] | None = None,
    ) -> float:
        """The bound after steps that shrink from the first size to the second, and at least one."""
        ascent, shrink = self._ascent, (sizes[1] / sizes[0]) ** (1 / steps)
        ascent.steps, ascent.size = 0, sizes[0]
        # Settled here, so that the size of the batches changes no result.
        steps = math.ceil(max(1, min(steps, self._effort.left / self._step_effort)))
        batch = math.ceil(self._batch / self._step_effort)
        while True:
            most = 1 if self._halted.is_set() else min(batch, steps - ascent.steps)
            ascend(self.region, ascent, most, shrink, enough)
            if report:
                report(ascent.bound)
            if ascent.steps == steps or ascent.bound > enough or self._halted.is_set():
                self._spend(ascent.steps)
                return ascent.bound

    def shares(self, possible: Flags) -> Shares:
        """How often each project chose each of these states in the last ascent."""
        chosen = (np.asarray(self._ascent.shares).reshape(possible.shape) + 1e-6) * possible
        return np.asarray(chosen / chosen.sum(1)[:, None])

    @property
    def _step_effort(self) -> float:
        region = self.region
        return ENTRY_EFFORT * region.entries + STATE_EFFORT * len(region.possible)

    def _spend(self, steps: int) -> None:
        self._effort.spend(CALL_EFFORT + steps * self._step_effort)
