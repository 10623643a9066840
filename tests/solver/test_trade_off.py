"""The trade-off is the Pareto front of exhaustive search, and claims no more than it proves."""

from dataclasses import replace
from itertools import count, pairwise

import pytest

from allocation.demo.instances import small_cohort
from solver import Concept, InputError, Instance, Project, Quota, Settings, Student, check, solve
from solver.model.errors import EngineError
from solver.search.run import Run
from solver.trade_off import AXES, MEASURES, measure_for, trade_off
from tests.solver import oracle
from tests.solver.generate import random_instance, random_round, random_settings, rng_for

FREE = Settings("least-rank")
SEEDS = 14


@pytest.fixture
def attempts(monkeypatch):
    """The settings of each solve."""
    made, attempt = [], Run.attempt
    monkeypatch.setattr(Run, "attempt", lambda r, s, *rest: made.append(s) or attempt(r, s, *rest))
    return made


def every_front(instance, settings, measure):
    """For each axis, what is held and the unbeaten pairs, by exhaustive search."""
    goals = ("quota_violation", "unplaced", *["unlisted_places"] * settings.last_resort)
    soft = replace(settings, concept=Concept(settings.definition.rule, goals, True))
    valid = list(oracle.valid_allocations(instance, soft))
    if not valid:
        return {axis: ({}, []) for axis in AXES}
    best = min(valid, key=lambda a: (a.key(soft), a.metrics["unplaced"]))
    fronts = {}
    for axis in AXES:
        held = {key: best.metrics[key] for key in goals if key != axis}
        pairs = {
            (a.metrics[axis], max(a.metrics[measure], MEASURES[measure]))
            for a in valid
            if all(a.metrics[key] <= cap for key, cap in held.items())
        }
        beaten = {p for p in pairs for q in pairs if p != q and q[0] <= p[0] and q[1] <= p[1]}
        fronts[axis] = held, sorted(pairs - beaten)
    return fronts


def pairs(front):
    floor = MEASURES[front.measure]
    return [(p.value(front.against), max(p.value(front.measure), floor)) for p in front.points]


def assert_sound(instance, front):
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(pairs(front)))
    for point in front.points:
        audit = check(instance, point.result.assignment, point.settings)
        assert audit.valid
        assert audit.metrics == point.result.metrics
        assert audit.objectives == {o.name: o.value for o in point.result.objectives}
        assert all(point.value(key) <= cap for key, cap in front.held.items())


def contested(rng, generate):
    """A random round in which fairness has a price, since most have a single point."""
    while True:
        instance, measure = generate(rng), rng.choice(["envy_pairs", "envy_pairs", "worst_rank"])
        rule = rng.choice(["none"] * 5 + ["within-type-envy-free", "reserved-seats"])
        concept = Concept(rule, ("unplaced",))
        settings = random_settings(rng, instance, concept, last_resort=rng.random() < 0.3)
        if rng.random() < 0.15:
            settings = replace(settings, at_most={"blocking_pairs": rng.randrange(4)})
        expected = every_front(instance, settings, measure)
        if sum(len(found) for _held, found in expected.values()) > 4:
            return instance, settings, measure, expected


@pytest.mark.parametrize("generate", [random_instance, random_round])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_fronts_are_those_of_exhaustive_search(generate, seed):
    instance, settings, measure, expected = contested(rng_for("trade-off", seed), generate)
    fronts = trade_off(instance, settings, measure, AXES)
    assert {f.against: (f.held, pairs(f)) for f in fronts} == expected
    for front in fronts:
        assert front.complete
        assert all(point.proven for point in front.points)
        assert_sound(instance, front)
    point = fronts[seed % 3].points[-1]
    again = solve(instance, Settings.from_dict(point.settings.to_dict()))
    assert (again.status, again.assignment) == ("optimal", point.result.assignment)


@pytest.mark.parametrize("seed", range(4))
def test_a_trade_off_that_is_cut_short_claims_only_what_is_true(seed):
    rng = rng_for("cut short", seed)
    instance, settings, measure, expected = contested(rng, random_round)
    every = [a.assignment for a in oracle.allocations(settings.what_if.apply(instance))]
    verdicts = set()
    for polls in (0, 2, 5, 9, 15, 25, 40):
        clock = count()
        fronts = trade_off(
            instance,
            settings,
            measure,
            AXES,
            starts=rng.sample(every, min(len(every), 8)),
            should_stop=lambda clock=clock, polls=polls: next(clock) >= polls,
        )
        for front in fronts:
            held, whole = expected[front.against]
            assert_sound(instance, front)
            verdicts.add(front.complete)
            if front.complete:
                assert (front.held, pairs(front)) == (held, whole)
            proven = [at for at, p in zip(pairs(front), front.points, strict=True) if p.proven]
            assert front.held != held or set(proven) <= set(whole)
    assert False in verdicts


def test_the_demo_has_whole_fronts_and_a_second_call_proves_nothing_again(attempts):
    instance = small_cohort()
    fronts = trade_off(instance, FREE, "envy_pairs", AXES)
    assert [front.complete for front in fronts] == [True] * 3
    assert len(fronts[1].points) > 1
    attempts.clear()
    known = [point for front in fronts for point in front.points]
    assert trade_off(instance, FREE, "envy_pairs", AXES, known=known) == fronts
    assert [settings.definition for settings in attempts] == [FREE.definition]


def rivals(*quotas):
    """Envy-freeness leaves Bo unplaced, since Ann can only go where he is scored higher."""
    students = [Student("ann", ["x"], "a"), Student("bo", ["x", "y"], "b")]
    projects = [Project("x", 1, 0, {"ann": 1, "bo": 2}), Project("y", 1, 0, {"bo": 1})]
    return Instance(students, projects, quotas)


def test_points_of_another_seed_or_round_are_only_starts():
    known = trade_off(rivals(), FREE, "envy_pairs", ["unplaced"])[0].points
    assert all(point.proven for point in known)
    stopped = {"known": known, "should_stop": lambda: True}
    (front,) = trade_off(rivals(), replace(FREE, seed=1), "envy_pairs", ["unplaced"], **stopped)
    assert pairs(front) == [(0, 1), (1, 0)]
    assert not any(point.proven for point in front.points)
    (front,) = trade_off(rivals(Quota(None, "b", 2)), FREE, "envy_pairs", ["unplaced"], **stopped)
    assert not any(point.proven for point in front.points)
    (front,) = trade_off(rivals(), FREE, "envy_pairs", ["unplaced"], **stopped)
    assert front.points == known


def test_impossible_quotas_are_held_at_their_least_violation():
    instance = rivals(Quota(["x"], "a", 2))
    unplaced, _rank, misses = trade_off(instance, FREE, "envy_pairs", AXES)
    assert (unplaced.held, pairs(unplaced)) == ({"quota_violation": 1}, [(0, 1)])
    assert (misses.held, pairs(misses)) == ({"unplaced": 0}, [(1, 1)])
    assert unplaced.complete
    assert misses.complete


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("least", [0, 1])
def test_an_allocation_that_is_best_on_everything_takes_one_solve(attempts, measure, least):
    students = [Student("ann", ["x", "y"]), Student("bo", ["y", "x"])]
    instance = Instance(students, [Project(p, 2, least, {"ann": 1, "bo": 2}) for p in "xy"])
    fronts = trade_off(instance, FREE, measure, AXES)
    assert [(f.complete, [p.proven for p in f.points]) for f in fronts] == [(True, [True])] * 3
    assert len(attempts) == 1


def test_a_round_without_any_allocation_has_empty_fronts():
    settings = Settings("minrank-ef", place_everyone=True)
    fronts = trade_off(rivals(), settings, "envy_pairs", AXES)
    assert [(front.points, front.complete) for front in fronts] == [((), True)] * 3


def test_a_failing_engine_leaves_what_is_known_or_else_raises(monkeypatch):
    def fail(*_arguments):
        raise EngineError("It failed.")

    monkeypatch.setattr(Run, "attempt", fail)
    starts = [{"ann": "x", "bo": "y"}, {"ann": "y"}, {"ann": "nowhere"}]
    (front,) = trade_off(rivals(), FREE, "envy_pairs", ["unplaced"], starts=starts)
    assert (pairs(front), front.complete) == ([(0, 1)], False)
    with pytest.raises(EngineError):
        trade_off(rivals(), FREE, "envy_pairs", AXES)


def test_only_a_round_with_neither_scores_nor_merit_is_measured_by_the_worst_rank():
    project = Project("x", 1, scored=False)
    assert measure_for(rivals()) == "envy_pairs"
    assert measure_for(Instance([Student("ann", ["x"], merit=1)], [project])) == "envy_pairs"
    assert measure_for(Instance([Student("ann", ["x"])], [project])) == "worst_rank"


def test_bad_arguments_are_all_named():
    with pytest.raises(InputError) as error:
        trade_off(rivals(), Settings("boston"), "unplaced", ["envy_pairs"])
    assert len(error.value.problems) == 3
