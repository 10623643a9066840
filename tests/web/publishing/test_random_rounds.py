"""Seeded rounds that mix every kind of condition, from the first publication to an erasure."""

import json
import os
from collections import Counter
from io import BytesIO
from itertools import combinations
from random import Random
from zipfile import ZipFile

import pytest
from django.urls import reverse

from allocation.domain.by_hand.conditions import why_no_run_can_start
from allocation.domain.publishing.teams import seated
from allocation.domain.setup.participants import withdraw_student
from allocation.models import Override, Publication, Score, SecondRound
from solver import Instance, Settings, check
from tests.support.cast import apart, change, solved, together, values_of
from tests.web.publishing.steps import (
    enrol,
    in_days,
    page_of,
    rank,
    release,
    signed_in,
    solve_again,
    submit,
    text_of,
    ticks,
    visit,
    with_last_resort,
)

SEEDS = range(int(os.environ.get("ROUNDS", "3")))
CANDIDATE_PAGES = [
    "publish",
    "candidate",
    "candidate-unplaced",
    "candidate-blocking",
    "candidate-why",
    "candidate-record",
]
NAMES = ["Eve Ekman", "Fay Fodor", "Gus Gray", "Hal Horn", "Ida Imre"]


def mix(c, rng, decided_by):
    change(c.round, decided_by=decided_by, rank_all=False, says_supervisors=rng.random() < 0.5)
    change(c.acme, max_students=rng.randint(3, 5))
    change(c.bolt, max_projects=rng.choice([1, 2, None]))
    c.projects.append(c.round.projects.create(company=c.bolt, key="lab", name="Lab", max_size=2))
    for project in c.projects:
        change(project, min_size=0, max_size=rng.randint(2, 4), scored=rng.random() < 0.7)
    skills = values_of(c.round, skills=["SQL", "CAD"])
    rng.choice(c.projects).requires.set(skills[:1])
    c.round.quotas.create(scope="each", max_count=3).where.set(skills[1:])
    c.students += [enrol(c, name) for name in NAMES]
    for student in c.students:
        change(student, merit=rng.choice([None, *range(1, 6)]))
        student.attribute_values.set(rng.sample(skills, rng.randint(0, 2)))
        if rng.random() < 0.9:
            rank(student, *rng.sample(c.projects, rng.randint(1, 3)))
        for project in rng.sample(c.projects, 3):
            Score.objects.get_or_create(project=project, student=student, defaults={"value": 5})
    rng.shuffle(c.students)
    together(*c.students[:2])
    together(*c.students[2:4])
    apart(c.students[0], *c.students[3:5])


def seats_of(c):
    seats = seated(Publication.in_force(c.round.pk))
    return dict(seats.values_list("student__key", "project__key"))


def assert_conditions_hold(c, places):
    """Counted from the database, without the solver's or the product's checks."""
    present = c.round.students.filter(withdrawn_at=None)
    for group in c.round.groups.all():
        assert len({places.get(s.key) for s in present.filter(group=group)}) <= 1
    for separation in c.round.separations.all():
        for one, other in combinations(present.filter(separations=separation), 2):
            assert places.get(one.key) is None or places[one.key] != places.get(other.key)
    sizes = Counter(places.get(student.key) for student in present)
    for company in c.round.companies.all():
        teams = [sizes[project.key] for project in company.projects.all()]
        assert sum(teams) <= (company.max_students or sum(teams))
        assert sum(map(bool, teams)) <= (company.max_projects or len(teams))
    for project in c.round.projects.all():
        assert sizes[project.key] <= project.max_size
        for student in present.filter(overrides=None):
            if places.get(student.key) == project.key and project.requires.exists():
                assert student.attribute_values.filter(projects=project).exists()


def move_someone(c, rng, candidate):
    """The first of some random moves that breaks no size, limit or separation."""
    for _attempt in range(12):
        query = {"student": rng.choice(c.students).key, "to": rng.choice(c.projects).key}
        if rng.random() < 0.5:
            query["swap"] = rng.choice(
                [key for key, at in candidate.assignment.items() if at == query["to"]] or ["ann"]
            )
        effect = visit(c, "adjust", candidate.pk, **query)
        if effect.status_code == 302:
            continue
        if not {w.key for w in effect.context["cautions"]} & {"full", "limit", "separation"}:
            keep = rng.choice(["on", ""])
            submit(c, "adjust", candidate.pk, query=query, reason="x", keep=keep, **ticks(effect))
            return candidate.children.get()
    return None


def follow_up(c, rng):
    """Publish the first way, which must move nobody who is settled."""
    before = seats_of(c)
    runs = list(solve_again(c, unlisted=rng.choice(["never", "last-resort"])).values())
    assert {run.status for run in runs} <= {"solved", "infeasible"}
    found = [run.candidate for run in runs if run.status == "solved"]
    for candidate in found:
        assert_conditions_hold(c, candidate.assignment)
    marked = seated(Publication.in_force(c.round.pk)).filter(last_resort=True)
    kept = set(marked.values_list("student", flat=True))
    placements = release(c, found[0]).placements
    assert before.items() <= seats_of(c).items()
    assert kept <= set(placements.filter(last_resort=True).values_list("student", flat=True))


def tighten(c, rng):
    """Changes that the published teams break, after which a correction must keep them all."""
    seats = seats_of(c)
    project = c.round.projects.get(key=rng.choice(sorted(seats.values())))
    team = c.round.students.filter(key__in=[k for k in seats if seats[k] == project.key])
    single = list(c.round.students.filter(group=None, separations=None, withdrawn_at=None))
    # A pin would not yield, and may be all that lets someone past a requirement.
    Override.objects.all().delete()
    for each in c.projects:
        each.requires.clear()
    change(project, max_size=max(1, len(team) - rng.randint(0, 1)))
    change(c.acme, max_students=rng.randint(2, 4))
    together(*rng.sample(single, 2))
    apart(*{student.group_id or -student.pk: student for student in team.all()}.values())
    assert not why_no_run_can_start(c.round)
    stay = solve_again(c)["settled students stay"].candidate
    assert_conditions_hold(c, stay.assignment)
    release(c, stay)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mixed_round_keeps_its_conditions_to_the_end(deciding, seed):
    c, rng = deciding, Random(seed)
    mix(c, rng, ["scores", "merit", "wishes"][seed % 3])
    concept = rng.choice(["deferred-acceptance", "most-first-choices", "min-envy"])
    first = with_last_resort(c, concept) if seed % 2 == 0 else solved(c.round, concept).candidate
    release(c, first)
    assert_conditions_hold(c, seats_of(c))

    if moved := move_someone(c, rng, first):
        release(c, moved)
        assert_conditions_hold(c, seats_of(c))
    assert not why_no_run_can_start(c.round)

    withdraw_student(rng.choice(c.students), c.coordinator)
    follow_up(c, rng)

    together(*(enrol(c, name, *c.projects) for name in ("Jon Judge", "Kim Kovacs")))
    if offered := [v.project.pk for v in visit(c, "second-round-new").context["vacancies"]]:
        dates = {"ranking_deadline": in_days(3), "scoring_deadline": in_days(5)}
        submit(c, "second-round-new", projects=offered, **dates)
        submit(c, "second-round", step="close")
        assert SecondRound.objects.exists()
        follow_up(c, rng)
        tighten(c, rng)

    erased = rng.choice(c.students[:5])
    submit(c, "student-data", erased.pk, understood="on")
    stored = [list(rows.values()) for rows in (c.round.frozen_instances, c.round.runs)]
    assert erased.name not in str(stored)
    assert f'"{erased.key}"' not in str(stored).replace("'", '"')
    for candidate in c.round.candidates.all():
        for name in CANDIDATE_PAGES:
            page = signed_in(c).get(reverse(name, args=[c.round.pk, candidate.pk]), follow=True)
            assert erased.name not in text_of(page)
        text_of(visit(c, "adjust", candidate.pk, student="jon"))
        for name in ("export-allocation", "export-rosters"):
            assert visit(c, name, candidate.pk).status_code == 200
        files = ZipFile(BytesIO(visit(c, "candidate-files", candidate.pk).getvalue()))
        instance, places, settings = (
            json.loads(files.read(f"{name}.json"))
            for name in ("instance", "allocation", "settings")
        )
        audit = check(Instance.from_dict(instance), places, Settings.from_dict(settings))
        assert audit.metrics.sizes == candidate.metrics["sizes"]
    for person in (*c.round.students.filter(withdrawn_at=None), c.contact):
        assert erased.name not in page_of(person)
    text_of(visit(c, "publications"))
