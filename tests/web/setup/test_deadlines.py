from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.utils import timezone

from allocation.domain.collecting.deadlines import ranking_window, scoring_window
from allocation.models import Round, Student
from tests.support.cast import set_phase

ZONE = "Europe/Budapest"


@pytest.fixture(autouse=True)
def new_year():
    with time_machine.travel(datetime(2027, 1, 1, tzinfo=UTC)):
        yield


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def set_deadlines(desk, ranking, scoring="", **more):
    data = {"ranking_deadline": ranking, "scoring_deadline": scoring, "typed_in": ZONE}
    return desk.post("round-deadlines", **data | more)


def may_rank(student, at):
    with time_machine.travel(at, tick=False):
        return ranking_window(Student.objects.get(pk=student.pk)).is_open


def test_deadlines_close_in_the_rounds_zone_on_both_sides_of_a_clock_change(cast, desk):
    set_deadlines(desk, "2027-03-27T17:00", "2027-03-28T17:00", reminder_hours=24)
    assert cast.round.ranking_deadline == utc(2027, 3, 27, 16)
    assert cast.round.scoring_deadline == utc(2027, 3, 28, 15)
    assert cast.round.reminder_hours == 24
    assert may_rank(cast.ann, utc(2027, 3, 27, 15, 59, 59))
    assert not may_rank(cast.ann, utc(2027, 3, 27, 16))
    assert 'value="2027-03-28T17:00"' in desk.get("round-deadlines").text
    assert "17:00 CEST (Europe/Budapest)" in desk.get("round").words
    assert len(desk.trail()) == 3


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ("2027-03-28T02:30", "28 March 2027, 02:30 does not exist in Europe/Budapest"),
        ("2027-10-31T02:30", "31 October 2027, 02:30 happens twice in Europe/Budapest"),
        ("2027-10-31", "Enter a date and a time"),
        ("2027-10-31T12:00+05:00", "Enter a date and a time"),
        ("0001-01-01T00:00", "Enter a date and a time"),
    ],
)
def test_an_unclear_time_is_refused_and_nothing_typed_is_lost(cast, desk, typed, error):
    page = set_deadlines(desk, typed, "2027-11-05T12:00")
    assert error in page.words
    assert 'value="2027-11-05T12:00"' in page.text
    assert (cast.round.ranking_deadline, cast.round.scoring_deadline) == (None, None)


def test_a_saved_deadline_in_the_repeated_hour_survives_an_unrelated_edit(cast, desk):
    second_half_past_two = utc(2027, 10, 31, 1, 30, 12)
    Round.objects.update(ranking_deadline=second_half_past_two)
    set_deadlines(desk, "2027-10-31T02:30", reminder_hours=5)
    assert (cast.round.ranking_deadline, cast.round.reminder_hours) == (second_half_past_two, 5)
    assert len(desk.trail()) == 1


def test_a_deadline_in_the_past_is_pointed_out(desk):
    assert "has passed already" in set_deadlines(desk, "2026-03-01T12:00").words


@pytest.mark.parametrize(("keep", "hour"), [("moment", 16), ("clock", 22)])
def test_changing_the_zone_keeps_what_was_chosen(cast, desk, keep, hour):
    set_deadlines(desk, "2027-02-01T17:00")
    desk.post("student-detail", cast.ann, until="2027-02-03T17:00", typed_in=ZONE)
    page = desk.post("round-time-zone", time_zone="America/New_York")
    assert "Choose what happens to the deadlines." in page.words
    assert cast.round.time_zone == ZONE
    desk.post("round-time-zone", time_zone="America/New_York", keep=keep)
    cast.ann.refresh_from_db()
    assert cast.round.time_zone == "America/New_York"
    assert cast.round.ranking_deadline == utc(2027, 2, 1, hour)
    assert cast.ann.extended_until == utc(2027, 2, 3, hour)


def test_a_zone_that_skips_a_deadlines_clock_time_changes_nothing(cast, desk):
    set_deadlines(desk, "2027-03-01T12:00", "2027-03-14T02:30")
    page = desk.post("round-time-zone", time_zone="America/New_York", keep="clock")
    assert "does not exist in America/New_York" in page.words
    assert (cast.round.time_zone, cast.round.ranking_deadline) == (ZONE, utc(2027, 3, 1, 11))


def test_times_typed_before_a_colleague_changed_the_zone_are_not_misread(cast, desk):
    desk.post("round-time-zone", time_zone="Asia/Tokyo")
    page = set_deadlines(desk, "2027-02-01T17:00")
    assert "time zone has just changed to Asia/Tokyo" in page.words
    assert cast.round.ranking_deadline is None
    assert page.context["form"]["typed_in"].value() == "Asia/Tokyo"


def test_short_lists_need_time_for_scoring_after_ranking(cast, desk):
    Round.objects.update(rank_all=False)
    page = set_deadlines(desk, "2027-02-01T17:00", "2027-02-01T17:00")
    assert "the scoring deadline must be the later one" in page.words
    assert cast.round.ranking_deadline is None


def test_closing_ranking_early_opens_scoring_of_short_lists(cast, desk):
    Round.objects.update(rank_all=False)
    desk.post("round-phase", move="close-ranking")
    assert scoring_window(cast.contact).is_open
    assert not may_rank(cast.ann, timezone.now())


def test_an_extension_is_for_one_person_and_outlasts_closing(cast, desk):
    set_deadlines(desk, "2027-02-01T17:00")
    page = desk.post("student-detail", cast.ann, until="2027-02-03T09:00", typed_in=ZONE)
    assert "Can answer until Wed 3 Feb 2027, 09:00 CET" in page.words
    assert cast.round.audit_entries.first().about == cast.ann
    end = utc(2027, 2, 3, 8)
    for phase in ("collecting", "deciding"):
        set_phase(cast.round, phase)
        assert may_rank(cast.ann, end - timedelta(seconds=1))
        assert not may_rank(cast.ben, end - timedelta(seconds=1))
        assert not may_rank(cast.ann, end)
    desk.post("student-detail", cast.ann, until="", typed_in=ZONE)
    assert not may_rank(cast.ann, utc(2027, 2, 2))


def test_a_contact_can_have_an_extension(cast, desk):
    set_phase(cast.round, "deciding")
    desk.post("contact-detail", cast.contact, until="2027-02-03T09:00", typed_in=ZONE)
    cast.contact.refresh_from_db()
    assert scoring_window(cast.contact).until == utc(2027, 2, 3, 8)
    assert not scoring_window(cast.colleague).is_open


@pytest.mark.parametrize(
    ("phase", "until", "error"),
    [
        ("collecting", "2027-01-20T09:00", "Everyone has until Mon 1 Feb 2027"),
        ("deciding", "2026-12-01T09:00", "That time has passed"),
        ("published", "2027-03-01T09:00", "The result is published"),
    ],
)
def test_an_extension_that_would_do_nothing_is_refused(cast, desk, phase, until, error):
    set_deadlines(desk, "2027-02-01T17:00")
    set_phase(cast.round, phase)
    assert error in desk.post("student-detail", cast.ann, until=until, typed_in=ZONE).words
    assert not Student.objects.exclude(extended_until=None).exists()
