from dataclasses import replace

import pytest

from allocation.domain.deciding.runs import start_repair
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Candidate, Publication, Score
from solver import Settings
from tests.support.cast import change
from tests.support.staleness import is_out_of_date
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    in_days,
    move,
    page_of,
    published_places,
    rank,
    release,
    solve_again,
    submit,
    take_mail,
    text_of,
    visit,
    with_last_resort,
)

TOLD = "This project was not on your list."


@pytest.fixture
def short(deciding):
    """Dia lists only Pricing, and gets Logistics as a last resort."""
    c = deciding
    change(c.round, rank_all=False, show_reasons=False)
    rank(c.dia, c.pricing)
    c.candidate = with_last_resort(c)
    assert c.candidate.assignment == STABLE
    return c


def marked(c):
    placements = Publication.in_force(c.round.pk).placements.filter(last_resort=True)
    return set(placements.values_list("student__key", flat=True))


def test_the_coordinator_is_warned_and_only_the_student_is_told(short):
    c = short
    preview = text_of(visit(c, "publish", c.candidate.pk))
    assert "a project that they did not list. Dia Duarte (Logistics)" in preview
    assert "Students who get a last resort: 1" in preview
    release(c, c.candidate)
    assert marked(c) == {"dia"}
    assert [name for name, mail in take_mail(c).items() if "last resort" in mail.body] == ["dia"]
    assert TOLD in page_of(c.dia)
    assert not [p for p in (c.ann, c.rival) if "last resort" in page_of(p)]


@pytest.mark.parametrize("rule", ["never", "last-resort"])
@pytest.mark.parametrize("is_scored", [True, False])
def test_a_correction_keeps_a_settled_last_resort(short, rule, is_scored):
    c = short
    release(c, c.candidate)
    if not is_scored:
        Score.objects.filter(student=c.dia, project=c.logistics).delete()
    enrol(c, "Eve Ekman", c.logistics, score=9)
    enrol(c, "Fay Fodor", c.logistics, score=8)
    runs = solve_again(c, unlisted=rule)
    assert [run.status for run in runs.values()] == ["solved"] * 3
    stay = runs["settled students stay"].candidate
    assert stay.assignment == STABLE | {"eve": "logistics", "fay": None}
    assert not is_out_of_date(stay)
    # Measured on her real list, in which the seat has no rank.
    assert (stay.metrics["unlisted_places"], stay.metrics["total_rank"]) == (1, 5)
    assert "gets a last resort" not in text_of(visit(c, "publish", stay.pk))
    release(c, stay)
    assert marked(c) == {"dia"}
    assert TOLD in page_of(c.dia)


def test_the_mark_stays_when_a_correction_moves_nobody(short):
    c = short
    release(c, c.candidate)
    withdraw_student(c.ben, c.coordinator)
    release(c, solve_again(c)["settled students stay"].candidate)
    assert marked(c) == {"dia"}


@pytest.mark.parametrize("unranked", ["leftover", "indifferent", "unplaced"])
def test_the_mark_stays_once_every_choice_is_withdrawn(short, unranked):
    c = short
    change(c.round, show_reasons=True)
    release(c, c.candidate)
    rank(c.ben, c.pricing)
    withdraw_project(c.pricing, c.coordinator)
    submit(c, "solve-again", unranked=unranked, unscored="last")
    solve_queued_runs()
    stay = Candidate.objects.get(label__endswith="settled students stay")
    assert stay.metrics["last_resorts"] == 1
    table = visit(c, "export-allocation", stay.pk, format="csv").getvalue().decode()
    assert [row[:3] for row in table.splitlines() if "last resort" in row] == ["dia"]
    release(c, stay)
    assert marked(c) == {"dia"}
    for student in (c.dia, c.ben):
        page = page_of(student)
        assert "Every project that you listed was withdrawn." in page
        assert "No ranking of yours" not in page
        assert ("nobody else wanted" in page) == (student == c.ben and unranked == "leftover")


@pytest.mark.parametrize("has_ranked", [True, False])
def test_a_last_resort_repair_of_a_correction_keeps_unlisted_seats(short, has_ranked):
    c = short
    if not has_ranked:
        c.dia.rankings.all().delete()
    release(c, with_last_resort(c))
    enrol(c, "Eve Ekman", c.logistics, score=9)
    enrol(c, "Fay Fodor", c.logistics, score=8)
    run = solve_again(c)["settled students stay"]
    settings = replace(Settings.from_dict(run.settings), last_resort=True)
    repair, second_click = (start_repair(run, settings, c.coordinator, run.step) for _ in "12")
    assert repair == second_click
    solve_queued_runs()
    repaired = Candidate.objects.get(run=repair)
    assert repaired.assignment == STABLE | {"eve": "logistics", "fay": None}
    assert repaired.metrics.get("last_resorts", 0) == has_ranked
    assert not is_out_of_date(repaired)


def test_the_mark_outlasts_a_move_of_others_and_a_second_round_and_ends_with_the_place(short):
    c = short
    release(c, move(c, c.candidate, student="ann", to="audit", swap="cem"))
    assert marked(c) == {"dia"}
    enrol(c, "Eve Ekman", c.audit)
    dates = {"ranking_deadline": in_days(3), "scoring_deadline": in_days(5)}
    submit(c, "second-round-new", projects=[c.logistics.pk], **dates)
    submit(c, "second-round", step="close")
    release(c, solve_again(c, unlisted="last-resort")["the same rule as before"].candidate)
    assert marked(c) == {"dia", "eve"}

    withdraw_student(c.ann, c.coordinator)
    release(c, move(c, Publication.in_force(c.round.pk).candidate, student="dia", to="audit"))
    assert published_places(c)["dia"] == "audit"
    assert marked(c) == {"eve"}
    assert TOLD not in page_of(c.dia)


def test_a_last_resort_that_fills_a_minimum_does_not_claim_that_the_list_was_full(deciding):
    c = deciding
    change(c.round, rank_all=False, show_reasons=False)
    change(c.pricing, max_size=4)
    for student in c.students:
        rank(student, c.pricing)
    candidate = with_last_resort(c, "min-envy")
    assert candidate.metrics["sizes"]["pricing"] < 4
    release(c, candidate)
    student = c.round.students.get(key=min(marked(c)))
    for text in (page_of(student), " ".join(take_mail(c)[student.key].body.split())):
        assert f"{TOLD} We are sorry that you did not get one of your choices." in text
        assert "no place for you" not in text


def test_the_pages_of_a_move_call_a_last_resort_by_its_name(short):
    c = short

    def page(**query):
        return text_of(visit(c, "adjust", c.candidate.pk, **query))

    assert "Logistics (last resort) → Audit (not ranked)" in page(student="dia", to="audit")
    assert "Logistics last resort ·" in page(student="dia")
    assert "last resort → choice 1" in page(student="ann", to="logistics", swap="")
