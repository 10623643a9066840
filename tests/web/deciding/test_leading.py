"""The stated rule, and the candidates with which the Decide tab opens."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from allocation.domain.comparing.leading import leading
from allocation.domain.comparing.measures import figures
from allocation.domain.comparing.shortlist import Entry, mark_beaten
from allocation.domain.deciding.recommending import standing
from allocation.domain.deciding.runs import start_run
from allocation.models import Candidate, FrozenInstance, Run
from solver import METRICS, Settings
from tests.support.cast import change, solved
from tests.support.published import publish_now
from tests.web.deciding.pages import get, read, round_of, selection, stranding_instance, words
from tests.web.deciding.test_comparison import by_hand
from tests.web.deciding.test_other_rounds import OF_PRIORITIES, OF_SCORES, by_merit, said


def made_up(number, profile=(500, 300, 100), misses=0, proven=False, **metrics):
    """An unsaved candidate with these figures, and 0 for all others."""
    ranks = {
        "rank_profile": list(profile),
        "total_rank": sum(rank * students for rank, students in enumerate(profile, 1)),
        "worst_rank": len(profile),
    }
    rest = {"open_slot_blockings_original": 0, "sizes": {}, "sizes_by_type": {}}
    return Candidate(
        pk=number,
        number=number,
        proven=proven,
        own_quota_misses=misses,
        fingerprint=str(number),
        frozen=FrozenInstance(digest="same"),
        metrics=dict.fromkeys(METRICS, 0) | ranks | rest | metrics,
    )


def leads(*several):
    candidates = [made_up(number, **values) for number, values in enumerate(several, 1)]
    mark_beaten(entries := [Entry(c, figures(c), False) for c in candidates])
    return leading(entries)


def titles(*several):
    return [(lead.entry.candidate.number, lead.title) for lead in leads(*several)]


def test_each_criterion_outweighs_all_later_ones():
    flaws = [
        {"breaches": 1},
        {"unplaced": 1},
        {"unlisted_places": 1},
        {"envy_pairs": 1},
        {"open_slot_blockings_original": 1},
        {"total_rank": 1401},
        {"worst_rank": 4},
        {"proven": False},
    ]
    for n, flaw in enumerate(flaws):
        later = {key: value for each in flaws[n + 1 :] for key, value in each.items()}
        better, worse = ({"proven": True} | values for values in (later, flaw))
        assert standing(made_up(2, **better)) < standing(made_up(1, **worse)), flaw
    assert standing(made_up(2, breaches=1)) < standing(made_up(1, breaches=1, misses=1))
    assert standing(made_up(1)) < standing(made_up(2))


def test_where_wishes_alone_decide_the_rule_goes_by_ranks():
    better = made_up(2, (600, 300), basis="wishes", envy_pairs=9, open_slot_blockings_original=9)
    assert standing(better) < standing(made_up(1, basis="wishes"))


def test_three_that_really_differ_lead_and_each_says_what_it_gains_and_gives_up():
    best, fair, happy = leads(
        {"envy_pairs": 0, "unplaced": 64, "profile": (450, 286, 100)},
        {"envy_pairs": 965, "profile": (505, 295, 100)},
        {"envy_pairs": 959},
        {"envy_pairs": 6628, "profile": (700, 200)},
        {"envy_pairs": 9000, "profile": (800, 0, 0, 0, 100)},
    )
    assert [lead.entry.candidate.number for lead in (best, fair, happy)] == [3, 1, 4]
    assert best.why == (
        "It has fewer unplaced students than candidate 1 (0 against 64) and "
        "fewer envy pairs than candidate 4 (959 against 6628)."
    )
    assert best.gives_up == (
        "It has more envy pairs than candidate 1 (959 against 0) and "
        "a worse average choice than candidate 4 (1.56 against 1.22)."
    )
    assert (fair.title, happy.title) == ("Fairer", "Better average choice")
    assert fair.why == "It has fewer envy pairs than candidate 3 (0 against 959)."
    assert fair.gives_up == "It has more unplaced students than candidate 3 (64 against 0)."


@pytest.mark.parametrize(
    ("rival", "title"),
    [
        ({"unplaced": 17, "envy_pairs": 420}, None),
        ({"unplaced": 17, "envy_pairs": 282}, "Fairer"),
        ({"envy_pairs": 450, "profile": (515, 290, 95)}, None),
        ({"envy_pairs": 450, "profile": (560, 180, 160)}, "More first choices"),
        ({"envy_pairs": 450, "profile": (450, 450)}, "Better worst rank"),
        ({"envy_pairs": 450, "max_load": 4}, "More even loads"),
        ({"misses": 1, "unplaced": 13}, None),
        ({"misses": 1, "unplaced": 0}, "More students placed, if quotas may be missed"),
        ({"breaches": 1, "envy_pairs": 0}, "Fairer, if conditions may be broken"),
        # Its ranks are better only because it leaves out those who would get a low choice.
        ({"unplaced": 116, "profile": (500, 300)}, None),
    ],
)
def test_only_a_clear_advantage_earns_a_card(rival, title):
    best = {"unplaced": 16, "envy_pairs": 443, "max_load": 6}
    assert titles(best, best | rival) == [(1, "Recommended"), *([(2, title)] if title else [])]


def test_no_envy_at_all_is_a_clear_advantage_however_large_the_round():
    assert titles({"envy_pairs": 2}, {"unplaced": 1})[1:] == [(2, "Fairer")]
    assert titles({"envy_pairs": 2}, {"unplaced": 1, "envy_pairs": 1})[1:] == []


def test_of_near_duplicates_the_rule_picks_the_one_that_gets_the_card():
    rivals = {"unplaced": 30, "envy_pairs": 100}, {"unplaced": 20, "envy_pairs": 104}
    assert titles({"envy_pairs": 900}, *rivals) == [(1, "Recommended"), (3, "Fairer")]


def test_of_two_that_are_level_the_beaten_one_is_not_recommended():
    (lead,) = leads({"total_score": 5, "proven": True}, {"total_score": 6})
    assert lead.entry.candidate.number == 2
    assert lead.why == "The rule cannot tell candidates 1 and 2 apart."


def test_a_slight_lead_is_told_with_figures_that_differ():
    (lead,) = leads({}, {"profile": (499, 301, 100)})
    assert lead.why == "It has a better average choice than candidate 2 (1.556 against 1.557)."


def test_seats_that_only_a_what_if_removed_count_as_empty():
    empty = {"open_slot_blockings": 4, "open_slot_blockings_original": 4}
    best, *_others = leads({"open_slot_blockings_original": 27}, empty)
    assert best.why.endswith("own sizes leave free than candidate 1 (4 against 27).")


@pytest.mark.parametrize(
    ("prepare", "unsaid", "has_envy"),
    [
        (lambda c: None, "merit", True),
        (by_merit, OF_SCORES, True),
        (lambda c: change(c.round, decided_by="wishes"), OF_PRIORITIES, False),
        (lambda c: change(c.round, says_supervisors=True, counts_loads=True), "compan|host", True),
    ],
    ids=["scores", "merit", "wishes", "hosts"],
)
def test_both_pages_state_the_rule_in_the_rounds_own_terms(answered, prepare, unsaid, has_envy):
    prepare(answered)
    round = answered.round
    first = solved(round, "least-rank").candidate
    short = by_hand(first, cem=None)
    pages = [read("decide", round), read("compare", round, query=selection(short, first))]
    seats = "the fewest wishes for a seat that is free by the round's own sizes"
    envy = f"then the fewest envy pairs, then {seats}, " * has_envy
    for page in pages:
        assert f"the fewest unplaced students, {envy}then the best average choice" in page
        assert "Why It has fewer " in page
        assert ("Largest load" in page) == round.counts_loads
    assert not said(unsaid, pages)


def unfolded(round):
    """The text of the Decide tab, less what is folded away."""
    response = get("decide", round)
    response.content = re.sub(r"(?s)</summary>.*?</details>", "", response.content.decode())
    return words(response)


def test_the_published_candidate_is_never_folded_away(answered):
    round = answered.round
    swapped = by_hand(solved(round).candidate, ben="audit", cem="pricing")
    assert "By hand" not in unfolded(round)
    publish_now(swapped, answered.coordinator)
    assert "Published Everyone placed Quotas met Beaten by candidate 1" in unfolded(round)
    round.students.create(name="Lou Late")
    solved(round)
    assert "Published Out of date" in unfolded(round)


def test_with_nothing_to_recommend_nothing_is_folded_away(answered):
    round = answered.round
    solved(round)
    round.projects.update(min_size=2, max_size=2)
    solved(round)
    page = unfolded(round)
    assert "Recommended" not in page
    assert "See why, and what would work" in page
    assert "Candidate 1 Stable Proven best" in page


def test_the_alert_on_stranded_students_is_only_about_what_is_shown(cast):
    round = round_of(stranding_instance(), cast.coordinator)
    fair = solved(round, "minrank-ef").candidate
    by_hand(fair, top=None)
    assert "that they want: 2 in candidate 1 . The rule" in read("decide", round)


def tried_again(earlier, **places):
    """A later candidate of the same step of a suggestion."""
    suggestion = earlier.round.suggestions.first() or earlier.round.suggestions.create(
        finished_at=timezone.now()
    )
    run = start_run(earlier.frozen, Settings.from_dict(earlier.settings), None)
    Run.objects.filter(pk__in=[run.pk, earlier.run_id]).update(
        suggestion=suggestion, step="stable", status="solved"
    )
    change(earlier, proven=False)
    later = by_hand(earlier, **places)
    change(later, run=run, label="Later")
    return later


def test_a_superseded_candidate_neither_leads_nor_stands_for_its_twins(answered):
    round = answered.round
    first = solved(round).candidate
    second = tried_again(first, ben="audit", cem="pricing")
    (lead,) = get("decide", round).context["leads"]
    assert lead.entry.candidate == second
    assert "Improved on by candidate 2 (Later): Candidate 1" in read("decide", round)
    assert "Improved on by candidate 2" in read("candidate", round, first)
    assert "Improved on" not in read("candidate", round, second)

    publish_now(first, answered.coordinator)
    assert "Published Everyone placed Quotas met Improved on by candidate 2" in unfolded(round)
    publish_now(second, answered.coordinator)
    twin = by_hand(first)
    entry = get("decide", round).context["leads"][0].entry
    assert (entry.candidate, entry.twins) == (twin, [])


def test_queries_do_not_grow_with_cards_or_superseded_candidates(answered):
    round = answered.round
    first = solved(round).candidate
    latest = tried_again(first, ben="audit", cem="pricing")

    def queries():
        with CaptureQueriesContext(connection) as captured:
            read("decide", round)
            read("candidate", round, first)
        return len(captured)

    few = queries()
    for student in ("ann", "ben", "dia"):
        by_hand(first, **{student: None})
        latest = tried_again(latest, **{student: None})
    assert queries() == few
