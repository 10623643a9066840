from decimal import Decimal

import pytest
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze, take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.errors import Refused
from allocation.domain.imports.loading import load_instance
from allocation.models import Quota, Ranking, Round, Score
from solver import Instance
from tests.support.cast import solved


def test_the_cast_solves_to_its_one_stable_allocation(answered):
    assert solved(answered.round).candidate.assignment == {
        "ann": "pricing",
        "ben": "pricing",
        "cem": "audit",
        "dia": "logistics",
    }


def test_unchanged_answers_share_one_frozen_instance(answered):
    assert freeze(answered.round) == freeze(answered.round)


def test_a_changed_score_changes_the_digest_and_a_changed_name_does_not(answered):
    frozen = freeze(answered.round)
    answered.ann.name = "Anne Archer"
    answered.ann.save()
    assert take_snapshot(answered.round).digest == frozen.digest
    assert freeze(answered.round).instance.student_by_id["ann"].name == "Anne Archer"
    Score.objects.filter(student=answered.ann).update(value=2)
    assert take_snapshot(answered.round).digest != frozen.digest


def test_a_score_freezes_to_its_last_digit(answered):
    Score.objects.filter(student=answered.ann).update(value=Decimal("0.103633546"))
    scores = freeze(answered.round).instance.project_by_id["pricing"].scores
    assert scores["ann"] == Decimal("0.103633546")


def test_a_draft_never_counts(answered):
    answered.ann.rankings.update(draft=[[answered.audit.pk]])
    answered.ben.rankings.update(draft=[[answered.audit.pk]], submitted=None, submitted_at=None)
    students = freeze(answered.round).instance.student_by_id
    assert students["ann"].ranking == (("pricing",), ("audit",), ("logistics",))
    assert (students["ben"].ranking, students["ben"].leftover) == ((), True)


@pytest.mark.parametrize("concept", ["minrank-stable", "min-envy", "deferred-acceptance"])
def test_a_non_responder_takes_no_seat_that_a_responder_wanted(answered, concept):
    answered.ann.rankings.all().delete()
    assignment = solved(answered.round, concept).candidate.assignment
    assert assignment == {"ann": "logistics", "ben": "pricing", "cem": "pricing", "dia": "audit"}


@pytest.mark.parametrize(
    ("rule", "ranking"), [("unplaced", ()), ("indifferent", (("pricing", "audit", "logistics"),))]
)
def test_the_other_rules_for_a_missing_ranking(answered, rule, ranking):
    answered.ann.rankings.all().delete()
    ann = freeze(answered.round, MissingAnswers(unranked=rule)).instance.student_by_id["ann"]
    assert (ann.ranking, ann.leftover) == (ranking, False)


@pytest.mark.parametrize(
    ("rule", "score"), [("last", Decimal("0.5")), ("middle", Decimal("5.5")), ("excluded", None)]
)
def test_the_rules_for_an_unscored_cv(answered, rule, score):
    answered.pricing.scores.filter(student=answered.ann).update(value=None, note="Only a note")
    instance = freeze(answered.round, MissingAnswers(unscored=rule)).instance
    assert instance.project_by_id["pricing"].scores.get("ann") == score


def test_a_refused_student_is_not_acceptable_whatever_the_score(answered):
    answered.pricing.scores.filter(student=answered.ann).update(refused=True)
    assert "ann" not in freeze(answered.round).instance.project_by_id["pricing"].scores


def test_withdrawals_leave_the_instance_and_rankings_keep_their_order(answered):
    group = answered.round.quotas.create(scope=Quota.Scope.GROUP, min_count=1)
    group.projects.add(answered.audit)
    for leaver in (answered.audit, answered.dia):
        leaver.withdrawn_at = timezone.now()
        leaver.save()
    instance = freeze(answered.round).instance
    assert list(instance.student_by_id) == ["ann", "ben", "cem"]
    assert instance.student_by_id["ann"].ranking == (("pricing",), ("logistics",))
    assert instance.quotas == ()


LOADED = {
    "format": 1,
    "students": [
        {"id": "s1", "name": "A", "type": "x", "ranking": [["p1", "p2"]], "forbidden": ["p2"]},
        {"id": "s2", "name": "B", "type": "y", "ranking": ["p2", "p1"]},
        {"id": "s3", "name": "C", "type": "y", "ranking": [], "pinned": "p1"},
        {"id": "s4", "name": "D", "ranking": []},
        {"id": "s5", "name": "E", "ranking": [], "leftover": True},
    ],
    "projects": [
        {"id": "p1", "name": "F: G", "min": 1, "max": 2, "scores": {"s1": 0.646001, "s5": -2}},
        {"id": "p2", "name": "F: H", "max": 2, "optional": True, "scores": {"s1": 9, "s2": 274}},
    ],
    "quotas": [
        {"projects": ["p1"], "type": "x", "max": 1},
        {"projects": ["p2"], "type": "x", "max": 1},
        {"projects": ["p1", "p2"], "min": 2},
        {"type": "y", "min": 1, "max": 2},
    ],
}


def test_a_loaded_instance_freezes_back_unchanged(db):
    round, instance = Round.objects.create(name="Loaded"), Instance.from_dict(LOADED)
    load_instance(round, instance)
    round.refresh_from_db()
    assert freeze(round).instance == instance
    assert [company.name for company in round.companies.all()] == ["F"]
    assert [quota.scope for quota in round.quotas.all()] == ["each", "group", "all"]
    assert (round.score_min, round.score_max, round.score_step) == (-2, 274, Decimal("0.000001"))


def test_loading_refuses_scores_it_would_have_to_round(db):
    project = {"id": "p", "max": 1, "scores": {"s": 0.6799999999999999}}
    data = {"format": 1, "students": [{"id": "s", "ranking": ["p"]}], "projects": [project]}
    with pytest.raises(Refused, match=r"p scores s 0\.6799999999999999"):
        load_instance(Round.objects.create(name="Loaded"), Instance.from_dict(data))
    assert not Ranking.objects.exists()


def test_loading_refuses_a_round_that_has_content(cast):
    with pytest.raises(Refused, match="empty round"):
        load_instance(cast.round, Instance.from_dict(LOADED))
