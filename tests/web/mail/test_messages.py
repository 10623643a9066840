from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.mail import outbox
from allocation.domain.privacy.erasure import erase_student
from allocation.domain.privacy.purge import purge_round
from allocation.domain.publishing.preview import publication_state
from allocation.domain.publishing.publishing import retract
from allocation.domain.publishing.second_rounds import open_second_round
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.signing_in.links import issue_link
from allocation.models import AccessLink, AuditEntry, Mail, Ranking, Score
from tests.support.cast import change, set_phase
from tests.support.page_forms import form_in
from tests.web.mail.post import addressees, deliver, later, links_in, send_mailing, text_of
from tests.web.mail.writing import WORDS, can_send, due, preview, send
from tests.web.publishing import steps
from tests.web.publishing.steps import enrol, quick_candidate, rank, release, signed_in, visit

pytestmark = pytest.mark.usefixtures("smtp")


def offered(cast):
    return form_in(visit(cast, "message"), "to").controls["to"].options[1:]


def team(project):
    return f"team-{project.pk}"


def test_each_gets_the_previewed_letter_in_a_mail_of_their_own(cast, smtp):
    issue_link(cast.ann)
    page = preview(cast, text="Room <i>4</i>\r\n\r\n.\r\n100% {sure} %(round)s " + "long " * 1500)
    assert "Room &lt;i&gt;4" in page.text
    assert not Mail.objects.exists()
    assert "7 mails are on their way" in send(cast, page).text
    assert len(deliver(smtp)) == 7
    for letter in page.context["message"].letters:
        (mail,) = smtp.to(letter.person.email)
        assert (mail["To"], mail["Subject"]) == (letter.person.email, "Kick-off")
        assert mail["Reply-To"] == cast.coordinator.email
        assert text_of(mail) == letter.body.replace(outbox.LINK, "".join(links_in(mail)))
        assert "100% {sure} %(round)s " + "long " * 1499 in text_of(mail)
    assert page.context["letter"] == page.context["message"].letters[0]


def test_a_message_invites_nobody(cast, smtp):
    set_phase(cast.round, "setup")
    send_mailing(signed_in(cast), cast.round, "check-descriptions")
    deliver(smtp)
    issue_link(cast.ann)
    send(cast, preview(cast))
    assert [mail["To"] for mail in deliver(smtp) if links_in(mail)] == [cast.ann.email]
    assert set(AccessLink.objects.values_list("student", flat=True)) == {None, cast.ann.pk}


def test_those_who_have_left_get_nothing_and_the_unreachable_are_named(cast):
    withdraw_student(cast.ben, cast.coordinator)
    erase_student(cast.cem, cast.coordinator)
    change(cast.dia, email="")
    change(cast.logistics, withdrawn_at=timezone.now())
    cast.round.companies.create(name="Mute Ltd")
    cast.round.companies.create(name="New").contacts.create(email="nina@new.example")
    page = preview(cast)
    assert due(page) == ["ann", "carl", "colette", "nina"]
    assert "Who has no address Dia Duarte No contact to write to: Mute Ltd" in steps.text_of(page)
    assert due(preview(cast, "students")) == ["ann"]
    assert due(preview(cast, "companies")) == ["carl", "colette", "nina"]


def test_one_address_gets_one_copy_whatever_its_parts(cast, smtp):
    cast.bolt.contacts.create(email="CARL@acme.example")
    cast.bolt.contacts.create(email=cast.ann.email)
    page = preview(cast)
    assert "their address gets it already: 2" in page.text
    send(cast, page)
    assert len({address.lower() for address in addressees(deliver(smtp))}) == 7
    assert len(smtp.messages) == 7
    assert due(preview(cast, "companies")) == []


def test_those_who_have_not_answered_are_as_the_round_has_them(cast):
    rank(cast.ann, *cast.projects)
    Ranking.objects.create(student=cast.ben, draft=[[cast.audit.pk]], drafted_at=timezone.now())
    for student in cast.students:
        Score.objects.create(project=cast.logistics, student=student, value=5)
    late = ["ben", "cem", "dia"]
    assert due(preview(cast, "unanswered")) == sorted([*late, "carl", "colette"])
    assert due(preview(cast, "unranked")) == late
    assert due(preview(cast, "unscored")) == ["carl", "colette"]

    # Ann has listed Acme's projects, which Acme may not know before ranking closes.
    change(cast.round, rank_all=False)
    assert due(preview(cast, "unanswered")) == late
    set_phase(cast.round, "deciding")
    assert due(preview(cast, "unscored")) == ["carl", "colette"]
    change(cast.round, decided_by="wishes")
    assert due(preview(cast, "unanswered")) == late
    assert offered(cast) == ["everyone", "students", "companies", "unanswered"]


def test_in_a_second_round_only_its_answers_count(answered):
    c = answered
    eve, _fay = enrol(c, "Eve Ekman", c.audit), enrol(c, "Fay Fodor", c.audit)
    release(c)
    assert "unanswered" not in offered(c)
    end = timezone.now() + timedelta(days=1)
    second = open_second_round(c.round, [c.logistics.pk], end, end, c.coordinator)
    eve.rankings.create(second_round=second, submitted=[[c.logistics.pk]], submitted_at=end)
    assert due(preview(c, "unanswered")) == ["fay", "rita"]


def test_teams_and_the_unplaced_come_from_the_current_publication_alone(answered):
    c = answered
    enrol(c, "Eve Ekman", c.audit)
    first = quick_candidate(c)
    assert not {"unplaced", team(c.pricing)} & set(offered(c))
    for to in ("unplaced", team(c.pricing)):
        page = preview(c, to)
        assert "does not exist" in page.text
        assert "Archer" not in page.text
        assert "Ekman" not in page.text

    release(c, first)
    rank(c.ben, c.logistics)
    assert quick_candidate(c).assignment["ben"] == "logistics"
    assert due(preview(c, "unplaced")) == ["eve"]
    page = preview(c, team(c.pricing))
    assert due(page) == ["ann", "ben"]
    assert page.context["letter"].body.startswith("Hello Ann Archer,\n\nRoom 4, at ten.\n\nThis")
    assert not {"Ben", "Pricing", "9.5"} & set(page.context["letter"].body.split())

    release(c)
    again = send(c, page)
    assert "changed after your preview" in again.text
    assert "ben" not in due(again)
    retract(c.round, c.coordinator, publication_state(c.round))
    gone = send(c, again)
    assert "does not exist any more" in gone.text
    assert WORDS["text"] in gone.text
    assert not Mail.objects.filter(subject="Kick-off").exists()


def subjects_by_mailbox(smtp):
    """The coordinator's own messages that leave now."""
    mails = (mail for mail in deliver(smtp) if mail["Subject"] in ("Team", "Unplaced", "All"))
    return sorted((mail["To"][:3], mail["Subject"]) for mail in mails)


@pytest.fixture
def waiting(answered):
    """Messages to Ann's and Ben's team, to Eve who has no project, and to the companies."""
    c = answered
    c.eve = enrol(c, "Eve Ekman", c.audit)
    release(c)
    for to, subject in ((team(c.pricing), "Team"), ("unplaced", "Unplaced"), ("companies", "All")):
        send(c, preview(c, to, subject=subject))
    return c


TO_COMPANIES = [("car", "All"), ("col", "All"), ("rit", "All")]


def test_a_retraction_cancels_waiting_messages_to_teams_and_the_unplaced(waiting, smtp):
    c = waiting
    retract(c.round, c.coordinator, publication_state(c.round))
    assert subjects_by_mailbox(smtp) == TO_COMPANIES
    assert c.ann.mails.get(subject="Team").error == "The result was retracted."
    release(c)
    assert due(preview(c, team(c.pricing), subject="Team")) == ["ann", "ben"]


def test_a_correction_cancels_them_only_for_those_who_move(waiting, smtp):
    c = waiting
    rank(c.ben, c.logistics)
    rank(c.eve, c.pricing)
    Score.objects.create(project=c.pricing, student=c.eve, value=9)
    release(c)
    assert c.ben.mails.get(subject="Team").error == "Their place has changed since."
    assert subjects_by_mailbox(smtp) == [("ann", "Team"), *TO_COMPANIES]


def test_the_same_words_to_a_wider_audience_skip_the_team_that_had_them(waiting):
    assert due(preview(waiting, "students", subject="Team")) == ["cem", "dia", "eve"]


def test_nothing_is_sent_that_was_not_previewed(cast):
    page = preview(cast, "unranked")
    for changed in ({"text": "Room 5."}, {"subject": "Start"}, {"to": "students"}):
        assert "you changed the message" in send(cast, page, **changed).text
    rank(cast.ann, *cast.projects)
    enrol(cast, "Eve Ekman")
    again = send(cast, page)
    assert "changed after your preview" in again.text
    assert not Mail.objects.exists()
    send(cast, again)
    assert set(steps.take_mail(cast)) == {"ben", "cem", "dia", "eve"}


def test_a_repeat_or_a_second_tab_sends_no_second_copy(cast, smtp):
    first, second = preview(cast, "students"), preview(cast, "students")
    send(cast, first)
    send(cast, first)
    assert len(deliver(smtp)) == 4
    with later(days=3):
        assert "No copy was sent" in send(cast, second).text
        assert not can_send(preview(cast, "students"))
        enrol(cast, "Eve Ekman")
        change(cast.ann, email="right@example.org")
        assert due(preview(cast, "students")) == ["eve", "right"]
    assert Mail.objects.count() == 4
    assert AuditEntry.objects.filter(action="mail.message").count() == 1


def test_a_later_message_does_not_stand_in_for_one_that_failed(cast, smtp):
    send(cast, preview(cast, "students"))
    deliver(smtp)
    cast.ann.mails.update(status=Mail.Status.FAILED)
    send(cast, preview(cast, "students", text="Bring a laptop."))
    deliver(smtp)
    assert outbox.undelivered(cast.round.mails.all()) == 1
    assert outbox.retry_mail(cast.round, cast.round.mails.all(), cast.coordinator) == (1, 0)
    assert WORDS["text"] in text_of(deliver(smtp)[0])


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ({"text": f"Go to https://other.example/? {outbox.LINK}"}, "Take out"),
        ({"text": outbox.LINK_PER_ROUND}, "Take out"),
        ({"text": "w" * 10_001}, "at most 10000 characters"),
        ({"subject": "w" * 301}, "at most 300 characters"),
        ({"subject": "=?" * 150}, "too long for a subject"),
        ({"subject": "\x01"}, "required"),
        ({"text": " "}, "required"),
    ],
)
def test_text_that_would_be_replaced_or_cut_is_refused_and_kept(cast, words, error):
    page = send(cast, preview(cast), **words)
    assert error in page.text
    assert not can_send(page)
    assert not Mail.objects.exists()
    for name, typed in (WORDS | words).items():
        assert form_in(page, "text").controls[name].values == [typed]


def test_a_mailings_note_takes_no_placeholder_either(cast):
    page = send_mailing(signed_in(cast), cast.round, "invite-students", outbox.LINK_PER_ROUND)
    assert "Take out" in page.text
    assert not Mail.objects.exists()


def test_a_subject_cannot_add_a_header(cast, smtp):
    subject = "Hi\r\nBcc: eve@example.org =?utf-8?q?x?="
    page = preview(cast, "students", subject=subject)
    send(cast, page, subject=subject)
    mail = deliver(smtp)[0]
    assert mail["Bcc"] is None
    assert mail["Subject"] == page.context["letter"].subject
    assert mail["Subject"] == "Hi Bcc: eve@example.org = ?utf-8?q?x?="


def test_the_record_keeps_a_message_until_erasure_or_purge(answered):
    c = answered
    words = {"subject": "About Ben Baker", "text": "Ask Ben Baker.\nRoom 4."}
    send(c, preview(c, "companies", **words))
    assert c.round.audit_entries.first().by_coordinator == c.coordinator
    told = "Sent the message “About Ben Baker”. To: The companies. Recipients: 3."
    for name in ("mail", "record"):
        assert f"{told} Read the text Ask Ben Baker." in steps.text_of(visit(c, name))
    erase_student(c.ben, c.coordinator)
    assert "Ask [erased]." in visit(c, "record").text
    assert "Baker" not in str([*Mail.objects.values(), *AuditEntry.objects.values()])
    release(c)
    purge_round(c.round, c.coordinator)
    assert "Room 4" not in str([*Mail.objects.values(), *AuditEntry.objects.values()])


def test_without_a_mail_server_the_addresses_can_be_copied(cast, settings):
    page = preview(cast, "companies")
    settings.MAIL_CONFIGURED = False
    refused = send(cast, page)
    assert "Nothing was sent" in refused.text
    assert WORDS["text"] in refused.text
    assert "carl@acme.example, colette@acme.example, rita@bolt.example" in refused.text
    assert not can_send(refused)
    assert not Mail.objects.exists()


def test_an_archived_round_sends_nothing_and_shows_what_it_sent(cast):
    send(cast, preview(cast, "companies"))
    page = preview(cast, "students", text="Too late now.")
    set_phase(cast.round, "archived")
    refused = send(cast, page)
    assert "archived" in refused.text
    assert "Too late now." in refused.text
    assert Mail.objects.count() == 3
    assert "sends no message" in visit(cast, "message").text
    overview = visit(cast, "mail").text
    assert WORDS["text"] in overview
    assert reverse("message", args=[cast.round.pk]) not in overview


def test_more_people_and_messages_cost_no_more_queries(cast):
    def queries():
        with CaptureQueriesContext(connection) as made:
            preview(cast), preview(cast, "unanswered"), visit(cast, "mail")
        return len(made)

    send(cast, preview(cast, text="First"))
    few = queries()
    for name in ("Eve", "Fay"):
        issue_link(enrol(cast, name))
        cast.bolt.contacts.create(email=f"{name}@bolt.example")
        send(cast, preview(cast, text=name))
    assert queries() == few
