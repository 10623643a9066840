"""The Lagrangian dual of one region at a time: runs the kernels, and counts their work."""

from collections.abc import Callable
from threading import Event

import numpy as np
from numpy.typing import NDArray

from solver.search.compiled.arrays import filled
from solver.search.lagrangian.effort import Effort
from solver.search.lagrangian.narrowing import fix, narrow
from solver.search.lagrangian.pairs import Pairs
from solver.search.lagrangian.region import Flags, Snapshot, whole_region
from solver.search.lagrangian.subgradient import ascend, empty_ascent

# The effort of one step for each entry, and of one call of a kernel.
ENTRY_EFFORT, CALL_EFFORT = 3e-8, 1e-4
NARROWING_STEPS = 3
"""Narrowing a region takes as long as so many steps."""
ENTRIES_PER_CALL = 500_000
"""A kernel cannot be halted, so a long ascent takes several calls."""


class Dual:
    def __init__(self, pairs: Pairs, effort: Effort, halted: Event) -> None:
        self.region = whole_region(pairs)
        self._ascent = empty_ascent(self.region)
        self._cutoffs = filled(pairs.states.projects), filled(pairs.states.projects)
        self._effort, self._halted = effort, halted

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
        """The bound after steps that shrink from the first size to the second."""
        ascent, shrink = self._ascent, (sizes[1] / sizes[0]) ** (1 / steps)
        ascent.steps = 0
        while True:
            done = ascent.steps
            batch = min(steps - done, 1 + ENTRIES_PER_CALL // self.region.entries)
            ascend(self.region, ascent, batch, sizes[0] * shrink**done, shrink, enough)
            self._spend(ascent.steps - done)
            if report:
                report(ascent.bound)
            if ascent.steps == steps or ascent.bound > enough or self.must_stop:
                return ascent.bound

    def shares(self, possible: Flags) -> NDArray[np.float64]:
        """How often each project chose each of these states in the last ascent."""
        chosen = (np.asarray(self._ascent.shares).reshape(possible.shape) + 1e-6) * possible
        return np.asarray(chosen / chosen.sum(1)[:, None])

    def _spend(self, steps: int) -> None:
        self._effort.spend(CALL_EFFORT + ENTRY_EFFORT * steps * self.region.entries)
