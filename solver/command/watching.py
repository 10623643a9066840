"""Ctrl-C and the progress line, for the commands that solve."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from solver.result import Progress


@contextmanager
def interrupt() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver to stop and keep its best; a second aborts."""
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked.is_set
        return

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, ask)
    try:
        yield asked.is_set
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from solver.command.tables import progress_line

    with progress_line() as update:
        yield update
