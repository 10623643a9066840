from datetime import timedelta

import pytest
from django.utils import timezone

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.rankings import rule_for, submit_ranking
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.invitations.mailings import Mailing, audience
from allocation.domain.publishing.preview import publication_state
from allocation.domain.publishing.publishing import retract
from allocation.domain.publishing.ways import second_round_ways
from allocation.domain.setup.participants import reinstate_student, withdraw_student
from allocation.models import Contact, SecondRound, Student
from solver import Concept, Settings
from tests.support.staleness import is_out_of_date
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    in_days,
    move,
    page_of,
    published_places,
    quick_candidate,
    rank,
    release,
    solve_again,
    submit,
    take_mail,
    text_of,
    visit,
)


@pytest.fixture
def left_over(deciding):
    """Eve and Fay wanted only Audit and are unplaced. Logistics has one free seat."""
    c = deciding
    c.round.rank_all = False
    c.round.save()
    c.eve = enrol(c, "Eve Ekman", c.audit)
    c.fay = enrol(c, "Fay Fodor", c.audit, type=c.foreign)
    c.publication = release(c)
    take_mail(c)
    return c


def open_it(c, **data):
    dates = {"ranking_deadline": in_days(3), "scoring_deadline": in_days(5)}
    return submit(c, "second-round-new", **({"projects": [c.logistics.pk]} | dates | data))


def rank_again(c, student, score):
    student = Student.objects.get(pk=student.pk)
    rule = rule_for(student.round, SecondRound.under_way(c.round.pk))
    submit_ranking(student, [[c.logistics.pk]], rule)
    c.logistics.scores.create(student=student, value=score)


def pins(c):
    return {s.id: s.pinned for s in freeze(c.round).instance.students if s.pinned}


def test_a_second_round_from_invitation_to_result(left_over):
    c = left_over
    assert "Next: offer the free seats" in text_of(visit(c, "publications"))
    assert "Logistics (1 free seat)" in text_of(visit(c, "second-round-new"))
    assert "0 of 2 have ranked" in text_of(open_it(c))
    mails = take_mail(c)
    assert set(mails) == {"eve", "fay", "rita"}
    assert "12:00" in mails["eve"].body
    assert "Europe/Budapest" in mails["eve"].body

    rank_again(c, c.eve, 9)
    assert not audience(c.round, Mailing.INVITE_STUDENTS).due
    assert [work.person for work in audience(c.round, Mailing.REMIND_STUDENTS).due] == [c.fay]
    assert "Eve Ekman Submitted Fay Fodor No ranking" in text_of(visit(c, "second-round"))
    rank_again(c, c.fay, 8)
    submit(c, "second-round", step="close-ranking")
    assert deadlines.scoring_window(Contact.objects.get(pk=c.rival.pk)).is_open
    assert not solve_again(c)
    assert "Next: solve the second round" in text_of(submit(c, "second-round", step="close"))

    # Both outscore Dia, whose place is safe all the same.
    candidate = solve_again(c)["the same rule as before"].candidate
    release(c, candidate)
    assert published_places(c) == STABLE | {"eve": "logistics", "fay": None}
    assert not is_out_of_date(candidate)
    mails = take_mail(c)
    assert set(mails) == {"eve", "fay", "dia", "rita"}
    assert "The second round is over. We are sorry" in mails["fay"].body
    assert (
        "Logistics is full. Its last seats went to students rated at least as highly as you. "
        "When the first teams were formed: Audit is full."
    ) in page_of(c.fay)
    dia = page_of(c.dia)
    assert "Pricing is full. Everyone there was rated" in dia
    assert "coordinator placed you" not in dia
    assert "Every seat is taken" in text_of(visit(c, "publications"))

    retract(c.round, c.coordinator, publication_state(c.round))
    assert not pins(c)


def test_earlier_placements_count_in_the_quotas_and_only_offered_seats_are_filled(left_over):
    c = left_over
    c.round.quotas.create(scope="each", type=c.foreign, max_count=1)
    c.round.projects.filter(key="audit").update(max_size=3)
    open_it(c)
    rank_again(c, c.fay, 9)
    submit(c, "second-round", step="close")
    # Dia fills the foreign quota at Logistics, and Eve's first choice was not offered.
    runs = solve_again(c)
    within_quotas = runs["as many placed as the quotas allow"].candidate
    assert within_quotas.assignment == STABLE | {"eve": None, "fay": None}
    # Deferred acceptance made the first teams, and it leaves no wanted seat empty.
    assert runs["the same rule as before"].candidate.assignment["fay"] == "logistics"
    assert "Misses sizes or quotas by 1" in text_of(visit(c, "publications"))


def test_cancelling_tells_the_invited_and_undoes_everything(left_over):
    c = left_over
    open_it(c)
    rank_again(c, c.eve, 9)
    assert pins(c) == STABLE
    assert "Next: offer the free seats" in text_of(submit(c, "second-round", step="cancel"))
    mails = take_mail(c)
    assert set(mails) == {"eve", "fay", "rita"}
    assert "will not go ahead" in mails["eve"].body
    assert not is_out_of_date(c.publication.candidate)
    assert "No second round is under way" in text_of(submit(c, "second-round", step="close"))


def test_a_second_round_that_could_not_work_is_refused(left_over):
    c = left_over
    for data, cause in (
        ({"projects": []}, "Choose at least one project"),
        ({"projects": [c.audit.pk]}, "no longer has a free seat"),
        ({"ranking_deadline": in_days(-1)}, "has passed already"),
        ({"scoring_deadline": in_days(3)}, "let scoring end after ranking"),
    ):
        assert cause in text_of(open_it(c, **data))
    release(c, move(c, c.publication.candidate, {"keep": ""}, student="eve", to="audit"))
    assert "Audit has 2 students, more than its largest team" in text_of(open_it(c))
    assert not SecondRound.objects.exists()


def test_later_deadlines_reopen_a_closed_second_round(left_over):
    c = left_over
    open_it(c)
    assert "under way already" in text_of(open_it(c))
    submit(c, "second-round", step="close")
    eve = Student.objects.get(pk=c.eve.pk)
    assert not deadlines.ranking_window(eve).is_open
    dates = {"ranking_deadline": in_days(8), "scoring_deadline": in_days(9)}
    submit(c, "second-round", step="deadlines", **dates)
    window = deadlines.ranking_window(eve)
    assert window.is_open
    assert window.until > timezone.now() + timedelta(days=6)


def test_later_runs_pin_what_was_published_last(left_over):
    c = left_over
    rank(c.ann, c.logistics)
    other = quick_candidate(c)
    open_it(c)
    assert "The second round is still open" in text_of(visit(c, "publish", other.pk))
    submit(c, "second-round", step="close")
    assert "predates the second round" in text_of(visit(c, "publish", other.pk))
    release(c, other)
    assert SecondRound.under_way(c.round.pk) is None
    assert pins(c) == {key: place for key, place in other.assignment.items() if place}
    assert pins(c)["ann"] == "logistics"


def test_a_retraction_also_tells_a_latecomer_who_was_invited(left_over):
    c = left_over
    enrol(c, "Gus Gale")
    open_it(c)
    retract(c.round, c.coordinator, publication_state(c.round))
    assert "has been retracted" in take_mail(c)["gus"].body


def test_a_project_that_kept_its_free_seats_back_is_not_called_full(left_over):
    c = left_over
    c.round.projects.filter(key="audit").update(max_size=3)
    rank(c.eve, c.audit, c.logistics)
    open_it(c)
    submit(c, "second-round", step="close")
    release(c, solve_again(c)["the same rule as before"].candidate)
    assert published_places(c)["eve"] == "logistics"
    assert "Audit was not on offer in the second round." in page_of(c.eve)


@pytest.mark.parametrize("published", [False, True])
def test_a_free_seat_that_was_not_on_offer_can_be_filled_by_hand(left_over, published):
    c = left_over
    c.round.projects.filter(key="audit").update(max_size=2)
    open_it(c)
    submit(c, "second-round", step="close")
    candidate = solve_again(c)["the same rule as before"].candidate
    if published:
        release(c, candidate)
    assert not visit(c, "adjust", candidate.pk, student="ann", to="audit").context["cautions"]
    child = move(c, candidate, student="ann", to="audit")
    assert (child.assignment["ann"], child.metrics["quota_violation"]) == ("audit", 0)


def test_a_reinstated_student_does_not_take_back_a_seat_that_was_given_away(left_over):
    c = left_over
    withdraw_student(c.cem, c.coordinator)
    open_it(c, projects=[c.audit.pk])
    submit(c, "second-round", step="close")
    release(c, solve_again(c)["the same rule as before"].candidate)
    settled = published_places(c)
    assert "audit" in settled.values()
    reinstate_student(c.cem, c.coordinator)
    stay = solve_again(c)["settled students stay"].candidate
    assert stay.assignment == settled | {"cem": "logistics"}
    release(c, stay)
    assert "cem" not in pins(c)
    assert not is_out_of_date(stay)


def test_only_the_projects_on_offer_are_asked_for_missing_scores(left_over):
    c = left_over
    open_it(c)
    rank_again(c, c.eve, 5)
    c.fay.rankings.all().delete()
    second = SecondRound.under_way(c.round.pk)
    second.closed_at = timezone.now()
    second.save()
    missing = visit(c, "publications").context["unanswered"]
    assert [(row.project, row.students) for row in missing.unscored] == [
        ("Logistics", ["Fay Fodor"])
    ]


def test_a_correction_promises_no_mail_to_those_who_know(left_over):
    advice = text_of(visit(left_over, "publish", quick_candidate(left_over).pk))
    assert "Those who do not know yet are told so." in advice


def test_a_retraction_does_not_bring_personal_deadlines_back(deciding):
    c, later = deciding, timezone.now() + timedelta(days=3)
    for person in (c.ann, c.contact):
        type(person).objects.filter(pk=person.pk).update(extended_until=later)
    release(c)
    retract(c.round, c.coordinator, publication_state(c.round))
    assert not deadlines.ranking_window(Student.objects.get(pk=c.ann.pk)).is_open
    assert not deadlines.scoring_window(Contact.objects.get(pk=c.contact.pk)).is_open


@pytest.mark.parametrize(
    ("concept", "caps", "aims"),
    [
        (Concept("none", ("envy_pairs", "total_rank")), {"unplaced": 2}, "envy_pairs total_rank"),
        ("least-rank", {"envy_pairs": 1, "first_choices": 9}, "envy_pairs total_rank"),
    ],
)
def test_what_a_cap_held_down_is_minimised_in_its_place(deciding, concept, caps, aims):
    """Without its cap, the first concept would do best by placing nobody."""
    ways = second_round_ways(Settings(concept, at_most=caps), Snapshot.of(freeze(deciding.round)))
    assert next(iter(ways)).objectives == ("unplaced", *aims.split())
