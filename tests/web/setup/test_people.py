from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.delivery.sending import send_outbox
from allocation.domain.mail import outbox
from allocation.models import Ranking, Round, Score, Student
from tests.support.cast import client_for, solved


def test_a_student_is_added_with_or_without_an_id(cast, desk):
    desk.post("student-new", name="Eve", email="eve@example.org", type=cast.foreign.pk, key="E1")
    desk.post("student-new", name="Fay")
    eve, fay = cast.round.students.filter(name__in=["Eve", "Fay"])
    assert (eve.key, eve.type) == ("E1", cast.foreign)
    assert fay.key.startswith("s-")
    assert [entry.about for entry in cast.round.audit_entries.all()] == [fay, eve]


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ({}, "Give at least a name or an e-mail address."),
        ({"email": "ANN@example.org"}, "Ann Archer already has the address ann@example.org."),
        ({"name": "Eve", "key": "BEN"}, "Ben Baker already has the ID ben."),
        ({"name": "Eve", "email": "eve@"}, "Enter a valid email address"),
        ({"name": "E\x00ve"}, "Null characters"),
    ],
)
def test_a_doubtful_student_is_refused(cast, desk, data, error):
    assert error in desk.post("student-new", **data).words
    assert cast.round.students.count() == 4


def test_another_rounds_type_and_a_new_id_are_not_accepted(cast, desk):
    theirs = Round.objects.get(name="Another round").types.create(name="theirs")
    page = desk.post("student-edit", cast.ann, name="Ann", type=theirs.pk)
    assert "Select a valid choice" in page.words
    desk.post("student-edit", cast.ann, name="Ann", key="other")
    cast.ann.refresh_from_db()
    assert (cast.ann.name, cast.ann.key) == ("Ann", "ann")


@pytest.mark.parametrize(
    ("who", "edit", "home"),
    [("ann", "student-edit", "student"), ("contact", "contact-edit", "company")],
)
def test_a_changed_address_revokes_links_and_gets_no_more_mail(cast, desk, smtp, who, edit, home):
    person = getattr(cast, who)
    theirs, url = client_for(person), reverse(home, args=[person.pk])
    outbox.queue_mails([outbox.Letter(person, "link", "1", "Link", outbox.LINK)])
    desk.post(edit, person, name="Respelt", email=person.email.upper())
    assert theirs.get(url).status_code == 200
    page = desk.post(edit, person, name="Respelt", email="right@example.org")
    assert "links they had are revoked" in page.words
    assert theirs.get(url).status_code == 404
    send_outbox()
    assert [message["To"] for message in smtp.messages] == ["right@example.org"]
    assert not any("Respelt" in text or "@" in text for text in desk.trail())


def test_an_erased_student_cannot_be_filled_in_again(cast, desk):
    now = timezone.now()
    Student.objects.filter(pk=cast.ann.pk).update(name="", erased_at=now, withdrawn_at=now)
    assert "data was erased" in desk.post("student-edit", cast.ann, name="Ann").words
    assert "data was erased" in desk.post("student-reinstate", cast.ann).words
    assert desk.trail() == []


def test_a_student_whom_a_run_knows_is_not_deleted(cast, desk):
    desk.post("student-delete", cast.dia)
    solved(cast.round, "deferred-acceptance")
    assert "Withdraw them instead" in desk.post("student-delete", cast.ann).words
    assert list(cast.round.students.all()) == [cast.ann, cast.ben, cast.cem]


def test_a_removed_contact_loses_access_and_the_company_keeps_its_scores(answered, desk):
    theirs = client_for(answered.contact)
    answered.pricing.scores.update(scored_by=answered.contact)
    desk.post("contact-delete", answered.contact)
    assert theirs.get(reverse("company", args=[answered.contact.pk])).status_code == 404
    assert answered.pricing.scores.count() == 4


def test_one_address_may_serve_two_companies_but_each_only_once(cast, desk):
    email = cast.contact.email
    assert "already has the address" in desk.post("contact-new", cast.acme, email=email).words
    desk.post("contact-new", cast.bolt, email=email)
    assert (cast.acme.contacts.count(), cast.bolt.contacts.count()) == (2, 2)


def test_a_type_in_use_is_renamed_but_not_deleted(cast, desk):
    assert "is already used" in desk.post("types", name="Local").words
    desk.post("types", name="exchange")
    exchange = cast.round.types.get(name="exchange")
    quota = cast.round.quotas.create(type=exchange, max_count=1)
    assert "Some students have the type" in desk.post("type-delete", cast.local).words
    assert "A quota counts the type" in desk.post("type-delete", exchange).words
    quota.delete()
    desk.post("type-delete", exchange)
    page = desk.post("type-edit", cast.local, name="home")
    assert [(kind.name, kind.size) for kind in page.context["types"]] == [
        ("foreign", 2),
        ("home", 2),
    ]


def test_students_are_found_by_words_and_type(cast, desk):
    cast.round.students.create(name="Zoltán Ágoston", key="Z-9")

    def found(**query):
        return [student.key for student in desk.get("students", **query).context["page"]]

    assert found(q="ágoston zolt") == found(q="z-9") == found(type="none") == ["Z-9"]
    assert found(status="no-address") == ["Z-9"]
    assert found(q="example.org", type=cast.foreign.pk) == ["cem", "dia"]
    assert found(q="%") == found(q="[") == []
    assert len(found(status="nonsense", type="nonsense", page="nonsense")) == 5


def test_the_list_is_paginated_and_keeps_its_filter(cast, desk):
    Student.objects.bulk_create(Student(round=cast.round, name=f"Extra {n:02}") for n in range(60))
    assert "?q=extra&amp;page=2" in desk.get("students", q="extra").text
    page = desk.get("students", q="extra", page=2).context["page"]
    assert [student.name for student in page] == [f"Extra {n}" for n in range(50, 60)]


def test_a_students_page_shows_their_answers_and_leads_on(answered, desk):
    c = answered
    tiers = [[c.logistics.pk], [c.pricing.pk, c.audit.pk]]
    Ranking.objects.filter(student=c.ann).update(submitted=tiers, entered_by=c.coordinator)
    Score.objects.filter(student=c.ann, project=c.audit).update(note="Strong", value=Decimal(0))
    Score.objects.filter(student=c.ben).update(note="About Ben")
    page = desk.get("student-detail", c.ann)
    assert "Logistics Audit = Pricing" in page.words
    assert "Entered on their behalf by Cora Coordinator" in page.words
    assert "Pricing 9.5 Logistics 2.5 Audit 0 Strong" in page.words
    assert "About Ben" not in page.words
    for route in ("student-cv", "enter-ranking", "student-data"):
        assert desk.url(route, c.ann) in page.text
    assert f"{desk.url('overrides')}?student=ann" in page.text
