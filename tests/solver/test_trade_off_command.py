"""`fairplace trade-off`, as a person or a script uses it, and as the manual shows it."""

import doctest
import json
import re
import shlex
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from allocation.cli import main
from solver import Quota, Settings, solve
from solver.search.run import Run
from solver.trade_off import AXES
from tests.solver.test_command import saved
from tests.solver.test_docs import DOCS, blocks
from tests.solver.test_trade_off import rivals


def fairplace(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def source(tmp_path):
    return saved(tmp_path / "two rivals.json", rivals(Quota(["x"], "a", 0, 0)).to_dict())


def test_json_holds_each_point_with_the_settings_that_give_it(source):
    run = fairplace("trade-off", source, "--json", "--seed", 4, "--time-limit", 50)
    fronts = json.loads(run.stdout)["fronts"]
    assert run.exit_code == 0
    assert [(f["measure"], f["against"], f["complete"]) for f in fronts] == [
        ("envy_pairs", axis, True) for axis in AXES
    ]
    assert fronts[1]["held"] == {"quota_violation": 0, "unplaced": 1}
    (point,) = fronts[0]["points"]
    settings = Settings.from_dict(point["settings"])
    assert (point["proven"], settings.seed, settings.time_limit) == (True, 4, 50)
    assert solve(rivals(Quota(["x"], "a", 0, 0)), settings).assignment == point["assignment"]


def test_each_printed_command_gives_its_point(tmp_path):
    source = saved(tmp_path / "two rivals.json", rivals(Quota(["y"], None, 2)).to_dict())
    settings = saved(tmp_path / "s.json", {"concept": "least-rank", "at_most": {"worst_rank": 2}})
    options = [source, "--settings", settings, "--seed", 0, "--size", "y=:2", "--last-resort"]
    fronts = json.loads(fairplace("trade-off", *options, "--json").stdout)["fronts"]
    points = [point for front in fronts for point in front["points"]]
    printed = fairplace("trade-off", *options).stdout
    commands = re.findall(r"^\d+: fairplace (.*)$", printed, re.MULTILINE)
    assert len(points) > 3
    for command, point in zip(commands, points, strict=True):
        result = json.loads(fairplace(*shlex.split(command), "--json").stdout)
        assert all(result[key] == point[key] for key in ("assignment", "objectives", "status"))


def test_no_allocation_exits_with_1_and_bad_input_with_2(source):
    run = fairplace("trade-off", source, "--rule", "envy-free", "--place-everyone")
    assert run.exit_code == 1
    assert "No allocation exists" in run.stdout
    for options in (["--concept", "boston"], ["--against", "envy"], ["--drop", "z"]):
        run = fairplace("trade-off", source, *options)
        assert (run.exit_code, run.stdout) == (2, "")
        assert "Error" in run.stderr


def test_ctrl_c_keeps_the_points_so_far(tmp_path, monkeypatch):
    attempt = Run.attempt

    def interrupted(*arguments):
        result = attempt(*arguments)
        signal.raise_signal(signal.SIGINT)
        return result

    monkeypatch.setattr(Run, "attempt", interrupted)
    run = fairplace("trade-off", saved(tmp_path / "in.json", rivals().to_dict()))
    assert run.exit_code == 0
    assert "against unplaced students: the best found, not proven to be all" in run.stdout


def test_it_does_not_import_django(source):
    script = (
        "import sys; from allocation.cli import main; "
        "main(standalone_mode=False); assert 'django' not in sys.modules"
    )
    command = [sys.executable, "-c", script, "trade-off", source, "--measure", "worst_rank"]
    run = subprocess.run(command, capture_output=True, text=True, check=True, cwd=DOCS.parent)
    assert "Worst rank against unplaced students" in run.stdout


def test_the_command_prints_what_the_manual_shows(monkeypatch):
    monkeypatch.chdir(DOCS.parent)
    (example,) = blocks((DOCS / "trade-off.md").read_text("utf-8"), "console")
    arguments, shown = example.removeprefix("$ fairplace ").split("\n", 1)
    printed = fairplace(*shlex.split(arguments)).stdout
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), printed
