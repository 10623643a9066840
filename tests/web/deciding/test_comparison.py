import re
from decimal import Decimal

import pytest
from django.db import transaction
from django.utils import timezone

from allocation.domain.comparing.allocations import read_allocations
from allocation.domain.comparing.differences import load_contrast, moves, size_contrast
from allocation.domain.deciding.candidates import add_candidate
from allocation.views.deciding import charts
from solver import WhatIf, check
from tests.support.cast import solved
from tests.web.deciding.pages import crowded_instance, get, read, round_of, selection, words


@transaction.atomic
def by_hand(parent, **places):
    assignment = parent.assignment | places
    return add_candidate(
        parent.frozen,
        parent=parent,
        label="By hand",
        settings=parent.settings,
        assignment=assignment,
        metrics=check(parent.frozen.instance, assignment).metrics.to_dict(),
    )


@pytest.fixture
def stable(answered):
    """Ann and Ben at Pricing, Cem at Audit, Dia at Logistics: ranks 1, 1, 2 and 3."""
    return solved(answered.round).candidate


def compare(*candidates, query=""):
    return get("compare", candidates[0].round, query=f"{selection(*candidates)}&{query}")


def test_the_numbers_mark_the_best_and_the_sentences_follow_from_them(stable):
    swapped = by_hand(stable, ben="audit", cem="pricing")
    page = words(compare(stable, swapped))
    assert re.search(r"Envy pairs Times that .*? lower\. 0 \(best\) 1 Envy pairs within", page)
    assert re.search(r"Total rank The placed .*? so on\. 7 7 Worst rank", page)
    assert "Gains It gains on no measure." in page
    assert (
        "Loses It has more envy pairs (1 against 0) and stronger envy in total (2 against 0)"
        in page
    )
    assert "Pricing 1 to 2 students 2 0 foreign 2 local 2 1 foreign 1 local" in page
    assert "Beaten by candidate 1" in page

    reverse = words(compare(stable, swapped, query=f"a={swapped.pk}"))
    assert "against candidate 2" in reverse
    assert "Gains It has fewer envy pairs (0 against 1)" in reverse


def test_the_answer_comes_first_whatever_the_order_of_the_selection(stable):
    short = by_hand(stable, cem=None)
    page = words(compare(short, by_hand(stable, ben="audit", cem="pricing"), stable))
    assert (
        "Compare candidates Best of these: candidate 1 Stable Everyone placed Quotas met "
        "Why It has fewer misses of the round's quotas than candidate 2 (0 against 1) and "
        "fewer envy pairs than candidate 3 (0 against 1). "
        "Gives up Nothing: no other here has an advantage over it."
    ) in page


def test_equal_candidates_are_called_equal(stable):
    page = words(compare(stable, by_hand(stable)))
    assert "Equal by the rule: candidates 1 and 2" in page
    assert "Candidates 1 and 2 have the very same teams." in page
    assert "They are equal on every measure." in page
    assert "They are the same for every project." in page


def test_only_what_rests_on_the_present_answers_is_held_against_the_rule(answered, stable):
    round, swapped = answered.round, by_hand(stable, ben="audit", cem="pricing")
    round.students.create(name="Lou Late")
    assert "Best of these: candidate 1 Stable Out of date" in words(compare(swapped, stable))
    later = by_hand(solved(round).candidate, cem=None)
    page = words(compare(stable, later))
    assert "Best of these: candidate 4" in page
    assert "Left out of this choice, as out of date: candidate 1." in page
    round.students.create(name="Max More")
    page = words(compare(stable, later))
    assert "None of these can be recommended" in page
    assert "not computed from the same answers" in page


def test_long_lists_open_on_their_largest_differences(cast):
    round = round_of(crowded_instance(8), cast.coordinator)
    base = by_hand(
        first := solved(round, "deferred-acceptance").candidate, **dict.fromkeys(first.assignment)
    )
    places = {f"s{c}-0": f"p{c}-0" for c in range(7)} | {"s6-1": "p6-0"}
    allocations = read_allocations(round, [base.pk, by_hand(base, **places).pk])
    for contrast, largest in ((size_contrast, "p6-0"), (load_contrast, "h6")):
        found = contrast(allocations, 2)
        prominent = [subject.id for subject, _cells, is_prominent in found.rows if is_prominent]
        assert (found.differing, found.prominent, prominent[-1]) == (7, 2, largest)
    response = compare(*(allocation.candidate for allocation in allocations))
    assert "They differ for 7 of 16 projects. These 5 differ most." in words(response)
    assert "These are the 5 largest. See all 8 moves" in words(response)
    assert response.text.count('class="print-only"') == 3


def test_who_moves_is_told_with_who_gains_and_who_loses(stable):
    other = by_hand(stable, ben="logistics", dia="pricing", cem=None)
    for name in ("compare", "compare-moves"):
        page = read(name, stable.round, query=selection(stable, other))
        assert "Better off 1 Worse off 2 Not moved 1" in page
        assert "Ben Baker Pricing choice 1 Logistics choice 3 ▼ Worse" in page
        assert "Cem Celik Audit choice 2 Unplaced ▼ Worse" in page
        assert "Dia Duarte Logistics choice 3 Pricing choice 1 ▲ Better" in page
    found = moves(*read_allocations(stable.round, [stable.pk, other.pk]))
    assert [move.student.id for move in found.largest_first] == ["cem", "ben", "dia"]
    teams = get("compare-teams", stable.round, query=selection(stable, other)).text
    assert re.findall("<mark>(.*?)</mark>", teams) == ["Marked", "Ben Baker", "Dia Duarte"]


def test_unplaced_students_and_missed_quotas_are_spelt_out(stable):
    page = words(compare(stable, by_hand(stable, cem=None)))
    assert "1 student unplaced Misses quotas by 1" in page
    assert "Audit has 0 students; its minimum is 1." in page
    assert "a lower total rank may only mean that fewer are placed" in page


def test_a_what_if_is_also_judged_against_the_rounds_own_numbers(answered, stable):
    sizes = {"pricing": (1, 1), "logistics": (1, 3), "audit": (0, 0)}
    changed = solved(answered.round, what_if=WhatIf(sizes=sizes)).candidate
    page = words(compare(stable, changed))
    assert "Misses the round's own quotas by 2" in page
    assert "Allowed only by the what-if: Audit has 0 students; its minimum is 1." in page
    assert re.search(r"Wishes for a free seat Times .*? free seat\. 0 0 Wishes", page)
    assert "counts as free. 0 (best) 6 " in page


def test_candidates_from_different_answers_can_be_compared(answered, stable):
    now = timezone.now()
    answered.round.students.filter(key="ann").update(withdrawn_at=now)
    answered.round.projects.filter(key="audit").update(withdrawn_at=now)
    answered.round.students.create(key="lou", name="Lou Late")
    later = solved(answered.round).candidate
    assert "not computed from the same answers" in words(compare(stable, later))
    found = moves(*read_allocations(answered.round, [stable.pk, later.pk]))
    assert {move.student.id: move.effect for move in found.rows} == {
        "ann": "left",
        "cem": "better",
        "lou": "joined",
    }
    entries = get("decide", answered.round).context["entries"]
    assert [(e.out_of_date, e.beaten_by) for e in entries] == [(True, None), (False, None)]


def test_twins_are_merged_under_the_proven_one_and_the_beaten_are_not_ticked(answered):
    reference = solved(answered.round, "deferred-acceptance").candidate
    proven = solved(answered.round).candidate
    beaten = by_hand(proven, ben="audit", cem="pricing")
    rival = solved(answered.round, "boston", what_if=WhatIf(sizes={"pricing": (1, 4)})).candidate
    entries = get("decide", answered.round).context["entries"]
    assert [(e.candidate, e.twins, e.beaten_by, e.ticked) for e in entries] == [
        (proven, [reference], None, True),
        (beaten, [], proven, False),
        (rival, [], None, True),
    ]


def test_the_charts_say_in_words_what_they_show(stable):
    response = compare(stable, by_hand(stable, cem=None), query="x=envy_pairs")
    assert "1. Stable: 1st choice 2; 2nd choice 1; 3rd choice 1." in response.text
    assert "2. By hand: 1st choice 2; 3rd choice 1; Unplaced 1." in response.text
    assert "Candidate 1: Average choice 1.75, Envy pairs 0." in words(response)
    first, second = response.context["plot"].markers[::-1]
    assert float(first.x[:-1]) < float(second.x[:-1])
    assert float(first.y) > float(second.y)
    assert (first.kinds, second.kinds) == ({False}, {True})


def test_equal_values_are_drawn_at_equal_positions(stable):
    ids = [stable.pk, *(by_hand(stable).pk for _ in range(5))]
    (marker,) = charts.trade_off(read_allocations(stable.round, ids), "").markers
    assert [point.allocation.candidate.number for point in marker.points] == [1, 2, 3, 4, 5, 6]

    # Neither has a blocking pair, and their average choices are too close for two labels.
    allocations = read_allocations(stable.round, ids[:3])
    for allocation, average in zip(allocations, ("1.75", "1.76", "3"), strict=True):
        allocation.entry.figures["average_rank"] = Decimal(average)
    first, second, third = charts.trade_off(allocations, "").markers
    assert first.x == second.x == third.x == f"{charts.LEFT:.1f}%"
    assert int(second.y) - int(first.y) < 3
    assert abs(int(second.label_y) - int(first.label_y)) >= charts.LABEL_DOWN
    drawn = re.findall(
        r'<circle[^>]* cx="([^"]*)" cy="([^"]*)"', compare(stable, by_hand(stable)).text
    )
    assert len(set(drawn)) == 1


def test_a_selection_needs_two_to_six_of_the_rounds_candidates(stable):
    round = stable.round
    for query in ("", selection(stable, stable), "&".join(f"c={n}" for n in range(7))):
        assert "Tick two to six" in words(get("compare", round, query=query, follow=True))
    for other in ("99999", "x", "9" * 30):
        assert get("compare", round, query=f"c={stable.pk}&c={other}").status_code == 404


def test_moves_follow_the_latest_ranking_even_when_old_answers_were_saved_again_later(answered):
    c = answered
    old = solved(c.round, "deferred-acceptance").candidate
    c.ann.rankings.update(submitted=[[c.logistics.pk], [c.pricing.pk], [c.audit.pk]])
    new = solved(c.round, "deferred-acceptance").candidate
    # As an erasure does.
    old.frozen.pk = None
    old.frozen.save()
    c.round.candidates.filter(pk=old.pk).update(frozen=old.frozen.pk)
    rows = moves(*read_allocations(c.round, [old.pk, new.pk])).rows
    assert [move.effect for move in rows if move.student.id == "ann"] == ["better"]
