"""Caps on metrics: their input, their check, exact runs under them, and their diagnosis."""

import json
import re
from dataclasses import replace
from decimal import Decimal

import pytest

from solver import Concept, InputError, Instance, Project, Quota, Settings, Student, check, solve
from solver.diagnosis import repairs_after_time_out
from solver.model.caps import CAPPABLE
from solver.model.wording import number
from solver.search.run import Run
from tests.solver import oracle
from tests.solver.capped import capped_run
from tests.solver.comparison import assert_matches_oracle
from tests.solver.generate import rng_for
from tests.solver.test_command import fairplace, saved, solved

# Placing all three costs a total rank of 4.
STUDENTS = [Student("top", ["a"]), Student("mid", ["a", "b"]), Student("low", ["b", "a"])]
ROUND = Instance(
    STUDENTS,
    [
        Project("a", 1, 0, {"top": 9, "mid": 7.5, "low": 1}),
        Project("b", 2, 0, {"mid": 2, "low": 3}),
    ],
)
# The quota gives the one seat to Low, whom the other two envy by 8 and by 6.5.
FORCED = Instance(
    [Student("top", ["a"]), Student("mid", ["a"]), Student("low", ["a"], "needed")],
    [ROUND.projects[0]],
    [Quota(["a"], "needed", 1)],
)


def test_settings_without_caps_are_written_without_the_key():
    assert "at_most" not in Settings(at_most={}).to_dict()


def test_caps_are_exact_in_one_order_and_survive_json():
    settings = Settings(at_most={"max_envy": 0.1, "total_score": -2, "unplaced": 3.0})
    assert list(settings.at_most.items()) == [
        ("unplaced", 3),
        ("max_envy", Decimal("0.1")),
        ("total_score", -2),
    ]
    assert Settings.from_dict(json.loads(json.dumps(settings.to_dict()))) == settings
    assert hash(settings) == hash(Settings())


@pytest.mark.parametrize(
    ("caps", "problem"),
    [
        ({"envy_pair": 1}, 'Unknown metric "envy_pair" in a cap. Did you mean "envy_pairs"?'),
        ({"greedy_profile": 1}, "is a list of counts, so it cannot have a cap"),
        ({"unplaced": 1.5}, 'The cap on "unplaced" must be a whole number from 0 to'),
        ({"unplaced": -1}, "must be a whole number from 0"),
        ({"unplaced": True}, "not true"),
        ({"unplaced": 10**30}, "to 1,000,000,000, not 1000000"),
        ({"max_envy": -0.5}, "must be 0 or more, not -0.5"),
        ({"max_envy": False}, "not false"),
        ({"max_envy": float("nan")}, "not nan"),
        ({"total_score": Decimal("1e400")}, "must be a number within ±1,000,000,000"),
        ({"moves": 1}, 'The cap on "moves" needs a baseline'),
        ([3], '"at_most" must map metrics to numbers, not a list'),
    ],
)
def test_a_bad_cap_is_refused(caps, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        solve(ROUND, at_most=caps)


def test_a_mechanism_takes_no_cap():
    with pytest.raises(InputError, match="boston cannot keep to a cap"):
        Settings("boston", at_most={"unplaced": 1})


def test_the_check_reports_each_broken_cap():
    caps = {"unplaced": 2, "envy_pairs": 1, "envy_intensity": Decimal("14.499")}
    assert check(FORCED, {"low": "a"}, Settings("least-rank", at_most=caps)).violations == (
        "Envy pairs: 2, which is above the cap of 1.",
        "Envy intensity: 14.5, which is above the cap of 14.499.",
    )


@pytest.mark.parametrize("key", CAPPABLE)
def test_a_capped_run_matches_exhaustive_search(key):
    for extended in (False, True):
        assert_matches_oracle(*capped_run(rng_for(key, extended), key, extended))


def test_the_shortcut_for_strict_scores_gives_way_to_a_cap():
    assert solve(ROUND, "minrank-ef").metrics.total_rank == 4
    capped = solve(ROUND, "minrank-ef", at_most={"total_rank": 3})
    assert (capped.status, capped.metrics.unplaced, capped.metrics.total_rank) == ("optimal", 1, 2)


def test_a_cap_on_the_unplaced_counts_leftover_students():
    students = [Student("top", ["a"]), Student("mid", [], leftover=True)]
    result = solve(Instance(students, [Project("a", 1, scored=False)]), at_most={"unplaced": 0})
    assert result.diagnosis == (
        "The cap of 0 on unplaced students cannot be met: the least possible is 1.",
    )


@pytest.mark.parametrize(
    "key", ["unplaced", "total_rank", "first_choices", "total_score", "envy_intensity", "moves"]
)
def test_the_diagnosis_gives_the_least_possible_value(key):
    rng, values = rng_for("least", key), [0]
    while min(values, default=0) <= 0:
        instance, settings = capped_run(rng, key, extended=True)
        settings = replace(settings, at_most={}, place_everyone=key != "unplaced")
        values = [a.value(key, settings) for a in oracle.valid_allocations(instance, settings)]
    result = solve(instance, settings, at_most={key: 0})
    (sentence,) = result.diagnosis
    assert sentence.endswith(f"the least possible is {number(min(values))}.")
    assert [repair.settings.at_most for repair in result.repairs] == [{key: min(values)}, {}]


def told(instance, concept, caps, **options):
    result = solve(instance, concept, at_most=caps, **options)
    assert result.status == "infeasible"
    assert all(oracle.exists(instance, repair.settings) for repair in result.repairs)
    return list(result.diagnosis), [repair.text for repair in result.repairs]


def test_caps_that_conflict_only_jointly_are_named_without_the_others():
    assert told(ROUND, "least-rank", {"unplaced": 0, "total_rank": 3, "envy_pairs": 0}) == (
        [
            "No allocation has unplaced students at most 0 and total rank at most 3 together.",
            "Each of these caps can be met on its own.",
        ],
        [
            "Raise the cap on unplaced students from 0 to 1.",
            "Raise the cap on total rank from 3 to 4.",
            "Drop the cap on unplaced students.",
        ],
    )


def test_caps_that_each_fail_are_raised_together():
    assert told(FORCED, "least-rank", {"envy_pairs": 1, "max_envy": 0.3, "total_rank": 1}) == (
        [
            "The cap of 1 on envy pairs cannot be met: the least possible is 2.",
            "The cap of 0.3 on largest envy cannot be met: the least possible is 8.",
        ],
        [
            "Raise the cap on envy pairs from 1 to 2; raise the cap on largest envy from 0.3 to 8.",
            "Drop the caps on envy pairs and largest envy.",
        ],
    )


def test_a_run_that_is_impossible_anyway_keeps_its_diagnosis():
    usual, plain = told(FORCED, "minrank-ef", {})
    sentences, repairs = told(FORCED, "minrank-ef", {"envy_pairs": 1})
    assert sentences[:-1] == usual
    assert "no allocation without the caps either" in sentences[-1]
    # Only a repair that keeps the quota has envy.
    assert repairs == [
        f"{text} Drop the cap as well." if "Fair within" in text else text for text in plain
    ]
    assert plain != repairs


@pytest.mark.parametrize(
    ("nearest", "caps", "text"),
    [
        ({"low": "a"}, {"envy_pairs": 2}, "Raise the cap on envy pairs from 0 to 2. That is the"),
        ({"top": "a"}, {"envy_pairs": 0}, "Lower the minimum"),
        ({"mid": "a"}, {"envy_pairs": 1}, "Raise the cap on envy pairs from 0 to 1. Lower the"),
    ],
)
def test_a_run_out_of_time_offers_the_caps_of_its_nearest_miss(nearest, caps, text):
    run = Run(FORCED, 60)
    run.nearest = nearest
    (repair,) = repairs_after_time_out(run, Settings("least-rank", at_most={"envy_pairs": 0}))
    assert repair.text.startswith(text)
    assert repair.settings.at_most == caps
    assert check(FORCED, nearest, repair.settings).valid


def test_the_commands_add_their_caps_to_those_of_a_settings_file(tmp_path):
    source = saved(tmp_path / "round.json", ROUND.to_dict())
    stored = Settings(Concept("none", ["unplaced"]), at_most={"total_rank": 9, "max_envy": 2.5})
    options = ("--settings", saved(tmp_path / "settings.json", stored.to_dict()))
    printed = fairplace("solve", source, *options, "--at-most", "total_rank=3").stdout
    assert "Cap: total rank at most 3\nCap: largest envy at most 2.5\n" in printed
    assert "Unplaced (1)" in printed

    result = saved(tmp_path / "result.json", solved(source, *options))
    assert fairplace("check", source, result, *options).exit_code == 0
    refused = fairplace("check", source, result, "--at-most", "total_rank=3")
    assert refused.exit_code == 1
    assert "- Total rank: 4, which is above the cap of 3." in refused.stdout


@pytest.mark.parametrize("text", ["envy_pairs", "envy_pairs=few", "envy_pairs=1.5", "envy=1"])
def test_the_command_refuses_a_bad_cap(tmp_path, text):
    run = fairplace("solve", saved(tmp_path / "round.json", ROUND.to_dict()), "--at-most", text)
    assert run.exit_code == 2
    assert text.partition("=")[0] in run.stderr
