import csv
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.invitations import mailings
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.mail import outbox
from allocation.models import Mail, Ranking, Round, Score, Student
from tests.support.cast import client_for, set_phase
from tests.web.mail.post import addressees, deliver, later, links_in, opens, send_mailing, text_of


@pytest.fixture
def send(cast, smtp):
    def send(mailing):
        send_mailing(client_for(cast.coordinator), cast.round, mailing)
        return addressees(deliver(smtp))

    return send


def submit(student, *projects):
    tiers = [[project.pk] for project in projects]
    Ranking.objects.create(student=student, submitted=tiers, submitted_at=timezone.now())


def merge(cast, role="students", selection="everyone"):
    url = reverse("download-links", args=[cast.round.pk])
    response = client_for(cast.coordinator).post(url, {"role": role, "selection": selection})
    if response.status_code != 200:
        return []
    return list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines(keepends=True)))


def test_a_second_mailing_goes_only_to_those_who_came_late(cast, send):
    assert send("invite-students") == [student.email for student in cast.students]
    assert send("invite-students") == []
    with later(days=5):
        cast.round.students.create(email="late@example.org")
        cast.round.students.create(email="gone@example.org", withdrawn_at=timezone.now())
        cast.round.students.create(name="No Address")
        assert send("invite-students") == ["late@example.org"]


def test_a_double_click_queues_one_copy(cast, smtp):
    client = client_for(cast.coordinator)
    for mailing in ("invite-students", "remind-students"):
        assert "4 mails are on their way" in send_mailing(client, cast.round, mailing).text
        assert "No copy was sent" in send_mailing(client, cast.round, mailing).text
    assert len(deliver(smtp)) == 8


def test_a_corrected_address_is_invited_anew(cast, send):
    send("invite-students")
    Student.objects.filter(pk=cast.ann.pk).update(email="right@example.org")
    Student.objects.filter(pk=cast.ben.pk).update(email="BEN@example.org")
    assert send("invite-students") == ["right@example.org"]


@pytest.mark.parametrize("mailing", [m for m in Mailing.values if m != "check-descriptions"])
def test_the_preview_is_what_arrives(cast, smtp, mailing):
    cast.round.name = "Spring <b>2027</b>\nBcc: eve"
    cast.round.ranking_deadline = cast.round.scoring_deadline = timezone.now() + timedelta(days=3)
    cast.round.save()
    client, note = client_for(cast.coordinator), "Room <i>4</i>\r\n100% {sure} %(round)s"
    url = reverse("mailing", args=[cast.round.pk, mailing])
    page = client.post(url, {"note": note, "page": 2})
    assert "Room &lt;i&gt;4" in page.text
    assert not Mail.objects.exists()

    letter = page.context["letter"]
    client.post(url, {"note": note, "send": page.context["form"].seal})
    deliver(smtp)
    [message] = smtp.to(letter.person.email)
    assert message["Subject"] == letter.subject
    assert text_of(message) == letter.body.replace(outbox.LINK, links_in(message)[0])
    assert "Room <i>4</i>\n100% {sure} %(round)s" in letter.body
    assert "(Europe/Budapest)" in letter.body


def test_a_note_that_was_not_previewed_is_not_sent(cast, smtp):
    client = client_for(cast.coordinator)
    url = reverse("mailing", args=[cast.round.pk, "invite-students"])
    page = client.post(url, {"note": "Unseen", "send": client.get(url).context["form"].seal})
    assert "Not sent yet" in page.text
    assert "Unseen" in page.context["letter"].body
    assert not Mail.objects.exists()


def test_during_set_up_only_companies_hear_and_only_of_their_descriptions(cast, send, smtp):
    set_phase(cast.round, Round.Phase.SETUP)
    everyone = [cast.contact.email, cast.colleague.email, cast.rival.email]
    for mailing in Mailing.values:
        assert send(mailing) == (everyone if mailing == "check-descriptions" else [])
    assert "Pricing" not in text_of(smtp.to(cast.rival.email)[0])
    set_phase(cast.round, Round.Phase.COLLECTING)
    assert send("invite-companies") == everyone


def test_reminders_reach_only_students_who_have_not_submitted(cast, send, smtp):
    submit(cast.ann, *cast.projects)
    Ranking.objects.create(student=cast.ben, draft=[[cast.audit.pk]], drafted_at=timezone.now())
    Student.objects.filter(pk=cast.dia.pk).update(withdrawn_at=timezone.now())
    assert send("remind-students") == [cast.ben.email, cast.cem.email]
    assert "only a draft" in text_of(smtp.to(cast.ben.email)[0])
    submit(cast.cem, *cast.projects)
    with later(hours=2):
        assert send("remind-students") == [cast.ben.email]


def test_a_waiting_reminder_is_dropped_once_it_is_untrue(cast, smtp):
    cast.round.ranking_deadline = timezone.now() + timedelta(hours=1)
    cast.round.save()
    extension = timezone.now() + timedelta(days=1)
    cast.round.students.exclude(pk=cast.ann.pk).update(extended_until=extension)
    mailings.send_mailing(cast.round, Mailing.REMIND_STUDENTS, cast.coordinator)
    submit(cast.ben, *cast.projects)
    with later(hours=2):
        assert addressees(deliver(smtp)) == [cast.cem.email, cast.dia.email]


def test_after_the_deadline_only_an_extension_earns_mail(cast, send, smtp):
    set_phase(cast.round, Round.Phase.DECIDING)
    cast.ann.extended_until = timezone.now() + timedelta(days=1)
    cast.ann.save()
    assert send("invite-students") == send("remind-students") == [cast.ann.email]
    assert "Your extended deadline" in text_of(smtp.messages[0])


def test_reminders_reach_only_companies_with_scores_missing(answered, send, smtp):
    assert send("remind-companies") == []
    Score.objects.filter(project=answered.logistics, value=Decimal(6)).delete()
    assert send("remind-companies") == [answered.rival.email]
    assert "Logistics: 2 of 4 left" in text_of(smtp.messages[0])


def test_with_no_mail_server_the_tab_says_so_and_nothing_is_queued(cast):
    client = client_for(cast.coordinator)
    page = send_mailing(client, cast.round, "invite-students")
    assert "Nothing was sent" in page.text
    assert "Fairplace sends no mail" in page.text
    assert "Download links" in page.text
    assert not Mail.objects.exists()


def test_a_mail_merge_has_working_links_and_no_formulas(cast):
    Student.objects.filter(pk=cast.ann.pk).update(name='=HYPERLINK("x")')
    Student.objects.filter(pk=cast.dia.pk).update(withdrawn_at=timezone.now())
    rows = merge(cast)
    assert [row["id"] for row in rows] == ["ben", "cem", "ann"]
    assert rows[2]["name"] == '\'=HYPERLINK("x")'
    for row, student in zip(rows, [cast.ben, cast.cem, cast.ann], strict=True):
        assert Client().post(row["link"]).url == reverse("student", args=[student.pk])
    browser = Client()
    browser.post(merge(cast, "companies")[2]["link"])
    assert opens(browser, "company", cast.rival)
    assert cast.round.audit_entries.filter(action="link.downloaded").count() == 2


def test_a_second_mail_merge_can_be_for_the_late_or_the_outstanding(cast):
    assert len(merge(cast, selection="without-link")) == 4
    assert merge(cast, selection="without-link") == []
    cast.round.students.create(key="late")
    assert [row["id"] for row in merge(cast, selection="without-link")] == ["late"]
    submit(cast.ben, *cast.projects)
    outstanding = merge(cast, selection="outstanding")
    assert [row["id"] for row in outstanding] == ["ann", "cem", "dia", "late"]


def test_queries_do_not_grow_with_the_round(cast, smtp):
    client, counts = client_for(cast.coordinator), []
    for batch in range(2):
        for n in range(1 + 9 * batch):
            cast.round.students.create(email=f"{batch}-{n}@example.org")
            cast.bolt.contacts.create(email=f"{batch}-{n}@bolt.example")
        with CaptureQueriesContext(connection) as queries:
            client.get(reverse("mailing", args=[cast.round.pk, "remind-students"]))
            send_mailing(client, cast.round, "invite-students")
            send_mailing(client, cast.round, "invite-companies")
            merge(cast, "students")
            merge(cast, "companies")
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert Mail.objects.count() == 4 + 3 + 2 * 11


def test_a_failed_mail_stops_alarming_once_another_has_replaced_it(cast, send):
    def overview():
        return client_for(cast.coordinator).get(reverse("mail", args=[cast.round.pk])).text

    send("invite-students")
    cast.ann.mails.update(status=Mail.Status.FAILED)
    assert "1 mail could not be delivered" in overview()
    Student.objects.filter(pk=cast.ann.pk).update(email="right@example.org")
    assert send("invite-students") == ["right@example.org"]
    assert "could not be delivered" not in overview()
