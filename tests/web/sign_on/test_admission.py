"""Whom sign-on admits, and as whom."""

import json
from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.invitations.mailing_schedule import send_scheduled_mail
from allocation.domain.privacy.copies import personal_data
from allocation.domain.privacy.erasure import erase_student
from allocation.domain.setup.participants import change_person
from allocation.domain.setup.rounds import add_colleague, remove_colleague
from allocation.domain.signing_in import accounts, links
from allocation.domain.signing_in.identities import GOOGLE, Identity
from allocation.models import AccessLink, Coordinator, Round, Student
from tests.support.cast import PASSWORD, change, client_for, set_phase
from tests.support.page_forms import open_form
from tests.web.mail.post import deliver, links_in
from tests.web.mail.writing import due, preview, send, take_offer
from tests.web.participants.support import rank
from tests.web.publishing.steps import signed_in

ENTRA = "https://login.microsoftonline.com/00000000-0000-0000-0000-000000000001/v2.0"


def opened(client):
    """The students and rounds whose pages this browser gets."""
    pages = {student: reverse("student", args=[student.pk]) for student in Student.objects.all()}
    pages |= {round: reverse("round", args=[round.pk]) for round in Round.objects.all()}
    return {row for row, url in pages.items() if client.get(url).status_code == 200}


def refusal(response):
    assert response.status_code == 403
    assert opened(response.client) == set()
    return response.text


def test_a_student_reaches_their_own_page_and_no_other(cast, openid):
    openid.knows("s1", cast.ann.email.upper())
    response = openid.sign_on("s1")
    assert response["Location"] == reverse("student", args=[cast.ann.pk])
    assert opened(response.client) == {cast.ann}
    assert opened(openid.sign_on("s1").client) == {cast.ann}
    assert list(AccessLink.objects.values_list("student", "issuer", "subject")) == [
        (cast.ann.pk, openid.issuer, "s1")
    ]
    assert not links.working_links().exists()


def test_a_coordinator_who_is_also_a_student_gets_both_parts(cast, openid):
    change(cast.ben, email=cast.outsider.email)
    openid.knows("s1", cast.outsider.email)
    response = openid.sign_on("s1")
    assert response["Location"] == "/"
    assert opened(response.client) == {cast.ben, Round.objects.get(coordinators=cast.outsider)}


@pytest.mark.parametrize("who", ["stranger", "company", "withdrawn", "set-up", "disabled"])
def test_it_creates_no_rights(cast, openid, who):
    change(cast.ann, withdrawn_at=timezone.now())
    change(cast.outsider, is_active=False)
    set_phase(cast.round, "setup" if who == "set-up" else "collecting")
    people = {"company": cast.contact, "withdrawn": cast.ann, "set-up": cast.ben}
    person = (people | {"disabled": cast.outsider}).get(who)
    openid.knows("s1", person.email if person else "nobody@example.org")
    assert "No open round has a student or coordinator" in refusal(openid.sign_on("s1"))
    assert (Coordinator.objects.count(), Student.objects.count()) == (2, 4)
    assert not AccessLink.objects.exists()
    assert not Coordinator.objects.exclude(subject="").exists()


def test_a_binding_admits_nobody_who_has_since_left(cast, openid):
    for person in (cast.ann, cast.outsider):
        openid.knows(person.email, person.email)
        assert opened(openid.sign_on(person.email).client)
    change(cast.ann, withdrawn_at=timezone.now())
    change(cast.outsider, is_active=False)
    for person in (cast.ann, cast.outsider):
        assert "No open round" in refusal(openid.sign_on(person.email))


@pytest.mark.parametrize("role", ["ann", "coordinator"])
def test_an_unverified_address_matches_nobody_and_learns_nothing(cast, openid, role):
    address = getattr(cast, role).email
    openid.knows("s1", address, email_verified=False)
    openid.knows("s2", "nobody@example.org", email_verified=False)
    for subject, claimed in (("s1", address), ("s2", "nobody@example.org")):
        assert f"does not confirm that {claimed} is yours" in refusal(openid.sign_on(subject))


@pytest.mark.parametrize(
    ("issuer", "claims", "vouched"),
    [
        ("https://id.example.edu", {"email_verified": True}, True),
        ("https://id.example.edu", {"email_verified": "true"}, True),
        ("https://id.example.edu", {"email_verified": "false"}, False),
        ("https://id.example.edu", {"hd": "example.edu"}, False),
        ("https://id.example.edu", {"email": ["a@example.edu"], "email_verified": True}, False),
        ("https://id.example.edu", {"email": "a\x00@example.edu", "email_verified": True}, False),
        (ENTRA, {"preferred_username": "a@example.edu", "upn": "a@example.edu"}, False),
        (ENTRA, {"xms_edov": True}, True),
        (ENTRA, {"xms_edov": "1"}, True),
        (ENTRA, {"xms_edov": "0"}, False),
        (ENTRA, {"xms_edov": False, "email_verified": True}, False),
        (GOOGLE, {"email_verified": True}, False),
        (GOOGLE, {"email_verified": True, "hd": "example.edu"}, True),
        (GOOGLE, {"email_verified": False, "hd": "example.edu"}, False),
        (GOOGLE, {"email_verified": True, "email": "a@gmail.com"}, True),
        (GOOGLE, {"email_verified": True, "email": "a@notgmail.com"}, False),
    ],
)
def test_each_provider_vouches_in_its_own_way(issuer, claims, vouched):
    identity = Identity.from_claims(issuer, {"sub": "s", "email": "a@example.edu"} | claims)
    assert identity.vouched is vouched


def test_the_address_may_come_from_the_userinfo_endpoint(cast, openid):
    openid.knows("s1", userinfo={"email": cast.ann.email, "email_verified": True})
    assert opened(openid.sign_on("s1").client) == {cast.ann}
    # The token's word for no address does not cover the one that arrives later.
    openid.knows("s2", userinfo={"email": cast.ben.email}, email_verified=True)
    assert "does not confirm" in refusal(openid.sign_on("s2"))
    openid.knows("s3")
    assert "gave no e-mail address" in refusal(openid.sign_on("s3"))


@pytest.mark.parametrize(("role", "other"), [("ann", "ben"), ("coordinator", "outsider")])
def test_the_subject_decides_once_an_address_has_changed(cast, openid, role, other):
    person, other = getattr(cast, role), getattr(cast, other)
    own = {cast.ann if role == "ann" else cast.round}
    openid.knows("s1", person.email)
    assert opened(openid.sign_on("s1").client) == own
    for address, verified in (("new@example.org", False), (other.email, True), (None, None)):
        openid.knows("s1", address, email_verified=verified)
        assert opened(openid.sign_on("s1").client) == own
    openid.knows("heir", person.email)
    assert "with another account" in refusal(openid.sign_on("heir"))


def test_whoever_inherits_an_address_gets_only_the_round_that_enrolled_them(cast, openid):
    openid.knows("s1", cast.ann.email)
    openid.sign_on("s1")
    later = Round.objects.create(name="Next year", phase="collecting")
    heir = later.students.create(key="h", name="Ann the second", email=cast.ann.email)
    openid.knows("s1", "ann@alumni.example.org")
    openid.knows("heir", cast.ann.email)
    assert opened(openid.sign_on("s1").client) == {cast.ann}
    assert opened(openid.sign_on("heir").client) == {heir}


def test_a_subject_of_an_earlier_issuer_means_nothing(cast, openid):
    change(cast.coordinator, issuer="https://old.example.edu", subject="s1")
    links.issue_link(cast.ann)
    cast.ann.links.update(issuer="https://old.example.edu", subject="s1")
    openid.knows("s1", "nobody@example.org")
    assert "No open round" in refusal(openid.sign_on("s1"))
    for person, page in ((cast.ann, cast.ann), (cast.coordinator, cast.round)):
        openid.knows(person.email, person.email)
        assert opened(openid.sign_on(person.email).client) == {page}


def test_correcting_a_mistyped_address_shuts_the_stranger_out(cast, openid):
    openid.knows("stranger", cast.ann.email)
    browser = openid.sign_on("stranger").client
    change_person(cast.ann, {"email": "right@example.org"}, cast.coordinator)
    assert opened(browser) == set()
    assert "No open round" in refusal(openid.sign_on("stranger"))
    openid.knows("ann", "right@example.org")
    assert opened(openid.sign_on("ann").client) == {cast.ann}


def test_revoking_links_lets_a_new_account_take_over(cast, openid):
    openid.knows("old", cast.ann.email)
    browser, coordinator = openid.sign_on("old").client, client_for(cast.coordinator)
    ids = [cast.round.pk, cast.ann.pk]
    assert "have used sign-on" in coordinator.get(reverse("student-detail", args=ids)).text
    coordinator.post(reverse("revoke-links-student", args=ids))
    assert opened(browser) == set()
    openid.knows("new", cast.ann.email)
    assert opened(openid.sign_on("new").client) == {cast.ann}
    assert "with another account" in refusal(openid.sign_on("old"))


def test_export_and_erasure_cover_the_binding(cast, openid):
    openid.knows("ANNS-SUBJECT", cast.ann.email)
    openid.sign_on("ANNS-SUBJECT")
    data = json.loads(ZipFile(BytesIO(personal_data(cast.ann, cast.coordinator))).read("data.json"))
    assert [(link["issuer"], link["subject"]) for link in data["links"]] == [
        (openid.issuer, "ANNS-SUBJECT")
    ]
    erase_student(cast.ann, cast.coordinator)
    assert not AccessLink.objects.exists()
    assert "No open round" in refusal(openid.sign_on("ANNS-SUBJECT"))


def test_an_invited_colleague_needs_no_password(cast, openid, client):
    colleague = add_colleague(cast.round, "new@example.org", cast.coordinator)
    passed_on = accounts.link_to_pass_on(colleague, cast.round, cast.coordinator)
    openid.knows("s1", colleague.email)
    assert opened(openid.sign_on("s1").client) == {cast.round}
    assert client.get(passed_on).status_code == 404
    # They count as someone who can sign in, so the round may be left to them.
    remove_colleague(cast.round, cast.coordinator, cast.coordinator)
    assert list(cast.round.coordinators.all()) == [colleague]


def test_whoever_kept_a_link_to_pass_on_loses_the_account_to_its_owner(cast, openid, client):
    colleague = add_colleague(cast.round, "new@example.org", cast.coordinator)
    passed_on = accounts.link_to_pass_on(colleague, cast.round, cast.coordinator)
    client.post(passed_on, {"password": PASSWORD, "again": PASSWORD})
    assert opened(client) == {cast.round}
    openid.knows("s1", colleague.email)
    assert opened(openid.sign_on("s1").client) == {cast.round}
    assert opened(client) == set()
    colleague.refresh_from_db()
    assert (colleague.has_usable_password(), colleague.link_passed_by) == (False, None)


@pytest.mark.parametrize("mail", ["message", "receipt"])
def test_a_link_mailed_after_a_sign_on_starts_no_reminders(cast, openid, smtp, mail):
    change(cast.round, ranking_deadline=timezone.now() + timedelta(hours=2), reminder_hours=24)
    openid.knows("s1", cast.ann.email)
    cast.ann.client = openid.sign_on("s1").client
    if mail == "message":
        send(cast, preview(cast, "students"))
    else:
        rank(cast.ann, *cast.projects)
    assert [each["To"] for each in deliver(smtp) if links_in(each)] == [cast.ann.email]
    send_scheduled_mail()
    assert deliver(smtp) == []


def test_someone_who_has_signed_on_hears_of_a_moved_deadline(cast, openid, smtp):
    openid.knows("s1", cast.ann.email)
    openid.sign_on("s1")
    form = open_form(signed_in(cast), "round-deadlines", cast.round, having="ranking_deadline")
    data = form.data(ranking_deadline="2040-07-12T12:00")
    assert due(take_offer(cast, signed_in(cast).post(form.action, data, follow=True))) == ["ann"]


@pytest.mark.parametrize(("earlier", "warned"), [("ann", False), ("ben", True)])
def test_a_shared_computer_says_who_else_is_signed_in(cast, openid, earlier, warned):
    openid.knows("s1", cast.ann.email)
    browser = client_for(getattr(cast, earlier))
    page = browser.get(openid.sign_on("s1", browser)["Location"])
    assert ("This browser is also signed in as" in page.text) == warned
