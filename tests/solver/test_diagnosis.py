"""An infeasible run says why, truthfully, and every repair that it offers works."""

import itertools
from dataclasses import replace

import pytest

from solver import RULES, Instance, Project, Quota, Settings, Student, WhatIf, solve
from solver.diagnosis import counting_failures, diagnose
from solver.diagnosis.causes import explain
from solver.diagnosis.trials import Trials
from solver.search.run import Run
from tests.solver import oracle
from tests.solver.generate import (
    PRESETS,
    random_concept,
    random_instance,
    random_quota,
    random_settings,
    rng_for,
    seeded,
)


def cohort(types, projects, most, least=0, quotas=()):
    """Everyone ranks the projects in the same order, and earlier students score higher."""
    ids = [f"p{n}" for n in range(1, projects + 1)]
    students = [Student(f"s{n}", ids, t, f"Student {n}") for n, t in enumerate(types, 1)]
    scores = {student.id: -row for row, student in enumerate(students)}
    teams = [Project(p, most, least, scores, f"Project {p[1:]}") for p in ids]
    return Instance(students, teams, quotas)


def infeasible_case(rng, *, by_counting):
    while True:
        instance = random_instance(rng, 5)
        concept = rng.choice(PRESETS) if rng.random() < 0.7 else random_concept(rng)
        settings = random_settings(rng, instance, concept)
        counted = counting_failures(settings.what_if.apply(instance), settings)
        if bool(counted) == by_counting and not oracle.exists(instance, settings):
            return instance, settings


FOREIGN_EACH = [Quota([f"p{n}"], "foreign", 1) for n in range(1, 9)]
PINNED = Instance(
    [Student("a", [], "x", pinned="p"), Student("b", [], "y", "Bo")],
    [Project("p", 2, 0, {"b": 1}, "Pine")],
)


@pytest.mark.parametrize(
    ("instance", "options", "sentence"),
    [
        (
            cohort(["foreign"] * 6 + ["local"] * 4, 8, 2, 0, FOREIGN_EACH),
            {},
            "The 8 projects need 8 foreign students; there are 6.",
        ),
        (cohort("aaaaa", 2, 4, 3), {}, "The 2 projects need 6 students; there are 5."),
        (
            cohort("aa", 1, 2, 0, [Quota(None, "b", 1)]),
            {},
            "The overall quota needs 1 b student; there are none.",
        ),
        (
            cohort("aabb", 2, 2, 0, [Quota(["p1"], "a", 2), Quota(["p1"], "b", 1)]),
            {},
            "Having at least 1 b student at Project 1 and at least 2 a students at Project 1 "
            "takes 3 seats; there are 2.",
        ),
        (
            cohort("aaaaa", 2, 2),
            {"place_everyone": True},
            "Everyone must be placed, but the projects have 4 seats for 5 students.",
        ),
        (PINNED, {"place_everyone": True}, "Everyone must be placed, but no project can take Bo"),
        (
            replace(PINNED, quotas=[Quota(["p"], "x", 0, 0)]),
            {},
            "The quota allows at most 0 x students at Pine, but 1 is pinned.",
        ),
        (
            PINNED,
            {"what_if": WhatIf(sizes={"p": (2, None)})},
            "Pine needs 2 students, and at most 1 can be placed there, given the rankings, who has",
        ),
    ],
)
def test_counting_names_the_shortage(instance, options, sentence):
    result = solve(instance, **options)
    assert result.status == "infeasible"
    assert result.diagnosis[0].startswith(sentence)
    assert result.repairs


@pytest.mark.parametrize("wording", ["", "which makes", "can then be placed"])
@seeded(25)
def test_counting_never_rules_out_an_allocation_that_exists(wording, seed):
    rng = rng_for(seed)
    while True:
        instance = random_instance(rng, 5)
        quotas = [random_quota(rng, list(instance.project_by_id), instance.types) for _ in "12"]
        instance = replace(instance, quotas=[*instance.quotas, *quotas])
        settings = random_settings(rng, instance, rng.choice(["min-envy", "reserved-seats"]))
        failures = counting_failures(settings.what_if.apply(instance), settings)
        if failures and (wording in failures[0]):
            break
    assert not oracle.exists(instance, settings)


def test_a_minimum_that_conflicts_with_stability_gets_its_reach_and_repairs():
    result = solve(cohort("a" * 8, 2, 6, 4))
    assert result.diagnosis == (
        "The sizes and quotas can be met, but not under the fairness rule “No student is turned "
        "away by a project with a free seat or a lower-scored member”.",
        "Project 2 can get at most 2 students in a stable allocation; its minimum is 4.",
    )
    assert [(repair.text, repair.settings) for repair in result.repairs] == [
        (
            "Lower the minimum at Project 2 from 4 to 2. "
            "No smaller change to the minima and quotas is enough.",
            Settings(what_if=WhatIf(sizes={"p2": (2, None)})),
        ),
        (
            "Use “Envy-free” (minrank-ef) instead. Everyone can then be placed.",
            Settings("minrank-ef"),
        ),
        (
            "Limit every team to 4 students. Everyone can then be placed.",
            Settings(what_if=WhatIf(max_size=4)),
        ),
        (
            "Make Project 2 optional, so that it need not run. That leaves 2 students unplaced.",
            Settings(what_if=WhatIf(optional=["p2"])),
        ),
    ]


@pytest.mark.parametrize(
    ("quotas", "options", "sentence"),
    [
        (
            [*FOREIGN_EACH[:3], Quota(["p1", "p2"], "foreign", 0, 1, "visa limit")],
            {},
            "The quota of at most 1 foreign student at Project 1 and Project 2 together (visa "
            "limit) conflicts with at least 1 foreign student at each of Project 1 and Project 2, "
            "which makes 2.",
        ),
        (
            [Quota(None, "local", 4), *(Quota([p], "local", 0, 1) for p in ("p1", "p2", "p3"))],
            {},
            "The requirement of at least 4 local students overall conflicts with at most 1 local "
            "student at each of Project 1, Project 2 and Project 3: at most 3 local students of "
            "the 4 needed can then be placed.",
        ),
        (
            [Quota(None, "foreign", 0, 3)],
            {"place_everyone": True},
            "The requirement of every student placed conflicts with at most 3 foreign students "
            "overall: at most 7 students of the 8 needed can then be placed.",
        ),
    ],
)
def test_counting_finds_quotas_that_do_not_fit_inside_each_other(quotas, options, sentence):
    instance = cohort(["foreign", "local"] * 4, 3, 3, 1, quotas)
    assert counting_failures(instance, Settings(**options)) == [sentence]


def test_quotas_that_conflict_with_each_other_are_named_without_the_bystanders():
    pairs = [["p1", "p2"], ["p2", "p3"], ["p1", "p3"]]
    quotas = [Quota(["p3"], "local", 1), *(Quota(pair, "foreign", 1) for pair in pairs)]
    quotas.append(Quota(None, "foreign", 0, 1, "visa limit"))
    result = solve(cohort(["foreign", "local"] * 4, 3, 3, 1, quotas), "minrank-mine-cwtefm")
    assert result.diagnosis == (
        "The sizes and quotas conflict with each other, whatever the fairness rule.",
        "These 4 requirements cannot all hold in any allocation: "
        "at least 1 foreign student at Project 1 and Project 2 together; "
        "at least 1 foreign student at Project 2 and Project 3 together; "
        "at least 1 foreign student at Project 1 and Project 3 together; "
        "at most 1 foreign student overall (visa limit).",
        "No smaller set of requirements conflicts.",
    )


def test_a_weaker_concept_that_strands_students_says_so_and_the_next_is_offered():
    result = solve(cohort("aaab", 2, 2, 0, [Quota(["p1"], "a", 0, 1)]))
    assert [repair.text for repair in result.repairs[1:]] == [
        "Use “Envy-free” (minrank-ef) instead. That leaves 1 student unplaced.",
        "Use “Fair within types, fewest envies” (minrank-mine-cwtefm) instead. "
        "Everyone can then be placed.",
    ]


@seeded(20)
def test_the_blame_is_right_and_the_conflict_is_a_smallest_one(seed):
    instance, settings = infeasible_case(rng_for(seed), by_counting=False)
    trials = Trials(Run(instance, 600), replace(settings, time_limit=600))
    _, conflict, rule_to_blame = explain(trials)

    def possible(kept, rule):
        return oracle.exists(instance, trials.keeping(kept, rule))

    assert rule_to_blame == possible(trials.requirements, RULES["none"])
    rule = RULES[settings.definition.rule if rule_to_blame else "none"]
    assert conflict.smallest
    assert not possible(conflict.members, rule)
    for fewer in itertools.combinations(trials.requirements, len(conflict.members) - 1):
        assert possible(fewer, rule)


@pytest.mark.parametrize("by_counting", [True, False])
@seeded(12)
def test_every_repair_has_an_allocation_and_a_least_change_is_least(by_counting, seed):
    instance, settings = infeasible_case(rng_for(seed), by_counting=by_counting)
    result = solve(instance, settings)
    assert result.repairs
    for repair in result.repairs:
        assert oracle.exists(instance, Settings.from_dict(repair.settings.to_dict())), repair.text
    first = result.repairs[0]
    if "No smaller change" in first.text:
        soft = replace(settings.definition, objectives=("quota_violation",), soft_quotas=True)
        least = oracle.best(
            instance, replace(settings, concept=soft, place_everyone=first.settings.place_everyone)
        )
        changed = settings.what_if.apply(instance)
        for allocation in oracle.valid_allocations(instance, first.settings):
            assert oracle.Allocation(changed, allocation.assignment).misses() == least.misses()


def test_with_no_time_left_the_diagnosis_claims_nothing_more_and_offers_no_repair():
    instance = cohort("a" * 8, 2, 6, 4)
    sentences, repairs = diagnose(Run(instance, 60, should_stop=lambda: True), Settings(), [])
    assert "no time to tell whether they can be met without it" in sentences[0]
    assert "at least 4 students at each of Project 1 and Project 2" in sentences[1]
    assert sentences[2] == "There was no time to tell whether fewer of them conflict too."
    assert repairs == ()


@pytest.mark.parametrize("engine", ["auto", "cbc", "cpsat"])
def test_running_out_of_time_is_never_called_infeasible(engine):
    quotas = [Quota([f"p{n}"], "b", 1) for n in range(1, 6)]
    instance = cohort("aab" * 8, 5, 5, 3, quotas)
    for limits in ({"time_limit": 1e-6}, {"time_limit": 0.02}, {"should_stop": lambda: True}):
        result = solve(instance, "minrank-mine-cwtefm", engine=engine, **limits)
        assert result.status != "infeasible"
        assert (result.assignment is None) == (result.status == "unknown")


def test_a_quota_that_is_given_twice_is_missed_once():
    result = solve(cohort("ff", 2, 2, 0, [Quota(["p2"], "f", 1)] * 2), "minrank-stable")
    assert "Project 2 cannot get a f student" in result.diagnosis[1]


def test_the_least_change_counts_a_repeated_bound_once():
    twins = [Quota(["p1"], None, 2), Quota(["p1"], None, 2), Quota(["p1"], None, 2, 2)]
    rivals = [Quota(["p2"], None, 1), Quota(["p2"], "f", 1)]
    result = solve(cohort("ff", 2, 2, 0, twins + rivals), "minrank-ef")
    assert result.repairs[0].text.startswith("Lower the minimum at Project 1 from 2 to 1. No sm")
