from decimal import Decimal

import pytest
from django.utils import timezone

from allocation.domain.deciding.freezing import take_snapshot
from allocation.models import Ranking, Score

RULES = {
    "rank_all": True,
    "min_choices": 1,
    "score_min": "1",
    "score_max": "10",
    "score_step": "0.5",
    "show_reasons": "on",
}


def save(desk, **changes):
    return desk.post("round-rules", **RULES | changes)


def scale(round):
    return round.score_min, round.score_max, round.score_step


def test_the_rules_are_saved_and_audited(cast, desk):
    save(desk, rank_all=False, min_choices=2, max_choices=3, allow_ties="on", score_max="5")
    round = cast.round
    assert (round.rank_all, round.min_choices, round.max_choices) == (False, 2, 3)
    assert (round.allow_ties, round.score_max) == (True, 5)
    assert "highest score from 10 to 5" in desk.trail()[0]


def test_a_new_scale_warns_when_companies_may_have_seen_the_old_one(cast, desk):
    assert "old scale" not in save(desk, score_max="5").words
    cast.acme.contacts.update(first_opened_at=timezone.now())
    assert "may have seen the old scale" in save(desk, score_max="7").words
    assert "old scale" not in save(desk, score_max="7.0", allow_ties="on").words


def test_saving_without_a_change_leaves_no_trail(desk):
    assert "The rules are saved." in save(desk).words
    assert desk.trail() == []


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"score_max": "1"}, "The highest score must be above the lowest"),
        ({"score_step": "0"}, "the step above zero"),
        ({"score_step": "2"}, "Steps of 2 from 1 never land on 10"),
        ({"score_max": "NaN"}, "Enter a number"),
        ({"score_max": "1e30"}, "no more than 15 digits"),
        ({"min_choices": 3, "max_choices": 2}, "cannot exceed its “at most”"),
    ],
)
def test_impossible_rules_are_refused(cast, desk, changes, error):
    assert error in save(desk, **changes).words
    assert scale(cast.round) == (1, 10, Decimal("0.5"))
    assert desk.trail() == []


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"score_max": "100"}, "would change what they mean"),
        ({"score_min": "0"}, "would change what they mean"),
        ({"score_step": "1"}, "A saved score of 2.5 would not be on the new scale"),
    ],
)
def test_a_changed_scale_never_alters_what_saved_scores_mean(answered, desk, changes, error):
    before = take_snapshot(answered.round).digest
    assert error in save(desk, **changes).words
    assert scale(answered.round) == (1, 10, Decimal("0.5"))
    assert take_snapshot(answered.round).digest == before


def test_a_finer_step_keeps_every_saved_score(answered, desk):
    before = take_snapshot(answered.round).digest
    save(desk, score_step="0.25")
    assert answered.round.score_step == Decimal("0.25")
    assert take_snapshot(answered.round).digest == before


def test_refusals_cannot_be_disallowed_while_one_stands(answered, desk):
    save(desk, allow_refusals="on")
    Score.objects.filter(project=answered.audit, student=answered.ann).update(refused=True)
    assert "“Audit” has already refused a student" in save(desk).words
    assert answered.round.allow_refusals


def test_a_tighter_ranking_rule_keeps_submitted_rankings_and_says_so(answered, desk):
    tied = [[answered.pricing.pk, answered.audit.pk]]
    Ranking.objects.filter(student=answered.ann).update(submitted=tied)
    before = take_snapshot(answered.round).digest
    assert "1 submitted ranking does not meet the rule" in save(desk, rank_all=False).words
    page = save(desk, rank_all=False, max_choices=2, allow_ties="on")
    assert "3 submitted rankings do not meet the rule" in page.words
    assert take_snapshot(answered.round).digest == before
