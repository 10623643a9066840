import json

import pytest
from django.utils import timezone

from allocation.models import Override, Ranking, Score
from solver import Instance
from tests.support.cast import solved
from tests.support.staleness import is_out_of_date, what_changed
from tests.web.deciding.pages import read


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
