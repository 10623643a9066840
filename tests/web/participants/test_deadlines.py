from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.utils import timezone

from allocation.domain.collecting.deadlines import moment
from allocation.domain.deciding.freezing import take_snapshot
from allocation.models import Ranking, Round, Score
from tests.support.cast import set_phase
from tests.web.participants.support import (
    change,
    hours,
    publish,
    rank,
    score,
    second_round_for_dia,
    shown_order,
    strict,
    submitted,
    visit,
)

BUDAPEST = ZoneInfo("Europe/Budapest")
SECOND = timedelta(seconds=1)


@pytest.mark.parametrize(
    ("local", "utc", "shown"),
    [
        # The clocks go forward at 02:00 on 28 March 2027, and back at 03:00 on 31 October.
        (datetime(2027, 3, 27, 12, tzinfo=BUDAPEST), (3, 27, 11), "12:00 CET"),
        (datetime(2027, 3, 28, 12, tzinfo=BUDAPEST), (3, 28, 10), "12:00 CEST"),
        (datetime(2027, 10, 31, 2, 30, tzinfo=BUDAPEST), (10, 31, 0, 30), "02:30 CEST"),
        (datetime(2027, 10, 31, 2, 30, fold=1, tzinfo=BUDAPEST), (10, 31, 1, 30), "02:30 CET"),
    ],
)
def test_a_deadline_falls_at_its_instant_across_a_change_of_the_clocks(cast, local, utc, shown):
    change(cast.round, ranking_deadline=local, scoring_deadline=local)
    instant = datetime(2027, *utc, tzinfo=UTC)
    with time_machine.travel(instant - SECOND, tick=False):
        assert f"{shown} (Europe/Budapest)" in rank(cast.ann, *cast.projects).text
        assert score(cast.contact, cast.audit, cast.ann, "7").status_code == 200
    with time_machine.travel(instant, tick=False):
        assert f"The deadline passed on {moment(instant, cast.round)}" in (
            rank(cast.ben, *cast.projects).text
        )
        assert shown in score(cast.contact, cast.audit, cast.ben, "7").json()["error"]
    assert (Ranking.objects.get().student, Score.objects.get().student) == (cast.ann, cast.ann)


def test_an_extension_over_the_short_night_holds_for_one_person_to_the_second(cast):
    change(cast.round, ranking_deadline=datetime(2027, 3, 27, 12, tzinfo=BUDAPEST))
    change(cast.ann, extended_until=datetime(2027, 3, 28, 12, tzinfo=BUDAPEST))
    deadline = datetime(2027, 3, 27, 11, tzinfo=UTC)
    with time_machine.travel(deadline, tick=False):
        assert "23\xa0hours left" in visit(cast.ann, "student").text
    with time_machine.travel(deadline + timedelta(hours=23) - SECOND, tick=False):
        assert "Your extended deadline" in rank(cast.ann, *cast.projects).text
        rank(cast.ben, *cast.projects)
    with time_machine.travel(deadline + timedelta(hours=23), tick=False):
        rank(cast.ann, *cast.projects[::-1])
    assert (submitted(cast.ann), submitted(cast.ben)) == (strict(*cast.projects), None)


@pytest.mark.parametrize(
    ("phase", "without", "extended"),
    [
        ("setup", False, False),
        ("collecting", True, True),
        ("deciding", False, True),
        ("published", False, False),
        ("archived", False, False),
    ],
)
def test_the_phase_decides_who_may_answer(cast, phase, without, extended):
    set_phase(cast.round, phase)
    for student, contact, until, expected in (
        (cast.ann, cast.contact, None, without),
        (cast.ben, cast.colleague, hours(1), extended),
    ):
        change(student, extended_until=until)
        change(contact, extended_until=until)
        rank(student, *cast.projects)
        score(contact, cast.audit, student, "7")
        assert (student.rankings.exists(), student.scores.exists()) == (expected, expected)


def test_an_extension_never_shortens(cast):
    change(cast.round, ranking_deadline=hours(1))
    change(cast.ann, extended_until=hours(-1))
    rank(cast.ann, *cast.projects)
    assert submitted(cast.ann)


@pytest.mark.parametrize("action", ["submit", "draft"])
def test_a_late_ranking_changes_nothing_and_is_shown_again(cast, action):
    rank(cast.ann, *cast.projects)
    change(cast.round, ranking_deadline=hours(-1))
    page = rank(cast.ann, *cast.projects[::-1], action=action)
    assert shown_order(page) == cast.projects[::-1]
    assert Ranking.objects.values_list("submitted", "draft").get() == (strict(*cast.projects), None)


@pytest.mark.parametrize(
    ("state", "student_reads", "company_reads"),
    [
        ({"phase": "setup"}, "has not opened yet", "Edit the description"),
        ({}, "Change the ranking", "Everyone is scored"),
        ({"rank_all": False}, "Change the ranking", "Scoring has not opened yet"),
        ({"phase": "deciding"}, "Ranking has closed", "Scoring has closed"),
        ({"phase": "archived"}, "has been archived", "has been archived"),
        ({"phase": "archived", "purged_at": hours(-1)}, "been deleted", "been deleted"),
    ],
)
def test_the_home_pages_say_where_things_stand(answered, state, student_reads, company_reads):
    change(answered.round, **state)
    assert student_reads in visit(answered.ann, "student").text
    assert company_reads in visit(answered.contact, "company").text


def test_the_home_pages_show_the_teams_once_published(answered):
    assert "Ben Baker" not in visit(answered.ann, "student").text
    publish(answered.round, dict.fromkeys([answered.ann, answered.ben], answered.pricing))
    assert "Ben Baker" in visit(answered.ann, "student").text
    company = visit(answered.contact, "company").text
    assert "Ben Baker" in company
    assert "Download your teams" in company


def test_projects_stay_unseen_during_set_up(cast):
    set_phase(cast.round, Round.Phase.SETUP)
    assert "Pricing" not in visit(cast.ann, "student-ranking").text + rank(cast.ann).text


def test_a_withdrawn_student_is_told_so_and_cannot_answer(cast):
    change(cast.ann, withdrawn_at=timezone.now())
    assert "You have been withdrawn" in visit(cast.ann, "student").text
    assert "You have been withdrawn" in rank(cast.ann, *cast.projects).text
    assert not Ranking.objects.exists()


def test_a_second_round_is_ranked_by_its_students_under_its_deadline(answered):
    c = answered
    change(c.round, ranking_deadline=hours(-48))
    second = second_round_for_dia(c, ranking_deadline=hours(1))
    assert "Pricing" not in visit(c.dia, "student-ranking").text
    assert "Your second-round ranking" in rank(c.dia, c.logistics, c.audit).text
    rank(c.ann, c.logistics, c.audit)
    change(second, ranking_deadline=hours(-1))
    rank(c.dia, c.audit, c.logistics)

    assert second.rankings.get().submitted == strict(c.logistics, c.audit)
    assert submitted(c.dia) == submitted(c.ann) == strict(*c.projects)
    assert take_snapshot(c.round).data["students"][3]["ranking"] == ["logistics", "audit"]
    change(second, closed_at=timezone.now())
    assert visit(c.dia, "student").context["receipt"] == [(1, c.logistics), (2, c.audit)]


def test_a_company_scores_those_newly_asked_in_a_second_round(answered):
    c = answered
    change(c.round, rank_all=False)
    c.dia.rankings.update(submitted=strict(c.pricing))
    c.dia.scores.exclude(project=c.pricing).delete()
    second = second_round_for_dia(c, ranking_deadline=hours(1), scoring_deadline=hours(2))
    rank(c.dia, c.logistics)
    assert score(c.rival, c.logistics, c.dia, "7").status_code == 404

    change(second, ranking_deadline=hours(-1))
    assert "0 of 1 scored" in visit(c.rival, "company").text
    assert visit(c.rival, "company-cv", c.dia.pk).status_code == 200
    assert score(c.rival, c.logistics, c.dia, "7").status_code == 200
    assert score(c.rival, c.logistics, c.cem, "1", version=1).status_code == 404
    assert score(c.contact, c.audit, c.dia, "7").status_code == 404

    change(second, closed_at=timezone.now())
    assert score(c.rival, c.logistics, c.dia, "8", version=1).status_code == 422
    assert c.dia.scores.get(project=c.logistics).value == 7
    assert "4 of 4 scored" in visit(c.rival, "company").text


def test_the_cvs_of_a_team_go_with_its_withdrawn_project(answered):
    c = answered
    publish(c.round, {c.dia: c.logistics})
    assert visit(c.rival, "company-cv", c.dia.pk).status_code == 200
    change(c.logistics, withdrawn_at=timezone.now())
    assert visit(c.rival, "company-cv", c.dia.pk).status_code == 404
