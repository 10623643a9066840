"""Keeps a set of `fairplace` processes running, and ends them all together."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

logger = logging.getLogger(__name__)

PR_SET_PDEATHSIG = 1
GRACE_SECONDS = 8
RESTART_PAUSE_SECONDS = 3

Command = tuple[str, ...]


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


class Supervisor:
    def __init__(self, commands: Sequence[Command], on_death: Callable[[int], None]) -> None:
        self.commands, self.on_death = commands, on_death
        self.children: dict[Command, subprocess.Popen[bytes]] = {}
        self.next_start: dict[Command, float] = {}
        self.stopping = threading.Event()

    def __enter__(self) -> "Supervisor":
        for signal_number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(signal_number, lambda *_: self.stopping.set())
        return self

    def tend(self) -> bool:
        """Start whatever is not running, then pause. False once told to stop."""
        for command in self.commands:
            child = self.children.get(command)
            if child and child.poll() is not None:
                logger.error("`%s` ended with code %s.", " ".join(command), child.returncode)
                self._kill_group(self.children.pop(command))
                self.on_death(child.pid)
                self.next_start[command] = time.monotonic() + RESTART_PAUSE_SECONDS
            elif not child and time.monotonic() >= self.next_start.get(command, 0):
                self.children[command] = subprocess.Popen(
                    [sys.executable, "-m", "allocation", *command],
                    stdin=subprocess.DEVNULL,
                    # Its own group, so that Ctrl-C reaches it once, through us. Not its own
                    # session: Linux shares the CPU by session first, and would ignore `nice`.
                    process_group=0,
                    preexec_fn=_end_with_parent if sys.platform == "linux" else None,
                )
        time.sleep(0.2)
        return not self.stopping.is_set()

    def __exit__(self, *exception: object) -> None:
        for child in self.children.values():
            child.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for child in self.children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(0, deadline - time.monotonic()))
            self._kill_group(child)
            child.wait()
            self.on_death(child.pid)

    @staticmethod
    def _kill_group(child: subprocess.Popen[bytes]) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
