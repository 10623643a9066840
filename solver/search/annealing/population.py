"""The best ends of a target's annealing runs, and the crossings that further runs start from.

A run seldom leaves its valley. The higher of two runs' cutoffs guarantee less, so the flow can then
take the best of both, and the next run lowers the cutoffs that nobody needs.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from solver.search.annealing.cutoffs import State

SIZE = 8
ALIKE = 0.09
"""Of two members that differ in a smaller part of their cutoffs, only the better is kept."""
MOST_NEWCOMERS = 0.4
"""While it stalls, up to this part of the runs start afresh. Each is crossed, however poor."""
PATIENCE = 8 * SIZE
"""After so many runs without a new best, it starts afresh, with longer runs."""


@dataclass(frozen=True)
class Member:
    key: tuple[int, ...]
    state: State
    schedule: int


def _key(member: Member) -> tuple[int, ...]:
    return member.key


class Population:
    def __init__(self) -> None:
        self.best: tuple[int, ...] | None = None
        self.restarts = 0
        self.started = 0
        """The runs from other starts than a crossing, since the last restart."""
        self.stalled = 0
        """The runs since the last new best."""
        self._members: list[Member] = []
        self._newcomers: list[Member] = []

    @property
    def missing(self) -> float:
        """The part of the members that miss a bound or a cap."""
        return sum(member.key[0] > 0 for member in self._members) / (1 + len(self._members))

    def is_beaten_by(self, key: tuple[int, ...]) -> bool:
        return self.best is None or key < self.best

    def add(self, new: Member, *, is_crossed: bool) -> None:
        if not is_crossed:
            self._newcomers.append(new)
        members, cut = self._members, new.state.cut
        self.stalled = 0 if not members or new.key < members[0].key else self.stalled + 1
        self.best = new.key if self.is_beaten_by(new.key) else self.best
        alike = [m for m in members if np.count_nonzero(m.state.cut != cut) <= ALIKE * len(cut)]
        if all(new.key <= member.key for member in alike):
            others = (m for m in members if not any(m is member for member in alike))
            self._members = sorted([new, *others], key=_key)[:SIZE]
        if self.stalled >= PATIENCE:
            self._members, self._newcomers, self.stalled, self.started = [], [], 0, 0
            self.restarts += 1

    def crossing(self, rng: Random) -> tuple[State, int] | None:
        """A start and its schedule. None calls for a run from another start."""
        members = self._members
        if self.started < SIZE or len(members) < 2:
            return None
        if self._newcomers:
            one, other = self._newcomers.pop(), rng.choice(members)
        elif rng.random() < min(MOST_NEWCOMERS, self.stalled / SIZE):
            return None
        else:
            one, other = sorted(rng.sample(members, min(3, len(members))), key=_key)[:2]
        return State(np.maximum(one.state.cut, other.state.cut), other.state.mode), other.schedule
