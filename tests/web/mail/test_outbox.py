from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import cycle

import pytest
import time_machine
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.delivery import sending
from allocation.domain.mail import outbox
from allocation.domain.signing_in import links
from allocation.models import AccessLink, Mail, Student, Worker
from tests.support.cast import client_for, solved
from tests.web.mail.post import addressees, deliver, later, links_in, opens, text_of, write_to

Status = Mail.Status


def answering(smtp, command, reply):
    """Have the server answer a command with `reply(argument)`, where that is not None."""
    usual = getattr(smtp, f"handle_{command}", None)

    async def handle(server, session, envelope, *arguments):
        if answer := reply(arguments[0] if arguments else envelope.content.decode()):
            return answer
        if usual:
            return await usual(server, session, envelope)
        if command == "RCPT":
            envelope.rcpt_tos.append(arguments[0])
        else:
            envelope.mail_from = arguments[0]
        return "250 OK"

    # The server looks at a hook's signature.
    async def handle_address(server, session, envelope, address, options):
        return await handle(server, session, envelope, address)

    setattr(smtp, f"handle_{command}", handle if command == "DATA" else handle_address)


def retry(cast, **filters):
    url = reverse("retry-listed-mail", args=[cast.round.pk])
    return client_for(cast.coordinator).post(url, filters, follow=True)


def test_a_mail_leaves_once_with_a_link_that_is_stored_nowhere(cast, smtp):
    assert write_to(cast.ann)
    assert not write_to(cast.ann)
    [message] = deliver(smtp)
    assert not write_to(cast.ann)
    assert deliver(smtp) == []
    [url] = links_in(message)
    assert url.split("/")[-2] not in str(Mail.objects.values().get())
    assert Mail.objects.get().status == Status.SENT
    assert message["Reply-To"] == cast.coordinator.email
    browser = Client()
    browser.post(url)
    assert opens(browser, "student", cast.ann)


def test_nobody_unreachable_is_written_to(cast, smtp):
    cast.ann.email, cast.ben.withdrawn_at = "", timezone.now()
    assert [write_to(student) for student in cast.students] == [False, False, True, True]
    Student.objects.filter(pk=cast.cem.pk).update(withdrawn_at=timezone.now())
    assert addressees(deliver(smtp)) == [cast.dia.email]
    assert cast.cem.mails.get().status == Status.CANCELLED


def test_a_waiting_result_is_dropped_if_its_project_fell_through(answered, smtp):
    candidate = solved(answered.round, "deferred-acceptance").candidate
    publication = answered.round.publications.create(number=1, candidate=candidate)
    for student, project in ((answered.ann, answered.pricing), (answered.cem, answered.audit)):
        publication.placements.create(student=student, project=project)
        outbox.queue_mails([outbox.Letter(student, "result", "1", "Placed", "")])
    answered.audit.withdrawn_at = timezone.now()
    answered.audit.save()
    assert addressees(deliver(smtp)) == [answered.ann.email]


def test_waiting_mail_follows_a_corrected_address(cast, smtp):
    write_to(cast.ann)
    Student.objects.filter(pk=cast.ann.pk).update(email="right@example.org")
    assert addressees(deliver(smtp)) == ["right@example.org"]
    assert Mail.objects.get().address == "right@example.org"


@pytest.mark.parametrize(
    ("subject", "received"),
    [
        ("Spring\r\nBcc: eve@example.org\n\nBody", "Spring Bcc: eve@example.org Body"),
        ("Tavaszi őrjárat\u2028x\x85y\x0bz", "Tavaszi őrjárat x y z"),
        ("=?utf-8?q?=0ABcc:eve?=", "= ?utf-8?q?=0ABcc:eve?="),
        ("é" * 400, "é" * 300),
    ],
    ids=["line breaks", "other breaks", "encoded word", "long"],
)
def test_a_name_stays_text_in_the_headers(cast, smtp, subject, received):
    write_to(cast.ann, subject=subject, body="Szia, Győző!\n.\n" + "ő" * 2000)
    [message] = deliver(smtp)
    assert message["Subject"].strip() == received
    assert message["Bcc"] is None
    assert text_of(message) == "Szia, Győző!\n.\n" + "ő" * 2000


def test_a_name_cannot_draw_the_link_into_another_address(cast, smtp):
    name = f"https://other.example/?x={outbox.LINK}"
    write_to(cast.ann, body=f"1. {name}\n\n{outbox.LINK}")
    [message] = deliver(smtp)
    assert text_of(message).splitlines()[0] == f"1. {name}"
    assert len(links_in(message)) == 1


def test_an_unusable_address_fails_alone(cast, smtp):
    cast.ann.email = "ann@example.org\nBcc: eve@example.org"
    cast.ann.save()
    write_to(cast.ann)
    write_to(cast.ben)
    assert addressees(deliver(smtp)) == [cast.ben.email]
    assert cast.ann.mails.get().status == Status.FAILED


def test_while_the_server_is_down_the_wait_doubles_and_nothing_is_lost(cast, smtp):
    smtp.stop()
    waits = []
    with time_machine.travel(timezone.now(), tick=False) as clock:
        for student in cast.students:
            write_to(student)
        clock.shift(timedelta(seconds=30))
        for _ in range(10):
            deliver(smtp)
            deliver(smtp)
            [due_at] = set(Mail.objects.values_list("due_at", flat=True))
            waits.append((due_at - timezone.now()).total_seconds())
            clock.move_to(due_at)
        assert waits == [5, 10, 20, 40, 80, 160, 320, 640, 900, 900]
        page = client_for(cast.coordinator).get(reverse("mail-log", args=[cast.round.pk]))
        assert "not taking mail: Connection refused" in page.text
        smtp.start()
        assert addressees(deliver(smtp)) == [student.email for student in cast.students]
    assert AccessLink.objects.count() == 4


def test_a_refusal_is_final_and_a_deferral_is_not(cast, smtp):
    replies = {cast.ann.email: "550 No such user", cast.ben.email: "451 Greylisted"}
    answering(smtp, "RCPT", replies.get)
    for student in cast.students:
        write_to(student)
    assert addressees(deliver(smtp)) == [cast.cem.email, cast.dia.email]
    assert not cast.ann.links.exists()
    page = client_for(cast.coordinator).get(
        reverse("mail-log", args=[cast.round.pk]), {"q": "arch"}
    )
    assert "550 No such user" in page.text
    assert "Greylisted" not in page.text

    replies.clear()
    with later(minutes=1):
        assert addressees(deliver(smtp)) == [cast.ben.email]
        assert "1 mail is on its way" in retry(cast, status="failed").text
        assert "nothing left to send" in retry(cast, status="failed").text
        retry(cast, status="sent")
        assert addressees(deliver(smtp)) == [cast.ann.email]


def test_a_refused_sender_holds_mail_back_without_failing_it(cast, smtp):
    answering(smtp, "MAIL", lambda address: "530 Authentication required")
    write_to(cast.ann)
    write_to(cast.ben)
    assert deliver(smtp) == []
    assert set(Mail.objects.values_list("status", "attempts")) == {(Status.QUEUED, 1)}
    assert not AccessLink.objects.exists()


def test_a_server_that_takes_a_few_mails_at_a_time_does_not_lengthen_the_wait(cast, smtp):
    replies = cycle([None, "421 Too many messages"])
    answering(smtp, "MAIL", lambda address: next(replies))
    for student in cast.students:
        write_to(student)
    for count in range(1, 4):
        with later(seconds=count * 600):
            assert len(deliver(smtp)) == 1
            assert cast.dia.mails.get().due_at <= timezone.now() + timedelta(seconds=10)


def test_a_link_quoted_by_the_server_stays_out_of_the_log(cast, smtp):
    answering(smtp, "DATA", lambda content: f"554 Blocked address {content.split()[-1]}")
    write_to(cast.ann)
    deliver(smtp)
    mail = Mail.objects.get()
    assert mail.status == Status.FAILED
    assert mail.error.endswith("/link/[hidden]")


def test_a_later_mail_never_overtakes_the_one_it_corrects(cast, smtp):
    smtp.stop()
    write_to(cast.ann, "first", subject="Pricing")
    deliver(smtp)
    Mail.objects.update(due_at=timezone.now() + timedelta(minutes=10))
    smtp.start()
    write_to(cast.ann, "second", subject="Audit, after all")
    assert deliver(smtp) == []
    with later(minutes=11):
        assert [message["Subject"] for message in deliver(smtp)] == ["Pricing", "Audit, after all"]


def test_a_long_drain_yields_and_a_requested_link_goes_first(cast, smtp):
    for student in cast.students:
        write_to(student)
    assert sending.send_outbox(seconds=0)
    links.request_links(cast.dia.email, "10.0.0.1")
    assert sending.send_outbox(seconds=0)
    assert [message["Subject"] for message in smtp.messages] == ["News", "Your link to Fairplace"]


def test_mail_that_waited_for_weeks_does_not_flood_out(cast, smtp):
    write_to(cast.ann)
    with later(days=20):
        assert deliver(smtp) == []
        assert Mail.objects.get().status == Status.FAILED
        retry(cast, status="failed")
        assert len(deliver(smtp)) == 1


def test_mail_written_with_no_server_leaves_only_on_request_and_if_still_true(cast, smtp, settings):
    settings.MAIL_CONFIGURED = False
    write_to(cast.ann, "first", subject="Replaced")
    write_to(cast.ann, "second", subject="Latest")
    soon = timezone.now() + timedelta(hours=1)
    outbox.queue_mails([outbox.Letter(cast.ben, "news", "", "Expired", "", expires_at=soon)])
    assert "no mail server" in retry(cast, status="held").text

    settings.MAIL_CONFIGURED = True
    with later(hours=2):
        assert deliver(smtp) == []
        assert "2 mails were out of date" in retry(cast, status="held").text
        assert [message["Subject"] for message in deliver(smtp)] == ["Latest"]


def test_only_an_abandoned_claim_is_taken_back(cast, smtp):
    now = timezone.now()
    Worker.objects.create(name="alive", queue="mail", seen_at=now + timedelta(hours=1))
    for student, worker, minutes in zip(
        cast.students, ("alive", "dead", "alive", ""), (9, 9, -1, 9), strict=True
    ):
        write_to(student)
        lease = now + timedelta(minutes=minutes)
        student.mails.update(status=Status.SENDING, worker=worker, due_at=lease)
    sending.tend_outbox()
    assert addressees(deliver(smtp)) == [cast.ben.email, cast.cem.email]


@pytest.mark.django_db(transaction=True)
def test_senders_side_by_side_send_each_mail_once(cast, smtp):
    for n in range(40):
        write_to(cast.round.students.create(email=f"s{n:02}@example.org"))

    def drain(worker):
        while sending.send_outbox(worker):
            pass
        connection.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(drain, "abc"))
    assert addressees(smtp.messages) == [f"s{n:02}@example.org" for n in range(40)]


def test_the_log_is_the_rounds_own_and_takes_a_constant_number_of_queries(cast):
    theirs = cast.outsider.rounds.get()
    write_to(theirs.students.create(email="private@example.org"))
    client, url = client_for(cast.coordinator), reverse("mail-log", args=[cast.round.pk])
    counts = []
    for people in ([cast.ann], [cast.ben, cast.contact, cast.rival]):
        for person in people:
            write_to(person)
        with CaptureQueriesContext(connection) as queries:
            page = client.get(url)
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert "Rita Rival" in page.text
    assert "private@" not in page.text
    foreign = reverse("mail-detail", args=[cast.round.pk, theirs.mails.get().pk])
    assert client.get(foreign).status_code == client.post(foreign).status_code == 404
