"""Merit, attributes, hosts and groups in the instance format: round trips, and each fault."""

import json

import pytest

from solver import Host, InputError, Instance, Project, Result, Student, check, solve
from solver.model.limits import MAX_APART, MAX_ATTRIBUTES, MAX_TOGETHER, MAX_VALUES
from tests.solver import test_input
from tests.solver.generate import random_round, rng_for, seeded
from tests.solver.test_command import fairplace, saved
from tests.solver.test_input import MISSING

ROUND = {
    "format": 1,
    "students": [
        {"id": "a", "ranking": ["p", "q"], "merit": 8.2, "attributes": {"skills": ["sql", "cad"]}},
        {"id": "b", "ranking": ["p", "q"], "merit": 0, "attributes": {"skills": "sql", "year": 2}},
        {"id": "c", "ranking": ["q", "p"], "merit": 7.5},
    ],
    "hosts": [{"id": "h", "name": "Acme", "max": 3, "max_projects": 2}],
    "projects": [
        {"id": "p", "max": 2, "host": "h", "requires": {"skills": ["sql"]}},
        {"id": "q", "max": 2, "host": "h", "scores": {"a": 6, "b": 9, "c": 7}},
    ],
    "quotas": [{"projects": ["p"], "where": {"year": ["2"]}, "min": 1}],
    "together": [["a", "b"]],
    "apart": [["a", "c"]],
}


def changed(changes):
    """The round with each path, such as "students.0.merit", set to a value."""
    data = ROUND
    for path, value in changes.items():
        data = test_input.changed(data, path, value)
    return data


@seeded(30)
def test_a_round_survives_json(seed):
    instance = random_round(rng_for(seed))
    assert Instance.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance


def test_the_example_is_solved_and_shown_with_its_hosts(tmp_path):
    assert solve(Instance.from_dict(ROUND)).assignment == {"a": "p", "b": "p", "c": "q"}
    printed = fairplace("solve", saved(tmp_path / "round.json", ROUND)).stdout
    assert "Acme 3 of 3 2 of 2" in " ".join(printed.split())


def test_a_profile_survives_json():
    result = solve(Instance.from_dict(ROUND), "most-first-choices")
    assert result.to_dict()["objectives"][1] == {
        "name": "greedy_profile",
        "value": [3],
        "bound": [3],
    }
    assert (
        Result.from_dict(json.loads(json.dumps(result.to_dict()))).objectives == result.objectives
    )


def test_empty_scores_still_take_nobody_and_no_scores_take_anyone():
    for project, place in (({"scores": {}}, None), ({}, "p"), ({"scores": None}, "p")):
        projects = [{"id": "p", "max": 1} | project]
        data = {"format": 1, "students": [{"id": "a", "ranking": ["p"]}], "projects": projects}
        assert solve(Instance.from_dict(data)).assignment == {"a": place}
    assert solve(Instance([Student("a", ["p"])], [Project("p", 1)])).assignment == {"a": None}


def test_a_pin_of_one_member_pins_the_group():
    instance = Instance.from_dict(changed({"students.0.pinned": "q", "quotas": []}))
    assert instance.seats == {"p": 2, "q": 0}
    assert solve(instance).assignment == {"a": "q", "b": "q", "c": None}


MANY = [{"id": f"s{n}", "ranking": [], "merit": 1} for n in range(MAX_APART + 1)]
IDS = [student["id"] for student in MANY]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"together": [["a", "b"], ["b", "c"]], "apart": []},
            '"b" is in lists 1 and 2 of "together"',
        ),
        ({"apart": [["c", "a", "b"]]}, '"a" and "b" are both kept together and kept apart'),
        ({"projects.0.host": "hh"}, 'Project p names the unknown host "hh". Did you mean "h"?'),
        ({"hosts": MISSING, "projects.1.host": MISSING}, 'Project p names the unknown host "h"'),
        ({"quotas.0.where": {"yaer": [2]}}, '"yaer", which no student has. Did you mean "year"?'),
        ({"projects.0.requires": {"skill": "sql"}}, '"requires" names the attribute "skill"'),
        ({"projects.0.requires": {"skills": []}}, 'lists no value for "skills"'),
        ({"projects.0.requires": ["sql"]}, '"requires" must map names to values, not a list'),
        ({"students.2.attributes": "sql"}, '"attributes" must map names to values, not "sql"'),
        ({"students.2.attributes": {"year": [[1]]}}, 'a value of "year" must be non-empty text'),
        ({"students.1.merit": MISSING}, 'Some students have a "merit", but not "b"'),
        ({"students.1.merit": "8"}, 'Student b: "merit" must be a number'),
        (
            {"students.0.pinned": "p", "hosts.0.max": 1},
            "more pinned students (2) than the limit of 1",
        ),
        (
            {"students.0.pinned": "p", "students.2.pinned": "q", "hosts.0.max_projects": 1},
            "pinned students in more projects (2) than the limit of 1",
        ),
        (
            {"students.0.pinned": "p", "projects.0.max": 1},
            "a pin of one member pins the whole group",
        ),
        ({"students.0.pinned": "p", "students.1.pinned": "q"}, 'are pinned to "p" and "q"'),
        ({"students.0.pinned": "p", "students.1.forbidden": ["p"]}, "the second is forbidden"),
        (
            {"students.1.pinned": "q", "students.2.pinned": "q", "projects.1.max": 3},
            '"a" and "c" must be apart, but pins put both at "q"',
        ),
        ({"together": [["a", "x"]]}, 'List 1 of "together" names the unknown student "x"'),
        ({"apart": [["a", "c", "a"]]}, 'names the student "a" twice'),
        ({"apart": [["a", 3]]}, "must hold student ids as text, not 3"),
        ({"together": ["ab"]}, 'must be a list of student ids, not "ab"'),
        ({"together": {"a": "b"}}, '"together" must be a list, not an object'),
        ({"hosts": [{"id": "h"}, {"id": "h"}]}, 'The host id "h" is used 2 times'),
        ({"hosts.0.max": -1}, 'Host h (Acme): "max" must be a whole number'),
        ({"hosts.0.maxprojects": 1}, 'Did you mean "max_projects"?'),
        ({"projects.0.scored": False}, 'unknown field "scored"'),
        (
            {"students": [*ROUND["students"], *MANY], "together": [IDS[: MAX_TOGETHER + 1]]},
            "has 21 students, above the limit of 20",
        ),
        (
            {"students": [*ROUND["students"], *MANY], "apart": [IDS]},
            "has 201 students, above the limit of 200",
        ),
        (
            {"students.2.attributes": dict.fromkeys(IDS[: MAX_ATTRIBUTES - 1], "x")},
            "31 attributes, above the limit of 30",
        ),
        (
            {"students.2.attributes": {"skills": IDS[: MAX_VALUES + 1]}},
            '101 values for "skills", above the limit of 100',
        ),
    ],
)
def test_a_fault_is_named_once(changes, words):
    with pytest.raises(InputError) as refusal:
        Instance.from_dict(changed(changes))
    (problem,) = refusal.value.problems
    assert words in problem


@pytest.mark.parametrize(
    ("changes", "assignment", "sentence"),
    [
        ({}, "pq-", "a and b must be together, but do not share one place."),
        ({"projects.1.max": 3}, "qqq", "a and c must be apart, but are at q together."),
        ({}, "qqp", "c is at p, which requires skills sql."),
        ({"hosts.0.max": 2}, "ppq", "Acme has 3 students over all projects; the limit is 2."),
        (
            {"hosts.0.max_projects": 1},
            "ppq",
            "Acme has students in 2 projects; the limit is 1.",
        ),
    ],
)
def test_the_checker_names_each_broken_constraint(changes, assignment, sentence):
    instance = Instance.from_dict(changed(changes | {"quotas": []}))
    places = {s: None if p == "-" else p for s, p in zip("abc", assignment, strict=True)}
    assert check(instance, places).violations == (sentence,)


def test_the_python_api_refuses_scores_on_a_project_that_is_not_scored():
    with pytest.raises(InputError, match='has scores, but is not "scored"'):
        Instance([Student("a")], [Project("p", 1, 0, {"a": 1}, scored=False)], hosts=[Host("h")])
