"""Reasons where a merit or a score is missing, or a company is full."""

from decimal import Decimal

from allocation.domain.comparing.allocations import read_allocations
from allocation.domain.deciding.missing_answers import MissingAnswers
from solver import WhatIf
from tests.support.cast import apart, change, together
from tests.web.figures.rounds import make_round, run


def why_not(candidate, student, project):
    (allocation,) = read_allocations(candidate.round, [candidate.pk])
    return allocation.explainer.why_not(student, project)


def contested(cast, decided_by, seats=2, scores=None, **merits):
    """All four want only Lab."""
    rankings = dict.fromkeys(("ann", "ben", "cem", "dia"), ("lab",))
    round = make_round(cast.coordinator, {"lab": seats, "mill": 1}, rankings, scores or {})
    change(round, decided_by=decided_by)
    for key, merit in merits.items():
        round.students.filter(key=key).update(merit=Decimal(merit))
    return round, *round.students.all()


def test_only_the_student_who_lacks_a_merit_is_told_so(cast):
    round, ann, ben, _cem, _dia = contested(cast, "merit", ann=9, cem=5, dia=4)
    together(ann, ben)
    candidate = run(round)
    partner, own = (why_not(candidate, key, "lab") for key in ("ann", "ben"))
    assert "No merit was given for Ben" in partner.for_coordinator
    told = " No merit was on record for you, so you came after all who had one."
    assert own.for_student == partner.for_student + told

    change(ben, merit=Decimal(1))
    assert why_not(run(round), "ann", "lab").for_student == partner.for_student


def test_a_group_is_not_told_which_member_was_not_scored(cast):
    scores = {"lab": {"ann": 9, "cem": 5, "dia": 4}}
    round, ann, ben, _cem, _dia = contested(cast, "scores", scores=scores)
    together(ann, ben)
    candidate = run(round)
    scored, unscored = (why_not(candidate, key, "lab") for key in ("ann", "ben"))
    assert scored.for_student == unscored.for_student
    assert scored.for_coordinator.startswith("Lab is full. It did not score Ben.")
    excluded = run(round, rules=MissingAnswers(unscored="excluded"))
    assert why_not(excluded, "ann", "lab").reason == "partner"


def test_a_full_company_is_explained_by_the_lottery_where_all_are_equal(cast):
    round, *_students = contested(cast, "wishes", seats=4)
    change(round.companies.get(), max_students=3)
    candidate = run(round, what_if=WhatIf(dropped=["mill"]))
    (unplaced,) = (key for key, place in candidate.assignment.items() if place is None)
    assert why_not(candidate, unplaced, "lab").for_student == (
        "Lab has a free seat, but Acme takes at most 3 students over all projects, and has no "
        "place left. All students count as equal there, so the places went by the students' wishes "
        "and the lottery."
    )


def test_a_separation_reads_like_a_forbidden_pair_even_without_a_score(cast):
    round, ann, ben, cem, _dia = contested(cast, "scores", 4, {"lab": {"ann": 9}})
    apart(ann, ben)
    cem.overrides.create(project=round.projects.get(key="lab"), kind="forbid")
    candidate = run(round)
    separated, forbidden = (why_not(candidate, key, "lab") for key in ("ben", "cem"))
    assert separated.for_coordinator == "Ben must be apart from Ann, who is at Lab."
    assert separated.for_student == forbidden.for_student
