"""What an engine reports, and what it is given to report through."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from threading import Event

from solver.market import Places

HALT = "halt"


@dataclass(frozen=True)
class Found:
    places: Places


@dataclass(frozen=True)
class Bounded:
    """No allocation within the question's caps has its goal below `value`."""

    value: int


@dataclass(frozen=True)
class Finished:
    """If `complete`, nothing within the caps beats the last one found; with none, none exists."""

    complete: bool


@dataclass(frozen=True)
class Failed:
    reason: str
    is_input_fault: bool = False


Report = Found | Bounded | Finished | Failed


@dataclass
class Listener:
    """An engine calls `found` with the variables' values and `bounded` with each better bound."""

    found: Callable[[Sequence[int]], None]
    bounded: Callable[[int], None]
    halted: Event = field(default_factory=Event)
    interrupt: Callable[[], None] | None = None
    """Set by the engine while it runs, and called from another thread to halt it."""
