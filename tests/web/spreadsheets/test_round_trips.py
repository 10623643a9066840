"""A whole round, exported and imported or given to the command, is the same instance."""

from decimal import Decimal
from random import Random

import pytest
from django.utils import timezone

from allocation.domain.collecting.questions import unanswered
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted
from allocation.models import Ranking, Round, Score
from solver.formats import read_instance
from tests.support.cast import apart, change, together
from tests.web.spreadsheets.importing import Preview, as_file, empty_round, fetch, post_upload

AWKWARD = ["a; b", "a: b", "a = b", "a", "b", "1", "01", "2.0", "1,5", "A or B", "or", "x|y", "=1"]
AWKWARD += ['5" disk', '"q"', "Total", "type", "name", "merit", "# 1 a", "n/a", "C++", "ő", "+;-"]
AWKWARD += ["max", "all", "Smith, Jo", "(x)", "yes", "attribute: a", "h1"]
LAST_RESORT = MissingAnswers(unlisted=Unlisted.LAST_RESORT)


def some(rng, items, least=0, most=3):
    return rng.sample(list(items), min(rng.randint(least, most), len(items)))


def names(rng, least, most):
    return some(rng, AWKWARD, least, most)


def mixed_round(round, rng):
    """Any mix of the optional parts, with some students and projects withdrawn."""

    def sometimes(value, share=0.5):
        return value if rng.random() < share else None

    now = timezone.now()
    change(
        round,
        decided_by=rng.choice([*Round.DecidedBy.values, "scores"]),
        says_supervisors=rng.random() < 0.5,
        counts_loads=rng.random() < 0.2,
        max_group_size=sometimes(3),
        allow_refusals=True,
    )
    values = []
    for name in names(rng, 0, 3):
        flags = {flag: rng.random() < 0.5 for flag in ("several", "asked")}
        attribute = round.attributes.create(name=name, **flags)
        values += [attribute.values.create(name=value) for value in names(rng, 0, 4)]
    limited = rng.choice([0, 0.6])
    companies = [
        round.companies.create(
            key=key,
            name=name,
            max_students=sometimes(rng.randint(0, 4), limited),
            max_projects=sometimes(rng.randint(0, 2), limited),
        )
        for key, name in zip(rng.sample(["h1", "1", "2", "a"], 3), names(rng, 3, 3), strict=True)
    ]
    projects = [
        round.projects.create(
            name=name,
            company=rng.choice(companies),
            max_size=3,
            scored=rng.random() < 0.7,
            withdrawn_at=sometimes(now, 0.15 * bool(number)),
        )
        # A project's name is read as an id is, without a spreadsheet's “.0”.
        for number, name in enumerate(n.replace("2.0", "2") for n in names(rng, 2, 4))
    ]
    for project in projects:
        project.requires.set(some(rng, values))
    for scope in some(rng, ["each", "all"]):
        for where in {tuple(sorted(value.pk for value in some(rng, values))) for _ in range(2)}:
            round.quotas.create(scope=scope, max_count=rng.randint(0, 5)).where.set(where)
    students, has_merit = [], rng.choice([0, 0.7, 1])
    for number, key in enumerate(rng.sample(["1", "2", "x;y", "x,y", "s", "t", "u", '"v'], 7)):
        student = round.students.create(
            key=key,
            name=rng.choice(AWKWARD),
            email=sometimes(f"s{number}@example.org") or "",
            merit=sometimes(Decimal(rng.randint(-2000, 9000)) / 1000, has_merit),
            withdrawn_at=sometimes(now, 0.15),
        )
        students.append(student)
        held = {v.pk if v.attribute.several else -v.attribute_id: v for v in some(rng, values)}
        student.attribute_values.set(held.values())
        change(student, attributes_answered_at=now if number % 2 else None)
        if rng.random() < 0.9:
            tiers = [[project.pk] for project in some(rng, projects)]
            Ranking.objects.create(student=student, submitted=tiers, submitted_at=now)
        for project in some(rng, projects):
            score = sometimes(rng.randint(1, 10), 0.9)
            Score.objects.create(project=project, student=student, value=score, refused=not score)
    rng.shuffle(students)
    for group in some(rng, [students[:3], students[3:5], students[5:6]]):
        together(*group, reason=rng.choice(["", "a; b\nc"]))
    for _ in range(rng.randint(0, 2)):
        apart(
            *some(rng, [students[0], students[3], *students[5:]], 2, 4),
            reason=rng.choice(["", "=a", "Ex"]),
        )


def set_up(round):
    attributes = round.attributes.values_list("name", "several", "asked", "values__name")
    return (
        [round.decided_by, round.says_supervisors, round.counts_loads, round.max_group_size],
        list(attributes.order_by("pk", "values")),
        sorted(unanswered(round).values_list("key", flat=True)),
        list(round.separations.values_list("reason", flat=True)),
    )


@pytest.mark.parametrize("seed", range(20, 36))
def test_any_round_comes_back_as_the_same_instance(cast, tmp_path, seed):
    round, copy = empty_round(cast), empty_round(cast)
    mixed_round(round, Random(seed))
    format = ("xlsx", "csv")[seed % 2]
    content = fetch(cast.coordinator, "export-round", round.pk, format=format)
    (tmp_path / "round").write_bytes(content)
    assert read_instance(tmp_path / "round") == take_snapshot(round).instance
    widened = read_instance(tmp_path / "round", last_resort=True)
    assert widened == take_snapshot(round, LAST_RESORT).instance

    preview = Preview(*post_upload(copy, files=[as_file("round.zip", content)]))
    assert not preview.problems
    preview.confirm()
    copy.refresh_from_db()
    assert take_snapshot(copy).data == take_snapshot(round).data
    assert set_up(copy) == set_up(round)
    for target in (round, copy):
        again = Preview(*post_upload(target, files=[as_file("round.zip", content)]))
        assert "There is nothing new here" in again.page, again.problems
