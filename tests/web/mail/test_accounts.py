import pytest
from django.test import Client
from django.urls import reverse

from allocation.domain.errors import Refused
from allocation.domain.setup.rounds import add_colleague, remove_colleague
from allocation.domain.signing_in import accounts
from allocation.domain.signing_in.links import issue_link
from allocation.models import Coordinator, Round
from tests.support.cast import PASSWORD, client_for
from tests.web.mail.post import (
    addressees,
    deliver,
    later,
    links_in,
    opens,
    repeat_attempts,
    text_of,
)

NEW = "plum tractor lantern"
CHOICE = {"name": "Nina New", "password": NEW, "again": NEW}


def sign_in(password, email="cora@example.org", client="10.0.0.1", query=""):
    data = {"email": email, "password": password}
    return Client(REMOTE_ADDR=client).post(reverse("sign-in") + query, data)


def ask_reset(email):
    return Client().post(reverse("request-reset"), {"email": email})


def link_to_pass_on(round, by, colleague):
    url = reverse("invite-colleague", args=[round.pk, colleague.pk])
    response = client_for(by).post(url)
    return response.context["url"] if response.status_code == 200 else None


def without_password(email):
    coordinator = Coordinator(email=email)
    coordinator.set_unusable_password()
    coordinator.save()
    return coordinator


def test_signing_in_ignores_case_and_keeps_the_browsers_links(cast):
    browser = client_for(cast.outsider)
    browser.post(issue_link(cast.ann))
    browser.post(reverse("sign-in"), {"email": "CORA@example.org", "password": PASSWORD})
    assert opens(browser, "mail", cast.round)
    assert opens(browser, "student", cast.ann)


def test_a_wrong_password_and_an_unknown_address_look_alike(cast):
    for page in (sign_in("wrong"), sign_in(PASSWORD, "nobody@example.org")):
        assert "do not match" in page.text
        assert not opens(page.client, "mail", cast.round)


@pytest.mark.parametrize(
    ("target", "reached"),
    [("/account/", "/account/"), ("//other.example/", "/"), ("https://other.example", "/")],
)
def test_signing_in_leads_only_to_this_site(cast, target, reached):
    assert sign_in(PASSWORD, query=f"?next={target}").url == reached


def test_guessing_is_throttled_without_locking_out_the_owner_or_the_campus(cast):
    assert [sign_in("guess").status_code for _ in range(6)] == [200] * 5 + [429]
    assert sign_in(PASSWORD).status_code == 429
    assert sign_in(PASSWORD, client="10.0.0.2").status_code == 302
    assert sign_in(PASSWORD, "otto@example.org").status_code == 302
    with later(minutes=10):
        assert {sign_in("guess").status_code for _ in range(5)} == {429}
    with later(minutes=16):
        assert {sign_in(PASSWORD).status_code for _ in range(7)} == {302}


def test_guessing_from_many_clients_or_at_many_accounts_is_throttled(cast):
    sign_in("guess", client="10.0.0.3")
    repeat_attempts(50)
    assert sign_in(PASSWORD).status_code == 429
    assert sign_in(PASSWORD, "otto@example.org", "10.0.0.3").status_code == 302
    repeat_attempts(4)
    assert sign_in(PASSWORD, "otto@example.org", "10.0.0.3").status_code == 429


def test_a_reset_works_once_and_signs_out_other_browsers(cast, smtp):
    elsewhere = client_for(cast.coordinator)
    known, unknown = ask_reset("cora@example.org"), ask_reset("zora@example.org")
    assert known.text.replace("cora@", "zora@") == unknown.text
    [message] = deliver(smtp)
    [url] = links_in(message)
    browser = Client()
    assert "cora@example.org" in browser.get(url).text
    assert not opens(browser, "mail", cast.round)
    with later(hours=3):
        assert browser.post(url, CHOICE).status_code == 404

    browser.post(url, CHOICE)
    assert opens(browser, "mail", cast.round)
    assert not opens(elsewhere, "mail", cast.round)
    assert Client().get(url).status_code == 404
    assert (sign_in(PASSWORD).status_code, sign_in(NEW).status_code) == (200, 302)


def test_resets_are_limited(cast, smtp):
    assert [ask_reset("cora@example.org").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert len(deliver(smtp)) == 1


def test_with_no_mail_server_a_reset_points_to_the_operator(cast):
    assert "fairplace add-coordinator" in ask_reset("cora@example.org").text


@pytest.mark.parametrize(
    ("password", "again", "complaint"),
    [("short", "short", "too short"), ("password123",) * 2 + ("too common",), (NEW, "x", "differ")],
)
def test_a_poor_password_is_refused_and_the_link_survives(cast, password, again, complaint):
    url = accounts.password_link(cast.coordinator)
    assert complaint in Client().post(url, {"password": password, "again": again}).text
    assert Client().post(url, CHOICE).status_code == 302


def test_a_link_cannot_be_altered_or_used_for_another_purpose(cast):
    mine, theirs = (
        accounts.password_link(c).split("/")[-2] for c in (cast.outsider, cast.coordinator)
    )
    spliced = f"{theirs.split('.')[0]}.{mine.split('.')[1]}"
    for token in (spliced, accounts.first_coordinator_link().split("/")[-2], "é.é"):
        assert Client().post(reverse("set-password", args=[token]), CHOICE).status_code == 404


def test_changing_name_and_password(cast):
    browser, elsewhere, url = *map(client_for, [cast.coordinator] * 2), reverse("account")
    browser.post(url, {"name": "Cora Renamed"})
    assert "Cora Renamed" in browser.get(reverse("home")).text
    change = {"password": NEW, "again": NEW}
    assert "not your current password" in browser.post(url, change | {"current": "guess"}).text
    assert browser.post(url, change).status_code == 200
    browser.post(url, change | {"current": PASSWORD})
    assert opens(browser, "mail", cast.round)
    assert not opens(elsewhere, "mail", cast.round)
    assert sign_in(NEW).status_code == 302
    assert client_for(cast.ann).get(url).status_code == 404


def test_the_first_coordinator_is_created_once(db):
    url, browser = accounts.first_coordinator_link(), Client()
    details = CHOICE | {"email": "nina@example.org"}
    assert Client().post(reverse("first-coordinator", args=["guess"]), details).status_code == 404
    with later(days=8):
        assert browser.get(url).status_code == 404
    assert "New round" in browser.post(url, details, follow=True).text
    assert Client().post(url, CHOICE | {"email": "late@example.org"}).status_code == 404
    assert Coordinator.objects.get().name == "Nina New"


def test_the_demo_link_lets_a_visitor_in_again_until_they_choose_a_password(db):
    visitor = without_password("demo@example.org")
    round = Round.objects.create(name="Demo", is_demo=True)
    round.coordinators.add(visitor)
    url = accounts.password_link(visitor)
    for browser in (Client(), Client()):
        browser.get(url)
        assert not opens(browser, "mail", round)
        browser.post(url)
        assert opens(browser, "mail", round)
    browser.post(reverse("account"), {"password": NEW, "again": NEW})
    assert Client().post(url).status_code == 404
    assert sign_in(NEW, "demo@example.org").status_code == 302


def test_a_new_colleague_gets_a_link_by_mail_and_an_old_one_does_not(cast, smtp):
    nina = add_colleague(cast.round, "nina@example.org", cast.coordinator)
    add_colleague(cast.round, "OTTO@example.org", cast.coordinator)
    assert link_to_pass_on(cast.round, cast.coordinator, nina) is None
    assert addressees(deliver(smtp)) == ["nina@example.org", "otto@example.org"]
    [to_otto] = smtp.to("otto@example.org")
    assert not links_in(to_otto)
    assert reverse("sign-in") in text_of(to_otto)
    browser = Client()
    browser.post(links_in(smtp.to("nina@example.org")[0])[0], CHOICE)
    assert opens(browser, "mail", cast.round)


def test_with_no_mail_server_the_inviter_passes_a_link_on(cast):
    nina = add_colleague(cast.round, "nina@example.org", cast.coordinator)
    url, browser = link_to_pass_on(cast.round, cast.coordinator, nina), Client()
    browser.post(url, CHOICE)
    assert opens(browser, "mail", cast.round)
    assert Client().post(url, CHOICE).status_code == 404
    assert link_to_pass_on(cast.round, cast.coordinator, nina) is None


def test_no_link_is_passed_on_for_an_account_that_is_someone_elses(cast):
    without_password("made-by-the-operator@example.org")
    add_colleague(cast.outsider.rounds.get(), "invited-elsewhere@example.org", cast.outsider)
    for name in ("otto", "made-by-the-operator", "invited-elsewhere"):
        colleague = add_colleague(cast.round, f"{name}@example.org", cast.coordinator)
        assert link_to_pass_on(cast.round, cast.coordinator, colleague) is None


@pytest.mark.parametrize("event", ["invited elsewhere", "removed", "given an operator's link"])
def test_a_link_kept_by_the_inviter_dies(cast, event):
    nina = add_colleague(cast.round, "nina@example.org", cast.coordinator)
    kept = link_to_pass_on(cast.round, cast.coordinator, nina)
    assert Client().get(kept).status_code == 200
    if event == "invited elsewhere":
        add_colleague(cast.outsider.rounds.get(), nina.email, cast.outsider)
    elif event == "removed":
        remove_colleague(cast.round, nina, cast.coordinator)
    else:
        accounts.password_link(nina)
    assert Client().post(kept, CHOICE).status_code == 404


def test_an_inviter_who_used_the_link_gains_no_round_that_invites_the_address_later(cast):
    nina = add_colleague(cast.round, "nina@example.org", cast.coordinator)
    impostor, theirs = Client(), cast.outsider.rounds.get()
    impostor.post(link_to_pass_on(cast.round, cast.coordinator, nina), CHOICE)
    with pytest.raises(Refused, match=r"add-coordinator nina@example\.org"):
        add_colleague(theirs, nina.email, cast.outsider)

    nina.refresh_from_db()
    owner = Client()
    owner.post(accounts.password_link(nina), {"password": PASSWORD, "again": PASSWORD})
    add_colleague(theirs, nina.email, cast.outsider)
    assert opens(owner, "mail", theirs)
    assert not opens(impostor, "mail", theirs)
