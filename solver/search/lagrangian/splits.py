"""The ways to split a project's states in two, ranked by pseudo-costs."""

from dataclasses import dataclass

import numpy as np

from solver.search.lagrangian.pairs import Pairs
from solver.search.lagrangian.region import Flags, Shares

PRIOR = 0.2
"""The usual gain counts as so many trials of every split."""
RARE = 0.05


@dataclass(frozen=True)
class Branch:
    """One side of a split."""

    key: tuple[int, int, int]
    """The side, the project and the split."""
    shut_out: float
    """The share of the fractional optimum that lies on the other side."""


class Splits:
    """A split is at a cutoff, or between having a free seat and not."""

    def __init__(self, pairs: Pairs) -> None:
        levels, state = pairs.states.levels, np.arange(2 * pairs.states.levels)
        self._first_side = np.array([state % 2 == 0, *(state // 2 <= c for c in range(levels - 1))])
        self._gains = np.zeros((2, pairs.states.projects, levels))
        self._trials = np.zeros_like(self._gains)

    def best(self, possible: Flags, shares: Shares, most: int) -> list[tuple[float, list[Branch]]]:
        """The splits whose sides are expected to raise the bound most, with their scores."""
        by_cutoff = shares.reshape(len(shares), -1, 2).sum(2).cumsum(1)
        first = np.column_stack((shares[:, ::2].sum(1), by_cutoff[:, :-1]))
        usual = self._gains.sum((1, 2)) / np.maximum(1, self._trials.sum((1, 2))) + 1e-3
        down, up = (self._gains + PRIOR * usual[:, None, None]) / (self._trials + PRIOR)
        score = (down * (1 - first) + 1e-3) * (up * first + 1e-3)

        free, full = possible[:, ::2], possible[:, 1::2]
        at_cutoff = free | full
        left = at_cutoff.cumsum(1)
        by_seat = free.any(1) & full.any(1)
        real = np.column_stack((by_seat, (at_cutoff & (left < left[:, -1:]))[:, :-1]))
        # Where a free seat acts as the lowest cutoff, the two kinds of split coincide.
        real[:, 1] &= full[:, 0] | free[:, 1:].any(1)
        listed = np.argwhere(real)[np.argsort(-score[real], kind="stable")[:most]]
        return [
            (score[p, c], [Branch((0, p, c), 1 - first[p, c]), Branch((1, p, c), first[p, c])])
            for p, c in listed.tolist()
        ]

    def within(self, possible: Flags, branch: Branch) -> Flags:
        side, p, split = branch.key
        left = possible.copy()
        left[p] &= self._first_side[split] ^ bool(side)
        return left

    def is_tried(self, branch: Branch) -> bool:
        return bool(self._trials[branch.key])

    def learn(self, branch: Branch, gain: float) -> None:
        self._gains[branch.key] += max(0, gain) / max(0.1, branch.shut_out)
        self._trials[branch.key] += 1


def likely_states(possible: Flags, shares: Shares) -> Flags:
    """Each project's favourite state, and less than half of the others."""
    favourite = np.arange(shares.shape[1]) == shares.argmax(1)[:, None]
    least = max(RARE, float(np.median(shares[possible & ~favourite])))
    return np.asarray(favourite | (shares > least))
