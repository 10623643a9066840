"""Prices for the caps that annealing cannot hold by a bound, adapted from run to run."""

from collections.abc import Iterable, Mapping
from math import log2

from solver.formulation.goals import ALL_UNPLACED, LEFTOVERS_UNPLACED

NOTCHES = 4
"""Per doubling. Prices recur on so coarse a scale, and so do their runs' populations."""
FIRST_STEP, LONGEST_STEP, REACH = NOTCHES, 2 * NOTCHES, 6 * NOTCHES
"""In notches. A price stays within REACH of its first guess, and at the low end it is 0."""
WORTH = dict.fromkeys(
    ("unplaced", LEFTOVERS_UNPLACED, ALL_UNPLACED, "quota_violation", "worst_rank", "size_spread"),
    32,
)
"""About how many ranks or envy pairs one unit of these is traded for."""


class Prices:
    """What one unit of each capped goal costs, in units of the goal in focus.

    A price rises after a run that ends above its cap, and falls after one that leaves room. Its
    steps shorten as it closes in.
    """

    def __init__(self, focus: str, capped: Iterable[str]) -> None:
        self._first = {goal: log2(WORTH.get(goal, 1) / WORTH.get(focus, 1)) for goal in capped}
        self._notch = dict.fromkeys(self._first, 0)
        self._last_step = dict.fromkeys(self._first, 0)

    @property
    def current(self) -> dict[str, float]:
        return {
            goal: 0 if notch == -REACH else 2 ** (self._first[goal] + notch / NOTCHES)
            for goal, notch in self._notch.items()
        }

    def adapt(self, over: Mapping[str, int]) -> None:
        """`over` is how far above each cap a run at the current prices has ended."""
        for goal, last in self._last_step.items():
            if not (direction := (over[goal] > 0) - (over[goal] < 0)):
                continue
            if direction * last > 0:
                size = min(LONGEST_STEP, abs(last) + 1)
            else:
                size = max(1, abs(last) // 2) if last else FIRST_STEP
            self._last_step[goal] = direction * size
            self._notch[goal] = max(-REACH, min(REACH, self._notch[goal] + direction * size))
