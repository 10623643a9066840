"""Deciding rounds that go by merit or by wishes, or have limits, groups and requirements."""

import csv
import io
import re
from decimal import Decimal

import pytest

from allocation.domain.comparing.shortlist import Entry, mark_beaten
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.exports.candidates import allocation_tables, comparison_table
from allocation.forms.deciding.cells import field_name
from allocation.models import Candidate, FrozenInstance, Ranking, Run
from solver import Concept, Quota, WhatIf
from tests.solver.generate import rng_for
from tests.support.cast import apart, change, solved, together, values_of
from tests.web.deciding.pages import get, post, read, selection, words
from tests.web.deciding.test_custom_runs import latest, start
from tests.web.deciding.test_suggestions import RULES
from tests.web.figures.mixed import mixed_round, random_rules

SECTIONS = ("", "-unplaced", "-blocking", "-why", "-record")
OF_SCORES = r"scor|\bCVs?\b"
OF_PRIORITIES = rf"{OF_SCORES}|env[yi]|blocking|bonus|stable|merit|deficien"


def suggested(round, **rules):
    post("decide", round, data=RULES | rules)
    solve_queued_runs()
    assert not round.suggestions.get().cancelled
    analyses = round.runs.filter(step__in=Run.ANALYSES)
    assert set(analyses.values_list("status", flat=True)) == {"analysed"}
    return {run.label: run.status for run in round.runs.exclude(step__in=Run.ANALYSES)}


def by_merit(cast):
    change(cast.round, decided_by="merit")
    for student, merit in zip(cast.students, ("6", "7.5", "9", "8"), strict=True):
        change(student, merit=Decimal(merit))


def everything_shown(round):
    """The text of each deciding page and export."""
    candidates = list(round.candidates.all())
    texts = [read(name, round) for name in ("decide", "run-new", "unanswered", "runs")]
    texts += [read("run", round, run) for run in round.runs.all()]
    chosen = candidates[:3] + candidates[3:][-2:]
    for candidate in dict.fromkeys([candidates[0], candidates[-1]]):
        envy = ["-envy"] * (candidate.metrics.get("basis") != "wishes")
        texts += [read(f"candidate{part}", round, candidate) for part in (*SECTIONS, *envy)]
        texts.append(read("run-new", round, query=f"candidate={candidate.pk}&stay=1"))
        for student in list(candidate.assignment)[:3]:
            texts.append(read("candidate-why", round, candidate, query=f"student={student}"))
        texts += [str([table.headings, table.rows]) for table in allocation_tables(candidate)]
    for part in ("", "-moves", "-teams"):
        texts.append(read(f"compare{part}", round, query=selection(*chosen)))
    return [*texts, str(comparison_table(chosen).rows)]


def said(pattern, texts):
    return [
        text[max(0, found.start() - 50) : found.end() + 30]
        for text in texts
        for found in re.finditer(pattern, text, re.I)
    ]


def test_wishes_alone_suggest_by_rank_and_never_speak_of_envy(answered):
    change(answered.round, decided_by="wishes")
    labels = ["Least total rank", "Most first choices", "Fewest low choices", "Lottery"]
    assert suggested(answered.round) == dict.fromkeys(labels, "solved")
    assert not said(OF_PRIORITIES, everything_shown(answered.round))
    first, *_others, lottery = answered.round.candidates.all()
    assert "2 students get their first choice. The worst rank is 3." in read("decide", first.round)
    page = get("compare", first.round, query=selection(first, lottery))
    assert page.context["plot"].measure.key == "worst_rank"
    assert get("candidate-envy", first.round, first).status_code == 302


def test_a_round_without_scores_needs_no_rule_for_them(answered):
    change(answered.round, decided_by="wishes")
    assert not said(
        OF_SCORES, [words(post(name, answered.round)) for name in ("decide", "run-new")]
    )
    post("decide", answered.round, data={"unranked": "leftover", "time_limit": 60})
    assert answered.round.runs.count() == 1


def test_wishes_alone_come_close_to_sizes_that_cannot_be_met(answered):
    change(answered.round, decided_by="wishes")
    answered.round.projects.update(min_size=2, max_size=2)
    assert suggested(answered.round) == {
        "Least total rank": "infeasible",
        "Least total rank, 3 projects optional": "solved",
        "Least total rank, quotas as far as possible": "solved",
        "Most first choices, quotas as far as possible": "solved",
        "Fewest low choices, quotas as far as possible": "solved",
        "Lottery": "solved",
    }
    assert not said(OF_PRIORITIES, everything_shown(answered.round))


def test_merit_suggests_the_stable_chain_and_then_by_rank(answered):
    by_merit(answered)
    labels = list(suggested(answered.round))
    assert labels[0] == "Stable"
    by_rank = ["Least total rank", "Most first choices", "Fewest low choices"]
    assert labels[-4:] == [*by_rank, "In order of merit"]
    assert not said(OF_SCORES, everything_shown(answered.round))
    in_order = answered.round.candidates.last()
    assert in_order.assignment == {
        "cem": "pricing",
        "dia": "pricing",
        "ben": "audit",
        "ann": "logistics",
    }
    page = read("candidate", answered.round, in_order)
    assert "Choice Merit Cem Celik foreign 1 9" in page
    assert "a free seat or a lower-merit member" in page


def test_a_diagnosis_by_merit_speaks_of_no_score(answered):
    by_merit(answered)
    answered.round.projects.filter(key="logistics").update(min_size=2)
    page = read("run", answered.round, solved(answered.round))
    assert "can be met, but not under the fairness rule “Stable”." in page
    assert not said(OF_SCORES, [page])


def test_merit_without_types_shows_nothing_about_types(answered):
    by_merit(answered)
    answered.round.students.update(type=None)
    suggested(answered.round)
    assert not said("bonuses|within types|within a type|own type", everything_shown(answered.round))


def test_a_better_average_does_not_beat_fewer_low_choices():
    def entry(profile):
        total = sum(rank * count for rank, count in enumerate(profile, 1))
        metrics = {"basis": "wishes", "rank_profile": profile}
        candidate = Candidate(metrics=metrics, frozen=FrozenInstance(digest="same"))
        return Entry(candidate, {"total_rank": total, "first_choices": profile[0]}, False)

    mark_beaten(entries := [entry([5, 0, 2]), entry([2, 4, 1]), entry([4, 1, 2])])
    assert [bool(entry.beaten_by) for entry in entries] == [False, False, True]


def test_a_quota_on_attributes_gets_the_concepts_made_for_it(answered):
    c = answered
    (sql,) = values_of(c.round, skills=["SQL"])
    c.dia.attribute_values.set([sql])
    quota = c.round.quotas.create(scope="group", min_count=1)
    quota.projects.set([c.pricing])
    quota.where.set([sql])
    outcomes = suggested(c.round)
    assert outcomes["Stable"] == "infeasible"
    assert (
        outcomes["Fair within quotas"] == outcomes["Nearly stable, fewest exceptions"] == "solved"
    )
    missed = "The quota is at least 1 student with skills SQL at Pricing; the allocation has 0."
    assert missed in read("candidate", c.round, c.round.candidates.last())


def test_a_candidate_keeps_its_own_basis_when_the_round_changes(answered):
    round = answered.round
    scored = solved(round, "minrank-ef").candidate
    change(round, decided_by="wishes")
    drawn = solved(round, "deferred-acceptance").candidate
    assert "Choice Score Ann Archer local 1 9.5" in read("candidate", round, scored)
    assert "Envy pairs" not in read("candidate", round, drawn)
    assert re.search(
        r"Envy pairs Times [^—]* 0 —", read("compare", round, query=selection(scored, drawn))
    )
    start(round, f"candidate={scored.pk}")
    assert latest(round).concept == "least-rank"
    change(round, decided_by="scores")
    assert "Score" not in read("candidate", round, drawn)


def test_loads_and_groups_are_shown_and_exported(answered):
    c = answered
    c.round.projects.update(min_size=0)
    change(c.acme, max_students=2, max_projects=2)
    together(c.ann, c.ben)
    first = solved(c.round).candidate
    raised = solved(c.round, what_if=WhatIf(hosts={c.acme.key: (3, None)})).candidate
    page = read("candidate", c.round, first)
    assert "Acme At the limit 2 of 2 1 of 2 Bolt 2 1" in page
    assert "Ann Archer group A local 1 9.5 Ben Baker group A" in page
    assert "A wish counts only as far as limits and groups allow it." in page
    page = read("compare", c.round, query=selection(first, raised))
    assert "Acme 2 of 2 Projects: 1 of 2 3 of 3 Projects: 2 of 2 · over the round's limit" in page
    assert "Breaks 1 condition of the round" in page
    assert "Acme has 3 students in all; the limit is 2." in page
    students, _teams, loads, summary = allocation_tables(first)
    assert [row[-1] for row in students.rows] == ["A", "A", None, None]
    assert loads.rows == [["Acme", 2, 2, 1, 2], ["Bolt", 2, None, 1, None]]
    assert ["Largest load", 2] in summary.rows
    assert ["Load: students", "Acme", "2 of 2", "3 of 3"] in comparison_table([first, raised]).rows

    change(c.round, says_supervisors=True)
    assert not said("compan|host", everything_shown(c.round))
    rows = csv.reader(
        io.StringIO(
            get("export-allocation", c.round, first, query="format=csv").getvalue().decode()
        )
    )
    assert "supervisor" in next(rows)


def test_free_seats_add_up_under_a_companys_limit(answered):
    c = answered
    c.round.projects.update(min_size=0, max_size=4)
    change(c.acme, max_students=6)
    change(c.pricing, max_size=5)
    page = read("candidate-unplaced", c.round, solved(c.round).candidate)
    assert (
        "Acme, over these projects: Audit (up to 2) Pricing (up to 1) 2 Logistics 4 In all 6"
        in page
    )
    assert "A wish counts only as far as limits allow it." in page
    c.round.companies.update(max_students=1)
    page = read("candidate-unplaced", c.round, solved(c.round).candidate)
    assert "Free seats There are none: the companies' limits leave no empty seat to use." in page


def test_deferred_acceptance_is_not_called_strategy_proof_with_groups(answered):
    together(answered.ann, answered.ben)
    assert "Gale-Shapley · strategy-proof" not in read("run-new", answered.round)
    run = solved(answered.round, "deferred-acceptance")
    assert "Not strategy-proof" in read("run", answered.round, run)


def test_the_custom_run_evens_loads_and_tries_other_limits_and_quotas(answered):
    c = answered
    assert "loads even" not in read("run-new", c.round)
    change(c.round, decided_by="wishes", counts_loads=True)
    sql, cad = values_of(c.round, skills=["SQL", "CAD"])
    c.round.quotas.create(scope="all", max_count=3)
    c.round.quotas.create(scope="all", max_count=1).where.set([sql])
    assert "Students with skills SQL overall 0–1" in read("run-new", c.round)
    changes = {
        f"most-{field_name(None, None, ('skills', ('SQL',)))}": 2,
        f"running-{field_name(c.acme.key)}": 1,
        "where-0": [sql.pk, cad.pk],
        "least-0": 1,
        "scope-0": "together",
    }
    start(c.round, even_load=True, miss_quotas=True, **changes)
    settings = latest(c.round)
    goals = ("quota_violation", "unplaced", "max_load", "total_rank")
    assert settings.concept == Concept("none", goals, soft_quotas=True)
    assert settings.what_if.hosts == {c.acme.key: (None, 1)}
    assert set(settings.what_if.quotas) == {
        Quota(max=3),
        Quota(max=2, where={"skills": ["SQL"]}),
        Quota(min=1, where={"skills": ["CAD", "SQL"]}),
    }
    run = c.round.runs.get()
    assert run.label == (
        "Least total rank, quotas as far as possible, even load, changed quotas, changed limits"
    )
    solve_queued_runs()
    start(c.round, f"run={run.pk}")
    assert latest(c.round).what_if.hosts == settings.what_if.hosts
    assert set(latest(c.round).what_if.quotas) == set(settings.what_if.quotas)
    assert latest(c.round).concept == settings.concept

    cad.attribute.values.filter(name="CAD").delete()
    start(c.round, f"run={run.pk}")
    solve_queued_runs()
    assert "skills CAD or SQL" in read("run", c.round, c.round.runs.last())

    c.ann.overrides.create(project=c.audit, kind="pin")
    page = words(start(c.round, **{f"load-{field_name(c.acme.key)}": 0}))
    assert "Most students for Acme: The pinned students need at least 1." in page


def test_a_copy_keeps_what_a_repair_changed_and_heeds_what_was_added_since(answered):
    c = answered
    c.audit.requires.set(values_of(c.round, skills=["SQL"]))
    together(c.ann, c.dia)
    apart(c.ann, c.ben)
    run = solved(c.round, what_if=WhatIf(requires={"audit": {}}, together=[], apart=[]))
    assert run.label == "Stable, requirements waived, changed groups, changed separations"
    apart(c.cem, c.dia)
    query = f"run={run.pk}"
    assert "Group removed: Ann Archer and Dia Duarte." in read("run-new", c.round, query=query)
    start(c.round, query)
    kept = WhatIf(requires={"audit": {}}, together=[], apart=[["cem", "dia"]])
    assert latest(c.round).what_if == kept
    start(c.round, query, **{"undo-together": True, "undo-apart": True})
    assert latest(c.round).what_if == WhatIf(requires={"audit": {}})


@pytest.mark.parametrize(
    ("restrict", "offer", "label"),
    [
        (
            lambda c: change(c.acme, max_projects=1),
            "Raise the limit on projects at Acme",
            "changed limits",
        ),
        (
            lambda c: c.audit.requires.set(values_of(c.round, skills=["SQL"])),
            "Waive the requirement of skills SQL at Audit",
            "requirements waived",
        ),
        (
            lambda c: (together(c.ann, c.ben), together(c.cem, c.dia)),
            "Split the group of",
            "changed groups",
        ),
        (
            lambda c: Ranking.objects.update(submitted=[[c.pricing.pk], [c.logistics.pk]]),
            "Allow a last resort",
            "with last resort",
        ),
    ],
)
def test_a_repair_runs_in_one_click(answered, restrict, offer, label):
    round = answered.round
    change(round, decided_by="wishes")
    restrict(answered)
    run = solved(round, "least-rank")
    assert offer in read("run", round, run)
    (position,) = (n for n, r in enumerate(run.result["repairs"]) if r["text"].startswith(offer))
    post("run-repair", round, run, data={"repair": position})
    solve_queued_runs()
    repaired = round.runs.last()
    assert (repaired.label, repaired.status) == (f"Least total rank, {label}", "solved")
    start(round, f"run={run.pk}&repair={position}")
    assert round.runs.exclude(pk=repaired.pk).last().settings == repaired.settings


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_page_opens_on_a_random_round(cast, seed):
    rng = rng_for("pages", seed)
    round = mixed_round(rng, cast.coordinator)
    assert "failed" not in suggested(round, **random_rules(rng).to_dict()).values()
    texts = everything_shown(round)
    assert not said(r"\bhosts?\b", texts)
    if not round.has_scores:
        assert not said(OF_SCORES if round.has_priorities else OF_PRIORITIES, texts)
