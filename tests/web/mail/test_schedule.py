from datetime import UTC, datetime, timedelta
from functools import partial

import pytest
import time_machine
from django.utils import timezone

from allocation.domain.invitations import mailings
from allocation.domain.invitations.mailing_schedule import send_scheduled_mail
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.signing_in import throttle
from allocation.domain.signing_in.admission import admit
from allocation.domain.signing_in.identities import Identity
from allocation.domain.signing_in.links import issue_link
from allocation.models import AccessLink, Attempt, Mail, Ranking, Round
from tests.support.cast import solved
from tests.web.mail.post import addressees, deliver, text_of

# Noon in Budapest on the day that its clocks go forward, so the day before is 23 hours long.
DEADLINE = datetime(2037, 3, 29, 10, tzinfo=UTC)
HOUR = timedelta(hours=1)


def change(row, **values):
    type(row).objects.filter(pk=row.pk).update(**values)
    row.refresh_from_db()


def mail_at(smtp, hours):
    with time_machine.travel(DEADLINE + hours * HOUR):
        send_scheduled_mail()
        return [address.split("@")[0] for address in addressees(deliver(smtp))]


@pytest.fixture
def mailed_at(cast, smtp):
    """Who gets mail at so many hours from the deadline. Only Ann and Ben are outstanding."""
    change(cast.round, ranking_deadline=DEADLINE, reminder_hours=24)
    issue_link(cast.cem)
    for student in (cast.cem, cast.dia):
        Ranking.objects.create(
            student=student, submitted=[[cast.pricing.pk]], submitted_at=timezone.now()
        )
    return partial(mail_at, smtp)


def test_one_reminder_at_the_set_time_across_a_change_of_the_clocks(mailed_at, smtp):
    assert mailed_at(-24.1) == []
    assert mailed_at(-24) == ["ann", "ben"]
    assert "Sun 29 Mar 2037, 12:00 CEST" in text_of(smtp.messages[0])
    assert mailed_at(-23) == mailed_at(-1) == mailed_at(1) == []


def test_no_reminder_goes_before_the_coordinator_has_written(cast, mailed_at):
    AccessLink.objects.all().delete()
    admit(Identity("https://id.example.edu", "found the site", cast.cem.email, vouched=True))
    assert mailed_at(-24) == []
    issue_link(cast.ann)
    assert mailed_at(-23) == ["ann", "ben"]


def test_an_extension_moves_that_persons_reminder(cast, mailed_at, smtp):
    change(cast.ben, extended_until=DEADLINE + 72 * HOUR)
    assert mailed_at(-24) == ["ann"]
    change(cast.round, phase=Round.Phase.DECIDING)
    assert mailed_at(47) == []
    assert mailed_at(48) == ["ben"]
    assert "Your extended deadline: Wed 1 Apr 2037, 12:00" in text_of(smtp.messages[-1])


def test_a_postponed_deadline_earns_a_new_reminder(cast, mailed_at):
    assert mailed_at(-24) == ["ann", "ben"]
    change(cast.round, ranking_deadline=DEADLINE + 48 * HOUR)
    assert mailed_at(-1) == mailed_at(23) == []
    assert mailed_at(24) == ["ann", "ben"]


def test_a_deadline_brought_forward_is_caught_up_with(cast, mailed_at):
    assert mailed_at(-40) == []
    change(cast.round, ranking_deadline=DEADLINE - 30 * HOUR)
    assert mailed_at(-39) == ["ann", "ben"]


def test_nudging_the_deadline_does_not_pester(cast, mailed_at):
    assert mailed_at(-24) == ["ann", "ben"]
    change(cast.round, ranking_deadline=DEADLINE + HOUR / 2)
    assert mailed_at(-23) == mailed_at(-19) == []


@pytest.mark.parametrize(
    ("reminder_hours", "invited", "too_soon", "late_enough"),
    [(24, -20, -19, -13), (24, -7, -1.1, -0.9), (4, -7, -1.1, -0.9)],
)
def test_a_reminder_waits_six_hours_after_an_invitation(
    cast, mailed_at, smtp, reminder_hours, invited, too_soon, late_enough
):
    change(cast.round, reminder_hours=reminder_hours)
    with time_machine.travel(DEADLINE + invited * HOUR):
        mailings.send_mailing(cast.round, Mailing.INVITE_STUDENTS, cast.coordinator)
        deliver(smtp)
    assert mailed_at(too_soon) == []
    assert mailed_at(late_enough) == ["ann", "ben"]


def test_companies_are_reminded_before_their_own_deadline(cast, mailed_at):
    change(cast.round, scoring_deadline=DEADLINE + 100 * HOUR)
    change(cast.logistics, withdrawn_at=timezone.now())
    assert mailed_at(75) == []
    assert mailed_at(76) == ["carl", "colette"]


@pytest.mark.parametrize(
    "values",
    [{"reminder_hours": None}, {"is_demo": True}, {"phase": "setup"}, {"phase": "deciding"}],
)
def test_rounds_that_remind_nobody(cast, mailed_at, values):
    change(cast.round, **values)
    assert mailed_at(-1) == []


def test_with_no_mail_server_no_reminder_piles_up(mailed_at, settings):
    settings.MAIL_CONFIGURED = False
    mailed_at(-1)
    assert not Mail.objects.exists()


def test_with_short_lists_companies_are_invited_when_scoring_opens(cast, mailed_at, smtp):
    change(cast.round, rank_all=False, reminder_hours=None)
    with time_machine.travel(DEADLINE - 2 * HOUR):
        assert mailings.send_mailing(cast.round, Mailing.INVITE_COMPANIES, cast.coordinator) == 0
    assert mailed_at(-1) == []
    assert mailed_at(0) == ["carl", "colette"]
    assert "Pricing: 2 of 2 left" in text_of(smtp.messages[0])
    assert mailed_at(1) == []
    # Bolt has nobody to score until a late ranking lists its project.
    Ranking.objects.create(student=cast.ann, submitted=[[cast.logistics.pk]], submitted_at=DEADLINE)
    assert mailed_at(2) == ["rita"]


def test_a_second_round_reminds_and_invites_only_its_own_people(answered, smtp):
    candidate = solved(answered.round, "deferred-acceptance").candidate
    publication = answered.round.publications.create(number=1, candidate=candidate)
    change(answered.round, phase=Round.Phase.PUBLISHED, rank_all=False, reminder_hours=24)
    second = answered.round.second_rounds.create(publication=publication, ranking_deadline=DEADLINE)
    second.students.set([answered.cem, answered.dia])
    second.projects.set([answered.logistics])
    answered.dia.rankings.create(
        second_round=second, submitted=[[answered.logistics.pk]], submitted_at=timezone.now()
    )
    for hours, expected in ((-30, []), (-20, [answered.cem]), (1, [answered.rival]), (2, [])):
        assert mail_at(smtp, hours) == [person.email.split("@")[0] for person in expected]


def test_old_attempts_are_forgotten(mailed_at):
    [attempt] = throttle.count_attempt([throttle.Limit("anything", 1, HOUR)])
    mailed_at(-100)
    assert not Attempt.objects.filter(pk=attempt).exists()
