"""An engine whose listening thread is lost to a lack of memory must end, or its run would wait."""

import signal
import subprocess
import sys

import pytest

SCRIPT = """
import shutil, threading
from multiprocessing import Pipe
from solver.search.exact import serve

def no_memory(*arguments, **options):
    raise MemoryError

ours, theirs = Pipe()
{fault}
serve.Server(ours).run("cbc")
"""


@pytest.mark.parametrize(
    ("fault", "end"),
    [
        ("ours.recv = shutil.rmtree = no_memory", signal.SIGKILL),
        ("serve.START_SECONDS = 1; threading.Thread._bootstrap = no_memory", signal.SIGALRM),
    ],
    ids=["while tidying up", "as it starts"],
)
def test_an_engine_does_not_outlive_its_listener(tmp_path, fault, end):
    command = [sys.executable, "-c", SCRIPT.format(fault=fault)]
    done = subprocess.run(command, cwd=tmp_path, process_group=0, capture_output=True, timeout=60)
    assert done.returncode == -end
