"""How an engine reports while it runs, and how it is halted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from threading import Event


@dataclass
class Listener:
    """An engine calls `found` with the variables' values and `bounded` with each better bound."""

    found: Callable[[Sequence[int]], None]
    bounded: Callable[[int], None]
    halted: Event = field(default_factory=Event)
    interrupt: Callable[[], None] | None = None
    """Set by the engine while it runs, and called from another thread to halt it."""
