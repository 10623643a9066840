"""What students and companies see."""

import re

from django.template.loader import render_to_string
from django.urls import reverse

from allocation.domain.publishing.preview import publication_state
from allocation.domain.publishing.publishing import retract
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Placement, Student
from tests.support.cast import client_for
from tests.web.publishing.steps import (
    enrol,
    move,
    override,
    page_of,
    quick_candidate,
    rank,
    release,
)


def reasons(student):
    return [r["text"] for r in student.placements.get(publication__current=True).reasons]


def test_participants_see_no_draft_and_nothing_after_a_retraction(deciding):
    c = deciding
    people = (c.ann, c.dia, c.contact, c.rival)
    before = [page_of(person) for person in people]
    candidate = move(c, quick_candidate(c), student="dia", to="pricing", swap="ben")
    assert [page_of(person) for person in people] == before

    release(c, candidate)
    assert "Your team mates Dia Duarte" in page_of(c.ann)
    assert "Your team Logistics Ben Baker" in page_of(c.rival)
    retract(c.round, c.coordinator, publication_state(c.round))
    assert [page_of(person) for person in people] == before


def test_each_sees_their_own_team_only(deciding):
    c = deciding
    release(c)
    ann = page_of(c.ann)
    assert "Your project Pricing Acme" in ann
    assert "Your team mates Ben Baker" in ann
    assert "Carl Contact, carl@acme.example" in ann
    assert not re.search("Cem|Dia|Rita|ben@", ann)

    teams = render_to_string("company/teams.html", {"contact": c.rival})
    assert "Dia Duarte" in teams
    assert not re.search("Ann|Ben|Cem|Pricing", teams)
    cv = reverse("company-cv", args=[c.rival.pk, c.dia.pk])
    assert cv in teams
    assert b"CV of Dia Duarte" in client_for(c.rival).get(cv).getvalue()


def test_reasons_are_shown_if_the_round_allows_and_hold_no_score_or_name(deciding):
    c = deciding
    release(c)
    assert reasons(c.ann) == []
    assert reasons(c.dia) == [
        "Pricing is full. Everyone there was rated at least as highly as you.",
        "Audit is full. Everyone there was rated at least as highly as you.",
    ]
    page = page_of(c.dia)
    assert "Why not a higher choice? Pricing is full." in page
    assert not re.search(r"\d\.5|Ann|Ben|Cem", page)

    c.round.show_reasons = False
    c.round.save()
    assert "is full" not in page_of(c.dia)


def test_reasons_stay_true_off_the_beaten_track(deciding):
    c = deciding
    gone = c.round.projects.create(company=c.bolt, name="Fleet", max_size=1)
    rank(c.ann, gone, c.pricing)
    withdraw_project(gone, c.coordinator)
    override(c, c.cem, c.logistics)
    passed_over = enrol(c, "Gus Gale", c.pricing, score=5)
    silent = enrol(c, "Eve Ekman")
    candidate = move(c, quick_candidate(c), student="dia", to="pricing", swap="ben")
    late = enrol(c, "Fay Fodor")
    c.round.projects.filter(key="pricing").update(name="Tariffs")
    release(c, candidate)
    assert reasons(c.ann) == ["Fleet was withdrawn."]
    assert reasons(c.cem) == ["The coordinator placed you at Logistics."]
    assert reasons(c.ben) == ["The coordinator placed you at Audit."]
    # Gus outscores Dia, who was put at his only choice by hand.
    assert re.fullmatch("Tariffs is full.*makes an exception here.*", *reasons(passed_over))
    assert "only a seat that nobody else wanted" in reasons(silent)[0]
    assert reasons(late) == ["You joined the round after the allocation was computed."]
    assert not re.search(
        "Ann|Ben|Cem|Dia|Eve|Fay|Gus", str(list(Placement.objects.values("reasons")))
    )


def test_withdrawals_show_at_once_even_before_a_correction(deciding):
    c = deciding
    release(c)
    withdraw_student(c.ben, c.coordinator)
    withdraw_project(c.audit, c.coordinator)
    assert "Ben" not in page_of(c.ann)
    assert "Your project has been withdrawn" in page_of(c.cem)
    assert not re.search(
        "Ben|Cem|Audit", render_to_string("company/teams.html", {"contact": c.contact})
    )
    ben = Student.objects.get(pk=c.ben.pk)
    assert not render_to_string("student/result.html", {"student": ben}).strip()
    assert "The teams were published before you joined" in page_of(enrol(c, "Eve Ekman"))


def test_a_result_is_served_without_reading_the_candidate(deciding, django_assert_num_queries):
    release(deciding)
    student = Student.objects.select_related("round").get(key="dia")
    with django_assert_num_queries(4) as queries:
        assert "Pricing is full" in render_to_string("student/result.html", {"student": student})
    assert not re.search("allocation_(candidate|frozeninstance)", str(queries.captured_queries))


def test_losing_a_withdrawn_project_is_not_put_down_to_a_change_by_hand(deciding):
    c = deciding
    candidate = quick_candidate(c)
    withdraw_project(c.audit, c.coordinator)
    release(c, move(c, candidate, student="ben", to="logistics"))
    assert "Audit was withdrawn." in reasons(c.cem)
    assert not [text for text in reasons(c.cem) if "by hand" in text]
    assert reasons(c.ben)[0] == "The coordinator placed you at Logistics."
