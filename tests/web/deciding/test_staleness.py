import json
from decimal import Decimal

import pytest
from django.utils import timezone

from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.models import Override, Ranking, Score
from solver import Instance
from tests.support.cast import apart, change, solved, together, values_of
from tests.support.staleness import is_out_of_date, what_changed
from tests.web.deciding.pages import read
from tests.web.figures.rounds import run


def update(row, **fields):
    type(row).objects.filter(pk=row.pk).update(**fields)


CHANGES = {
    "Students added: Lou Late.": lambda c: c.round.students.create(name="Lou Late"),
    "Students withdrawn: Ann Archer.": lambda c: update(c.ann, withdrawn_at=timezone.now()),
    "Types changed: Ben Baker.": lambda c: update(c.ben, type=c.foreign),
    "Projects added: Late.": lambda c: c.round.projects.create(
        company=c.acme, name="Late", max_size=1
    ),
    "Projects withdrawn: Audit.": lambda c: update(c.audit, withdrawn_at=timezone.now()),
    "Team sizes changed: Audit.": lambda c: update(c.audit, max_size=4),
    "Rankings submitted or changed: Cem Celik.": lambda c: Ranking.objects.filter(
        student=c.cem
    ).update(submitted=[[c.audit.pk]]),
    "2 scores changed: Audit.": lambda c: Score.objects.filter(value=5).update(value=6),
    "1 score changed: Pricing.": lambda c: Score.objects.filter(value=9.5).update(refused=True),
    "Pins or forbidden projects changed: Dia Duarte.": lambda c: Override.objects.create(
        student=c.dia, project=c.audit, kind="pin", reason="Asked for"
    ),
    "The quotas changed.": lambda c: c.round.quotas.create(scope="all", min_count=1),
    "Who decides changed: it went by the companies' scores, and the round now goes by the "
    "students' wishes alone.": lambda c: change(c.round, decided_by="wishes"),
    "Changed between scores and merit: Audit.": lambda c: update(c.audit, scored=False),
    "Attributes changed: Ann Archer.": lambda c: c.ann.attribute_values.set(
        values_of(c.round, skills=["SQL"])
    ),
    "Requirements changed: Audit.": lambda c: c.audit.requires.set(values_of(c.round, year=["2"])),
    "Limits changed: Acme.": lambda c: update(c.acme, max_projects=1),
    "Companies' loads are now counted.": lambda c: change(c.round, counts_loads=True),
    "Groups changed: Ann Archer, Dia Duarte.": lambda c: together(c.dia, c.ann),
    "Separations changed: Ben Baker, Cem Celik.": lambda c: apart(c.ben, c.cem),
}


@pytest.fixture
def candidate(answered):
    answered.round.quotas.create(type=answered.local, max_count=2)
    return solved(answered.round, "deferred-acceptance").candidate


@pytest.mark.parametrize("sentence", CHANGES)
def test_a_change_is_told_once_and_exactly(answered, candidate, sentence):
    CHANGES[sentence](answered)
    assert is_out_of_date(candidate)
    assert what_changed(candidate) == [sentence]


LATER_CHANGES = {
    "Merit changed: Ben Baker.": lambda c: update(c.ben, merit=Decimal("0.5")),
    "Merit changed: Dia Duarte.": lambda c: update(c.dia, merit=Decimal(2)),
    "Students withdrawn: Ann Archer.": lambda c: update(c.ann, withdrawn_at=timezone.now()),
    "Limits changed: Acme.": lambda c: update(c.acme, max_students=None),
    "Projects moved to another company: Audit.": lambda c: update(c.audit, company=c.bolt),
    "Projects withdrawn: Logistics.": lambda c: update(c.logistics, withdrawn_at=timezone.now()),
    "Groups changed: Ann Archer, Ben Baker.": lambda c: c.round.groups.all().delete(),
    "Separations changed: Ann Archer, Cem Celik.": lambda c: c.round.separations.all().delete(),
    "Who decides changed: it went by merit, and the round now goes by the companies' "
    "scores.": lambda c: change(c.round, decided_by="scores"),
}


@pytest.mark.parametrize("sentence", LATER_CHANGES)
def test_a_change_to_a_merit_round_is_told_once_and_exactly(answered, sentence):
    c = answered
    change(c.round, decided_by="merit")
    for merit, student in enumerate(c.students[:3], 1):
        change(student, merit=Decimal(merit))
    change(c.acme, max_students=3)
    together(c.ann, c.ben)
    apart(c.ann, c.cem)
    candidate = solved(c.round, "deferred-acceptance").candidate
    LATER_CHANGES[sentence](c)
    assert what_changed(candidate) == [sentence]


def test_with_a_last_resort_a_score_at_an_unlisted_project_counts(answered):
    c = answered
    c.dia.rankings.update(submitted=[[c.pricing.pk]])
    plain, lenient = run(c.round), run(c.round, rules=MissingAnswers().with_last_resort())
    c.dia.scores.filter(project=c.logistics).update(refused=True, value=None)
    assert (what_changed(plain), what_changed(lenient)) == ([], ["1 score changed: Logistics."])


def test_a_corrected_name_shows_without_making_anything_stale(answered, candidate):
    update(answered.ann, name="Anne Archer")
    assert not is_out_of_date(candidate)
    assert what_changed(candidate) == []
    assert "Anne Archer" in read("candidate", answered.round, candidate)


def test_the_pages_mark_a_stale_candidate_and_still_show_it_as_it_was(answered, candidate):
    assert "Out of date" not in read("decide", answered.round)
    update(answered.ann, withdrawn_at=timezone.now())
    assert "Out of date" in read("decide", answered.round)
    page = read("candidate", answered.round, candidate)
    assert "Since it was computed: Students withdrawn: Ann Archer." in page
    assert "Ann Archer local 1 9.5" in page


def test_the_quick_reading_of_a_frozen_instance_equals_the_validated_one(candidate):
    assert candidate.frozen.instance == Instance.from_dict(json.loads(candidate.frozen.text))
