import json
import shlex
import subprocess
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from allocation.demo.instances import large_cohort
from allocation.domain.comparing import archive, complaints
from allocation.domain.comparing.allocations import read_allocations
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import start_run
from allocation.domain.privacy.erasure import erase_student
from allocation.models import Ranking, Score, Suggestion
from allocation.names import Search
from solver import Settings, WhatIf, blocking_pairs, envy_pairs
from tests.support.cast import client_for, solved
from tests.support.services import CHECKOUT, FAIRPLACE
from tests.web.deciding.pages import (
    crowded_instance,
    get,
    read,
    round_of,
    selection,
    stranding_instance,
    url,
    words,
)

SECTIONS = ("", "-unplaced", "-envy", "-blocking", "-why", "-record")


def test_envy_freeness_that_strands_students_is_told_loudly(cast):
    round = round_of(stranding_instance(), cast.coordinator)
    run = solved(round, "minrank-ef")
    warning = "2 students are left unplaced beside empty seats that they want."
    assert warning in read("run", round, run)
    assert "beside empty seats that they want: 2 in candidate 1" in read("decide", round)
    page = read("candidate-unplaced", round, run.candidate)
    assert f"{warning} Envy-freeness does this" in page
    assert "Lab has a free seat, but giving it to Lea Low would pass over Max Mid" in page
    assert "moving Max Mid would break the requirement of at most 1 local student" in page
    assert "Free seats Project Free Lab 2" in page


def test_an_unplaced_student_with_no_ranking_gets_a_reason(answered):
    Ranking.objects.filter(student=answered.dia).delete()
    candidate = solved(answered.round, "boston", what_if=WhatIf(max_size=1)).candidate
    page = read("candidate-unplaced", answered.round, candidate)
    assert "Dia Duarte foreign They gave no ranking" in page
    assert "Every seat is taken" in page


def test_every_envy_and_blocking_pair_is_listed_once_across_the_pages(cast):
    round = round_of(large_cohort(), cast.coordinator)
    candidate = solved(round, "boston").candidate
    (allocation,) = read_allocations(round, [candidate.pk])
    instance, assignment = candidate.frozen.instance, candidate.assignment
    wishes = complaints.blockings(allocation, Search(""))
    assert sorted((w.student.id, w.project.id, w.free > 0) for w in wishes) == sorted(
        (pair.student, pair.project, pair.open_slot)
        for pair in blocking_pairs(instance, assignment)
    )
    expected = [(e.student, e.envied, e.gap) for e in envy_pairs(instance, assignment)]
    envies = complaints.Envies(wishes)
    assert len(expected) > 7
    pages = [envies[start : start + 7] for start in range(0, len(envies), 7)]
    listed = [(e.wish.student.id, e.envied.id, e.gap) for page in pages for e in page]
    assert sorted(listed) == sorted(expected)

    name = wishes[0].student.label
    for section in ("candidate-envy", "candidate-blocking"):
        assert name in read(section, round, candidate, query=f"q={name}")
        assert "Nothing matches" in read(section, round, candidate, query="q=nobody")


def test_why_not_answers_for_any_student_and_any_project(answered):
    round, candidate = answered.round, solved(answered.round).candidate
    assert "Dia Duarte Logistics 3" in read("candidate-why", round, candidate, query="q=duarte")
    page = read("candidate-why", round, candidate, query="student=dia")
    assert "Why not Pricing? choice 1 Pricing is full. Everyone there scored at least 8.5" in page
    assert "Why not Audit? choice 2" in page
    page = read("candidate-why", round, candidate, query="student=ann&project=audit")
    assert "ranked at least as high as Audit" in page
    for query in ("student=nobody", "student=ann&project=nothing"):
        assert get("candidate-why", round, candidate, query=query).status_code == 404


def test_the_score_of_an_unscored_cv_is_not_passed_off_as_the_companys(answered):
    round = answered.round
    assert "did not score" not in read("candidate", round, solved(round, "boston").candidate)
    Score.objects.filter(student=answered.dia).delete()
    page = read("candidate", round, solved(round, "boston").candidate)
    assert "Dia Duarte foreign 3 not scored" in page
    assert "that student neither envies nor is envied there" in page
    assert "0.5" not in page


def test_closed_projects_and_bonuses_per_project_are_reported(answered):
    what_if = WhatIf(sizes={"audit": (5, 5)}, optional=("audit",))
    bonuses = {"pricing": {"foreign": 2.5}}
    candidate = solved(answered.round, "type-scores", what_if=what_if, bonuses=bonuses).candidate
    page = read("candidate-record", answered.round, candidate)
    assert "Not running: Audit." in page
    assert "Pricing foreign +2.5" in page
    assert "Not strategy-proof" in page


def test_the_download_is_accepted_by_the_real_commands(answered, tmp_path):
    round = answered.round
    Ranking.objects.filter(student=answered.dia).delete()
    what_if = WhatIf(sizes={"pricing": (1, 1), "logistics": (1, 3)})
    candidate = solved(round, "minrank-ef", what_if=what_if).candidate
    round.students.filter(key="ann").update(withdrawn_at=timezone.now())
    ZipFile(BytesIO(get("candidate-files", round, candidate).getvalue())).extractall(tmp_path)
    page = read("candidate-record", round, candidate)

    def run(command):
        assert command in page
        parts = [tmp_path / w if w.endswith(".json") else w for w in shlex.split(command)[1:]]
        done = subprocess.run(
            [*FAIRPLACE, *parts, "--json"], cwd=CHECKOUT, capture_output=True, check=True
        )
        return json.loads(done.stdout)

    audit = run(archive.CHECK)
    assert (audit["valid"], audit["metrics"]) == (True, candidate.metrics)
    assert run(archive.SOLVE)["assignment"] == candidate.assignment


def pages(round):
    candidates, run = list(round.candidates.all()), round.runs.first()
    both = selection(*candidates)
    return [
        *(url(name, round) for name in ("decide", "decide-activity", "runs", "run-new")),
        url("unanswered", round),
        url("run", round, run),
        *(url(f"compare{part}", round, query=both) for part in ("", "-moves", "-teams")),
        *(url(f"candidate{section}", round, candidates[0]) for section in SECTIONS),
    ]


def test_queries_do_not_grow_with_students_projects_runs_or_candidates(cast):
    def queries(instance, runs):
        round = round_of(instance, cast.coordinator)
        for n in range(runs):
            solved(round, "boston", what_if=WhatIf(max_size=30 + n))
            # Each candidate then has a frozen instance of its own.
            round.students.create(name=f"Late {n}")
        round.runs.exclude(pk=round.runs.first().pk).update(
            suggestion=Suggestion.objects.create(round=round, finished_at=timezone.now())
        )
        for _ in range(runs):
            start_run(freeze(round), Settings("boston"), cast.coordinator)
        client, counts = client_for(cast.coordinator), []
        for address in pages(round):
            with CaptureQueriesContext(connection) as captured:
                assert client.get(address).status_code == 200
            counts.append(len(captured))
        round.runs.filter(status="queued").delete()
        return counts

    assert queries(stranding_instance(), 2) == queries(large_cohort(), 4)
    assert queries(crowded_instance(4), 2) == queries(crowded_instance(30), 4)


def test_names_stay_text_on_every_page(answered):
    round, markup = answered.round, '"><img src=x>'
    for rows in (round.students, round.projects, round.types):
        for row in rows.all():
            rows.filter(pk=row.pk).update(name=f"{markup}{row.pk}")
    round.quotas.create(type=answered.foreign, min_count=1)
    solved(round, "minrank-stable")
    solved(round, "boston", what_if=WhatIf(dropped=("audit",), max_size=1))
    solved(round, "boston")
    round.students.create(name=markup)
    client = client_for(answered.coordinator)
    texts = [client.get(address).text for address in pages(round)]
    assert sum("&lt;img src=x&gt;" in text for text in texts) > 10
    assert not any("<img src=x" in text for text in texts)


def test_every_page_outlives_the_erasure_of_a_student_and_forgets_them(answered):
    round = answered.round
    solved(round, "boston")
    solved(round, "boston", what_if=WhatIf(max_size=1))
    client = client_for(answered.coordinator)
    assert any("Ben Baker" in words(client.get(address)) for address in pages(round))
    erase_student(answered.ben, answered.coordinator)
    assert not any("Ben Baker" in words(client.get(address)) for address in pages(round))


@pytest.mark.parametrize("name", ["run", "candidate", "candidate-files", "run-new", "compare"])
def test_another_rounds_runs_and_candidates_are_out_of_reach(answered, name):
    theirs = solved(round_of(stranding_instance(), answered.outsider), "boston")
    mine = solved(answered.round, "boston").candidate
    rows = {"run": [theirs], "run-new": [], "compare": []}.get(name, [theirs.candidate])
    query = f"run={theirs.pk}&{selection(mine, theirs.candidate)}"
    assert get(name, answered.round, *rows, query=query).status_code == 404


def test_a_run_for_a_profile_shows_the_students_at_each_rank(answered):
    run = solved(answered.round, "fewest-low-choices")
    profile = " / ".join(map(str, run.candidate.metrics["rank_profile"]))
    assert " / " in profile
    assert f"Low choices {profile} Proven best" in read("run", answered.round, run)
