"""Diagnoses and repairs with hosts, attributes, groups, apart lists and last resorts."""

from dataclasses import replace

import pytest

from solver import RULES, Host, Instance, Project, Quota, Settings, Student, WhatIf, solve
from solver.diagnosis import counting_failures
from solver.diagnosis.causes import explain
from solver.diagnosis.trials import Trials
from solver.search.run import Run
from tests.solver import oracle
from tests.solver.generate import (
    PRESETS,
    random_concept,
    random_round,
    random_settings,
    rng_for,
    seeded,
)

EVERYONE = Settings(place_everyone=True)
YEAR_1, YEAR_2, SQL = {"year": "1"}, {"year": "2"}, {"skills": "sql"}


def a_round(most=2, least=0, host=None, requires=(), ranking="pq", **parts):
    """Ann and Bo are in year 1 and know SQL. Cy and Di are in year 2."""
    students = [
        Student(name[0].lower(), list(ranking), name=name, attributes=attributes)
        for attributes, names in ((YEAR_1 | SQL, ("Ann", "Bo")), (YEAR_2, ("Cy", "Di")))
        for name in names
    ]
    common = {"scored": False, "host": host and host.id, "requires": dict(requires)}
    projects = [Project(n[0].lower(), most, least, name=n, **common) for n in ("Pine", "Quay")]
    return Instance(students, projects, hosts=[host] if host else [], **parts)


def acme(most=None, projects=None):
    return Host("h", most, projects, "Acme")


@pytest.mark.parametrize(
    ("instance", "settings", "sentence", "repair"),
    [
        (
            a_round(least=2, host=acme(3)),
            Settings(),
            "Acme takes at most 3 students over all projects, but having at least 2 students at "
            "each of Pine and Quay takes 4.",
            "Raise the limit on students at Acme from 3 to 4. Everyone can then be placed.",
        ),
        (
            a_round(least=1, host=acme(projects=1)),
            Settings(),
            "Acme runs at most 1 project, but minima or pins need students at Pine and Quay.",
            "Raise the limit on projects at Acme from 1 to 2.",
        ),
        (
            a_round(host=acme(projects=1), quotas=[Quota(min=3)]),
            Settings(),
            "The requirement of at least 3 students overall conflicts with the limits of Acme, "
            "which leave room there for 2 students.",
            "Lower the minimum overall from 3 to 2.",
        ),
        (
            a_round(most=4, host=acme(2)),
            EVERYONE,
            "Everyone must be placed, but the limits of Acme leave 2 places in all for 4 students.",
            "Raise the limit on students at Acme from 2 to 4.",
        ),
        (
            a_round(together=[["a", "b", "c"]]),
            EVERYONE,
            "Everyone must be placed, but Ann, Bo and Cy are a group of 3, and no project that "
            "can take them has room for more than 2.",
            "Split the group of Ann, Bo and Cy.",
        ),
        (
            a_round(requires=SQL),
            EVERYONE,
            "Everyone must be placed, but no project can take Cy and Di, given the rankings, what "
            "projects require and any pins and forbidden pairs.",
            "Waive the requirement of skills sql at ",
        ),
        (
            a_round(apart=[["a", "b", "c"]]),
            EVERYONE,
            "There is an allocation without the separation of Ann, Bo and Cy.",
            "Stop keeping Ann, Bo and Cy apart.",
        ),
        (
            a_round(ranking="p"),
            EVERYONE,
            "In any allocation, at least 2 students must stay unplaced.",
            "Allow a last resort: place students at projects that they did not list. Everyone can",
        ),
        (
            a_round(quotas=[Quota(["p"], min=2, where=YEAR_1), Quota(["p"], min=1, where=YEAR_2)]),
            Settings(),
            "Having at least 1 student with year 2 at Pine and at least 2 students with year 1 at "
            "Pine takes 3 seats; there are 2.",
            "Lower the minimum of students with year ",
        ),
        (
            a_round(most=4, quotas=[Quota(["q"], min=1, where=SQL)]),
            Settings(),
            "Quay cannot get a student with skills sql in any stable allocation; its minimum is 1.",
            "Lower the minimum of students with skills sql at Quay from 1 to 0.",
        ),
    ],
)
def test_the_cause_is_named_and_repaired(instance, settings, sentence, repair):
    result = solve(instance, settings)
    assert sentence in result.diagnosis
    assert any(each.text.startswith(repair) for each in result.repairs), result.repairs


def test_students_who_fit_two_quotas_count_in_both():
    quotas = [Quota(["p"], min=2, where=YEAR_1), Quota(["p"], min=2, where=SQL)]
    assert counting_failures(a_round(quotas=quotas), Settings()) == []


def test_a_group_that_rules_out_stability_on_its_own_is_named():
    instance = Instance(
        [
            Student("a", ["p"]),
            Student("b", ["p"]),
            Student("c", ["q", "p"]),
            Student("d", ["p", "q"]),
        ],
        [
            Project("p", 2, 0, {"a": 2, "b": 2, "c": 3, "d": 1}),
            Project("q", 1, 0, {"c": 1, "d": 2}),
        ],
        together=[["a", "b"]],
    )
    result = solve(instance)
    assert result.diagnosis == (
        "The round's constraints cannot hold in any stable allocation, even with no minimum or "
        "quota.",
        "There is an allocation without the group of a and b.",
    )
    assert [repair.settings for repair in result.repairs[:2]] == [
        Settings(what_if=WhatIf(together=[])),
        Settings("almost-stable"),
    ]
    assert result.repairs[1].text.endswith("An allocation with 1 blocking pair was found.")


def test_a_last_resort_is_not_spared_at_the_cost_of_a_larger_change():
    result = solve(a_round(least=2, host=acme(3), ranking="p"), "minrank-ef", last_resort=True)
    first = result.repairs[0]
    assert first.text.startswith("Lower the minimum at Quay from 2 to 1. No smaller change")


def random_run(rng, concept=None):
    instance = random_round(rng, 5)
    concept = concept or (rng.choice(PRESETS) if rng.random() < 0.7 else random_concept(rng))
    settings = random_settings(rng, instance, concept, last_resort=rng.random() < 0.3)
    settings = replace(settings, place_everyone=rng.random() < 0.25)
    return instance, settings, counting_failures(settings.what_if.apply(instance), settings)


def infeasible_run(rng, *, by_counting, concept=None):
    while True:
        instance, settings, failures = random_run(rng, concept)
        if bool(failures) == by_counting and not oracle.exists(instance, settings):
            return instance, settings


@pytest.mark.parametrize("wording", ["", "limits of", "over all projects", "a group of", " with "])
@seeded(20)
def test_counting_never_rules_out_an_allocation_that_exists(wording, seed):
    rng, failures = rng_for(seed), []
    while not any(wording in failure for failure in failures):
        instance, settings, failures = random_run(rng, "min-envy")
    assert not oracle.exists(instance, settings)


@pytest.mark.parametrize("by_counting", [True, False])
@seeded(20)
def test_every_infeasible_run_has_a_diagnosis_and_repairs_that_work(by_counting, seed):
    instance, settings = infeasible_run(rng_for(seed), by_counting=by_counting)
    result = solve(instance, settings)
    assert result.status == "infeasible"
    assert result.diagnosis
    assert result.repairs
    for repair in result.repairs:
        assert oracle.exists(instance, Settings.from_dict(repair.settings.to_dict())), repair.text


@pytest.mark.parametrize("concept", [None, "fair-within-quotas"])
@seeded(10)
def test_the_blame_is_right_and_the_conflict_is_real(concept, seed):
    instance, settings = infeasible_run(rng_for(seed), by_counting=False, concept=concept)
    trials = Trials(Run(instance, 600), replace(settings, time_limit=600))
    _, conflict, rule_to_blame = explain(trials)

    def possible(kept, rule):
        return oracle.exists(instance, trials.keeping(kept, rule))

    assert rule_to_blame == possible(trials.requirements, RULES["none"])
    rule = trials.rule if rule_to_blame else RULES["none"]
    assert not possible(conflict.members, rule)
    for spared in conflict.members if conflict.irreducible else ():
        assert possible([need for need in conflict.members if need != spared], rule)
