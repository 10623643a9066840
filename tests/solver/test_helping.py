"""What would help most: each gain is true, due to its change, and the best that there is."""

from dataclasses import replace

import pytest

from solver import Host, Instance, Project, Quota, Settings, Student, WhatIf, check, solve
from solver.helping import what_would_help
from solver.helping.changes import changes
from solver.model.errors import EngineError
from solver.result import Result
from solver.search.run import Run
from tests.solver import oracle
from tests.solver.generate import PRESETS, random_instance, random_round, random_settings, rng_for

SEEDS = 10


def best_key(instance, settings):
    best = oracle.best(instance, settings)
    return best and best.key(settings)


def small_changes(instance, what_if):
    """Every single change, whether or not it can bind, written without the solver's list."""
    changed = what_if.apply(instance)
    for p in (p for p in changed.projects if p.id not in what_if.dropped):
        for low, high in {(p.min, p.max + 1), (max(0, p.min - 1), p.max)}:
            yield replace(what_if, sizes={**what_if.sizes, p.id: (low, high)})
        if p.min:
            yield replace(what_if, optional=(*what_if.optional, p.id))
        yield replace(what_if, requires={**what_if.requires, p.id: {}})
    for quota in changed.quotas:
        yield replace(what_if, quotas=[q for q in changed.quotas if q != quota])
    for h in changed.hosts:
        if h.max is not None:
            yield replace(what_if, hosts={h.id: (h.max + 1, None)})
        if h.max_projects is not None:
            yield replace(what_if, hosts={h.id: (None, h.max_projects + 1)})


@pytest.mark.parametrize("generate", [random_instance, random_round])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_helps_are_the_best_changes_by_exhaustive_search(generate, seed):
    rng, before = rng_for("helping", seed), None
    while before is None:
        instance = generate(rng, 5)
        concept, last_resort = rng.choice(PRESETS), rng.random() < 0.2
        settings = random_settings(rng, instance, concept, last_resort=last_resort)
        before = oracle.best(instance, settings)
    # Any valid allocation will do: a poor one must not make a change look good.
    given = rng.choice([before, next(oracle.valid_allocations(instance, settings))]).assignment
    advice = what_would_help(instance, settings, given)
    assert advice.complete

    def found(settings, result):
        return oracle.Allocation(settings.what_if.apply(instance), result.assignment).key(settings)

    assert found(settings, advice.baseline) == before.key(settings)
    gains = [found(help.settings, help.result) for help in advice.helps]
    assert gains == sorted(gains)
    assert gains == [best_key(instance, help.settings) for help in advice.helps]
    assert all(check(instance, h.result.assignment, h.settings).valid for h in advice.helps)
    assert all(gain < before.key(settings) or has_leftovers(instance) for gain in gains)
    what_ifs = [
        *small_changes(instance, settings.what_if),
        *(change.what_if for change in changes(instance, settings, given)),
    ]
    keys = (best_key(instance, replace(settings, what_if=each)) for each in what_ifs)
    assert min([before.key(settings), *gains]) == min(filter(None, keys))


def has_leftovers(instance):
    """The oracle's key does not count those of them who are unplaced."""
    return any(student.leftover for student in instance.students)


def advise(instance, settings=None, **options):
    settings = settings or Settings("least-rank")
    return what_would_help(instance, settings, solve(instance, settings).assignment, **options)


def crowd(*projects, quotas=(), hosts=()):
    """Three students who all rank the projects in the order given."""
    order = [project.id for project in projects]
    students = [Student(s, order, t, attributes={"year": s}) for s, t in ("1a", "2a", "3b")]
    return Instance(students, projects, quotas, hosts=hosts)


def project(name, most, least=0, **more):
    return Project(name, most, least, scored=False, **more)


@pytest.mark.parametrize(
    ("instance", "change"),
    [
        (crowd(project("Audit", 2)), "One more seat at Audit"),
        (crowd(project("Audit", 3), project("Rail", 3, 1)), "Lowering the minimum at Rail to 0"),
        (crowd(project("Audit", 3), project("Rail", 3, 2)), "Making Rail optional"),
        (
            crowd(project("Audit", 3), project("Rail", 3), quotas=[Quota(["Rail"], "b", 1)]),
            "Dropping the quota of at least 1 b student at Rail",
        ),
        (
            crowd(project("Audit", 3), quotas=[Quota(None, "a", 0, 1)]),
            "Raising the quota of at most 1 a student overall to a maximum of 2",
        ),
        (
            crowd(project("Audit", 3, host="Acme"), hosts=[Host("Acme", 2)]),
            "One more place at Acme",
        ),
        (
            crowd(*(project(p, 1, host="Acme") for p in "xy"), hosts=[Host("Acme", None, 1)]),
            "One more project at Acme",
        ),
        (
            crowd(project("Audit", 3, requires={"year": ["1"]})),
            "Waiving the requirement of year 1 at Audit",
        ),
    ],
)
def test_each_kind_of_change_is_found_and_named_once(instance, change):
    texts = [help.change for help in advise(instance).helps]
    assert [text for text in texts if text == change or "seat" not in text] == [change]


def test_a_change_adds_to_the_what_if_of_the_run():
    settings = Settings("least-rank", WhatIf(max_size=1, dropped=["Rail"]))
    (help,) = advise(crowd(project("Audit", 3), project("Rail", 3)), settings).helps
    assert help.settings.what_if == WhatIf(1, {"Audit": (None, 2)}, ["Rail"])
    assert help.result.metrics.unplaced == 1


def test_the_wishes_of_the_unplaced_are_tried_first():
    students = [Student(f"s{n}", ["x", "z"]) for n in range(3)]
    students += [Student(f"t{n}", ["y"]) for n in range(2)]
    instance = Instance(students, [project("x", 1), project("y", 1), project("z", 2)])
    assignment = solve(instance, "least-rank").assignment
    found = changes(instance, Settings("least-rank"), assignment)
    assert [change.subject for change in found] == ["y", "x", "z"]


def test_first_choices_for_everyone_need_no_solve(monkeypatch):
    instance = crowd(project("Audit", 3, 3), quotas=[Quota(None, "b", 1)])
    assignment = solve(instance).assignment
    monkeypatch.delattr(Run, "attempt")
    advice = what_would_help(instance, Settings("min-envy"), assignment)
    assert (advice.helps, advice.complete) == ((), True)


def test_an_allocation_that_needs_no_change_raises_the_baseline_and_is_no_help(monkeypatch):
    instance = crowd(project("Audit", 3, 1), project("Rail", 3))
    attempt = Run.attempt

    def only_with_a_change(run, settings, *rest):
        if not settings.what_if:
            raise EngineError("It failed.")
        return attempt(run, settings, *rest)

    monkeypatch.setattr(Run, "attempt", only_with_a_change)
    monkeypatch.setattr("solver.helping.advice.MOST_CHAINS", 0)
    advice = what_would_help(instance, Settings("least-rank"), {"1": "Audit", "2": "Rail"})
    assert (advice.helps, advice.complete) == ((), False)
    assert set(advice.baseline.assignment.values()) == {"Audit"}


def test_a_stopped_search_is_not_complete():
    advice = advise(crowd(project("Audit", 2)), should_stop=lambda: True)
    assert (advice.helps, advice.complete, advice.baseline.status) == ((), False, "feasible")


def test_a_gain_is_shown_by_a_vacancy_chain_where_no_search_ends(monkeypatch):
    students = [Student("ann", ["x", "y"]), Student("bo", ["y"]), Student("cy", ["x"])]
    scores = {"ann": 2, "bo": 1, "cy": 3}
    instance = Instance(students, [Project(p, 1, 1, scores) for p in "xy"])
    monkeypatch.setattr(Run, "attempt", lambda *_arguments: Result("unknown", "cbc", 0))
    advice = what_would_help(instance, Settings("minrank-ef"), {"ann": "y", "cy": "x"})
    assert [(help.change, help.result.assignment) for help in advice.helps] == [
        ("One more seat at x", {"ann": "x", "bo": "y", "cy": "x"}),
        ("One more seat at y", {"ann": "y", "bo": "y", "cy": "x"}),
    ]
    assert not advice.complete
