"""An import keeps the rules that the forms keep."""

import json
from decimal import Decimal

import pytest

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.setup.copying import Part, copy_round
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Score
from tests.web.participants.support import change, rank, visit
from tests.web.spreadsheets.importing import (
    Preview,
    as_file,
    empty_round,
    fetch,
    post_upload,
    upload,
)


def bounds(round):
    return list(round.quotas.values_list("min_count", "max_count"))


def load(cast, score=5, quotas=()):
    round = empty_round(cast)
    instance = {
        "format": 1,
        "projects": [{"id": "p", "max": 3, "scores": {"s": score}}],
        "students": [{"id": "s", "ranking": ["p"]}],
        "quotas": list(quotas),
    }
    file = as_file("round.json", json.dumps(instance))
    page = Preview(*post_upload(round, kind="instance", instance=file)).confirm()
    round.refresh_from_db()
    return round, page


def test_a_scored_project_does_not_move_to_a_company_that_would_read_its_notes(cast):
    Score.objects.create(project=cast.pricing, student=cast.ann, note="Acme's secret")
    preview = upload(cast.round, projects="project,company,max\nPricing,Bolt,2\n")
    assert ["would see its scores" in problem for problem in preview.problems] == [True]
    preview.confirm()
    upload(cast.round, projects="project,company,max\nAudit,Bolt,1\nPricing,ACME,2\n").confirm()
    assert list(cast.bolt.projects.all()) == [cast.audit, cast.logistics]


def test_a_largest_team_below_the_saved_smallest_is_named(cast):
    change(cast.pricing, min_size=2)
    assert upload(cast.round, projects="project,max\nPricing,1\n").problems


def test_a_note_keeps_the_score_behind_a_refusal(cast):
    change(cast.round, allow_refusals=True)
    Score.objects.create(project=cast.pricing, student=cast.ann, value=7, refused=True)
    upload(
        cast.round, scores="student,project,score,note\nann,Pricing,will not take,Hm\n"
    ).confirm()
    assert Score.objects.values_list("value", "refused", "note").get() == (Decimal(7), True, "Hm")


def test_only_a_project_added_after_an_imported_ranking_is_new_to_the_student(cast):
    rank(cast.ann, *cast.projects)
    cast.round.projects.create(company=cast.bolt, name="Maps", max_size=1)
    upload(cast.round, rankings="student,choice 1\nann,Maps\nben,Maps\n").confirm()
    late = cast.round.projects.create(company=cast.bolt, name="Late", max_size=1)
    assert visit(cast.ann, "student").context["added"] == [late]
    assert visit(cast.ben, "student").context["added"] == [late]


def test_a_quota_given_in_two_rows_is_one_quota_that_a_later_row_replaces(cast):
    rows = "projects,min,max\nall,1,\nall,,3\n"
    upload(cast.round, quotas=rows).confirm()
    assert "There is nothing new here" in upload(cast.round, quotas=rows).page
    upload(cast.round, quotas="projects,min,max\nall,2,4\n").confirm()
    assert bounds(cast.round) == [(2, 4)]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ([{"min": 1, "max": 2}, {"min": 2, "max": 3}], [(2, 2)]),
        ([{"min": 3}, {"max": 2}, {"max": 1}], [(3, None), (0, 1)]),
    ],
)
def test_an_instance_s_quotas_on_one_subject_survive_export_and_import(cast, given, kept):
    round, copy = load(cast, quotas=given)[0], empty_round(cast)
    assert bounds(round) == kept
    content = fetch(cast.coordinator, "export-round", round.pk, format="csv")
    Preview(*post_upload(copy, files=[as_file("round.zip", content)])).confirm()
    assert bounds(copy) == kept
    assert take_snapshot(copy).data["quotas"] == take_snapshot(round).data["quotas"]


def test_groups_that_a_copy_makes_equal_become_one_quota(cast):
    cast.round.quotas.create(scope="group", min_count=1).projects.set([cast.pricing])
    cast.round.quotas.create(scope="group", min_count=2).projects.set([cast.pricing, cast.audit])
    withdraw_project(cast.audit, cast.coordinator)
    copy = copy_round(cast.round, "Next", "UTC", Part.values, cast.coordinator)
    assert bounds(copy) == [(2, None)]


def test_a_scale_that_the_database_cannot_hold_is_refused(cast):
    round, page = load(cast, score=-999999.5)
    assert "digits" in page.messages[0]
    assert not round.students.exists()
    settings = "setting,value\nlowest score,0\nhighest score,1000000\n"
    assert "too many digits" in upload(cast.round, settings=settings).problems[0]
