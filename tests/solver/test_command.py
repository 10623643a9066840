"""`fairplace solve` and `fairplace check`, as a person or a script uses them."""

import contextlib
import json
import os
import pty
import signal
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from solver import METRICS, Instance, Project, Quota, Student
from solver.command import check_command, solve_command
from tests.solver.formats.tables import Folder
from tests.solver.generate import CASES, rng_for

COHORT, TINY = CASES / "cohort-25x5.json", CASES / "tiny-01.json"


def fairplace(*arguments):
    group = click.Group("fairplace", [solve_command, check_command])
    return CliRunner().invoke(group, list(map(str, arguments)), catch_exceptions=False)


def solved(*arguments):
    run = fairplace("solve", *arguments, "--json")
    assert run.exit_code == 0, run.output
    return json.loads(run.stdout)


def saved(path, data):
    path.write_text(json.dumps(data))
    return path


def test_json_output_is_one_object_in_the_documented_form():
    result = solved(COHORT, "--concept", "minrank-ef", "--engine", "cbc", "--seed", 3)
    assert (result["status"], result["engine"], result["diagnosis"]) == ("optimal", "cbc", [])
    assert result["assignment"].keys() == Instance.load(COHORT).student_by_id.keys()
    assert result["metrics"].keys() >= METRICS.keys()
    assert result["objectives"] == [
        {"name": "unplaced", "value": 0, "bound": 0},
        {"name": "total_rank", "value": 53, "bound": 53},
    ]


def test_an_infeasible_run_exits_with_1_and_each_repair_is_ready_to_run(tmp_path):
    run = fairplace("solve", COHORT)
    assert run.exit_code == 1
    assert "p4 can get at most 3 students in a stable allocation; its minimum is 4." in run.stdout
    assert "Limit every team to 5 students." in run.stdout
    result = json.loads(fairplace("solve", COHORT, "--json").stdout)
    assert (result["status"], result["assignment"]) == ("infeasible", None)
    assert len(result["repairs"]) == 4
    for repair in result["repairs"]:
        assert repair["settings"]["time_limit"] == 60
        settings = saved(tmp_path / "settings.json", repair["settings"])
        assert solved(COHORT, "--settings", settings)["status"] == "optimal"


def test_what_ifs_have_flags():
    fives = solved(COHORT, "--max-size", 5)["metrics"]
    assert (fives["open_slot_blockings"], fives["open_slot_blockings_original"] > 0) == (0, True)
    assert solved(COHORT, "--size", "p4=3:")["metrics"]["sizes"]["p4"] == 3
    assert solved(COHORT, "--drop", "p4")["closed"] == ["p4"]
    assert solved(COHORT, "--optional", "p4")["closed"] == ["p4"]
    assert fairplace("solve", COHORT, "--drop", "p4", "--place-everyone").exit_code == 1


def test_a_concept_of_ones_own_and_fixed_bonuses_have_flags(tmp_path):
    first = solved(TINY, "--concept", "equal-type-scores", "--bonus", "a=2", "--bonus", "c=0.5")
    assert first["bonuses"] == {"a": 2, "c": 0.5}
    baseline = saved(tmp_path / "first.json", first)
    second = solved(
        TINY, "--rule", "none", "--objectives", "moves,max_envy", "--baseline", baseline
    )
    assert second["assignment"] == first["assignment"]
    assert [objective["name"] for objective in second["objectives"]] == ["moves", "max_envy"]
    assert [o["value"] for o in solved(TINY, "--soft-quotas")["objectives"]] == [1, 0, 11]


def test_tables_show_names_as_they_are_and_warn_of_stranded_students(tmp_path):
    instance = Instance(
        [Student("a", ["p"], "x", "[bold]Győző\x1b[2J"), Student("b", ["p"], "y", "Bo [/]")],
        [Project("p", 2, 0, {"a": 2, "b": 1}, "Pine")],
        [Quota(None, "x", 0, 0), Quota(None, "yy", 0, 1)],
    )
    run = fairplace("solve", saved(tmp_path / "in.json", instance.to_dict()), "--rule", "envy-free")
    assert run.exit_code == 0
    assert "Unplaced (2): [bold]Győző [2J, Bo [/]" in run.stdout
    assert "Warning: 2 students left unplaced while a project that they ranked has" in run.stdout
    assert "Not strategy-proof" in run.stdout
    assert 'Note: no student has the type "yy"' in run.stderr


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_check_accepts_what_solve_writes(tmp_path, suffix):
    output = tmp_path / f"result{suffix}"
    result = solved(COHORT, "--max-size", 5, "--output", output)
    run = fairplace(
        "check", COHORT, output, "--concept", "minrank-stable", "--max-size", 5, "--json"
    )
    assert (run.exit_code, json.loads(run.stdout)["metrics"]) == (0, result["metrics"])
    run = fairplace("check", COHORT, output, "--concept", "minrank-stable")
    assert run.exit_code == 1
    assert "which has a free seat" in run.stdout


def test_check_holds_a_plain_mapping_to_the_quotas_and_to_a_rule_only_if_given(tmp_path):
    allocation = saved(tmp_path / "plain.json", {"s2": "p3", "s1": None})
    assert fairplace("check", TINY, allocation).exit_code == 0
    settings = saved(tmp_path / "settings.json", {"concept": "minrank-ef"})
    assert fairplace("check", TINY, allocation, "--settings", settings).exit_code == 1
    run = fairplace("check", TINY, saved(allocation, {"s1": "p3"}), "--json")
    assert run.exit_code == 1
    assert json.loads(run.stdout)["violations"] == [
        "s1 is at p3, which they did not rank.",
        "The quota is at least 1 b student at p3; the allocation has 0.",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nowhere.json"], "Cannot read nowhere.json: No such file"),
        (["solve", CASES / "tiny-01.expected.json"], 'The instance has no "students"'),
        (["solve", TINY, "--concept", "stable"], 'Unknown concept "stable"'),
        (["solve", TINY, "--objectives", "rank"], 'Unknown objective "rank"'),
        (["solve", TINY, "--concept", "boston", "--rule", "none"], "boston takes no --rule"),
        (["solve", TINY, "--time-limit", "nan"], "The time limit must be a positive number"),
        (["solve", TINY, "--seed", "1.5"], "--seed"),
        (["solve", TINY, "--size", "p1=2"], "--size takes PROJECT=MIN:MAX"),
        (["solve", TINY, "--bonus", "a"], "--bonus takes TYPE=POINTS"),
        (["solve", TINY, "--drop", "p9"], 'the unknown project "p9"'),
        (["solve", TINY, "--settings", TINY], 'has an unknown field "students"'),
        (["solve", TINY, "--output", "result.pdf"], "result.pdf"),
        (["check", TINY, TINY], 'The allocation names the unknown student "format"'),
    ],
)
def test_bad_input_exits_with_2_and_the_cause_on_standard_error(arguments, message):
    run = fairplace(*arguments, "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_check_refuses_a_result_that_has_no_allocation(tmp_path):
    run = fairplace("check", TINY, saved(tmp_path / "none.json", {"assignment": None}))
    assert run.exit_code == 2
    assert "holds no allocation" in run.stderr


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_so_far(tmp_path):
    rng, projects = rng_for("too large to prove"), [f"p{n}" for n in range(60)]
    students = [
        Student(
            f"s{n}", sorted(projects, key=lambda p: int(p[1:]) + rng.gauss(0, 20)), "aab"[n % 3]
        )
        for n in range(300)
    ]
    instance = Instance(
        students,
        [Project(p, 5, 3, {s.id: rng.randint(1, 10) for s in students}) for p in projects],
        [Quota([p], "b", 1) for p in projects],
    )
    command = [sys.executable, "-c", "from solver.command import solve_command; solve_command()"]
    options = ["--concept", "minrank-mine-cwtefm", "--time-limit", "300", "--json"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*command, saved(tmp_path / "in.json", instance.to_dict()), *options],
        cwd=CASES.parent.parent,
        env={"PATH": os.environ["PATH"], "TERM": "xterm", "COLUMNS": "200"},
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"Best so far" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            # Keep reading, as a terminal does, or the command would wait to write its progress.
            with contextlib.suppress(OSError):
                while os.read(screen, 4096):
                    pass
            output, _ = process.communicate(timeout=120)
        finally:
            process.kill()
            os.close(screen)
    result = json.loads(output)
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert result["seconds"] < 250  # It was stopped: it did not run to its limit.


def test_check_takes_no_rule_from_settings_that_name_none(tmp_path):
    instance = Instance([Student("a", ["p"])], [Project("p", 1, 0, {"a": 1})])
    files = saved(tmp_path / "i.json", instance.to_dict()), saved(tmp_path / "a.json", {})
    for settings, code in (({"seed": 1}, 0), ({"concept": "minrank-stable"}, 1)):
        path = saved(tmp_path / "s.json", settings)
        assert fairplace("check", *files, "--settings", path).exit_code == code


def test_options_complete_a_settings_file_before_it_is_judged(tmp_path):
    settings = saved(tmp_path / "s.json", {"concept": {"rule": "none", "objectives": ["moves"]}})
    teams = saved(tmp_path / "teams.json", solved(TINY, "--concept", "deferred-acceptance"))
    assert solved(TINY, "--settings", settings, "--baseline", teams)["status"] == "optimal"
    assert fairplace("solve", TINY, "--settings", settings).exit_code == 2


@pytest.mark.parametrize("name", ["round.json", "settings.json", "base.json", "tables/scores.csv"])
def test_the_output_never_replaces_an_input(tmp_path, name):
    (tmp_path / "tables").mkdir()
    Folder(tmp_path / "tables").read()
    (tmp_path / "round.json").write_bytes(TINY.read_bytes())
    source = tmp_path / ("tables" if name.startswith("tables") else "round.json")
    others = ["--settings", saved(tmp_path / "settings.json", {})]
    others += ["--baseline", saved(tmp_path / "base.json", {})]
    before = (tmp_path / name).read_bytes()
    run = fairplace("solve", source, *others, "--output", tmp_path / "tables" / ".." / name)
    assert (run.exit_code, (tmp_path / name).read_bytes()) == (2, before)
    assert "is an input of this run" in run.stderr


def test_an_earlier_result_beside_the_tables_is_replaced(tmp_path):
    Folder(tmp_path).read()
    output = tmp_path / "allocation.csv"
    output.write_text("old")
    solved(tmp_path, "--concept", "boston", "--output", output)
    assert "Ann Archer" in output.read_text()


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_the_output_is_written_though_nobody_reads_the_pipe(tmp_path, options):
    reader, writer = os.pipe()
    os.close(reader)
    output = tmp_path / "result.json"
    command = [sys.executable, "-m", "allocation", "solve", TINY, "--concept", "boston"]
    subprocess.run([*command, *options, "--output", output], stdout=writer, check=False)
    os.close(writer)
    assert json.loads(output.read_text())["assignment"]
