import random
from itertools import product

import pytest

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.setup.census import Census
from allocation.models import Round, Student
from solver import Instance
from solver.metrics import quota_misses


def test_each_kind_of_quota_reads_as_a_sentence_and_reaches_the_solver(cast, desk):
    foreign, group = cast.foreign.pk, [cast.pricing.pk, cast.audit.pk]
    desk.post("quota-new", scope="each", type=foreign, max_count=1, projects=group)
    desk.post("quota-new", scope="group", projects=group, min_count=2, max_count=3)
    desk.post("quota-new", scope="group", projects=group[:1], type=foreign, min_count=1)
    page = desk.post("quota-new", scope="all", type=cast.local.pk, min_count=2, max_count=2)
    assert [sentence for _, sentence in page.context["quotas"]] == [
        "Each project takes at most 1 foreign student.",
        "Audit and Pricing together take 2 to 3 students.",
        "Pricing takes at least 1 foreign student.",
        "All projects together take exactly 2 local students.",
    ]
    assert take_snapshot(cast.round).data["quotas"] == [
        *({"projects": [p.key], "type": "foreign", "max": 1} for p in cast.projects),
        {"projects": ["pricing", "audit"], "min": 2, "max": 3},
        {"projects": ["pricing"], "type": "foreign", "min": 1},
        {"type": "local", "min": 2, "max": 2},
    ]


def test_a_quota_is_changed_and_deleted_on_the_record(cast, desk):
    desk.post("quota-new", scope="group", projects=[cast.audit.pk], max_count=0)
    assert "There is already a quota for this" in (
        desk.post("quota-new", scope="group", projects=[cast.audit.pk], min_count=1).words
    )
    quota = cast.round.quotas.get()
    desk.post("quota-edit", quota, scope="all", min_count=2, projects=[cast.audit.pk])
    assert not quota.projects.exists()
    desk.post("quota-delete", quota)
    assert not cast.round.quotas.exists()
    assert desk.trail()[1] == (
        "Changed the quota “Audit takes exactly 0 students.” "
        "to “All projects together take at least 2 students.”"
    )


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ({"scope": "each", "min_count": 0}, "Give a number"),
        ({"scope": "each", "min_count": 2, "max_count": 1}, "cannot be below “at least”"),
        ({"scope": "each", "min_count": -1}, "greater than or equal to 0"),
        ({"scope": "group", "min_count": 1}, "Tick at least one project."),
        ({"scope": "group", "min_count": 1, "projects": [0]}, "Select a valid choice"),
    ],
)
def test_a_meaningless_quota_is_refused(cast, desk, data, error):
    assert error in desk.post("quota-new", **data).words
    assert not cast.round.quotas.exists()


def conflicts(round):
    census = Census.of(round)
    return census.shortages(census.quotas)


@pytest.mark.parametrize(
    ("quotas", "conflict"),
    [
        ([("each", "foreign", 1, None)], "The 3 projects need 3 foreign students; there are 2."),
        ([("all", "local", 3, None)], "The overall quota needs 3 local students; there are 2."),
        (
            [("pricing audit", "local", 2, None), ("logistics", "local", 1, None)],
            "need 3 local students; there are 2.",
        ),
        (
            [("audit", "local", 1, None), ("audit", "foreign", 1, None)],
            "at Audit and at least 1 foreign student at Audit takes 2 seats; there is 1.",
        ),
        (
            [("audit", "local", 0, 0), ("audit", "foreign", 0, 0)],
            "at least 1 student at Audit conflicts with at most 0 local students at Audit, and",
        ),
        (
            [("each", "local", 0, 0), ("pricing audit", "local", 1, None)],
            "at most 0 local students of the 1 needed can then be placed.",
        ),
        ([("all", None, 0, 2)], "at each of Audit, Logistics and Pricing, which makes 3."),
        (
            [("pricing audit", "local", 2, None), ("pricing audit", "foreign", 2, None)],
            "2 foreign students at Pricing and Audit together takes 4 seats; there are 3.",
        ),
    ],
)
def test_quotas_that_cannot_add_up_are_named(cast, quotas, conflict):
    for where, kind, low, high in quotas:
        quota = cast.round.quotas.create(
            scope=where if where in ("each", "all") else "group",
            type=kind and getattr(cast, kind),
            min_count=low,
            max_count=high,
        )
        quota.projects.set(cast.round.projects.filter(key__in=where.split()))
    (found,) = conflicts(cast.round)
    assert conflict in found


def test_a_quota_that_fails_alike_at_each_project_is_told_once(cast):
    cast.round.projects.update(max_size=1)
    cast.round.students.create(type=cast.local)
    cast.round.students.create(type=cast.foreign)
    for kind in (cast.local, cast.foreign):
        cast.round.quotas.create(type=kind, min_count=1)
    (found,) = conflicts(cast.round)
    assert found.endswith("takes 2 seats; there is 1. The same holds at Logistics and Pricing.")


def test_sizes_and_quotas_that_only_together_need_too_many_students_are_named(cast):
    cast.round.projects.filter(pk=cast.pricing.pk).update(min_size=2)
    quota = cast.round.quotas.create(scope="group", type=cast.foreign, min_count=2)
    quota.projects.add(cast.logistics)
    (found,) = conflicts(cast.round)
    assert found.endswith("2 foreign students at Logistics takes 5 students; the round has 4.")


def test_a_conflict_over_many_projects_names_only_a_few(cast):
    for n in range(20):
        cast.round.projects.create(company=cast.acme, name=f"Study {n}", min_size=1, max_size=2)
        cast.round.students.create(name=f"Student {n}")
    cast.round.quotas.create(scope="all", max_count=20)
    (found,) = conflicts(cast.round)
    assert found.endswith("Study 2 and 15 others, which makes 21.")


def test_a_project_that_may_be_left_out_needs_nobody(cast):
    cast.round.quotas.create(type=cast.foreign, min_count=1)
    cast.round.projects.filter(pk=cast.audit.pk).update(optional=True)
    assert conflicts(cast.round) == []


def random_round(dice):
    round = Round.objects.create(name="Random")
    company = round.companies.create(name="Acme")
    kinds = [None, *(round.types.create(name=name) for name in "ab")]
    projects = [
        round.projects.create(
            company=company,
            name=name,
            min_size=dice.randint(0, 1),
            max_size=dice.randint(1, 3),
            optional=dice.random() < 0.3,
        )
        for name in "PQR"
    ]
    Student.objects.bulk_create(Student(round=round, type=dice.choice(kinds)) for _ in range(4))
    for _ in range(dice.randint(1, 3)):
        low = dice.choice([0, 0, 1, 1, 2])
        round.quotas.create(
            scope=dice.choice(["each", "group", "group", "all"]),
            type=dice.choice(kinds),
            min_count=low,
            max_count=dice.choice([None, low, low + 1]),
        ).projects.set(dice.sample(projects, dice.randint(1, 2)))
    return round


def test_a_reported_conflict_is_always_real(db):
    dice, reported = random.Random(1), 0
    for _ in range(40):
        round = random_round(dice)
        if not conflicts(round):
            continue
        reported += 1
        instance = Instance.from_dict(take_snapshot(round).data)
        for places in product([None, *instance.project_by_id], repeat=4):
            assignment = dict(zip(instance.student_by_id, places, strict=True))
            assert next(quota_misses(instance, assignment), None), conflicts(round)
    assert 8 < reported < 32
