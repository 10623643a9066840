"""Refusals of the account pause the outbox, and those of one recipient do not."""

from collections import deque

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.signing_in import links
from allocation.models import AccessLink, Mail
from tests.support.cast import client_for
from tests.support.mail_provider import write_to_many
from tests.web.mail.post import addressees, deliver, write_to

Status = Mail.Status

QUOTA = "550 5.4.5 Daily user sending limit exceeded"
OF_THE_ACCOUNT = [
    ("RCPT", QUOTA),
    ("DATA", QUOTA),
    ("DATA", "554 5.2.252 SendAsDenied; post@example.org not allowed to send as another"),
    ("RCPT", "504 5.5.2 <3f2a9c1b7d4e>: Helo command rejected: need fully-qualified hostname"),
    ("RCPT", "554 5.7.1 Relay access denied"),
    ("RCPT", "553 5.7.1 Sender address rejected: not owned by user"),
    ("DATA", "554 5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException"),
    ("DATA", "550 5.1.8 Access denied, bad outbound sender"),
    ("MAIL", "530 5.7.57 Client not authenticated to send mail"),
]
UNCLEAR = [("RCPT", "550 Konto gesperrt"), ("DATA", "554 No"), ("RCPT", "504 5.5.2")]


def mail_tab(cast):
    return client_for(cast.coordinator).get(reverse("mail", args=[cast.round.pk])).text


def at_most(count, seconds, reply):
    """Refuses once it has accepted `count` within `seconds`."""
    accepted = deque(maxlen=count)

    def refuse(_):
        if len(accepted) == count and (timezone.now() - accepted[0]).total_seconds() < seconds:
            return reply
        return accepted.append(timezone.now())

    return refuse


def failed():
    return sorted(Mail.objects.filter(status=Status.FAILED).values_list("address", flat=True))


@pytest.mark.parametrize(("command", "reply"), OF_THE_ACCOUNT + UNCLEAR)
def test_a_refused_account_pauses_the_outbox_says_why_and_resumes(
    cast, provider, clock, command, reply
):
    everyone = write_to_many(cast.round, 12)
    provider.refuse[command] = lambda _: reply if len(provider.messages) >= 3 else None
    clock.run(hours=1)
    assert (len(provider.messages), failed()) == (3, [])
    assert provider.attempts < 40
    assert AccessLink.objects.count() == 3
    log = client_for(cast.coordinator).get(reverse("mail-log", args=[cast.round.pk])).text
    assert "The outbox is paused" in log
    assert reply.split(": ")[-1] in log

    provider.refuse.clear()
    clock.run(minutes=15)
    assert addressees(provider.messages) == everyone
    assert not Mail.objects.exclude(error="").exists()
    assert "paused" not in mail_tab(cast)


@pytest.mark.parametrize(("command", "reply"), OF_THE_ACCOUNT[:4])
def test_a_lone_mail_outlasts_a_refused_account(cast, provider, clock, command, reply):
    provider.refuse[command] = lambda _: reply
    write_to(cast.ann)
    clock.run(minutes=1)
    provider.refuse.clear()
    clock.run(minutes=2)
    assert addressees(provider.messages) == [cast.ann.email]


def test_mail_that_trickles_into_an_unclear_refusal_is_not_lost(cast, provider, clock):
    provider.refuse["DATA"] = lambda _: "554 No"
    for student in cast.students:
        write_to(student)
        clock.run(minutes=1)
    provider.refuse.clear()
    clock.run(minutes=15)
    assert addressees(provider.messages) == [student.email for student in cast.students]


def test_a_daily_quota_may_spread_a_mailing_over_more_than_three_days(cast, provider, clock):
    everyone = write_to_many(cast.round, 10)
    provider.refuse["RCPT"] = at_most(2, 24 * 3600, QUOTA)
    for _ in range(5):
        clock.run(minutes=1)
        clock.skip(days=1)
    assert addressees(provider.messages) == everyone


def test_after_three_days_of_refusals_mail_fails_with_the_reason(cast, provider, clock):
    write_to_many(cast.round, 3)
    provider.refuse["RCPT"] = lambda _: QUOTA
    clock.run(minutes=1)
    clock.skip(hours=71)
    clock.run(minutes=55)
    assert failed() == []
    clock.run(minutes=20)
    assert Mail.objects.filter(status=Status.FAILED, error__contains=QUOTA).count() == 3


def test_a_coordinator_can_end_a_pause(cast, provider, clock):
    everyone = write_to_many(cast.round, 4)
    provider.refuse["DATA"] = lambda _: QUOTA
    clock.run(minutes=30)
    provider.refuse.clear()
    assert deliver(provider) == []
    url = reverse("retry-listed-mail", args=[cast.round.pk])
    client_for(cast.coordinator).post(url, {"status": "queued"})
    assert addressees(deliver(provider)) == everyone


def test_mail_written_in_a_pause_waits_without_a_login(cast, provider, clock):
    write_to_many(cast.round, 4)
    provider.refuse["DATA"] = lambda _: QUOTA
    clock.run(minutes=30)
    logins = provider.logins
    for student in cast.students:
        write_to(student)
        deliver(provider)
    assert provider.logins == logins
    assert QUOTA in cast.ann.mails.get().error


def test_a_pause_shows_no_address_from_another_round(cast, provider, clock):
    write_to_many(cast.outsider.rounds.get(), 2, "private.example")
    write_to(cast.ann)
    provider.refuse["RCPT"] = lambda address: f"554 5.7.1 <{address}>: Relay access denied"
    deliver(provider)
    log = client_for(cast.coordinator).get(reverse("mail-log", args=[cast.round.pk])).text
    assert "Relay access denied" in log
    assert "private.example" not in log


@pytest.mark.parametrize(
    "reply",
    [
        "550 5.1.1 The email account that you tried to reach does not exist",
        "552 5.2.2 Mailbox full",
        "550 Unrouteable address",
        "504 5.5.2 Recipient address rejected: need fully-qualified address",
    ],
)
@pytest.mark.parametrize("first_bad", [0, 2, 4], ids=["first", "middle", "last"])
def test_bad_addresses_in_a_row_fail_alone(cast, provider, clock, reply, first_bad):
    everyone = write_to_many(cast.round, 8)
    bad = everyone[first_bad : first_bad + 4]
    provider.refuse["RCPT"] = lambda address: reply if address in bad else None
    clock.run(minutes=1)
    assert failed() == bad
    assert addressees(provider.messages) == [a for a in everyone if a not in bad]
    assert "paused" not in mail_tab(cast)


def test_a_relay_for_one_domain_keeps_serving_it(cast, provider, clock):
    outside = write_to_many(cast.round, 5, "company.example")
    inside = write_to_many(cast.round, 5)
    provider.refuse["RCPT"] = lambda to: "554 5.7.1 Relay access denied" if to in outside else None
    clock.run(minutes=5)
    assert (addressees(provider.messages), failed()) == (inside, [])
    clock.run(hours=1)
    links.request_links(cast.ann.email, "10.0.0.1")
    assert addressees(deliver(provider)) == [cast.ann.email]


def test_deferred_recipients_hold_nobody_else_up(cast, provider, clock):
    slow = write_to_many(cast.round, 6, "slow.example")
    others = write_to_many(cast.round, 6)
    provider.refuse["RCPT"] = lambda to: "450 Later" if to in slow and clock.minutes < 30 else None
    clock.run(minutes=1)
    assert addressees(provider.messages) == others
    clock.run(hours=1)
    assert addressees(provider.messages) == sorted(slow + others)


@pytest.mark.parametrize(
    ("command", "reply", "count", "seconds"),
    [
        ("RCPT", "451 4.7.1 Rate limit exceeded", 1, 60),
        ("DATA", "451 4.7.1 Rate limit exceeded", 1, 60),
        ("RCPT", "451 Try again later", 1, 60),
        ("DATA", "451 4.3.0 Mail server temporarily rejected message", 1, 60),
        ("MAIL", "450 4.7.1 Error: too much mail", 1, 60),
        ("DATA", "421 4.4.2 Message submission rate for this client has exceeded", 5, 60),
        ("RCPT", "451 Later", 10, 3600),
    ],
)
def test_a_throttled_outbox_keeps_near_the_servers_rate(
    cast, provider, clock, command, reply, count, seconds
):
    everyone = write_to_many(cast.round, 33)
    provider.refuse[command] = at_most(count, seconds, reply)
    clock.run(days=1)
    least = 32 // count * seconds / 60
    print(f"{clock.minutes:.1f} minutes ({least:.0f} at least), {provider.attempts} attempts")
    assert addressees(provider.messages) == everyone
    assert clock.minutes <= 1.25 * least
    assert provider.attempts <= 3 * len(everyone) + least / 2
