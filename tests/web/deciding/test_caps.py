"""Caps in the custom run, and on the pages and in the download of its candidate."""

import io
import json
import re
from decimal import Decimal
from zipfile import ZipFile

import pytest

from allocation.domain.comparing.archive import candidate_archive
from allocation.domain.deciding.solving import solve_queued_runs
from solver import Instance, Settings, check, solve
from tests.support.cast import change, solved
from tests.web.deciding.pages import get, read, round_of, stranding_instance, words
from tests.web.deciding.test_custom_runs import latest, start
from tests.web.deciding.test_other_rounds import OF_PRIORITIES

CAPS = {"cap-envy_pairs": 0, "cap-max_envy": "1.25"}


@pytest.fixture
def stranding(cast):
    return round_of(stranding_instance(), cast.coordinator)


def test_caps_reach_the_run_its_label_its_record_and_its_copy(stranding):
    assert not get("run-new", stranding).context["caps"].in_use
    start(stranding, concepts=["least-rank"], **CAPS)
    solve_queued_runs()
    candidate, settings = stranding.candidates.get(), latest(stranding)
    assert settings.at_most == {"envy_pairs": 0, "max_envy": Decimal("1.25")}
    assert candidate.label == "Least total rank, envy pairs at most 0, largest envy at most 1.25"
    assert (candidate.metrics["envy_pairs"], candidate.metrics["unplaced"]) == (0, 2)
    assert "Caps Envy pairs at most 0" in read("candidate-record", stranding, candidate)

    copy = f"candidate={candidate.pk}"
    assert get("run-new", stranding, query=copy).context["caps"].in_use
    start(stranding, copy)
    assert (stranding.runs.count(), latest(stranding)) == (2, settings)


def test_the_download_of_a_capped_candidate_checks_and_reproduces(stranding):
    candidate = solved(stranding, "least-rank", at_most={"envy_pairs": 0}).candidate
    with ZipFile(io.BytesIO(candidate_archive(candidate))) as files:
        instance, settings, places = (
            json.loads(files.read(f"{name}.json"))
            for name in ("instance", "settings", "allocation")
        )
    instance, settings = Instance.from_dict(instance), Settings.from_dict(settings)
    assert settings.at_most == {"envy_pairs": 0}
    assert check(instance, places, settings).valid
    assert solve(instance, settings).assignment == places


def test_a_cap_that_cannot_be_met_is_named_and_its_repair_can_be_copied(stranding):
    run = solved(stranding, "least-rank", at_most={"unplaced": 0})
    page = read("run", stranding, run)
    assert "The cap of 0 on unplaced students cannot be met: the least possible is 1." in page
    assert "Raise the cap on unplaced students from 0 to 1." in page
    start(stranding, f"run={run.pk}&repair=0")
    assert latest(stranding).at_most == {"unplaced": 1}


def test_a_cap_on_moves_replaces_the_objective_and_keeps_its_baseline_when_copied(stranding):
    earlier = solved(stranding, "minrank-ef").candidate
    start(stranding, concepts=["least-rank", "boston"], baseline=earlier.pk, **{"cap-moves": 1})
    capped, fixed = stranding.runs.all()[1:]
    settings = Settings("least-rank", baseline=earlier.assignment, at_most={"moves": 1}, seed=7)
    assert Settings.from_dict(capped.settings) == settings
    assert "at_most" not in fixed.settings
    solve_queued_runs()
    start(stranding, f"run={capped.pk}")
    assert latest(stranding) == settings


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cap-unplaced": "1.5"}, "Unplaced students: Enter a whole number."),
        ({"cap-max_envy": "-1"}, "Largest envy: Ensure this value is greater than or equal to 0."),
        ({"cap-max_envy": "NaN"}, "Largest envy: Enter a number."),
        ({"cap-moves": 1}, "“Students moved” needs an allocation to count from."),
        ({"cap-unplaced": 1, "concepts": ["boston"]}, "A fixed procedure cannot keep to a cap."),
    ],
)
def test_a_bad_cap_starts_nothing(stranding, changes, fault):
    assert fault in words(start(stranding, **changes))
    assert not stranding.runs.exists()


def test_a_round_by_wishes_has_no_cap_on_envy_even_in_a_copy(answered):
    round = answered.round
    run = solved(round, "least-rank", at_most={"envy_pairs": 9, "worst_rank": 3})
    change(round, decided_by="wishes")
    caps = get("run-new", round, query=f"run={run.pk}").context["caps"]
    assert not re.search(OF_PRIORITIES, " ".join(box.label for box in caps), re.IGNORECASE)
    start(round, f"run={run.pk}")
    assert latest(round).at_most == {"worst_rank": 3}
