"""Bad input is refused with a sentence that names the culprit; good input survives a round trip."""

import copy
import json
from decimal import Decimal

import pytest

from solver import (
    OBJECTIVES,
    Concept,
    InputError,
    Instance,
    Project,
    Quota,
    Result,
    Settings,
    Student,
    WhatIf,
    solve,
)
from solver.model.errors import SHOWN_PROBLEMS
from tests.solver.generate import random_concept, random_instance, random_settings, rng_for, seeded

GOOD = {
    "format": 1,
    "students": [
        {
            "id": "s1",
            "name": "Ann",
            "type": "foreign",
            "ranking": ["p2", "p1"],
            "forbidden": ["p1"],
        },
        {"id": "s2", "type": "local", "ranking": [["p1", "p2"]]},
        {"id": "s3", "type": "local", "ranking": [], "pinned": "p1"},
        {"id": "s4", "ranking": [], "leftover": True},
    ],
    "projects": [
        {"id": "p1", "min": 1, "max": 2, "scores": {"s1": 7.5, "s2": 9}},
        {"id": "p2", "max": 2, "scores": {"s1": 6, "s2": 6}, "optional": True},
    ],
    "quotas": [{"projects": ["p2"], "type": "foreign", "min": 1, "max": 2}],
}
GOOD_SETTINGS = {
    "concept": {"rule": "type-scores", "objectives": ["moves"], "soft_quotas": False},
    "what_if": {
        "max_size": 2,
        "sizes": {"p1": [1, None]},
        "dropped": ["p2"],
        "optional": ["p1"],
        "quotas": [{"projects": ["p1"], "max": 2}],
    },
    "place_everyone": False,
    "bonuses": {"p1": {"local": 1}},
    "baseline": {"s1": "p1"},
    "engine": "auto",
    "time_limit": 5,
    "seed": 1,
}
MISSING = object()


def changed(data, path, value):
    data = target = copy.deepcopy(data)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        target = target[step]
    if value is MISSING:
        del target[last]
    else:
        target[last] = value
    return data


def problems(read, *arguments, **options):
    with pytest.raises(InputError) as error:
        read(*arguments, **options)
    return error.value.problems


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("format", 2, '"format" is 2, but this version reads format 1'),
        ("format", MISSING, 'The instance has no "format"'),
        ("students", {}, '"students" must be a list, not an object'),
        ("quota", [], 'unknown field "quota". Did you mean "quotas"?'),
        ("students.3", "s4", 'Student number 4 must be an object, not "s4"'),
        ("students.3.id", "s1", 'The student id "s1" is used 2 times'),
        ("students.3.id", 4, 'Student number 4: "id" must be non-empty text, not 4'),
        ("students.3.id", "\ud800", 'Student number 4: "id" must be non-empty text'),
        ("students.0.type", "", 'Student s1 (Ann): "type" must be non-empty text'),
        ("students.1.ranking", MISSING, 'Student s2 has no "ranking"'),
        ("students.1.ranking", "p1", 'Student s2: "ranking" must be a list of project ids'),
        ("students.1.ranking", ["p9"], 'Student s2: "ranking" names the unknown project "p9"'),
        ("students.1.ranking", ["p1", ["p1"]], 's2: "ranking" names the project "p1" twice'),
        ("students.1.ranking", ["p1", []], 's2: "ranking" has an empty tie at position 2'),
        ("students.1.ranking", [[["p1"]]], 's2: "ranking" must hold project ids as text'),
        ("students.1.pinned", "p9", 'Student s2 is pinned to the unknown project "p9"'),
        ("students.0.pinned", "p1", 'Student s1 (Ann) is both pinned to and forbidden from "p1"'),
        ("students.1.leftover", True, 'Student s2 has a ranking, but "leftover" is for'),
        ("projects.0.max", MISSING, 'Project p1 has no "max"'),
        ("projects.0.max", 1.5, 'Project p1: "max" must be a whole number'),
        ("projects.0.max", True, 'Project p1: "max" must be a whole number'),
        ("projects.0.max", 10**12, 'Project p1: "max" must be a whole number'),
        ("projects.0.min", -1, 'Project p1: "min" must be a whole number'),
        ("projects.0.min", 3, 'Project p1: its minimum ("min") of 3 is above its maximum'),
        ("projects.0", {"id": "p1", "max": 0, "scores": {}}, "p1 has more pinned students (1)"),
        ("projects.0.scores.s9", 1, 'Project p1 has a score for the unknown student "s9"'),
        ("projects.0.scores.s1", "7", 'Project p1: the score of "s1" must be a number'),
        ("projects.0.scores.s1", "7", 'not the text "7"'),
        ("projects.0.scores.s1", float("nan"), 'Project p1: the score of "s1" must be a number'),
        ("projects.0.scores.s1", 1e300, 'Project p1: the score of "s1" must be a number'),
        ("projects.0.scores.s1", 1e-300, "at most 30 decimal places, not 1E-300"),
        ("quotas.0.projects", [], 'Quota 1: "projects" is empty'),
        ("quotas.0.projects", ["p9"], 'Quota 1: "projects" names the unknown project "p9"'),
        ("quotas.0.min", 3, 'Quota 1: its minimum ("min") of 3 is above its maximum'),
    ],
)
def test_a_fault_in_an_instance_is_named_once(path, value, message):
    (problem,) = problems(Instance.from_dict, changed(GOOD, path, value))
    assert message in problem


def test_every_fault_is_reported_at_once():
    data = changed(changed(GOOD, "students.1.rank", 1), "projects.1.max", -1)
    assert len(problems(Instance.from_dict, changed(data, "quotas.0.type", 5))) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is not valid JSON: Expecting value (line 1, column 1)"),
        (b"[]", "The instance must be an object, not an empty list"),
        (b'{"name": "Gy\xf5z\xf5"}', "is not UTF-8 text"),
        (b'{"id": "p1", "max": 1, "max": 2}', '"max" is given twice in the entry "p1"'),
        (b"[" * 100_000, "nested too deeply"),
        (b"9" * 5000, "a number that is too long"),
        (b"1e" + b"9" * 30, "a number that is too long"),
    ],
    ids=range(7),
)
def test_an_unreadable_file_is_refused(tmp_path, content, message):
    (tmp_path / "in.json").write_bytes(content)
    assert message in problems(Instance.load, tmp_path / "in.json")[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_may_start_with_a_byte_order_mark(tmp_path, encoding):
    (tmp_path / "in.json").write_text(json.dumps(GOOD), encoding)
    assert Instance.load(tmp_path / "in.json") == Instance.from_dict(GOOD)


def paths(data, prefix=""):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield f"{prefix}{key}"
            yield from paths(data[key], f"{prefix}{key}.")


ODD_VALUES = [
    *(MISSING, None, True, -1, 0, 2.5, 10**5000, float("inf"), Decimal("NaN"), Decimal("sNaN")),
    *("", "p1", "²", [], [None], [[]], ["p1", "p1"], [{}], {}, {"p1": {}}, {"id": []}),
]


def test_no_value_anywhere_in_an_instance_gives_anything_but_an_answer_or_an_input_error():
    accepted = refused = 0
    for path in paths(GOOD):
        for value in ODD_VALUES:
            try:
                instance = Instance.from_dict(changed(GOOD, path, value))
            except InputError:
                refused += 1
            else:
                assert Instance.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance
                assert solve(instance, "boston").assignment.keys() == instance.student_by_id.keys()
                accepted += 1
    assert 0 < accepted < refused


def test_no_value_anywhere_in_the_settings_gives_anything_but_an_answer_or_an_input_error():
    instance = Instance.from_dict(GOOD)
    accepted = refused = 0
    for path in paths(GOOD_SETTINGS):
        for value in ODD_VALUES:
            try:
                settings = Settings.from_dict(changed(GOOD_SETTINGS, path, value))
                solve(instance, settings, should_stop=lambda: True)
            except InputError:
                refused += 1
            else:
                assert Settings.from_dict(json.loads(json.dumps(settings.to_dict()))) == settings
                accepted += 1
    assert 0 < accepted < refused


@pytest.mark.parametrize(
    ("concept", "options", "message"),
    [
        ("minrank-stabel", {}, 'Unknown concept "minrank-stabel". Did you mean "minrank-stable"?'),
        ("boston", {"place_everyone": True}, "boston cannot be required to place everyone"),
        ("minrank-ef", {"bonuses": {"local": 1}}, "Bonuses apply only to type-scores and"),
        ("type-scores", {"bonuses": {"locl": 1}}, 'the type "locl", which no student has'),
        ("type-scores", {"bonuses": {"local": -1}}, 'The bonus of "local" must be 0 or more'),
        ("equal-type-scores", {"bonuses": {"p1": {"local": 1}}}, "takes one bonus per type"),
        (Concept("stable", ["moves"]), {}, '"moves" needs a baseline'),
        ("min-envy", {"baseline": {"x": "p1"}}, "names none of this instance's students"),
        ("min-envy", {"engine": "gurobi"}, 'Unknown engine "gurobi"'),
        ("min-envy", {"time_limit": 0}, "The time limit must be a positive number of seconds"),
        ("min-envy", {"what_if": WhatIf(max_size=0)}, "p1 a maximum of 0, below its minimum of 1"),
        ("min-envy", {"what_if": WhatIf(dropped=["p1"])}, "drops p1, but s3 is pinned there"),
        ("min-envy", {"what_if": WhatIf(optional=["p9"])}, 'the unknown project "p9"'),
    ],
)
def test_settings_that_make_no_sense_are_refused(concept, options, message):
    assert message in problems(solve, Instance.from_dict(GOOD), concept, **options)[0]


@seeded(30)
def test_instances_settings_and_results_survive_json(seed):
    rng = rng_for(seed)
    instance = random_instance(rng)
    settings = random_settings(rng, instance, random_concept(rng))
    before = copy.deepcopy(instance)
    result = solve(instance, settings)
    assert instance == before
    for value in (instance, settings):
        assert type(value).from_dict(json.loads(json.dumps(value.to_dict()))) == value
    again = Result.from_dict(json.loads(json.dumps(result.to_dict())))
    assert vars(again) == vars(result) | {"seconds": round(result.seconds, 3)}


def test_a_score_too_fine_for_a_float_survives_json():
    scores = {"a": Decimal("0.10000000000000000001"), "b": Decimal("0.1")}
    instance = Instance([Student("a", ["p"]), Student("b", ["p"])], [Project("p", 1, 0, scores)])
    again = Instance.from_dict(json.loads(json.dumps(instance.to_dict())))
    assert again.projects[0].scores == scores
    assert all(solve(again, seed=seed).assignment["a"] == "p" for seed in range(8))


def test_a_what_if_describes_itself_and_leaves_the_instance_alone():
    instance = Instance.from_dict(GOOD)
    what_if = WhatIf(1, {"p1": (None, 3)}, ["p2"], quotas=[Quota(None, "local", 2, 2)])
    assert [(p.min, p.max) for p in what_if.apply(instance).projects] == [(1, 3), (0, 0)]
    assert instance == Instance.from_dict(GOOD)
    assert what_if.describe(instance) == [
        "No team is larger than 1, except as follows.",
        "p1 has a maximum of 3.",
        "p2 is dropped.",
        "Quota removed: 1 to 2 foreign students at p2.",
        "Quota added: exactly 2 local students overall.",
    ]


def test_one_problem_beyond_those_shown_is_singular():
    error = InputError(["A fault."] * (SHOWN_PROBLEMS + 1))
    assert str(error).endswith("... and 1 more problem.")


def test_every_objective_can_be_named_in_a_concepts_label():
    for key, term in OBJECTIVES.items():
        assert Concept("none", [key]).label == f"No fairness rule; best by {term.label.lower()}"
