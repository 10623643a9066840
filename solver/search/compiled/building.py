"""Compiles the kernels during a run, where the installation has no machine code for them."""

import logging
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from time import monotonic

from solver.search.compiled import library

logger = logging.getLogger(__name__)

COMMAND = (sys.executable, "-m", "solver.search.compiled.compiler")
_failures: list[str] = []


def compile_missing(announce: Callable[[], None], should_stop: Callable[[], bool]) -> float:
    """Returns the seconds that it took. A process that has failed at it does not try again."""
    if _failures or all(map(library.machine_code, library.entry_points())):
        return 0
    start = monotonic()
    if find_spec("numba") is None:
        _failures.append("Numba is not installed.")
    else:
        announce()
        _failures.extend(_compile(should_stop))
    for failure in _failures:
        logger.warning("The search is interpreted, and much slower: %s", failure)
    library.address_of.cache_clear()
    return monotonic() - start


def _compile(should_stop: Callable[[], bool]) -> list[str]:
    """The last line of the compiler's complaint, if it fails."""
    root, pipe = Path(__file__).resolve().parents[3], subprocess.PIPE
    try:
        process = subprocess.Popen(COMMAND, cwd=root, stdin=pipe, stdout=pipe, stderr=pipe)
    except OSError as error:
        return [str(error)]
    with process:
        try:
            while not should_stop():
                with suppress(subprocess.TimeoutExpired):
                    said = process.communicate(timeout=0.1)[1].decode(errors="replace").strip()
                    last = said.rpartition("\n")[2] or "The compiler was killed."
                    return [last] if process.returncode else []
        finally:
            process.kill()
    return []
