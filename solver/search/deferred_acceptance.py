"""Gale and Shapley's deferred acceptance, for every search and mechanism that needs it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any, TypeVar

Receiver = TypeVar("Receiver", bound=Hashable)
Held = list[tuple[Any, int]]
"""The proposals that a receiver holds, as a heap of (priority, -row): the weakest is first."""


def deferred_acceptance(
    proposals: Sequence[Iterator[tuple[Receiver, Any]]],
    reject: Callable[[Receiver, Mapping[Receiver, Held]], Iterable[int]],
) -> dict[int, Receiver]:
    """Who ends up holding each proposer. Of two with equal priority, the earlier row wins.

    `proposals` has each proposer's receivers in order, with its priority there. After each
    proposal, `reject` takes off the heaps those who cannot stay, and returns their rows.
    """
    held: dict[Receiver, Held] = defaultdict(list)
    waiting = list(reversed(range(len(proposals))))
    while waiting:
        if proposal := next(proposals[row := waiting.pop()], None):
            receiver, priority = proposal
            heappush(held[receiver], (priority, -row))
            waiting += reject(receiver, held)
    return {-row: receiver for receiver, heap in held.items() for _, row in heap}


def weakest_of(heap: Held) -> tuple[int]:
    """Reject the weakest proposal."""
    return (-heappop(heap)[1],)


def over_capacity(
    capacity: Mapping[Receiver, int],
) -> Callable[[Receiver, Mapping[Receiver, Held]], Iterable[int]]:
    """The usual `reject`: each receiver has a fixed number of places."""
    return lambda at, held: weakest_of(held[at]) if len(held[at]) > capacity[at] else ()
