"""The engine process: it builds and solves each subproblem, and ends when its parent does."""

import os
import shutil
import signal
import sys
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from types import ModuleType

from solver.engines.listener import Listener
from solver.formulation.market import Market, Places
from solver.formulation.program import Subproblem
from solver.model.errors import EngineError, InputError
from solver.search.exact.messages import HALT, Bounded, Failed, Finished, Found, Report
from solver.search.exact.subproblems import SubproblemSolver
from solver.translation import gettext as _

START_SECONDS = 20


class Server:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sending = Lock()
        self._work: SimpleQueue[tuple[Market, Subproblem, Listener]] = SimpleQueue()

    def run(self, engine_name: str) -> None:
        # `start` waits for ever for a thread that ran out of memory as it began.
        signal.alarm(START_SECONDS)
        Thread(target=self._listen, args=[Path.cwd()], daemon=True).start()
        signal.alarm(0)
        engine = import_module(f"solver.engines.{engine_name}")
        while True:
            try:
                self._send(Finished(self._answer(engine, *self._work.get())))
            except InputError as error:
                self._send(Failed(str(error), is_input_fault=True))
            except EngineError as error:
                self._send(Failed(str(error)))
            except MemoryError:
                self._send(Failed(_("The engine ran out of memory.")))
            except OSError as error:
                self._send(
                    Failed(_("The engine could not use its files: %(error)s") % {"error": error})
                )

    def _answer(
        self, engine: ModuleType, market: Market, subproblem: Subproblem, listener: Listener
    ) -> bool:
        def found(places: Places) -> None:
            self._send(Found(places))

        budgets = not engine.LEARNS_FROM_CONFLICTS
        return SubproblemSolver(
            market, subproblem, engine.minimise, listener, found, budgets=budgets
        ).solve()

    def _listen(self, directory: Path) -> None:
        """The pipe closes however the parent ends, even by SIGKILL; then so does this group."""
        try:
            market = listener = None
            while True:
                message = self._connection.recv()
                if isinstance(message, Market):
                    market = message
                elif isinstance(message, Subproblem) and market is not None:
                    listener = Listener(
                        lambda _values: None, lambda bound: self._send(Bounded(bound))
                    )
                    self._work.put((market, message, listener))
                elif message == HALT and listener is not None:
                    listener.halted.set()
                    if listener.interrupt is not None:
                        listener.interrupt()
        finally:
            try:
                shutil.rmtree(directory, ignore_errors=True)
            finally:  # Out of memory, tidying up fails too.
                os.killpg(0, signal.SIGKILL)

    def _send(self, report: Report) -> None:
        with self._sending, suppress(OSError):
            self._connection.send(report)


if __name__ == "__main__":
    # An interrupt sent to the group is meant for CBC.
    signal.signal(signal.SIGINT, lambda *_details: None)
    Server(Connection(int(sys.argv[2]))).run(sys.argv[1])
