"""The readiness check of rounds with merit, limits, attributes and groups."""

import random
from itertools import product

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.setup.census import Census
from allocation.domain.setup.readiness import check_readiness
from allocation.domain.setup.seat_findings import seat_findings
from allocation.models import Ranking
from solver.metrics import quota_misses
from solver.model.attributes import unmet
from tests.support.cast import apart, change, set_phase, together, values_of
from tests.web.participants.support import hours
from tests.web.setup.test_overview import grow
from tests.web.setup.test_quotas import random_round


@pytest.fixture
def c(cast):
    """Ann and Ben are in year 2, Cem and Dia in year 3, and nobody in year 4."""
    change(cast.round, ranking_deadline=hours(5), scoring_deadline=hours(9))
    cast.two, cast.three, cast.four = values_of(cast.round, year=["2", "3", "4"])
    cast.year = cast.two.attribute
    change(cast.year, several=False)
    cast.two.students.set([cast.ann, cast.ben])
    cast.three.students.set([cast.cem, cast.dia])
    return cast


def findings(c):
    c.round.refresh_from_db()
    return [f"{f.severity} at {f.page}: {f.text}" for f in check_readiness(c.round)]


def rank(student, *projects):
    tiers = [[project.pk] for project in projects]
    Ranking.objects.create(student=student, submitted=tiers, submitted_at=timezone.now())


def quota(c, value, *projects, **fields):
    made = c.round.quotas.create(**{"scope": "group"} if projects else {}, **fields)
    made.where.add(value)
    made.projects.set(projects)


def pin(student, project):
    student.overrides.create(project=project, kind="pin")


# Each makes the one fault that its text names.
FAULTS = {
    "note at spreadsheets: No student has a merit, so all count as equal.": (
        lambda c: change(c.audit, scored=False)
    ),
    "problem at spreadsheets: No student has a merit": (
        lambda c: change(c.round, decided_by="merit", phase="deciding")
    ),
    "note at students: 3 students have no merit, and so come after": (
        lambda c: (change(c.round, decided_by="merit"), change(c.ann, merit=0))
    ),
    "note at students: 1 student has not answered the questions": (
        lambda c: (change(c.year, asked=True), c.ann.attribute_values.clear())
    ),
    "note at students: 1 student has no value for “year”": (
        lambda c: (c.audit.requires.add(c.two), c.ann.attribute_values.clear())
    ),
    "note at projects: The limits of Bolt leave room for 3 of the 4 students, so at least 1": (
        lambda c: (change(c.bolt, max_students=0), change(c.logistics, optional=True))
    ),
    "problem at projects: Acme runs at most 1 project, but minima or pins need students at": (
        lambda c: change(c.acme, max_projects=1)
    ),
    "problem at projects: Acme takes at most 2 students over": (
        lambda c: (change(c.acme, max_students=2), change(c.pricing, min_size=2))
    ),
    "problem at quotas: Acme takes at most 2 students over": (
        lambda c: (change(c.acme, max_students=2), quota(c, c.two, c.pricing, min_count=2))
    ),
    "problem at quotas: The 3 projects need 3 students with year 2; there are 2.": (
        lambda c: quota(c, c.two, min_count=1)
    ),
    "note at quotas: “Each project takes exactly 0 students whose year is 3.” At least 2 st": (
        lambda c: (quota(c, c.three, max_count=0), change(c.audit, optional=True))
    ),
    "problem at quotas: At least 1 student with year 3 must be placed at Audit, but at most 0": (
        lambda c: (c.audit.requires.add(c.two), quota(c, c.three, c.audit, min_count=1))
    ),
    "problem at projects: Too few students meet the requirements of Audit to fill": (
        lambda c: c.audit.requires.add(c.four)
    ),
    "note at projects: Too few students meet the requirements of Audit, so no team": (
        lambda c: (c.audit.requires.add(c.four), change(c.audit, min_size=0))
    ),
    "problem at students: Every project is closed to Dia Duarte,": lambda c: (
        [project.requires.set([c.two, c.three]) for project in c.projects],
        c.dia.attribute_values.set([c.four]),
    ),
    "note at students: Students must rank at least 3 projects, but fewer are open to Cem Celik a": (
        lambda c: (c.audit.requires.add(c.two), change(c.round, rank_all=False, min_choices=3))
    ),
    "problem at groups: No project takes more than 2, so a larger group gets none: Ann Archer, ": (
        lambda c: together(c.ann, c.ben, c.cem)
    ),
    "problem at groups: No project with room for the group is open to all its members: Ann": (
        lambda c: (
            together(c.ann, c.cem),
            c.pricing.requires.add(c.two),
            c.logistics.requires.add(c.three),
        )
    ),
    "note at groups: No project that all of a group listed is open to all and large enough: Ann": (
        lambda c: (together(c.ann, c.ben), rank(c.ann, c.pricing), rank(c.ben, c.logistics))
    ),
    "note at groups: No project that all of a group listed is open to all and large enough: Cem": (
        lambda c: (together(c.cem, c.dia), rank(c.cem, c.audit), rank(c.dia, c.audit))
    ),
    "note at students: Every project on their list is closed to Cem Celik. Check": lambda c: (
        c.audit.requires.add(c.two),
        rank(c.cem, c.audit),
        rank(c.dia, c.audit, c.pricing),
    ),
    "note at projects: Too few students list Audit to fill its smallest team. Students with no": (
        lambda c: (rank(c.ann, c.pricing, c.logistics), set_phase(c.round, "deciding"))
    ),
    "note at projects: Too few students list Audit and Pricing to fill their smallest teams. A ": (
        lambda c: [rank(student, c.logistics) for student in c.students]
    ),
    "problem at groups: No run can start. ": (
        lambda c: (together(c.ann, c.ben), apart(c.ann, c.ben))
    ),
    "problem at overrides: No run can start. ": (
        lambda c: (apart(c.ann, c.ben), pin(c.ann, c.pricing), pin(c.ben, c.pricing))
    ),
}


@pytest.mark.parametrize("expected", FAULTS, ids=lambda text: text[:60])
def test_each_fault_is_named_once_and_leads_to_its_page(c, desk, expected):
    assert findings(c) == []
    FAULTS[expected](c)
    (found,) = findings(c)
    assert found.startswith(expected)
    (finding,) = check_readiness(c.round)
    link = desk.url(finding.page) + finding.query
    assert f'href="{link}"' in desk.get("round").text
    assert desk.client.get(link).status_code == 200


def test_answers_that_are_still_to_come_may_meet_any_test(c):
    change(c.year, asked=True)
    for student in c.students:
        student.attribute_values.clear()
    c.audit.requires.add(c.four)
    quota(c, c.two, c.pricing, min_count=2)
    set_phase(c.round, "setup")
    assert findings(c) == []
    set_phase(c.round, "collecting")
    assert [text[:38] for text in findings(c)] == ["note at students: 4 students have not "]
    set_phase(c.round, "deciding")
    assert [text.partition(":")[0] for text in findings(c)] == [
        "problem at quotas",
        "problem at projects",
        "note at students",
    ]


def test_none_of_these_is_an_answer(c):
    (sql,) = values_of(c.round, skills=["SQL"])
    change(sql.attribute, asked=True)
    c.audit.requires.add(sql)
    c.round.students.update(attributes_answered_at=timezone.now())
    c.ann.attribute_values.add(sql)
    assert findings(c) == []


def test_a_pin_fills_a_project_that_is_closed_to_everyone(c):
    c.audit.requires.add(c.four)
    quota(c, c.two, c.pricing, min_count=1)
    pin(c.ann, c.audit)
    assert findings(c) == []


def test_imported_lists_do_not_add_up_until_every_needed_team_has_takers(c, desk):
    change(c.round, phase="setup", decided_by="wishes")
    for student in c.students:
        rank(student, c.pricing)
    assert "Too few students list Audit and Logistics to fill" in desk.get("round").words
    pin(c.ann, c.audit)
    change(c.logistics, optional=True)
    assert "Everything adds up" in desk.get("round").words


def test_a_closed_entry_is_marked_and_is_no_demand(c, desk):
    rank(c.ann, c.audit)
    rank(c.cem, c.audit, c.pricing)
    c.audit.requires.add(c.two)
    rows = desk.get("round").context["demand"]
    counts = {row.project.key: (row.first_choices, row.listed) for row in rows}
    assert counts == {"audit": (1, 1), "pricing": (0, 1), "logistics": (0, 0)}
    mark = "Audit Closed Needs year 2; the student has year 3. Pricing"
    assert mark in desk.get("student-detail", c.cem).words
    assert "Needs" not in desk.get("student-detail", c.ann).words


def can_be_met(instance):
    host = instance.hosts[0] if instance.hosts else None
    for places in product([None, *instance.projects], repeat=len(instance.students)):
        seated = [(s, p) for s, p in zip(instance.students, places, strict=True) if p]
        teams = {p.id for _s, p in seated}
        if host and (len(seated) > (host.max or 9) or len(teams) > (host.max_projects or 9)):
            continue
        assignment = dict.fromkeys(instance.student_by_id) | {s.id: p.id for s, p in seated}
        if not any(unmet(s.attributes, p.requires) for s, p in seated) and not any(
            quota_misses(instance, assignment)
        ):
            return True
    return False


def test_a_problem_with_limits_requirements_or_quotas_is_always_real(db):
    dice, reported = random.Random(2), 0
    for _ in range(60):
        round = random_round(dice)
        values = values_of(round, skills=["a", "b", "c"])
        lists = [s.attribute_values for s in round.students.all()]
        lists += [p.requires for p in round.projects.all()] + [q.where for q in round.quotas.all()]
        for listed in lists:
            listed.set(dice.sample(values, dice.choice([0, 1, 2])))
        limits = {name: dice.choice([None, 2, 3]) for name in ("max_students", "max_projects")}
        round.companies.update(**limits)
        problems = [f.text for f in seat_findings(Census.of(round)) if f.severity == "problem"]
        reported += bool(problems)
        assert not (problems and can_be_met(take_snapshot(round).as_listed)), problems
    assert 15 < reported < 50


@pytest.mark.parametrize("phase", ["setup", "collecting"])
def test_no_page_makes_more_queries_as_such_a_round_grows(answered, desk, phase):
    c = answered
    change(c.round, phase=phase, max_group_size=2)
    change(c.logistics, scored=False)

    def more(label):
        grow(c, label)
        values = values_of(c.round, **{label: ["x", "y"], "skills": [label]})
        c.round.attributes.update(asked=True)
        student, quota = c.round.students.last(), c.round.quotas.last()
        for listed in (student.attribute_values, c.ann.attribute_values, quota.where):
            listed.add(*values)
        for project in (c.pricing, c.round.projects.last()):
            project.requires.add(*values)
        c.round.companies.update(max_students=5)
        together(student, c.round.students.create(name=f"{label} too"), code=label)
        apart(student, c.ann)

    more("one")
    pages = "round projects project-new students student-new quotas quota-new attributes round-kind"
    pages = [(name,) for name in pages.split()]
    pages += [(name, c.ann) for name in ("student-detail", "student-edit")]
    pages += [(name, c.pricing) for name in ("project-detail", "project-edit")]
    pages += [("attribute-detail", c.round.attributes.last())]
    pages += [("quota-edit", c.round.quotas.last())]

    def count(page):
        with CaptureQueriesContext(connection) as queries:
            desk.get(*page)
        return len(queries)

    few = {page: count(page) for page in pages}
    more("two")
    more("three")
    assert {page: count(page) for page in pages} == few
