"""What a past candidate says of quotas and requirements once a student's attributes are gone."""

import json
from io import BytesIO
from zipfile import ZipFile

import pytest

from allocation.domain.privacy.erasure import erase_student
from solver import Instance, Quota, Settings, WhatIf, check
from tests.support.cast import set_phase, solved, values_of
from tests.web.publishing.steps import text_of, visit

SQL = {"skills": ["SQL"]}


@pytest.fixture
def skilled(answered):
    """Only Cem knows SQL, which Audit requires and a quota asks for."""
    c = answered
    set_phase(c.round, "deciding")
    values = values_of(c.round, **SQL)
    c.quota = c.round.quotas.create(scope="all", min_count=1)
    for listed in (c.cem.attribute_values, c.audit.requires, c.quota.where):
        listed.set(values)
    return c


@pytest.mark.parametrize("erased", ["cem", "ann"])
@pytest.mark.parametrize("what_if", [WhatIf(), WhatIf(quotas=[Quota(min=1, where=SQL)])])
def test_a_met_quota_stays_met_and_does_not_tell_who_met_it(skilled, erased, what_if):
    c = skilled
    candidate = solved(c.round, what_if=what_if).candidate
    erase_student(getattr(c, erased), c.coordinator)
    page = text_of(visit(c, "candidate", candidate.pk))
    assert "Quotas met" in page
    assert "The figures are from before a student was erased" in page
    assert "the allocation has" not in page
    files = ZipFile(BytesIO(visit(c, "candidate-files", candidate.pk).getvalue()))
    data, places, settings = (
        json.loads(files.read(f"{name}.json")) for name in ("instance", "allocation", "settings")
    )
    instance = Instance.from_dict(data)
    assert check(instance, places, Settings.from_dict(settings)).valid
    assert [quota.min for quota in instance.quotas] == [0]
    assert not any(instance.student_by_id[getattr(c, erased).key].attributes.values())


def test_a_miss_that_the_erasure_cannot_explain_is_still_listed(skilled):
    c = skilled
    c.round.quotas.filter(pk=c.quota.pk).update(min_count=3)
    candidate = solved(c.round, "deferred-acceptance").candidate
    erase_student(c.ann, c.coordinator)
    assert "at least 3 students with skills SQL" in text_of(visit(c, "candidate", candidate.pk))


def test_an_erased_seat_is_not_said_to_lack_a_requirement(skilled):
    c = skilled
    c.cem.attribute_values.clear()
    c.quota.delete()
    candidate = solved(c.round, what_if=WhatIf(requires={"audit": {}})).candidate
    assert "does not have what" in text_of(visit(c, "candidate", candidate.pk))
    erase_student(c.cem, c.coordinator)
    assert "does not have what" not in text_of(visit(c, "candidate", candidate.pk))


def test_pairs_that_went_with_a_student_do_not_make_a_candidate_stable(skilled):
    c = skilled
    candidate = solved(c.round, "least-rank").candidate
    for student in c.students:
        erase_student(student, c.coordinator)
    page = text_of(visit(c, "candidate-blocking", candidate.pk))
    assert "none to list without the erased student" in page
    assert "this allocation is stable" not in page
