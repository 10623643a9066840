"""A piece of a search that can run beside others, on a core of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event


@dataclass(frozen=True)
class Task:
    run: Callable[[Event], None]
    """Touches nothing that another search uses, and returns soon once its event is set."""
    finish: Callable[[], None]
    """Offers what `run` found to the incumbent."""
    work: int
    """About how long it runs, in the annealer's steps."""
