import re
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from allocation.domain.collecting import scores, scoring
from allocation.domain.errors import Refused
from allocation.domain.invitations.mailing_schedule import send_scheduled_mail
from allocation.domain.signing_in.links import issue_link, request_links
from allocation.models import Cv
from tests.support.cast import change, pdf_bytes, set_phase
from tests.web.mail.post import addressees, deliver, send_mailing, text_of
from tests.web.participants.support import client_of, hours, publish, rank, visit, words_of

SCORING = re.compile(r"\bCVs?\b|[Ss]cor(e|ing)")
without_scores = pytest.mark.parametrize("decided_by", ["merit", "wishes"])


def scoring_pages(c):
    contact, project, ann = c.contact.pk, c.pricing.pk, c.ann.pk
    return [
        (c.contact, reverse("company-scores", args=[contact, project])),
        (c.contact, reverse("company-resume", args=[contact, project])),
        (c.contact, reverse("company-score", args=[contact, project, ann])),
        (c.coordinator, reverse("enter-scores", args=[c.round.pk, project])),
    ]


def cv_pages(c):
    return [
        (c.contact, reverse("company-cvs", args=[c.contact.pk])),
        (c.contact, reverse("company-cv", args=[c.contact.pk, c.ann.pk])),
    ]


def statuses(pages):
    return {client_of(person).get(url).status_code for person, url in pages}


@without_scores
def test_there_are_no_scoring_pages_and_no_cvs(answered, decided_by):
    c = answered
    own = [
        (c.ann, reverse("student-own-cv", args=[c.ann.pk])),
        (c.coordinator, reverse("student-cv", args=[c.round.pk, c.ann.pk])),
    ]
    assert 404 not in statuses(scoring_pages(c) + cv_pages(c) + own)
    change(c.round, decided_by=decided_by)
    assert statuses(scoring_pages(c) + cv_pages(c) + own) == {404}
    posts = [
        (c.contact, reverse("company-copy-scores", args=[c.contact.pk, c.pricing.pk])),
        (c.coordinator, reverse("clear-scores", args=[c.round.pk, c.pricing.pk])),
    ]
    for person, url in own + posts:
        upload = SimpleUploadedFile("new.pdf", pdf_bytes())
        assert client_of(person).post(url, {"cv": upload}).status_code == 404
    assert not Cv.objects.filter(file_name="new.pdf").exists()
    assert scores.progress_by_project(c.round) == {}


def test_a_project_that_goes_by_merit_is_left_out_of_scoring(answered):
    c = answered
    change(c.pricing, scored=False)
    assert statuses(scoring_pages(c)) == {404}
    assert statuses(cv_pages(c)) == {200}
    assert set(scores.progress_by_project(c.round)) == {c.audit.pk, c.logistics.pk}
    home = visit(c.contact, "company")
    assert home.context["asked"] == 4
    assert "places go by merit, so it needs nothing from you" in words_of(home)
    assert words_of(visit(c.ann, "student-ranking")).count("Its places go by merit.") == 1
    assert not visit(c.contact, "company-scores", c.audit.pk).context["others"]
    with pytest.raises(Refused, match="takes no scores"):
        scoring.save_score(c.pricing, c.ann, scoring.Verdict(Decimal(2)), 1, c.coordinator)


def test_a_company_that_scores_nothing_gets_no_cv_and_no_mail(answered, smtp):
    c = answered
    send_mailing(client_of(c.coordinator), c.round, "invite-companies")
    change(c.pricing, scored=False), change(c.audit, scored=False)
    assert addressees(deliver(smtp)) == [c.rival.email]
    assert not SCORING.search(words_of(visit(c.contact, "company")))
    publish(c.round, {c.ann: c.pricing})
    assert statuses(cv_pages(c)) == {404}


def test_no_cv_is_asked_for_when_every_project_goes_by_merit(cast):
    cast.round.projects.update(scored=False)
    assert not SCORING.search(words_of(rank(cast.ann, *cast.projects)))
    upload = {"cv": SimpleUploadedFile("cv.pdf", pdf_bytes())}
    client_of(cast.ann).post(reverse("student-own-cv", args=[cast.ann.pk]), upload)
    assert not Cv.objects.exists()


@without_scores
@pytest.mark.parametrize("rank_all", [True, False])
def test_no_page_speaks_of_scores_or_companies(answered, decided_by, rank_all):
    c = answered
    change(c.round, decided_by=decided_by, rank_all=rank_all, says_supervisors=True)
    change(c.round, max_group_size=2, scoring_deadline=hours(5))
    publish(c.round, {c.ann: c.pricing})
    change(c.audit, withdrawn_at=hours(0))
    for phase in ("published", "archived", "setup", "collecting", "deciding"):
        set_phase(c.round, phase)
        pages = [
            *(visit(c.ann, route) for route in ("student", "student-ranking", "student-group")),
            visit(c.contact, "company"),
            visit(c.contact, "company-description", c.pricing.pk),
            client_of(c.ann).get(reverse("privacy")),
            client_of(c.contact).get(reverse("home")),
            Client().get(issue_link(c.contact)),
            client_of(c.coordinator).get(reverse("mail", args=[c.round.pk])),
            client_of(c.coordinator).get(reverse("enter-ranking", args=[c.round.pk, c.ann.pk])),
        ]
        for page in pages:
            assert page.status_code == 200
            assert not re.findall(rf".{{0,40}}(?:{SCORING.pattern}|ompan).{{0,40}}", words_of(page))


@without_scores
def test_no_mail_asks_for_scores_or_cvs(cast, smtp, decided_by):
    c, client = cast, client_of(cast.coordinator)
    change(c.round, decided_by=decided_by, says_supervisors=True, rank_all=False, phase="setup")
    send_mailing(client, c.round, "check-descriptions")
    mails = deliver(smtp)
    assert addressees(mails) == sorted(p.email for p in (c.contact, c.colleague, c.rival))
    change(c.round, phase="collecting", reminder_hours=24)
    send_mailing(client, c.round, "invite-students")
    rank(c.ann, c.pricing)
    mails += deliver(smtp)
    for mailing in ("invite-companies", "remind-companies"):
        assert client.get(reverse("mailing", args=[c.round.pk, mailing])).status_code == 404
    change(c.round, ranking_deadline=hours(-1), scoring_deadline=hours(5))
    send_scheduled_mail()
    assert deliver(smtp) == []
    change(c.acme, name=c.contact.name)
    request_links(c.contact.email, "client")
    mails += deliver(smtp)
    assert "Spring projects, as a supervisor:" in text_of(mails[-1])
    said = " ".join(
        f"{mail['Subject']} {re.sub(r'http://.*', '', text_of(mail))}" for mail in mails
    )
    assert not SCORING.search(said)
    assert "ompan" not in said


def test_the_schedule_writes_in_the_rounds_words(answered, smtp):
    change(answered.round, says_supervisors=True, rank_all=False, ranking_deadline=hours(-1))
    send_scheduled_mail()
    assert "“Invite supervisors to score”" in answered.round.audit_entries.get().text


def test_a_student_is_told_what_decides_and_sees_only_their_own_merit(cast):
    change(cast.ann, merit=Decimal("8.25")), change(cast.ben, merit=Decimal("6.75"))
    assert "merit" not in words_of(visit(cast.ann, "student"))
    change(cast.audit, scored=False)
    assert "Your merit 8.25" in words_of(visit(cast.ann, "student"))
    change(cast.round, decided_by="merit")
    page = words_of(visit(cast.ann, "student"))
    assert "rankings and one merit list" in page
    assert "Your merit 8.25" in page
    assert "6.75" not in page
    assert "None is recorded yet" in words_of(visit(cast.cem, "student"))
    change(cast.round, decided_by="wishes")
    page = words_of(visit(cast.ann, "student"))
    assert "wishes alone decide" in page
    assert "merit" not in page


def test_the_privacy_notice_covers_what_the_readers_round_keeps(cast):
    general = words_of(Client().get(reverse("privacy")))
    assert all(word in general for word in ("CV", "attributes", "merit", "group", "apart"))
    own = words_of(client_of(cast.ann).get(reverse("privacy")))
    assert "CV" in own
    assert "merit" not in own
