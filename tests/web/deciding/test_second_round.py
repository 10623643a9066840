"""What the Decide tab says once there is a second round."""

import pytest

from tests.support.cast import set_phase
from tests.support.staleness import what_changed
from tests.web.publishing.steps import enrol, in_days, release, submit, text_of, visit


@pytest.fixture
def invited(answered):
    c = answered
    set_phase(c.round, "deciding")
    c.first = release(c).candidate
    enrol(c, "Eve Ekman", c.logistics)
    dates = {"ranking_deadline": in_days(3), "scoring_deadline": in_days(5)}
    submit(c, "second-round-new", projects=[c.logistics.pk], **dates)
    return c


def test_a_held_seat_is_not_told_as_a_pin(invited):
    c = invited
    c.dia.overrides.create(project=c.logistics, kind="pin", reason="Agreed")
    assert what_changed(c.first) == [
        "Students added: Eve Ekman.",
        "Pins or forbidden projects changed: Dia Duarte.",
        "Earlier seats held or freed by a second round: Ann Archer, Ben Baker, Cem Celik.",
    ]


def test_the_page_of_missing_answers_lists_whoever_did_not_rank_again(invited):
    assert "Eve EkmanRanking in the second round" in text_of(visit(invited, "unanswered"))
    assert "Nothing matches" in text_of(visit(invited, "unanswered", q="Zed"))
