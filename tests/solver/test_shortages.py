"""A shortage is told with true numbers, briefly, and with repairs that work."""

import re
from dataclasses import replace
from math import inf

import pytest

from benchmarks.solver.generators import cohort, short_lists
from benchmarks.solver.shortages import FOREIGN, WOMEN, avoiding, with_women
from solver import Concept, Quota, Settings, WhatIf, check, solve
from solver.diagnosis import counting_failures, scarcity
from solver.diagnosis.bottlenecks import Bottlenecks
from solver.diagnosis.constructions import QuickTrials
from solver.formulation.goals import SHORTFALL
from solver.formulation.market import Market
from solver.search.flow import filling
from solver.search.flow.relaxation import Relaxation
from solver.search.flow.start import start_by_flow
from solver.search.incumbent import Incumbent
from solver.search.lottery import arrange
from solver.search.run import Run
from tests.solver import oracle
from tests.solver.generate import (
    PRESETS,
    random_instance,
    random_quota,
    random_round,
    random_settings,
    rng_for,
    seeded,
)

BASE = cohort(120, 24, 1)
IDS = list(BASE.project_by_id)
AVOIDED = avoiding(BASE, IDS[:10], FOREIGN, 7)
LISTED = r"(.+) needs? (\d+) (\w+ )?students?, and (?:only (\d+)|none) listed"
NUMBERS = r"(?:needs?|is|add up to) (\d+) .*(?:only|at most) (\d+)"


def length(result):
    return len(" ".join([*result.diagnosis, *(repair.text for repair in result.repairs)]))


def short_run(rng):
    """A small run with a cut. On the way, every run that the flow rules out must have one."""
    while True:
        instance = rng.choice([random_instance, random_round])(rng, 5, 4)
        quotas = [random_quota(rng, list(instance.project_by_id), instance.types) for _ in "12"]
        instance = replace(instance, quotas=[*instance.quotas, *quotas[: rng.randrange(3)]])
        last_resort = rng.random() < 0.15
        settings = random_settings(rng, instance, rng.choice(PRESETS), last_resort=last_resort)
        settings = replace(settings, place_everyone=rng.random() < 0.3)
        changed = settings.what_if.apply(instance)
        own = QuickTrials(Run(instance, 600), settings, attempted=False).own
        if (cuts := Bottlenecks(changed, own.instance, own.market, settings)).cut:
            return instance, settings, cuts
        list((flow := Relaxation(Market(own.instance, settings))).steps())
        if flow.values()[SHORTFALL]:
            assert counting_failures(changed, settings)


def check_cut(instance, settings, cuts):
    changed, definition = settings.what_if.apply(instance), settings.definition
    every = list(oracle.allocations(changed, settings.last_resort))
    reserves = definition.rule == "reserved-seats"
    least = inf
    for allocation in every:
        missed = 0 if definition.soft_quotas else allocation.misses(skip_reserves=reserves)
        unplaced = list(allocation.assignment.values()).count(None)
        least = min(least, missed)
        assert missed + unplaced * cuts.cut.places_everyone >= cuts.cut.gap
    for sentence in cuts.sentences(100):
        if not cuts.everyone and (found := re.search(NUMBERS, sentence)):
            assert 0 < int(found[1]) - int(found[2]) <= least
        if found := re.match(r"(.+) needs? \d+ (\w+ )?students?, and at most (\d+)", sentence):
            ids = set(re.findall(r"p\d", found[1])) or set(changed.project_by_id)
            whom = Quota(type=found[2] and found[2].strip())
            for allocation in every:
                there = (s for p in ids for s in allocation.members[p])
                assert sum(oracle.counts(whom, s) for s in there) <= int(found[3])
        if found := re.match(LISTED, sentence):
            names, needed, kind, listed = found.groups()
            ids = set(re.findall(r"p\d", names)) or set(changed.project_by_id)
            applicants = [
                student
                for student in changed.students
                if (not kind or student.type == kind.strip()) and any(map(student.rank, ids))
            ]
            assert len(applicants) == int(listed or 0) < int(needed)
        elif found := re.search(r"but (\d+) .*only to (.+), where .* for (\d+) of them", sentence):
            ids = set(re.findall(r"p\d", found[2])) or set(changed.project_by_id)
            elsewhere = [p for p in changed.projects if p.id not in ids]
            confined = [
                s
                for s in changed.students
                if not any(a.assignment[s.id] == p.id for a in every for p in elsewhere)
            ]
            assert len(confined) >= int(found[1]) > int(found[3]) >= 0


def check_repairs(instance, settings):
    result = solve(instance, settings)
    assert result.status == "infeasible"
    assert result.repairs
    assert length(result) <= 500
    for repair in result.repairs:
        assert oracle.exists(instance, repair.settings), repair.text
    if "No smaller change" in (first := result.repairs[0]).text:
        soft = Concept(settings.definition.rule, ("quota_violation", "unlisted_places"), True)
        everyone = first.settings.place_everyone
        once = QuickTrials(Run(instance, 600), settings, attempted=False).own.instance
        softened = replace(settings, concept=soft, place_everyone=everyone)
        least = oracle.best(once, replace(softened, what_if=WhatIf()))
        reached = oracle.valid_allocations(instance, first.settings)
        assert (
            min(oracle.Allocation(once, a.assignment).misses() for a in reached) == least.misses()
        )


@seeded(80)
def test_every_allocation_misses_a_cut_by_its_gap_and_its_numbers_are_true(seed):
    check_cut(*short_run(rng_for(seed)))


@seeded(50)
def test_constructed_repairs_work_and_a_least_change_is_least(seed):
    instance, settings, _cuts = short_run(rng_for(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scarcity, "SEARCHED_PAIRS", 0)
        check_repairs(instance, settings)


@pytest.mark.parametrize(
    "concept", ["minrank-stable", "minrank-ef", "minrank-mine-cwtefm", "least-rank"]
)
@pytest.mark.parametrize("per_quota", [1, 5])
def test_the_projects_that_too_few_listed_are_named_and_repaired(concept, per_quota):
    quotas = [Quota(IDS[n : n + per_quota], "foreign", per_quota) for n in range(0, 20, per_quota)]
    instance = replace(AVOIDED, quotas=quotas)
    result = solve(instance, concept)
    assert result.diagnosis[0] == (
        "p1, p2, p3, p4, p5, p6 and 4 others need 10 foreign students, and only 7 listed any of "
        "them."
    )
    assert length(result) <= 500
    assert result.repairs[0].text.startswith("Lower the minim")
    eased = result.repairs[0].settings
    assert solve(instance, replace(eased, concept=Concept(eased.definition.rule, ()))).assignment


@pytest.mark.parametrize("concept", ["minrank-stable", "minrank-ef", "minrank-mine-cwtefm"])
def test_quotas_that_cut_across_the_types_are_told_and_their_repair_is_found_again(
    concept, monkeypatch
):
    monkeypatch.setattr(filling, "LARGE", 0)
    instance = avoiding(with_women(BASE, 1), IDS[:10], WOMEN, 7)
    result = solve(instance, concept)
    assert "need 10 students with gender f, and only 7 listed" in result.diagnosis[0]
    eased = result.repairs[0].settings
    incumbent = Incumbent(arrange(eased.what_if.apply(instance), eased.seed), eased)
    start_by_flow(incumbent, lambda: False)
    assert incumbent.valid


def test_an_overall_minimum_is_lowered_without_robbing_the_teams():
    instance = replace(BASE, quotas=[*BASE.quotas, Quota(None, "foreign", 45)])
    repair = solve(instance, "minrank-mine-cwtefm").repairs[0]
    assert repair.text.startswith("Lower the minimum of foreign students overall from 45 to 40.")


@seeded(100)
def test_filling_leaves_no_envy_among_groups_and_hosts(seed):
    rng = rng_for(seed)
    instance = random_round(rng, 10, 4)
    projects = [replace(p, min=rng.randint(0, p.max)) for p in instance.projects]
    instance = replace(instance, projects=projects)
    settings = Settings(Concept(rng.choice(["envy-free", "within-type-envy-free"]), (), True))
    market = Market(instance, settings)
    places = filling.fill_minima(market, spare=max(map(len, market.group), default=1))
    assert check(instance, market.assignment(places), settings).violations == ()


def test_the_change_that_the_shortage_alone_needs_is_offered_without_the_rule():
    instance = avoiding(BASE, ["p1"], FOREIGN, 0)
    repair = solve(instance).repairs[-1]
    assert repair.text == (
        "Lower the minimum of foreign students at p1 from 1 to 0. Drop the fairness rule as well."
    )
    assert repair.settings.concept == "min-envy"


def test_a_small_round_keeps_every_repair_and_each_bound_that_changes():
    instance = avoiding(cohort(12, 4, 1), ["p1", "p2", "p3"], Quota(), 0)
    projects = [replace(p, name=f"{'Railway ' * 4}{p.id}") for p in instance.projects]
    result = solve(replace(instance, projects=projects), "least-rank")
    assert result.repairs[0].text.count(" to 0") == 6
    assert result.repairs[-1].settings.definition.soft_quotas


def test_separate_shortages_are_each_told():
    instance = avoiding(AVOIDED, IDS[-2:], Quota(type="local"), 3)
    quotas = [*BASE.quotas, *(Quota([project], "local", 2) for project in IDS[-2:])]
    result = solve(replace(instance, quotas=quotas), "least-rank")
    assert "need 10 foreign students, and only 7 listed" in result.diagnosis[0]
    assert result.diagnosis[1] == (
        "p23 and p24 need 4 local students, and only 3 listed any of them."
    )
    assert "from 2 to 1" in result.repairs[0].text
    assert result.repairs[0].text.endswith("No smaller change to the minima and quotas is enough.")


@pytest.mark.parametrize("words", [8, 60])
@pytest.mark.parametrize("everyone", [False, True])
def test_long_names_and_many_shortages_keep_to_the_length(words, everyone):
    instance = short_lists(300, 60, 1, length=3)
    projects = [
        replace(p, name=f"{'Railway ' * words}{p.id}", min=0 if everyone else 4)
        for p in instance.projects
    ]
    result = solve(replace(instance, projects=projects), "minrank-ef", place_everyone=everyone)
    assert "Railway" in result.diagnosis[0]
    assert result.repairs
    assert length(result) <= 500


def test_the_students_who_must_stay_unplaced_are_as_many_as_the_best_allocation_leaves():
    instance = short_lists(300, 30, 2, length=3)
    unplaced = solve(instance, "least-rank").metrics.unplaced
    result = solve(instance, Settings(place_everyone=True))
    confined, room = re.search(r"but (\d+) .* room for (\d+)", result.diagnosis[0]).groups()
    assert int(confined) - int(room) == unplaced
    assert f"at least {unplaced} students must stay unplaced" in result.diagnosis[1]
    assert result.repairs[0].settings == Settings()
