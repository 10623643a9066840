"""Gale and Shapley's deferred acceptance, for every search and mechanism that needs it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any, TypeVar

Receiver = TypeVar("Receiver", bound=Hashable)
Held = list[tuple[Any, int]]
"""The proposals that a receiver holds, as a heap of (priority, -row): the weakest is first."""


def deferred_acceptance(
    proposals: Sequence[Iterator[tuple[Receiver, Any]]],
    overfull: Callable[[Receiver, Mapping[Receiver, Held]], Held | None],
) -> dict[int, Receiver]:
    """Who ends up holding each proposer. Of two with equal priority, the earlier row wins.

    `proposals` has each proposer's receivers in order, with its priority there. After each
    proposal, `overfull` names the heap whose weakest must be rejected, if there is one.
    """
    held: dict[Receiver, Held] = defaultdict(list)
    for row in range(len(proposals)):
        while proposal := next(proposals[row], None):
            receiver, priority = proposal
            heappush(held[receiver], (priority, -row))
            if (heap := overfull(receiver, held)) is None:
                break
            row = -heappop(heap)[1]
    return {-row: receiver for receiver, heap in held.items() for _, row in heap}


def over_capacity(
    capacity: Mapping[Receiver, int],
) -> Callable[[Receiver, Mapping[Receiver, Held]], Held | None]:
    """The usual `overfull`: each receiver has a fixed number of places."""
    return lambda at, held: held[at] if len(held[at]) > capacity[at] else None
