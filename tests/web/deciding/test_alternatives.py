"""The trade-off and what would help most, on the Decide tab."""

import json
from io import BytesIO
from zipfile import ZipFile

import pytest

from allocation.domain.comparing.fronts import fronts_of
from allocation.domain.deciding.alternatives import by_fingerprint
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.privacy.copies import personal_data
from allocation.domain.privacy.erasure import erase_student
from allocation.models import Alternative, Override, Ranking, Round
from solver import Instance, Settings, solve
from tests.support.cast import change, client_for, set_phase
from tests.web.deciding.pages import get, post, read, round_of, stranding_instance, url, words


def suggested(round):
    suggest_candidates(round, None)
    solve_queued_runs()
    return round


@pytest.fixture
def round(cast):
    """Tia alone has no cause for envy. Placing Lea too gives Max one, as his quota is full."""
    return suggested(round_of(stranding_instance(), cast.coordinator))


def fronts(round):
    run = round.runs.filter(step="trade-off").last()
    return {front.against: front for front in fronts_of(run, by_fingerprint(round))}


def pairs(front):
    return [(point.text, point.unfairness) for point in front.points]


def take(round, alternative):
    return post("decide-alternative", round, data={"alternative": alternative.pk})


def test_the_fronts_of_a_round_that_can_be_checked_by_hand(round):
    found = fronts(round)
    assert pairs(found["unplaced"]) == [("1", 1), ("2", 0)]
    assert pairs(found["quota_violation"]) == [("0", 1), ("1", 0)]
    assert pairs(found["total_rank"]) == [("1.00", 1)]
    page = read("decide", round)
    assert "Envy pairs against unplaced students Sizes and quotas are met." in page
    assert "There is no better compromise than these." in page
    assert "Unplaced students Envy pairs Proven Candidate 1 1 Yes Candidate" in page
    # Without what is held, this would be false: other points have no envy.
    assert (
        "Sizes and quotas are met. At most 1 student is unplaced. Nothing to trade: one "
        "allocation is proven best in envy pairs (1) and average choice (1.00)." in page
    )


def test_one_click_makes_a_point_a_candidate_that_its_download_reproduces(round):
    point = fronts(round)["quota_violation"].points[1]
    round.candidates.filter(fingerprint=point.alternative.fingerprint).delete()
    before = round.candidates.count()
    for _click in range(2):
        page = take(round, point.alternative)
    candidate = round.candidates.last()
    assert round.candidates.count() == before + 1
    assert page.redirect_chain[-1][0] == url("candidate", round, candidate)
    assert "From the trade-off: envy pairs against quota misses" in words(page)
    assert (candidate.metrics["envy_pairs"], candidate.own_quota_misses) == (0, 1)
    assert candidate.proven
    assert fronts(round)["quota_violation"].points[1].candidate == candidate
    files = ZipFile(BytesIO(get("candidate-files", round, candidate).getvalue()))
    instance, settings = (json.loads(files.read(f"{n}.json")) for n in ("instance", "settings"))
    again = solve(Instance.from_dict(instance), Settings.from_dict(settings))
    assert again.assignment == candidate.assignment


def test_points_are_measured_on_the_answers(cast):
    round = round_of(stranding_instance(), cast.coordinator)
    Override.objects.create(
        student=round.students.get(key="low"), project=round.projects.get(), kind="pin"
    )
    # The solver skips the pinned Lea, and so sees no envy.
    assert pairs(fronts(suggested(round))["unplaced"]) == [("1", 1)]
    assert "Nothing to trade, given the overrides" in read("decide", round)


def test_a_round_by_wishes_trades_the_worst_rank(answered):
    change(answered.round, decided_by="wishes")
    front = fronts(suggested(answered.round))["quota_violation"]
    assert front.title == "Worst rank against quota misses"
    assert front.complete


def test_a_change_that_helps_is_told_and_one_click_from_a_run(round):
    gain = get("decide", round).context["gains"][0]
    assert gain.sentence.endswith("places 1 more student.")
    assert "at most 1 local student" in gain.sentence
    assert gain.proven
    page = take(round, gain.alternative)
    solve_queued_runs()
    run = round.runs.last()
    assert page.redirect_chain[-1][0] == url("run", round, run)
    assert (run.candidate.metrics["unplaced"], run.candidate.own_quota_misses) == (0, 1)
    assert round.quotas.count() == 1


def test_a_better_rank_is_told_as_an_average(answered):
    answered.round.projects.update(min_size=0)
    page = read("decide", suggested(answered.round))
    assert "One more seat at Pricing improves the average choice from 1.75 to 1.25." in page


def test_nothing_is_offered_or_taken_once_the_round_has_changed(round):
    point, count = Alternative.objects.first(), round.candidates.count()
    Ranking.objects.filter(student__key="top").delete()
    page = words(take(round, point))
    assert "The round has changed since then" in page
    assert "What fairness costs" not in page
    assert "What would help most" not in page
    assert round.candidates.count() == count


def test_nor_in_an_archived_round_or_from_another(round, cast):
    point = Alternative.objects.first()
    assert "replaced by a newer result" in words(take(cast.round, point))
    sent = {"alternative": point.pk}
    assert client_for(cast.outsider).post(url("decide-alternative", round), sent).status_code == 404
    set_phase(round, Round.Phase.ARCHIVED)
    page = words(take(round, point))
    assert "archived" in page
    assert "Run this" not in page


def test_a_second_suggestion_replaces_the_alternatives(round):
    first = set(Alternative.objects.values_list("pk", flat=True))
    suggested(round)
    assert Alternative.objects.count() == len(first)
    assert not Alternative.objects.filter(pk__in=first).exists()


def test_a_student_gets_a_copy_of_their_places_and_an_erasure_removes_them(round, cast):
    student = round.students.get(key="top")
    copy = json.loads(ZipFile(BytesIO(personal_data(student, cast.coordinator))).read("data.json"))
    assert copy["other_computed_places"] == ["Lab"] * Alternative.objects.count()
    erase_student(student, cast.coordinator)
    assert not Alternative.objects.exists()
