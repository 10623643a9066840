from decimal import Decimal

import pytest

from solver import (
    InputError,
    Instance,
    Metrics,
    Project,
    Quota,
    Settings,
    Student,
    WhatIf,
    blocking_pairs,
    check,
    envy_pairs,
    measure,
    quota_misses,
)
from tests.solver import oracle
from tests.solver.generate import (
    random_concept,
    random_instance,
    random_settings,
    rng_for,
    seeded,
)

TEAMS = Instance(
    [
        Student("ann", ["x", "y"], "local", "Ann"),
        Student("bo", ["x", "y"], "foreign", "Bo"),
        Student("cy", ["x", "y"], "local", "Cy"),
        Student("di", ["x"], "local", "Di"),
        Student("lead", [], "local", "Lea", pinned="x"),
    ],
    [
        Project("x", 3, 0, {"ann": 7.3, "bo": 7.1, "cy": 7.2, "di": 7.2, "lead": 1}, "Xylo"),
        Project("y", 3, 2, {"ann": 5, "bo": 5}, "Yarn"),
    ],
    [Quota(["y"], "foreign", 1), Quota(None, "local", 0, 2)],
)
SEATED = {"ann": "y", "bo": "x", "cy": "x", "di": None, "lead": "x"}


def test_the_metrics_of_an_allocation_worked_by_hand():
    metrics = measure(TEAMS, SEATED)
    assert metrics.to_dict() == {
        "unplaced": 1,
        "total_rank": 4,
        "open_slot_blockings": 0,
        "open_slot_blockings_original": 0,
        "envy_pairs": 3,
        "within_type_envy_pairs": 1,
        "envy_intensity": 0.4,
        "blocking_pairs": 2,
        "deficiency": 3,
        "quota_violation": 3,
        "worst_rank": 2,
        "first_choices": 2,
        "max_envy": 0.2,
        "total_score": 19.3,
        "size_spread": 2,
        "justified_envy_pairs": 3,
        "max_load": 0,
        "unlisted_places": 0,
        "rank_profile": [2, 1],
        "sizes": {"x": 3, "y": 1},
        "sizes_by_type": {"x": {"foreign": 1, "local": 2}, "y": {"foreign": 0, "local": 1}},
    }
    assert [miss.text for miss in quota_misses(TEAMS, SEATED)] == [
        "Yarn has 1 student; its minimum is 2.",
        "The quota is at least 1 foreign student at Yarn; the allocation has 0.",
        "The quota is at most 2 local students overall; the allocation has 3.",
    ]


@seeded(40)
def test_metrics_lists_and_validity_follow_the_definitions(seed):
    rng = rng_for(seed)
    original = random_instance(rng)
    settings = random_settings(rng, original, random_concept(rng))
    instance = settings.what_if.apply(original)
    for allocation in oracle.allocations(instance):
        assignment = allocation.assignment
        audit = check(original, assignment, settings)
        assert {
            key: getattr(audit.metrics, key) for key in allocation.metrics
        } == allocation.metrics
        assert audit.valid == allocation.is_valid(settings)
        if audit.valid:
            assert list(audit.objectives.values()) == allocation.values(settings)
        assert {
            (e.student, e.envied, e.project, e.gap) for e in envy_pairs(instance, assignment)
        } == {(s.id, h.id, p.id, lead) for s, h, p, lead in allocation.rivals if lead > 0}
        assert len(list(blocking_pairs(instance, assignment))) == audit.metrics.blocking_pairs
    assert Metrics.from_dict(audit.metrics.to_dict()) == audit.metrics


def test_scores_are_compared_and_added_exactly():
    tiny = Decimal("1e-30")
    instance = Instance(
        [Student("a", ["p"]), Student("b", ["p"])],
        [Project("p", 1, 0, {"a": 10**8, "b": Decimal("100000000." + "0" * 29 + "1")})],
    )
    metrics = measure(instance, {"a": "p"})
    assert (metrics.envy_pairs, metrics.envy_intensity, metrics.max_envy) == (1, tiny, tiny)


def test_free_seats_are_counted_against_the_changed_and_the_original_maxima():
    instance = Instance(
        [Student("a", ["p", "q"]), Student("b", ["p", "q"])],
        [Project("p", 2, 0, {"a": 2, "b": 1}), Project("q", 2, 0, {"a": 2, "b": 1})],
    )
    audit = check(instance, {"a": "p", "b": "q"}, Settings(what_if=WhatIf(max_size=1)))
    assert audit.valid
    assert (audit.metrics.open_slot_blockings, audit.metrics.open_slot_blockings_original) == (0, 1)


def test_a_dropped_project_is_closed_and_ranks_keep_their_numbers():
    what_if = WhatIf(dropped=["y"], quotas=[Quota(["y"], "foreign", 1)])
    instance = Instance([Student("a", ["y", "x"])], [Project(p, 1, 1, {"a": 1}) for p in "xy"])
    audit = check(instance, {"a": "x"}, Settings(what_if=what_if))
    assert (audit.valid, audit.closed, audit.metrics.total_rank) == (True, ("y",), 2)
    assert audit.metrics.open_slot_blockings_original == audit.metrics.size_spread == 0


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"lead": None}, "Lea is pinned to Xylo but is not there."),
        ({"di": "x"}, "Xylo has 4 students; its maximum is 3."),
        ({"cy": "y"}, "Cy is at Yarn, which has no score for them."),
        (
            {},
            "Ann would rather be at Xylo, which scores them above its member Bo (7.3 against 7.1).",
        ),
        ({"bo": "y"}, "Di would rather be at Xylo, which has a free seat."),
    ],
)
def test_a_violation_names_the_people_and_the_project(change, violation):
    assert violation in check(TEAMS, SEATED | change, Settings()).violations


def test_forbidden_unranked_and_leftover_placements_are_violations():
    instance = Instance(
        [
            Student("a", ["p"], forbidden=["p"]),
            Student("b", []),
            Student("c", leftover=True),
            Student("d", ["p"]),
        ],
        [Project("p", 3, 0, dict.fromkeys("abcd", 1))],
    )
    assert check(instance, dict.fromkeys("abc", "p")).violations == (
        "a is at p, a pairing that is forbidden.",
        "b is at p, which they did not rank.",
        "c is at p, which d wishes for, without having given a ranking.",
    )


def test_an_allocation_with_unknown_ids_is_refused():
    with pytest.raises(InputError) as error:
        measure(TEAMS, {"zed": "x", "ann": "z", "bo": 3})
    assert error.value.problems == [
        'The allocation names the unknown student "zed".',
        'The allocation gives ann the unknown project "z".',
        "The allocation must give bo a project id or null.",
    ]
