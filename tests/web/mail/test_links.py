import pytest
from django.test import Client, RequestFactory
from django.urls import reverse
from django.utils import timezone

from allocation.domain.signing_in import links
from allocation.domain.signing_in.links import issue_link
from allocation.models import AccessLink, AuditEntry, Mail, Round
from allocation.views.accounts.browser import client_address
from tests.support.cast import client_for, set_phase
from tests.web.mail.post import (
    addressees,
    deliver,
    later,
    links_in,
    opens,
    repeat_attempts,
    text_of,
)


def ask(email, client="10.0.0.1"):
    return Client(REMOTE_ADDR=client).post(reverse("request-link"), {"email": email})


def test_a_mail_scanner_neither_enters_nor_spends_the_link(cast):
    url, scanner, ann = issue_link(cast.ann), Client(), Client()
    assert scanner.head(url).status_code == 200
    assert "Ann Archer" in scanner.get(url).text
    cast.ann.refresh_from_db()
    assert cast.ann.first_opened_at is None
    assert not opens(scanner, "student", cast.ann)

    assert ann.post(url).url == reverse("student", args=[cast.ann.pk])
    cast.ann.refresh_from_db()
    assert (first := cast.ann.first_opened_at)
    assert opens(ann, "student", cast.ann)
    assert not opens(ann, "student", cast.ben)

    on_her_phone = Client()
    on_her_phone.post(url)
    assert opens(on_her_phone, "student", cast.ann)
    cast.ann.refresh_from_db()
    assert cast.ann.first_opened_at == first


def test_another_site_cannot_press_the_button(cast):
    assert Client(enforce_csrf_checks=True).post(issue_link(cast.ann)).status_code == 403


def test_only_the_hash_is_stored(cast):
    token = issue_link(cast.ann).split("/")[-2]
    stored = AccessLink.objects.values().get()
    assert token not in str(stored)
    assert Client().post(reverse("enter", args=[stored["token_hash"]])).status_code == 404


def test_one_browser_holds_several_parts_until_it_signs_out(cast):
    browser = client_for(cast.coordinator)
    planted = Client()
    planted.cookies["sessionid"] = browser.cookies["sessionid"].value
    for person in (cast.ann, cast.contact, cast.ben, cast.ann):
        browser.post(issue_link(person))
    parts = [("student", cast.ann), ("student", cast.ben), ("company", cast.contact)]
    parts.append(("mail", cast.round))
    assert all(opens(browser, *part) for part in parts)
    assert len(browser.session["links"]) == 3
    assert not opens(planted, "student", cast.ann)

    assert browser.get(reverse("sign-out")).status_code == 405
    browser.post(reverse("sign-out"))
    assert not any(opens(browser, *part) for part in parts)


def test_a_shared_computer_says_who_else_is_signed_in(cast):
    browser = client_for(cast.ann)
    assert "also signed in as Ann Archer" in browser.get(issue_link(cast.ben)).text
    assert "also signed in" not in browser.get(issue_link(cast.ann)).text


def test_an_expired_link_names_nobody_and_offers_a_new_one(cast, smtp):
    url, browser = issue_link(cast.ann), Client()
    with later(days=59):
        assert browser.get(url).status_code == 200
    with later(days=61):
        page = browser.get(url)
        assert page.status_code == 410
        assert "Send me a new link" in page.text
        assert not Mail.objects.exists()
        answer = browser.post(url)
        assert not opens(browser, "student", cast.ann)
        for secret in ("Archer", cast.ann.email):
            assert secret not in page.text + answer.text
        [message] = deliver(smtp)
        assert message["To"] == cast.ann.email
        browser.post(links_in(message)[0])
        assert opens(browser, "student", cast.ann)


@pytest.mark.parametrize(("role", "home"), [("student", "student"), ("contact", "company")])
def test_revoking_ends_links_and_sessions(cast, role, home):
    person = cast.ann if role == "student" else cast.contact
    url, bystander, browser = issue_link(person), client_for(cast.ben), Client()
    browser.post(url)
    set_phase(cast.round, Round.Phase.ARCHIVED)
    revoke = reverse(f"revoke-links-{role}", args=[cast.round.pk, person.pk])
    assert client_for(cast.outsider).post(revoke).status_code == 404
    assert opens(browser, home, person)
    client_for(cast.coordinator).post(revoke)
    assert not opens(browser, home, person)
    assert Client().post(url).status_code == 404
    assert opens(bystander, "student", cast.ben)
    assert AuditEntry.objects.get(action="link.revoked").about == person


def test_a_coordinator_reaches_only_their_own_rounds_people(cast):
    theirs = cast.outsider.rounds.get()
    for role, person in (("student", cast.ann), ("contact", cast.contact)):
        for action in ("show-link", "send-link", "revoke-links"):
            url = reverse(f"{action}-{role}", args=[theirs.pk, person.pk])
            assert client_for(cast.outsider).post(url).status_code == 404
    assert not AccessLink.objects.exists()


def test_a_link_to_copy_works_and_is_on_the_record(cast):
    url = reverse("show-link-student", args=[cast.round.pk, cast.ann.pk])
    browser = Client()
    browser.post(client_for(cast.coordinator).post(url).context["url"])
    assert opens(browser, "student", cast.ann)
    assert AuditEntry.objects.get(action="link.shown").about == cast.ann


def test_sending_a_link_twice_sends_one_unless_it_was_revoked_between(cast, smtp):
    client = client_for(cast.coordinator)
    url = reverse("send-link-contact", args=[cast.round.pk, cast.contact.pk])
    client.post(url)
    client.post(url)
    assert addressees(deliver(smtp)) == [cast.contact.email]
    links.revoke_links(cast.contact, cast.coordinator)
    client.post(url)
    assert addressees(deliver(smtp)) == [cast.contact.email]


def test_an_erased_students_link_is_dead(cast):
    url = issue_link(cast.ann)
    cast.round.students.filter(pk=cast.ann.pk).update(erased_at=timezone.now())
    assert Client().post(url).status_code == 404


def test_one_mail_brings_a_link_for_each_round(cast, smtp):
    autumn = Round.objects.create(name="Autumn projects", phase=Round.Phase.COLLECTING)
    as_contact = autumn.companies.create(name="Archer Ltd").contacts.create(email="ANN@example.org")
    Round.objects.create(name="Unannounced").students.create(email=cast.ann.email)
    left = Round.objects.create(name="Left early", phase=Round.Phase.COLLECTING)
    left.students.create(email=cast.ann.email, withdrawn_at=timezone.now())

    ask("Ann@Example.org")
    ask("ann@example.org")
    [message] = deliver(smtp)
    browser = Client()
    assert [browser.post(url).url for url in links_in(message)] == [
        reverse("company", args=[as_contact.pk]),
        reverse("student", args=[cast.ann.pk]),
    ]
    assert "Autumn projects, for Archer Ltd" in text_of(message)
    # One round's coordinators learn nothing of the other, from the log or from a reply.
    assert "Spring" not in Mail.objects.get().body
    assert message["Reply-To"] is None


def test_the_answer_is_the_same_for_a_stranger(cast, smtp):
    def answers(email):
        pages = [ask(email) for _ in range(4)]
        return [(page.status_code, len(page.text)) for page in pages], pages[0].text

    known, known_text = answers("ann@example.org")
    unknown, unknown_text = answers("zoe@example.org")
    assert known == unknown
    assert [status for status, _ in known] == [200, 200, 200, 429]
    assert known_text.replace("ann@", "zoe@") == unknown_text
    assert addressees(deliver(smtp)) == [cast.ann.email]


def test_an_address_is_limited_whoever_asks_and_recovers(cast, smtp):
    statuses = [ask("ann@example.org", f"10.0.0.{n}").status_code for n in range(4)]
    assert statuses == [200, 200, 200, 429]
    assert "Try again in 15 minutes" in ask("ANN@example.org").text
    with later(minutes=16):
        assert ask("ann@example.org").status_code == 200


def test_a_campus_shares_one_client_address_up_to_a_limit(cast, smtp):
    ask("zoe@example.org")
    repeat_attempts(299)
    assert ask(cast.ann.email).status_code == 200
    assert ask(cast.ben.email).status_code == 429
    assert ask(cast.ben.email, "10.0.0.2").status_code == 200


def test_with_no_mail_server_nobody_is_promised_a_link(cast):
    assert "cannot send mail" in ask(cast.ann.email).text
    url = issue_link(cast.ann)
    with later(days=61):
        assert "Ask your coordinator" in Client().post(url).text
    assert not Mail.objects.exists()


@pytest.mark.parametrize(
    ("proxies", "header", "expected"),
    [
        (0, "192.0.2.1", "10.0.0.9"),
        (1, "", "10.0.0.9"),
        (1, "198.51.100.7, 192.0.2.1", "192.0.2.1"),
        (2, "198.51.100.7, 192.0.2.1, 10.0.0.2", "192.0.2.1"),
        (2, "192.0.2.1", "10.0.0.9"),
        (1, "192.0.2.1:51234", "192.0.2.1"),
        (1, "[2001:db8::1:2]:443", "2001:db8::/64"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
        (1, "nonsense", "unknown"),
    ],
)
def test_the_clients_address_comes_from_our_own_proxies(settings, proxies, header, expected):
    settings.PROXY_COUNT = proxies
    request = RequestFactory().get("/", REMOTE_ADDR="10.0.0.9", HTTP_X_FORWARDED_FOR=header)
    assert client_address(request) == expected
