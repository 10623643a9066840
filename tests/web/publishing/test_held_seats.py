"""The places from before a second round, when the round changes around them."""

import pytest

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.errors import Refused
from allocation.domain.grouping.arranging import save_group, save_separation
from allocation.domain.setup.companies import change_company
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import change_project
from tests.support.cast import change, together
from tests.support.staleness import is_out_of_date
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    in_days,
    override,
    published_places,
    release,
    solve_again,
    submit,
    text_of,
    visit,
)

UNDER_WAY = "A second round is under way, and pins everyone who has a project"


@pytest.fixture
def under_way(deciding):
    """Eve came late, and is invited to Logistics, which has room for two more besides her."""
    c = deciding
    change(c.logistics, max_size=4)
    release(c)
    c.eve = enrol(c, "Eve Ekman", c.logistics)
    dates = {"ranking_deadline": in_days(3), "scoring_deadline": in_days(5)}
    submit(c, "second-round-new", projects=[c.logistics.pk], **dates)
    submit(c, "second-round", step="close")
    return c


@pytest.fixture
def over(under_way):
    release(under_way, solve_again(under_way)["the same rule as before"].candidate)
    assert published_places(under_way) == STABLE | {"eve": "logistics"}
    return under_way


def held(c):
    return set(take_snapshot(c.round).notes.held)


def limit(c, **limits):
    change_company(c.acme, {"name": "Acme", **limits}, c.coordinator)


def shrink(c):
    change_project(c.pricing, "Acme", {"min_size": 0, "max_size": 1}, c.coordinator)


def group(c, *students):
    save_group(c.round, None, students, "", c.coordinator)


# Each change, and whose seats stay held.
CHANGES = {
    "size": (shrink, {"cem", "dia"}),
    "students": (lambda c: limit(c, max_students=2), {"dia"}),
    "projects": (lambda c: limit(c, max_projects=1), {"dia"}),
    "group": (lambda c: group(c, c.cem, c.dia), {"ann", "ben"}),
    "separation": (
        lambda c: save_separation(c.round, None, [c.ann, c.ben], "", c.coordinator),
        {"cem", "dia"},
    ),
}


@pytest.mark.parametrize("kind", CHANGES)
def test_held_seats_yield_to_a_change_and_a_correction_moves_one_student(over, kind):
    c, (make, kept) = over, CHANGES[kind]
    before = published_places(c)
    make(c)
    assert held(c) == kept
    page = text_of(visit(c, "publications"))
    assert "Next: correct the teams No longer allowed:" in page
    assert "No run can start" not in page
    stay = solve_again(c)["settled students stay"].candidate
    release(c, stay)
    assert len(published_places(c).items() - before.items()) == 1
    assert "Everyone has a project" in text_of(visit(c, "publications"))
    assert (held(c), is_out_of_date(stay)) == (kept, False)


@pytest.mark.parametrize("kind", CHANGES)
def test_a_second_round_under_way_keeps_every_place_and_says_so(under_way, kind):
    with pytest.raises(Refused, match=UNDER_WAY):
        CHANGES[kind][0](under_way)
    candidate = solve_again(under_way)["the same rule as before"].candidate
    assert candidate.assignment == STABLE | {"eve": "logistics"}


def test_a_seat_yields_to_a_group_with_someone_whom_the_second_round_placed(over):
    c = over
    group(c, c.ann, c.eve)
    places = solve_again(c)["settled students stay"].candidate.assignment
    assert places == STABLE | {"ann": "logistics", "eve": "logistics"}


def test_a_whole_group_yields_with_its_member(over):
    c = over
    together(c.ann, c.ben, code="ABCD")
    assert held(c) == set(STABLE)
    override(c, c.cem, c.pricing)
    assert held(c) == {"dia"}
    assert solve_again(c)["settled students stay"].candidate.assignment["cem"] == "pricing"


def test_an_override_never_yields(over):
    c = over
    override(c, c.ben, c.pricing)
    override(c, c.ann, c.pricing)
    with pytest.raises(Refused, match=r"pinned here, which is 2\.$"):
        shrink(c)
    c.ann.overrides.all().delete()
    shrink(c)
    places = solve_again(c)["settled students stay"].candidate.assignment
    assert (places["ben"], places["ann"]) == ("pricing", "logistics")


def test_joining_a_group_frees_no_seat(over):
    c = over
    change(c.logistics, max_size=2)
    c.eve.overrides.create(project=c.logistics, kind="pin")
    together(c.eve, enrol(c, "Fay Fodor"), code="ABCD")
    together(c.cem, enrol(c, "Gus Gray"), code="EFGH")
    assert held(c) == set(STABLE)


def test_the_fair_way_says_that_it_passes_over_held_seats(over):
    c = over
    withdraw_student(c.ben, c.coordinator)
    fair = solve_again(c)["the fairness rule holds among those free to move"]
    assert fair.candidate.metrics["open_slot_blockings"]
    page = text_of(visit(c, "publications"))
    assert "are kept, and every rule passes over them. The figures count everyone" in page


def test_whoever_did_not_rank_again_is_named(under_way):
    c = under_way
    for name in ("publications", "decide"):
        page = text_of(visit(c, name))
        assert "has not ranked again Eve Ekman They take part with their earlier ranking" in page
        assert "No answer is missing" not in page
    first = c.eve.rankings.get()
    c.round.second_rounds.get().rankings.create(
        student=c.eve, submitted=first.submitted, submitted_at=first.submitted_at
    )
    assert "No answer is missing" in text_of(visit(c, "publications"))
