"""Freezing a round with merit, hosts, attributes, groups or a last resort."""

from decimal import Decimal

import pytest

from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import freeze, take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import start_runs
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.deciding.updated_what_if import updated_what_if
from allocation.domain.errors import Refused
from allocation.models import Ranking
from solver import Host, Instance, Quota, Settings, WhatIf
from tests.support.cast import apart, change, solved, together, values_of


def test_a_round_that_uses_nothing_new_freezes_as_before(answered):
    change(answered.ann, merit=Decimal(3))
    data = take_snapshot(answered.round).data
    assert list(data) == ["format", "students", "projects", "quotas"]
    assert list(data["projects"][0]) == ["id", "name", "min", "max", "scores"]
    assert list(data["students"][0]) == ["id", "name", "type", "ranking"]


def test_every_new_part_reaches_the_solver(answered):
    c = answered
    change(c.acme, max_students=2)
    change(c.logistics, scored=False)
    for merit, student in enumerate(c.students):
        change(student, merit=Decimal(merit) / 2)
    sql, cad = values_of(c.round, skills=["SQL", "CAD"])
    c.ann.attribute_values.set([sql, cad])
    c.audit.requires.set([sql])
    c.round.quotas.create(scope="all", max_count=1).where.set([cad])
    together(c.dia, c.ben)
    apart(c.cem, c.ann)

    frozen = freeze(c.round)
    instance = Instance.from_dict(frozen.data)
    assert instance == frozen.instance
    assert instance.hosts == (Host(c.acme.key, 2, name="Acme"), Host(c.bolt.key, name="Bolt"))
    assert [project.scored for project in instance.projects] == [True, True, False]
    assert [student.merit for student in instance.students] == [0, 0.5, 1, 1.5]
    assert instance.student_by_id["ann"].attributes == {"skills": ("CAD", "SQL")}
    assert instance.project_by_id["audit"].requires == {"skills": ("SQL",)}
    assert instance.quotas == (Quota(max=1, where={"skills": ["CAD"]}),)
    assert (instance.together, instance.apart) == ((("ben", "dia"),), (("ann", "cem"),))

    change(c.dia, withdrawn_at=frozen.created_at)
    assert freeze(c.round).instance.together == ()


def test_wishes_alone_ignore_saved_scores_and_merit(answered):
    change(answered.round, decided_by="wishes")
    change(answered.ann, merit=Decimal(9))
    snapshot = take_snapshot(answered.round)
    assert not snapshot.has_priorities
    assert not snapshot.assumptions
    assert solved(answered.round, "least-rank").candidate.metrics["envy_pairs"] == 0


def test_a_missing_merit_comes_last_and_is_not_envied(answered):
    c = answered
    change(c.round, decided_by="merit")
    for student, merit in ((c.ben, 1), (c.cem, 2), (c.dia, 3)):
        change(student, merit=Decimal(merit))
    assert solved(c.round).candidate.assignment["ann"] == "logistics"

    c.ann.overrides.create(project=c.pricing, kind="pin")
    # Cem and Ben would both outrank Ann's stand-in.
    assert solved(c.round).candidate.metrics["envy_pairs"] == 0


def test_a_test_that_nobody_passes_is_no_typing_error(answered):
    change(answered.audit, min_size=0)
    answered.audit.requires.set(values_of(answered.round, skills=["SQL"]))
    assert "audit" not in solved(answered.round).candidate.assignment.values()


@pytest.mark.parametrize(
    ("unlisted", "places"),
    [("never", {"cem": None, "dia": None}), ("last-resort", {"cem": "audit", "dia": None})],
)
def test_a_last_resort_heeds_refusals_and_an_empty_list(answered, unlisted, places):
    c = answered
    c.round.projects.update(min_size=0)
    Ranking.objects.update(submitted=[[c.pricing.pk]])
    c.dia.rankings.update(submitted=[])
    c.cem.scores.filter(project=c.audit).delete()
    c.cem.scores.filter(project=c.logistics).update(refused=True, value=None)
    (run,) = start_runs(c.round, [Settings()], MissingAnswers(unlisted=unlisted), c.coordinator)
    solve_queued_runs()
    assert run.candidate.assignment == {"ann": "pricing", "ben": "pricing"} | places
    assert run.candidate.metrics["unlisted_places"] == bool(places["cem"])


def test_a_contradiction_is_refused_by_name(answered):
    together(answered.ann, answered.ben)
    apart(answered.ann, answered.ben)
    with pytest.raises(Refused, match=r"Ann Archer.*Ben Baker.*together.*apart"):
        freeze(answered.round)


def test_renaming_a_value_or_a_host_changes_no_digest(answered):
    c = answered
    change(c.acme, max_students=3)
    sql, cad = values_of(c.round, skills=["SQL", "CAD"])
    c.ann.attribute_values.set([sql, cad])
    frozen = freeze(c.round)
    change(sql, name="Analytics")
    change(sql.attribute, name="tools")
    change(c.acme, name="Zenith")
    assert take_snapshot(c.round).digest == frozen.digest

    cad.delete()
    values_of(c.round, tools=["CAD"])
    shown = CurrentNames(c.round).snapshot(frozen).instance
    assert shown.student_by_id["ann"].attributes == {"tools": ("Analytics", "CAD (deleted)")}
    assert shown.hosts[0].name == "Zenith"


def test_a_what_if_yields_to_later_changes(answered):
    c = answered
    change(c.acme, max_students=1, max_projects=1)
    sql, cad = values_of(c.round, skills=["SQL", "CAD"])
    c.audit.requires.set([sql])
    c.pricing.requires.set([sql])
    together(c.ann, c.ben)
    then = take_snapshot(c.round)
    tried = WhatIf(
        quotas=[Quota(max=1, where={"skills": ["SQL"]}), Quota(max=2, where={"skills": ["CAD"]})],
        hosts={c.acme.key: (3, 2)},
        requires={"audit": {}, "pricing": {}},
        together=[],
    )
    change(c.acme, max_students=2)
    change(sql, name="Data")
    cad.delete()
    c.pricing.requires.set(values_of(c.round, year=["2"]))
    together(c.cem, c.dia)
    assert updated_what_if(tried, then, take_snapshot(c.round)) == WhatIf(
        quotas=[Quota(max=1, where={"skills": ["Data"]})],
        hosts={c.acme.key: (None, 2)},
        requires={"audit": {}},
        together=[["cem", "dia"]],
    )
