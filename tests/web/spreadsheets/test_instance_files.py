"""An instance file with merit, attributes, hosts and groups fills an empty round."""

import json

import pytest

from allocation.domain.deciding.freezing import freeze, take_snapshot
from solver import Host, solve
from tests.solver.generate import CASES
from tests.solver.test_rounds import EXPECTED, as_json
from tests.web.spreadsheets.importing import Preview, as_file, empty_round, post_upload


def send(round, data):
    file = as_file("round.json", json.dumps({"format": 1} | data))
    return Preview(*post_upload(round, kind="instance", instance=file))


def loaded(round, data):
    assert send(round, data).confirm().messages == ["Imported. The round now holds the instance."]
    round.refresh_from_db()
    return round


def pair(**first):
    return [{"id": "a", "ranking": ["p"]} | first, {"id": "b", "ranking": ["p"]}]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_reference_round_imports_and_solves_to_its_optima(cast, name):
    data = json.loads((CASES / "rounds" / f"{name}.json").read_text())
    round = loaded(empty_round(cast), data)
    decider = "merit" if "merit" in name else "wishes" if "no-scores" in name else "scores"
    assert round.decided_by == decider
    instance = freeze(round).instance
    for concept, expected in EXPECTED[name].items():
        result = solve(instance, concept)
        found = as_json(objective.value for objective in result.objectives)
        assert (None if result.status == "infeasible" else found) == expected, concept


def test_projects_with_and_without_scores_share_a_round(cast):
    students = [{"id": key, "ranking": ["p", "q"], "merit": n} for n, key in enumerate("ab")]
    projects = [{"id": "p", "max": 1}, {"id": "q", "max": 1, "scores": {"a": 2, "b": 1}}]
    round = loaded(empty_round(cast), {"students": students, "projects": projects})
    assert [project.key for project in round.scored_projects()] == ["q"]
    assert not round.allow_refusals
    assert solve(freeze(round).instance, "minrank-stable").assignment == {"a": "q", "b": "p"}


def test_a_project_without_a_host_does_not_come_under_a_namesake_s_limit(cast):
    projects = [{"id": "p", "name": "Acme: Maps", "max": 2}, {"id": "q", "max": 1, "host": "h"}]
    hosts = [{"id": "h", "name": "Acme", "max": 0}]
    round = loaded(empty_round(cast), {"students": pair(), "projects": projects, "hosts": hosts})
    assert solve(freeze(round).instance, "least-rank").assignment == {"a": "p", "b": "p"}


def test_hosts_without_limits_have_their_loads_counted(cast):
    data = {"projects": [{"id": "p", "max": 2, "host": "h"}], "hosts": [{"id": "h"}]}
    round = loaded(empty_round(cast), data | {"students": pair()})
    assert take_snapshot(round).instance.hosts == (Host("h", name="h"),)


def test_quotas_that_differ_only_in_their_attributes_stay_two(cast):
    quotas = [{"where": {"skills": [skill]}, "min": 1} for skill in ("sql", "cad")]
    students = pair(attributes={"skills": ["sql", "cad"]})
    data = {"students": students, "projects": [{"id": "p", "max": 2}], "quotas": quotas}
    round = loaded(empty_round(cast), data)
    assert [quota["where"] for quota in take_snapshot(round).data["quotas"]] == [
        quota["where"] for quota in quotas
    ]
    assert round.attributes.get().several


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"students": pair(attributes={"sex": ["F", "f"]})}, "“f” is used twice"),
        ({"students": pair(attributes={"x" * 101: "y"})}, "longer than 100 characters"),
        ({"hosts": [{"id": "h", "name": "A"}, {"id": "i", "name": "a"}]}, "“a” is used twice"),
        ({"students": [{"id": "a", "ranking": [], "merit": 1e-10}]}, "round the merits"),
        (
            {
                "students": [
                    {"id": f"s{n}", "ranking": [], "attributes": {"n": n}} for n in range(101)
                ]
            },
            "has 101 values",
        ),
    ],
)
def test_what_a_round_cannot_hold_is_refused_whole(cast, data, cause):
    round = empty_round(cast)
    page = send(round, {"students": pair(), "projects": [{"id": "p", "max": 2}]} | data)
    assert cause in page.page
    assert cause in page.confirm().messages[0]
    assert not round.students.exists()
