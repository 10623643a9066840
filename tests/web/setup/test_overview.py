from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.setup.readiness import check_readiness
from allocation.domain.signing_in.links import issue_links
from allocation.models import Cv, Ranking, Round, Score, Student
from tests.support.cast import set_phase, solved
from tests.web.participants.support import hours

DAY = timedelta(days=1)


@pytest.fixture
def ready(cast):
    now = timezone.now()
    Round.objects.update(phase="setup", ranking_deadline=now + DAY, scoring_deadline=now + 2 * DAY)
    cast.round.refresh_from_db()
    return cast


def test_a_sound_round_is_ready_to_open(ready, desk):
    page = desk.get("round")
    assert "Everything adds up" in page.words
    assert page.context["next"].title == "Open the round"


def test_imported_answers_lead_to_deciding_and_collected_ones_do_not(answered, desk):
    set_phase(answered.round, "setup")
    page = desk.get("round")
    assert page.context["next"].title == "Decide"
    assert page.text.count('value="decide"') == 1
    assert "Already have the answers?" not in page.words

    issue_links([answered.ann])
    assert desk.get("round").context["next"].title == "Deadlines"


FAULTS = {
    "note: The projects have room for 3 of the 4 students, so at least 1 will get no project": (
        lambda c: c.round.projects.update(max_size=1)
    ),
    "problem: The 3 projects need 6 students; there are 4. Lower some of the smallest": (
        lambda c: c.round.projects.update(min_size=2, max_size=2)
    ),
    "problem: The 3 projects need 3 foreign students; there are 2.": (
        lambda c: c.round.quotas.create(type=c.foreign, min_count=1)
    ),
    "note: “All projects together take at most 1 local student.” At least 1 local student will": (
        lambda c: c.round.quotas.create(scope="all", type=c.local, max_count=1)
    ),
    "note: Students must rank at least 4 projects, but the round has 3": (
        lambda c: Round.objects.update(rank_all=False, min_choices=4)
    ),
    "note: No contact with an e-mail address can be invited to score for Bolt": (
        lambda c: c.bolt.contacts.update(email="")
    ),
    "note: 2 students have no e-mail address": lambda c: c.local.students.update(email=""),
    "note: 2 students have no type": lambda c: c.local.students.update(type=None),
    "note: There is no ranking deadline": lambda c: Round.objects.update(ranking_deadline=None),
    "problem: The scoring deadline has passed": (
        lambda c: Round.objects.update(scoring_deadline=timezone.now())
    ),
    "problem: With short lists, scoring starts when ranking closes": (
        lambda c: Round.objects.update(rank_all=False, ranking_deadline=timezone.now() + 3 * DAY)
    ),
}


@pytest.mark.parametrize("expected", FAULTS, ids=lambda text: text[:50])
def test_the_readiness_check_names_each_fault(ready, expected):
    FAULTS[expected](ready)
    ready.round.refresh_from_db()
    (finding,) = check_readiness(ready.round)
    assert f"{finding.severity}: {finding.text}".startswith(expected)


def test_a_withdrawal_that_leaves_a_quota_unreachable_shows_while_deciding(cast, desk):
    set_phase(cast.round, "deciding")
    cast.round.quotas.create(scope="group", min_count=3).projects.set([cast.pricing, cast.audit])
    desk.post("project-withdraw", cast.audit)
    page = desk.get("round")
    assert "at least 3 students at Pricing takes 3 seats; there are 2." in page.words
    assert "Withdrawn, and so not counted: Audit" in page.words


def test_the_next_step_follows_the_work(cast, desk):
    def step():
        return desk.get("round").context["next"].title

    assert step() == "Invite students and companies"
    issue_links([*cast.students, cast.contact, cast.colleague, cast.rival])
    assert step() == "Students rank the projects"
    desk.post("student-new", name="Late")
    assert "Still without a personal link: students 1, contacts 0." in desk.get("round").words
    desk.post("student-withdraw", cast.round.students.last())
    assert step() == "Students rank the projects"
    desk.post("round-phase", move="close-ranking")
    assert step() == "Companies score the CVs"
    Score.objects.bulk_create(
        Score(project=p, student=s, value=5) for p in cast.projects for s in cast.students
    )
    assert step() == "Close the round"
    desk.post("round-phase", move="decide")
    assert step() == "Make candidates"
    solved(cast.round, "deferred-acceptance")
    assert step() == "Compare them and publish one"


@pytest.mark.parametrize("status", ["sent", "failed"])
def test_someone_invited_but_left_without_a_link_leads_to_their_own_page(cast, desk, status):
    issue_links([cast.ben, cast.cem, cast.dia, cast.colleague, cast.rival])
    for person, route in ((cast.contact, "contact-detail"), (cast.ann, "student-detail")):
        person.mails.create(
            round=cast.round, kind="invitation", once_key=route, address=person.email, status=status
        )
    for person, route in ((cast.ann, "student-detail"), (cast.contact, "contact-detail")):
        page = desk.get("round")
        assert "Send the invitations" not in page.words
        assert f'href="{reverse(route, args=[cast.round.pk, person.pk])}"' in page.text
        issue_links([person])
    assert desk.get("round").context["next"].title == "Students rank the projects"


def test_the_dashboard_shows_who_has_answered(cast, desk):
    now = timezone.now()
    Student.objects.exclude(pk=cast.ann.pk).update(first_opened_at=now)
    Ranking.objects.create(student=cast.cem, draft=[[cast.audit.pk]], drafted_at=now)
    Ranking.objects.create(student=cast.dia, submitted=[[cast.pricing.pk]], submitted_at=now)
    Cv.objects.create(student=cast.dia, file_name="cv.pdf", size=1, content=b"x")
    Score.objects.create(project=cast.audit, student=cast.ann, value=5)
    Score.objects.create(project=cast.audit, student=cast.ben, note="Only a note")
    page = desk.get("round")
    assert "1 Not opened 1 Opened 1 Draft only 1 Submitted 3 No CV" in page.words
    assert "Acme Link not opened 1 of 8 Bolt Link not opened 0 of 4" in page.words
    for status, keys in {
        "not-opened": ["ann"],
        "opened": ["ben"],
        "drafted": ["cem"],
        "submitted": ["dia"],
        "no-cv": ["ann", "ben", "cem"],
    }.items():
        assert f"?status={status}" in page.text
        assert [row.key for row in desk.get("students", status=status).context["page"]] == keys


def test_demand_warns_where_it_falls_under_the_minimum(answered, desk):
    c = answered
    Ranking.objects.update(submitted=[[c.pricing.pk], [c.audit.pk]])

    def demand():
        page = desk.get("round")
        rows = page.context["demand"]
        return page.words, [(row.project.key, row.first_choices, row.listed) for row in rows]

    words, rows = demand()
    assert rows == [("logistics", 0, 0), ("audit", 0, 4), ("pricing", 4, 4)]
    assert "Logistics Too few list it to fill its smallest team" in words
    assert "Audit Fewer first choices than its smallest team" in words
    assert "Pricing 1–2" in words
    desk.post("project-withdraw", c.pricing)
    desk.post("student-withdraw", c.ann)
    assert demand()[1] == [("logistics", 0, 0), ("audit", 3, 3)]


def grow(c, label):
    """One more of everything that a page can list."""
    company = c.round.companies.create(name=label)
    contact = company.contacts.create(name=label, email=f"{label}@example.org")
    kind = c.round.types.create(name=label)
    student = c.round.students.create(name=label, type=kind)
    for owner in (company, c.acme):
        project = c.round.projects.create(company=owner, name=f"{label} {owner}", max_size=2)
        Score.objects.create(project=project, student=c.ann, value=5, scored_by=contact)
    Score.objects.create(project=c.pricing, student=student, value=5, entered_by=c.coordinator)
    Ranking.objects.create(student=student, submitted=[[project.pk]], submitted_at=timezone.now())
    c.round.quotas.create(scope="group", type=kind, min_count=3).projects.set([project, c.audit])
    c.pricing.attachments.create(file_name=label, size=1, content=b"x")
    c.ann.overrides.create(project=project, kind="forbid")


def test_no_page_makes_more_queries_as_the_round_grows(answered, desk):
    c = answered
    pages = [(name,) for name in ("round", "projects", "students", "types", "quotas", "quota-new")]
    pages += [("student-detail", c.ann), ("project-detail", c.pricing), ("project-new",)]
    pages += [("contact-detail", c.contact)]

    def count(page):
        with CaptureQueriesContext(connection) as queries:
            desk.get(*page)
        return len(queries)

    grow(c, "one")
    few = {page: count(page) for page in pages}
    grow(c, "two")
    grow(c, "three")
    assert {page: count(page) for page in pages} == few


def test_rows_of_another_round_are_out_of_reach(cast, desk):
    desk.round = Round.objects.get(name="Another round")
    desk.round.coordinators.add(cast.coordinator)
    quota = cast.round.quotas.create(max_count=1)
    attachment = cast.pricing.attachments.create(file_name="a", size=1, content=b"x")
    for row, routes in {
        cast.ann: "student-detail student-edit student-withdraw student-reinstate student-delete",
        cast.audit: "project-detail project-edit project-withdraw project-reinstate project-delete",
        cast.contact: "contact-detail contact-edit contact-delete",
        cast.acme: "company-edit company-delete contact-new",
        cast.local: "type-edit type-delete",
        quota: "quota-edit quota-delete",
        attachment: "attachment-delete",
    }.items():
        for route in routes.split():
            assert desk.client.post(desk.url(route, row)).status_code == 404, route


def test_after_the_deadline_only_those_with_an_extension_wait_for_a_link(cast, desk):
    issue_links([cast.contact, cast.colleague, cast.rival])
    desk.post("round-phase", move="close-ranking")
    assert "Still without a personal link" not in desk.get("round").words
    cast.round.students.filter(pk=cast.ann.pk).update(extended_until=hours(5))
    assert "Still without a personal link: students 1, contacts 0." in desk.get("round").words
