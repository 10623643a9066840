"""A whole installation seen from outside: a data folder, a port and the `fairplace` command."""

import os
import re
import sqlite3
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from allocation.cli.processes import web_fault
from tests.support.servers import free_port, wait_until
from tests.support.services import CHECKOUT, FAIRPLACE, end

INHERITED = ("PATH", "HOME", "LANG", "TMPDIR")


class Installation:
    def __init__(self, folder):
        self.folder, self.port, self.started = folder, free_port(), []
        self.command, self.url = FAIRPLACE, f"http://127.0.0.1:{self.port}"
        self.environment = {name: os.environ[name] for name in INHERITED if name in os.environ}
        self.environment |= {
            "PYTHONPATH": str(CHECKOUT),
            "FAIRPLACE_DATA": str(folder / "the data"),
            "PORT": str(self.port),
        }
        self.log = folder / "output.txt"
        self.log.touch()

    def run(self, *arguments, check=True, **environment):
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            env=self.environment | environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def start(self, *arguments):
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [*self.command, *arguments],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.started.append(process)
        return process

    def serve(self, *options):
        """Start `fairplace serve`, and return it with the links that it prints."""
        self.log.write_text("")
        process = self.start("serve", *options)
        wait_until(lambda: "Ctrl-C" in self.output or process.poll() is not None, "serve")
        assert process.poll() is None, self.output
        return process, links_in(self.output)

    @property
    def output(self):
        return self.log.read_text()

    def query(self, sql):
        path = Path(self.environment["FAIRPLACE_DATA"]) / "fairplace.sqlite3"
        with closing(sqlite3.connect(path, timeout=60)) as database:
            return database.execute(sql).fetchall()

    def wait_for_demo(self):
        unfinished = "SELECT 1 FROM allocation_suggestion WHERE finished_at IS NULL"
        wait_until(lambda: not self.query(unfinished), "the demo's runs", seconds=240)

    def fault(self):
        return web_fault("127.0.0.1", self.port)

    def stop(self):
        for process in self.started:
            end(process)


def links_in(text):
    return re.findall(r"https?://\S+/link/\S+", text)


def alive(processes):
    """An orphan may linger as a zombie where nothing reaps it; it runs no more."""
    living = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
    return living


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path)
    yield installation
    installation.stop()
    print(installation.output)
