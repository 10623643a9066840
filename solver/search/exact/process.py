"""Supervision of an engine process: its own process group, halted or killed on our terms."""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Lock, Timer

from solver.formulation.market import Market
from solver.formulation.program import Subproblem
from solver.model.errors import EngineError
from solver.search.exact.messages import HALT, Failed, Finished, Report
from solver.translation import gettext as _

# Starting a process costs more than a small solve, and a diagnosis makes dozens in a row.
IDLE_SECONDS = 2.0
HALT_SECONDS, PARTING_SECONDS = 0.4, 0.05


class EngineProcess:
    """Solves one subproblem at a time. It is not `multiprocessing`, which Celery forbids."""

    def __init__(self, engine: str) -> None:
        self.engine = engine
        self.busy = False
        self.alive = True
        self._market: Market | None = None
        root = str(Path(__file__).resolve().parents[3])
        search_path = [root, *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in search_path),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._directory = ""
        try:
            self._directory = tempfile.mkdtemp(prefix="fairplace-engine-")
            ours, theirs = socket.socketpair()
            with ours, theirs:
                # A default socket timeout in this process would make both ends non-blocking.
                ours.setblocking(True)
                theirs.setblocking(True)
                self._process = subprocess.Popen(
                    [
                        sys.executable,
                        "-m",
                        "solver.search.exact.serve",
                        engine,
                        str(theirs.fileno()),
                    ],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    cwd=self._directory,
                    env=environment,
                    # Not a new session: Linux shares the processor by session, so an engine in
                    # its own would escape the worker's niceness.
                    process_group=0,
                )
                self.connection = Connection(ours.detach())
        except OSError as error:
            shutil.rmtree(self._directory, ignore_errors=True)
            raise EngineError(
                _("The engine %(engine)s could not be started: %(error)s")
                % {"engine": engine, "error": error}
            ) from error
        _running.add(self)

    def submit(self, market: Market, subproblem: Subproblem) -> None:
        self.busy = True
        # If the process has died, the next call of `reports` says so.
        with suppress(OSError):
            if market is not self._market:
                self.connection.send(market)
                self._market = market
            self.connection.send(subproblem)

    def reports(self, wait: float = 0) -> list[Report]:
        """Whatever has arrived. The last report on a subproblem is Finished or Failed."""
        reports: list[Report] = []
        try:
            while self.busy and self.connection.poll(0 if reports else wait):
                reports.append(self.connection.recv())
                self.busy = not isinstance(reports[-1], Finished | Failed)
        except (EOFError, OSError):
            self.kill()
            words = {"engine": self.engine}
            reports.append(
                Failed(_("The engine %(engine)s was killed or ran out of memory.") % words)
            )
        return reports

    def halt(self, grace: float = HALT_SECONDS) -> list[Report]:
        """End the subproblem and collect its last reports. An engine that goes on is killed."""
        with suppress(OSError):
            self.connection.send(HALT)
        reports: list[Report] = []
        deadline = time.monotonic() + grace
        while self.busy and (left := deadline - time.monotonic()) > 0:
            reports += self.reports(left)
        if self.busy:
            self.kill()
        return reports

    def kill(self) -> None:
        if self.alive:
            self.alive = self.busy = False
            _running.discard(self)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self.connection.close()
            shutil.rmtree(self._directory, ignore_errors=True)

    def release(self) -> None:
        """Keep an idle process for a moment, in case another solve follows."""
        if self.busy:
            self.halt(PARTING_SECONDS)
        if not self.alive:
            return
        self._market = None
        timer = Timer(IDLE_SECONDS, self._expire)
        timer.daemon = True
        with _lock:
            _idle[self] = timer
        timer.start()

    def _expire(self) -> None:
        with _lock:
            if _idle.pop(self, None):
                self.kill()


def acquire(engine: str) -> EngineProcess:
    with _lock:
        for process in [process for process in _idle if process.engine == engine]:
            _idle.pop(process).cancel()
            # An idle process sends nothing, so a readable pipe means that it has died.
            if not process.connection.poll():
                return process
            process.kill()
    return EngineProcess(engine)


_lock = Lock()
_idle: dict[EngineProcess, Timer] = {}
_running: set[EngineProcess] = set()


@atexit.register
def _kill_all() -> None:
    with _lock:
        for process in list(_running):
            process.kill()


def _disown() -> None:
    """A forked child must neither use its parent's engines nor keep their pipes open."""
    global _lock
    _lock = Lock()
    for process in _running:
        process.alive = False
        process.connection.close()
    _running.clear()
    _idle.clear()


os.register_at_fork(after_in_child=_disown)
