"""Sets, linked lists and a priority queue of small numbers, in the arrays that kernels can use."""

from dataclasses import dataclass

from solver.search.compiled.arrays import Ints, filled

NONE = -1


@dataclass(slots=True)
class Subset:
    items: Ints
    has: Ints
    size: int = 0


def subset(limit: int) -> Subset:
    return Subset(filled(limit), filled(limit))


def add(members: Subset, item: int) -> bool:
    """Returns whether the item is new."""
    if members.has[item]:
        return False
    members.has[item], members.items[members.size] = 1, item
    members.size += 1
    return True


def clear(members: Subset) -> None:
    for i in range(members.size):
        members.has[members.items[i]] = 0
    members.size = 0


def keep(members: Subset, wanted: Ints) -> None:
    """Drop the items whose entry in `wanted` is 0."""
    size = 0
    for i in range(members.size):
        item = members.items[i]
        if wanted[item]:
            members.items[size] = item
            size += 1
        else:
            members.has[item] = 0
    members.size = size


@dataclass(slots=True)
class Lists:
    """An item is in at most one of the lists. Each ends with NONE."""

    head: Ints
    after: Ints
    before: Ints


def lists(count: int, items: int) -> Lists:
    return Lists(filled(count, NONE), filled(items), filled(items))


def link(linked: Lists, which: int, item: int) -> None:
    after = linked.head[which]
    linked.head[which], linked.before[item], linked.after[item] = item, NONE, after
    if after != NONE:
        linked.before[after] = item


def unlink(linked: Lists, which: int, item: int) -> None:
    before, after = linked.before[item], linked.after[item]
    if before == NONE:
        linked.head[which] = after
    else:
        linked.after[before] = after
    if after != NONE:
        linked.before[after] = before


@dataclass(slots=True)
class Heap:
    keys: Ints
    items: Ints
    size: int = 0


def push(heap: Heap, key: int, item: int) -> None:
    at = heap.size
    heap.size += 1
    while at and heap.keys[(at - 1) >> 1] > key:
        above = (at - 1) >> 1
        heap.keys[at], heap.items[at] = heap.keys[above], heap.items[above]
        at = above
    heap.keys[at], heap.items[at] = key, item


def pop(heap: Heap) -> int:
    """Take out the item with the least key."""
    least, size, at = heap.items[0], heap.size - 1, 0
    key, heap.size = heap.keys[size], size
    while 2 * at + 1 < size:
        below = 2 * at + 1
        below += heap.keys[below + 1] < heap.keys[below]
        if heap.keys[below] >= key:
            break
        heap.keys[at], heap.items[at] = heap.keys[below], heap.items[below]
        at = below
    heap.keys[at], heap.items[at] = key, heap.items[size]
    return least
