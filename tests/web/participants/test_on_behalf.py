import re

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.forms.answers import scale_mark
from allocation.models import Mail, Ranking
from tests.support.cast import pdf_bytes, set_phase
from tests.web.participants.support import (
    change,
    client_of,
    hours,
    places,
    rank,
    score,
    second_round_for_dia,
    shown_order,
    strict,
    submitted,
    visit,
)


def enter(cast, route, row, data):
    url = reverse(route, args=[cast.round.pk, row.pk])
    return client_of(cast.coordinator).post(url, data, follow=True)


def score_table(cast, page=None):
    """The fields of the page for Pricing's scores, as a browser would send them."""
    url = reverse("enter-scores", args=[cast.round.pk, cast.pricing.pk])
    rows = (page or client_of(cast.coordinator).get(url)).context["rows"]
    fields = {"scale": scale_mark(cast.round), "student": [row["student"].pk for row in rows]}
    for row in rows:
        fields |= {f"{row['student'].pk}-{name}": row[name] for name in ("value", "version", "was")}
    return fields


def test_a_ranking_entered_after_the_deadline_is_recorded_and_the_student_told(cast):
    change(cast.round, ranking_deadline=hours(-1), phase="deciding")
    enter(cast, "enter-ranking", cast.ann, places(cast.round, *cast.projects))
    ranking, entry = Ranking.objects.get(), cast.round.audit_entries.get()
    assert (ranking.submitted, ranking.entered_by) == (strict(*cast.projects), cast.coordinator)
    assert (entry.action, entry.actor, entry.about) == (
        "ranking.entered",
        cast.coordinator,
        cast.ann,
    )
    assert "on your behalf" in visit(cast.ann, "student").text
    assert "on your behalf" in Mail.objects.get().body


def test_a_students_own_submission_is_theirs_again(cast):
    enter(cast, "enter-ranking", cast.ann, places(cast.round, *cast.projects))
    rank(cast.ann, *cast.projects)
    assert Ranking.objects.get().entered_by is None


def test_a_coordinator_is_held_to_the_ranking_rule(cast):
    page = enter(cast, "enter-ranking", cast.ann, places(cast.round, cast.audit))
    assert "Still to rank" in page.text
    assert shown_order(page) == [cast.audit]
    assert not Ranking.objects.exists()


def test_a_second_round_ranking_can_be_entered_after_it_has_closed(answered):
    c = answered
    second = second_round_for_dia(c, closed_at=hours(-1))
    enter(c, "enter-ranking", c.dia, places(c.round, c.logistics, c.audit))
    assert submitted(c.dia, second) == strict(c.logistics, c.audit)
    assert submitted(c.dia) == strict(*c.projects)


def test_a_cv_uploaded_for_a_student_is_recorded(cast):
    set_phase(cast.round, "deciding")
    enter(cast, "student-cv", cast.ann, {"cv": SimpleUploadedFile("ann.pdf", pdf_bytes())})
    assert cast.round.audit_entries.get().actor == cast.ann.cv.entered_by == cast.coordinator
    assert "uploaded by a coordinator" in visit(cast.ann, "student").text


def test_only_the_changed_scores_are_saved_and_recorded(answered):
    c = answered
    c.pricing.scores.update(note="Keep me")
    fields = score_table(c) | {f"{c.ann.pk}-value": "2"}
    score(c.contact, c.pricing, c.ben, "10", version=1, note="Keep me")
    set_phase(c.round, "deciding")
    assert "1 score is saved" in enter(c, "enter-scores", c.pricing, fields).text
    saved = c.pricing.scores.order_by("student").values_list("value", "entered_by", "note")
    assert list(saved[:2]) == [(2, c.coordinator.pk, "Keep me"), (10, None, "Keep me")]
    assert c.round.audit_entries.get().about == c.ann
    assert "A coordinator" in visit(c.contact, "company-scores", c.pricing.pk).text


def test_a_bad_or_conflicting_score_comes_back_and_the_rest_are_saved(answered):
    c = answered
    typed = {c.ann: "11", c.ben: "2", c.cem: "3"}
    fields = score_table(c) | {f"{student.pk}-value": text for student, text in typed.items()}
    score(c.contact, c.pricing, c.ben, "10", version=1)
    page = enter(c, "enter-scores", c.pricing, fields)
    assert [(row["value"], row["conflict"]) for row in page.context["rows"]] == [
        ("11", False),
        ("2", True),
    ]
    assert "Their score: 10" in page.text
    enter(c, "enter-scores", c.pricing, score_table(c, page) | {f"{c.ann.pk}-value": "1"})
    assert [s.value for s in c.pricing.scores.order_by("student")] == [1, 2, 3, 3.5]


def ranking_page(cast):
    url = reverse("enter-ranking", args=[cast.round.pk, cast.ann.pk])
    return client_of(cast.coordinator).get(url)


def save_page(cast, page, *order):
    hidden = dict(re.findall(r'type="hidden" name="(replaces)" value="(.*?)"', page.text))
    return enter(cast, "enter-ranking", cast.ann, places(cast.round, *order) | hidden)


def test_an_entered_ranking_leaves_the_students_draft_unless_it_is_that_draft(cast):
    rank(cast.ann, *cast.projects[::-1], action="draft")
    save_page(cast, ranking_page(cast), *cast.projects)
    assert Ranking.objects.get().draft == strict(*cast.projects[::-1])
    save_page(cast, ranking_page(cast), *cast.projects[::-1])
    assert Ranking.objects.get().state == "saved"


def test_an_unchanged_ranking_stays_the_students_and_the_page_says_so(cast):
    rank(cast.ann, *cast.projects)
    assert "nothing was changed" in save_page(cast, ranking_page(cast), *cast.projects).text
    assert Ranking.objects.get().entered_by is None


def test_a_ranking_submitted_while_the_form_was_open_is_not_replaced_unawares(cast):
    page = ranking_page(cast)
    rank(cast.ann, *cast.projects[::-1])
    page = save_page(cast, page, cast.audit)
    page = save_page(cast, page, *cast.projects)
    assert "1. Logistics; 2. Audit; 3. Pricing" in page.text
    assert submitted(cast.ann) == strict(*cast.projects[::-1])
    save_page(cast, page, *shown_order(page))
    assert submitted(cast.ann) == strict(*cast.projects)
