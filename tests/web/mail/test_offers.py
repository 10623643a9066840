"""An extension, a moved deadline or a new project offers to tell those affected."""

import re
from datetime import UTC, datetime

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.publishing.second_rounds import open_second_round
from allocation.domain.signing_in.links import issue_link
from allocation.models import AccessLink, Mail, Ranking
from tests.support.cast import change, set_phase, values_of
from tests.support.page_forms import form_in, open_form
from tests.web.mail.post import deliver, links_in, send_mailing, text_of
from tests.web.mail.writing import due, offer_in, send, take_offer
from tests.web.publishing import steps
from tests.web.publishing.steps import enrol, rank, release, signed_in, submit, take_mail, visit
from tests.web.spreadsheets.importing import upload


def july(day):
    """Noon in the round's zone."""
    return datetime(2040, 7, day, 10, tzinfo=UTC)


def typed(day):
    return f"2040-07-{day:02}T12:00"


@pytest.fixture
def c(cast, smtp):
    """Everyone is invited. Students rank until 10 July, and companies score until the 20th."""
    change(cast.round, ranking_deadline=july(10), scoring_deadline=july(20))
    for person in (*cast.students, cast.contact, cast.colleague, cast.rival):
        issue_link(person)
    return cast


def save(c, route, *rows, **values):
    form = open_form(signed_in(c), route, c.round, *rows, having=next(iter(values)))
    return signed_in(c).post(form.action, form.data(**values), follow=True)


def add_project(c, **values):
    return save(c, "project-new", name="Robots", company="Acme", max_size="2", **values)


def letters(c, response):
    """By mailbox, what the offer's preview would send."""
    written = take_offer(c, response).context["message"].letters
    return {letter.person.email.partition("@")[0]: letter.body for letter in written}


def test_an_extension_is_told_to_that_person_once_the_coordinator_sends_it(c, smtp):
    saved = save(c, "student-detail", c.ann, until=typed(12))
    assert "This affects 1 person" in saved.text
    page = take_offer(c, saved)
    assert not Mail.objects.exists()
    edited = send(c, page, text="Get well soon.")
    assert "Check the preview first" in edited.text
    send(c, edited)
    (mail,) = deliver(smtp)
    assert (mail["To"], mail["Subject"]) == (c.ann.email, "Spring projects: your personal deadline")
    until = "until Thu 12 Jul 2040, 12:00 CEST (Europe/Budapest)."
    assert f"Get well soon.\n\nYou can submit or change your ranking {until}" in text_of(mail)
    assert len(links_in(mail)) == 1
    assert c.round.audit_entries.first().about_student == c.ann

    assert not offer_in(save(c, "student-detail", c.ann, until=typed(12)))
    assert "until Tue 10 Jul" in letters(c, save(c, "student-detail", c.ann, until=""))["ann"]


def test_a_contacts_extension_is_theirs_alone_and_holds_after_closing(c):
    set_phase(c.round, "deciding")
    told = letters(c, save(c, "contact-detail", c.contact, until=typed(22)))
    assert list(told) == ["carl"]
    assert "You can score until Sun 22 Jul" in told["carl"]
    assert not offer_in(save(c, "round-deadlines", scoring_deadline=typed(25)))
    assert "no longer" in letters(c, save(c, "contact-detail", c.contact, until=""))["carl"]


def test_a_moved_deadline_gives_each_person_their_own_date(c):
    change(c.ann, extended_until=july(15))
    change(c.ben, extended_until=july(11))
    change(c.cem, withdrawn_at=timezone.now())
    enrol(c, "Eve Ekman")
    told = letters(c, save(c, "round-deadlines", ranking_deadline=typed(12)))
    assert list(told) == ["ben", "dia"]
    assert all("until Thu 12 Jul 2040, 12:00 CEST" in body for body in told.values())

    told = letters(c, save(c, "round-deadlines", ranking_deadline=typed(9)))
    assert list(told) == ["ben", "dia"]
    assert "11 Jul" in told["ben"]
    assert " 9 Jul" not in told["ben"]
    assert "until Mon 9 Jul" in told["dia"]

    told = letters(c, save(c, "round-deadlines", ranking_deadline=""))
    assert list(told) == ["ann", "ben", "dia"]
    assert "no deadline" in told["ann"]


def test_a_scoring_deadline_concerns_only_those_who_score(c):
    change(c.logistics, scored=False)
    change(c.colleague, extended_until=july(30))
    told = letters(c, save(c, "round-deadlines", scoring_deadline=typed(21)))
    assert list(told) == ["carl"]
    assert "You can score until Sat 21 Jul" in told["carl"]


def test_with_short_lists_invited_companies_hear_when_scoring_now_opens(c):
    change(c.round, rank_all=False)
    c.rival.links.all().delete()
    told = letters(c, save(c, "round-deadlines", ranking_deadline=typed(12)))
    assert set(told) == {"ann", "ben", "cem", "dia", "carl", "colette"}
    assert "Scoring opens on Thu 12 Jul" in told["carl"]


def test_a_deadline_that_has_passed_is_news_only_once(c):
    told = letters(c, save(c, "round-deadlines", ranking_deadline="2020-07-02T12:00"))
    assert "Your deadline was Thu 2 Jul 2020" in told["ann"]
    assert not offer_in(save(c, "round-deadlines", ranking_deadline="2020-07-03T12:00"))


def test_a_new_time_zone_is_news_if_it_moves_the_deadlines(c):
    change(c.ann, extended_until=july(15))
    assert not offer_in(save(c, "round-time-zone", time_zone="Europe/Vienna", keep="clock"))
    told = letters(c, save(c, "round-time-zone", time_zone="Europe/London", keep="clock"))
    assert len(told) == 7
    assert "15 Jul 2040, 12:00 BST" in told["ann"]
    kept = save(c, "round-time-zone", time_zone="Asia/Tokyo", keep="moment")
    assert "is now Asia/Tokyo" in kept.text
    assert not offer_in(kept)


def test_a_second_rounds_deadlines_concern_those_who_are_in_it(c, answered):
    enrol(c, "Eve Ekman", c.audit)
    release(c)
    open_second_round(c.round, [c.logistics.pk], july(10), july(20), c.coordinator)
    assert not offer_in(save(c, "round-deadlines", ranking_deadline=typed(11)))
    moved = {"ranking_deadline": typed(12), "scoring_deadline": typed(22), "step": "deadlines"}
    told = letters(c, save(c, "second-round", **moved))
    assert list(told) == ["eve", "rita"]
    assert "12 Jul" in told["eve"]
    assert "22 Jul" in told["rita"]
    assert not offer_in(add_project(c))
    assert not offer_in(submit(c, "second-round", step="cancel"))


def test_a_date_that_changes_again_is_never_sent(c, smtp):
    page = take_offer(c, save(c, "round-deadlines", ranking_deadline=typed(12)))
    change(c.round, ranking_deadline=july(13))
    again = send(c, page)
    assert "changed after your preview" in again.text
    assert "13 Jul" in again.text
    send(c, again)
    change(c.ann, extended_until=july(15))
    assert len(deliver(smtp)) == 3
    assert c.ann.mails.get().error == "The deadline has changed since."


def test_a_deadline_that_moves_back_and_forth_is_told_each_time(c):
    for day in (12, 10, 12):
        saved = save(c, "round-deadlines", ranking_deadline=typed(day))
        tabs = take_offer(c, saved), take_offer(c, saved)
        send(c, tabs[0])
        assert "No copy was sent" in send(c, tabs[1]).text
        assert f"{day} Jul" in take_mail(c)["ann"].body


def test_two_parts_with_different_deadlines_are_both_told(c):
    change(c.rival, email=c.ann.email)
    change(c.colleague, email="both@example.org")
    issue_link(c.bolt.contacts.create(email="both@example.org"))
    saved = save(c, "round-deadlines", ranking_deadline=typed(12), scoring_deadline=typed(22))
    assert due(take_offer(c, saved)) == ["ann", "ann", "ben", "both", "carl", "cem", "dia"]


def test_a_new_project_is_told_to_those_who_can_rank_it(c):
    (sql,) = values_of(c.round, skills=["SQL"])
    sql.students.set([c.ann, c.ben, c.cem])
    rank(c.ann, *c.projects)
    saved = add_project(c)
    robots = c.round.projects.get(name="Robots")
    told = letters(c, saved)
    assert list(told) == ["ann", "ben", "cem", "dia"]
    assert "- Robots\n\nYour ranking still counts" in told["ann"]
    assert "- Robots\n\nYou can submit or change your ranking until Tue 10 Jul" in told["ben"]

    robots.requires.set([sql])
    rank(c.cem, robots)
    assert list(letters(c, saved)) == ["ann", "ben"]
    change(c.ben, extended_until=july(15))
    with time_machine.travel(july(11)):
        del c.client
        assert list(letters(c, saved)) == ["ben"]
    change(robots, withdrawn_at=timezone.now())
    assert "affects nobody any more" in steps.text_of(take_offer(c, saved))


def test_projects_that_are_added_in_a_row_make_one_mail(c):
    form = form_in(add_project(c, another="1"), "name")
    data = form.data(name="Drones", company="Bolt")
    told = letters(c, signed_in(c).post(form.action, data, follow=True))
    assert "More projects are on offer.\n\n- Drones\n- Robots\n" in told["ann"]


@pytest.mark.parametrize("phase", ["collecting", "published"])
def test_an_offer_costs_no_query_for_each_person(c, phase):
    def queries():
        change(c.audit, withdrawn_at=timezone.now())
        with CaptureQueriesContext(connection) as made:
            client.post(reverse("project-reinstate", args=[c.round.pk, c.audit.pk]))
        return len(made)

    client = signed_in(c)
    set_phase(c.round, phase)
    few = queries()
    for name in ("Eve", "Fay"):
        issue_link(enrol(c, name))
        issue_link(c.bolt.contacts.create(email=f"{name}@bolt.example"))
    assert queries() == few


def test_a_reinstated_project_is_no_news_to_those_who_had_it_before_them(c):
    rank(c.ann, *c.projects)
    rank(c.ben, c.pricing)
    rank(c.cem, c.pricing)
    Ranking.objects.filter(student=c.ben).update(seen=[p.pk for p in c.projects])
    change(c.audit, withdrawn_at=timezone.now())
    assert list(letters(c, submit(c, "project-reinstate", c.audit.pk))) == ["cem", "dia"]
    assert not offer_in(submit(c, "project-reinstate", c.audit.pk))


@pytest.mark.parametrize("lack", ["invitations", "opening", "mail server"])
def test_nothing_is_offered_where_nobody_can_be_told(c, settings, lack):
    if lack == "invitations":
        AccessLink.objects.all().delete()
    elif lack == "opening":
        set_phase(c.round, "setup")
    else:
        settings.MAIL_CONFIGURED = False
    for saved, done in (
        (add_project(c), "is added"),
        (save(c, "round-deadlines", ranking_deadline=typed(12)), "deadlines are saved"),
        (save(c, "student-detail", c.ann, until=typed(14)), "personal deadline is saved"),
    ):
        assert done in saved.text
        assert not offer_in(saved)


def test_nothing_is_offered_for_a_change_that_affects_nobody(c):
    assert not offer_in(save(c, "round-deadlines", reminder_hours="5"))
    set_phase(c.round, "deciding")
    assert not offer_in(add_project(c))


def test_an_invitation_that_is_still_on_its_way_counts(c):
    AccessLink.objects.all().delete()
    send_mailing(signed_in(c), c.round, "invite-students")
    assert len(letters(c, add_project(c))) == 4


@pytest.mark.parametrize(
    "query",
    [
        {"about": "weather"},
        {"about": "projects", "id": "1-x"},
        {"about": "student", "id": "9" * 30},
        {"about": "deadlines", "ranking_deadline": "soon"},
        {"about": "deadlines", "ranking_deadline": "2040-07-01"},
        {"about": "zone", "zone": "Nowhere/Else"},
    ],
)
def test_a_garbled_offer_is_not_found(c, query):
    assert visit(c, "message", **query).status_code == 404


def test_an_offer_reaches_nothing_of_another_round(c):
    other = c.outsider.rounds.get()
    company = other.companies.create(name="Theirs")
    project = other.projects.create(company=company, name="Secret plan", max_size=1)
    for about, row in (
        ("student", other.students.create()),
        ("contact", company.contacts.create()),
    ):
        assert visit(c, "message", about=about, id=row.pk).status_code == 404
    assert due(visit(c, "message", about="projects", id=project.pk)) == []


def test_the_offer_of_many_projects_has_a_link_that_a_server_takes(c):
    change(c.audit, withdrawn_at=timezone.now())
    names = [f"Topic {number:04}" for number in range(1200)]
    rows = [["project", "max"], *([name, 2] for name in names)]
    response = upload(c.round, projects=rows).confirm().response
    assert len(offer_in(response)) < 200
    assert re.findall("^- (.*)", letters(c, response)["ann"], re.MULTILINE) == names


def test_an_offer_names_no_project_between_those_that_changed(c):
    page = visit(c, "message", about="projects", id=f"{c.pricing.pk}.{c.logistics.pk}-{10**17}")
    assert re.findall("^- (.*)", page.context["letter"].body, re.MULTILINE) == [
        "Logistics",
        "Pricing",
    ]


def test_imported_projects_and_an_early_close_are_offered(c):
    imported = upload(
        c.round, projects=[["project", "max"], ["Drones", 2], ["Robots", 2]]
    ).confirm()
    assert "- Drones\n- Robots" in letters(c, imported.response)["ann"]
    closed = submit(c, "round-phase", move="close-ranking")
    assert "Your deadline was" in letters(c, closed)["ann"]
