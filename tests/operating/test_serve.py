import os
import signal
import socket
import stat

import psutil

from tests.support.installation import alive
from tests.support.servers import wait_until
from tests.support.visitor import Visitor


def test_the_demo_is_solved_can_be_entered_and_stops_whole_on_ctrl_c(installation):
    serve, (coordinator, student, company) = installation.serve("--demo")
    assert installation.fault() == ""
    assert "ERROR" not in installation.output
    visitor = Visitor(installation.url)
    assert visitor.enter(coordinator).text.count("Demo: synthetic data") == 4
    assert "Rank" in visitor.enter(student).text
    assert "Korvath Steel" in visitor.enter(company).text

    installation.wait_for_demo()
    statuses = {status for (status,) in installation.query("SELECT status FROM allocation_run")}
    # Whether a first look is too short, or a second one gains, depends on the machine's speed.
    assert statuses - {"unknown", "unimproved"} == {"analysed", "infeasible", "solved"}
    assert len(installation.query("SELECT DISTINCT round_id FROM allocation_candidate")) == 4

    children = psutil.Process(serve.pid).children(recursive=True)
    assert len(children) >= 4
    os.killpg(serve.pid, signal.SIGINT)
    assert serve.wait(60) == 0
    wait_until(lambda: not alive(children), "every process to end")
    assert "Traceback" not in installation.output

    installation.serve("--demo")
    assert installation.query("SELECT COUNT(*) FROM allocation_round") == [(4,)]
    assert visitor.get("/").text.count("Demo: synthetic data") == 4


def test_health_follows_the_worker_and_nothing_outlives_a_killed_serve(installation):
    serve, _ = installation.serve()
    children = psutil.Process(serve.pid).children
    next(child for child in children() if "solve" in child.cmdline()).kill()
    wait_until(lambda: installation.fault() == "No worker for: solve.", "/healthz to fail")
    wait_until(lambda: installation.fault() == "", "the worker's restart")

    everything = children(recursive=True)
    serve.kill()
    wait_until(lambda: not alive(everything), "every process to end")


def test_each_installation_draws_its_own_private_secret_key(installation, tmp_path):
    for name in ("one", "two"):
        installation.run("manage", "check", FAIRPLACE_DATA=str(tmp_path / name))
    one, two = (tmp_path / name / "secret-key" for name in ("one", "two"))
    assert one.read_text() != two.read_text()
    assert stat.S_IMODE(one.stat().st_mode) == 0o600


def test_a_busy_port_is_named(installation):
    with socket.create_server(("127.0.0.1", installation.port)):
        done = installation.run("serve", check=False)
    assert done.returncode == 1
    assert f"Cannot listen on 127.0.0.1:{installation.port}" in done.stderr
