"""What-ifs on hosts, requirements, groups and apart lists, from Python and from the command."""

import json
import re

import pytest
from click.testing import CliRunner

from solver import Host, InputError, Instance, Project, Quota, Student, WhatIf, check
from solver.command.checking import check_command
from solver.command.solving import solve_command

SQL = {"skills": ["sql"]}
ROUND = Instance(
    [
        Student("a", ["p"], name="Ann", pinned="p", attributes=SQL),
        Student("b", ["p"], name="Bo"),
        Student("c", ["q"], name="Cy"),
        Student("d", ["q"], name="Di"),
    ],
    [
        Project("p", 2, name="Pine", scored=False, host="h", requires=SQL),
        Project("q", 2, name="Quay", scored=False, host="h"),
    ],
    hosts=[Host("h", 2, 1, "Acme")],
    together=[["c", "d"]],
    apart=[["b", "c"]],
)
EVERYTHING = WhatIf(
    quotas=[Quota(["p"], min=1, where=SQL)],
    hosts={"h": (4, 2)},
    requires={"p": {}, "q": {"skills": "sql"}},
    together=[["b", "d"]],
    apart=[],
)


def test_a_what_if_changes_each_constraint_and_says_so():
    changed = EVERYTHING.apply(ROUND)
    assert changed.hosts == (Host("h", 4, 2, "Acme"),)
    assert [project.requires for project in changed.projects] == [{}, {"skills": ("sql",)}]
    assert (changed.together, changed.apart) == ((("b", "d"),), ())
    assert WhatIf(hosts={"h": (None, 2)}).apply(ROUND).hosts == (Host("h", 2, 2, "Acme"),)
    assert EVERYTHING.describe(ROUND) == [
        "Acme takes at most 4 students over all projects.",
        "Acme runs at most 2 projects.",
        "Pine requires no attributes.",
        "Quay requires skills sql.",
        "Quota added: at least 1 student with skills sql at Pine.",
        "Group removed: Cy and Di.",
        "Group added: Bo and Di.",
        "Removed from those kept apart: Bo and Cy.",
    ]


def test_it_survives_json_and_writes_only_what_it_changes():
    assert WhatIf.from_dict(json.loads(json.dumps(EVERYTHING.to_dict()))) == EVERYTHING
    assert WhatIf(max_size=2).to_dict() == {"max_size": 2}
    assert WhatIf(apart=[]).to_dict() == {"apart": []}


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ({"hosts": ["h"]}, '"hosts" must map host ids to [max, max_projects]'),
        ({"hosts": {"h": [-1, 2]}}, '"hosts" of "h" must be [max, max_projects]'),
        ({"hosts": {"x": [1, 2]}}, 'names the unknown host "x"'),
        ({"hosts": {"h": [0, None]}}, 'With the what-if: "h" has more pinned students'),
        ({"requires": "p"}, '"requires" must map project ids'),
        ({"requires": {"p": None}}, '"requires" of "p" must map names to values'),
        ({"requires": {"p": {"skills": [[]]}}}, 'a value of "skills" must be non-empty text'),
        ({"requires": {"p": {"skils": "sql"}}}, '"skils", which no student has'),
        ({"requires": {"x": {}}}, 'names the unknown project "x"'),
        ({"quotas": [{"min": 1, "where": {"age": 3}}]}, '"age", which no student has'),
        ({"together": ["a", "b"]}, '"together" must be a list of lists of student ids.'),
        ({"together": [["a", "x"]]}, 'names the unknown student "x"'),
        ({"together": [["a", "b"], ["b", "d"]]}, "Groups cannot overlap"),
        ({"together": [["a", "b", "d"]]}, "a pin of one member pins the whole group"),
        ({"apart": [["c", "d"]]}, "are both kept together and kept apart"),
    ],
)
def test_a_bad_what_if_names_its_fault(data, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        WhatIf.from_dict(data).apply(ROUND)


@pytest.fixture
def source(tmp_path):
    (tmp_path / "round.json").write_text(json.dumps(ROUND.to_dict()))
    return str(tmp_path / "round.json")


def test_the_options_lift_each_constraint(source):
    options = ["--host", "h=3:2", "--waive", "p", "--split", "c", "--json"]
    result = json.loads(CliRunner().invoke(solve_command, [source, *options]).stdout)
    assert result["metrics"]["unplaced"] == 1
    assert not check(ROUND, result["assignment"]).valid


def test_both_commands_take_a_last_resort(source, tmp_path):
    options = ["--host", "h=4:2", "--split", "c", "--size", "q=:3", "--waive", "p"]
    solved = CliRunner().invoke(solve_command, [source, *options, "--last-resort", "--json"])
    assert json.loads(solved.stdout)["objectives"][1]["name"] == "unlisted_places"
    (places := tmp_path / "places.json").write_text('{"a": "p", "b": "q"}')
    options = [source, str(places), "--host", "h=:2"]
    assert CliRunner().invoke(check_command, options).exit_code == 1
    assert CliRunner().invoke(check_command, [*options, "--last-resort"]).exit_code == 0


@pytest.mark.parametrize(
    ("option", "value", "problem"),
    [
        ("--host", "h=3", "--host takes HOST=MAX:PROJECTS"),
        ("--split", "x", 'unknown student "x"'),
        ("--split", "a", "who is in no group"),
    ],
)
def test_a_bad_option_names_its_fault(source, option, value, problem):
    result = CliRunner().invoke(solve_command, [source, option, value])
    assert result.exit_code == 2
    assert problem in result.output
