"""The reference instances, whose optima were computed independently of this solver."""

import json

import pytest

from solver import Instance, Settings, solve
from tests.solver import oracle
from tests.solver.comparison import outcome
from tests.solver.generate import CASES

EXPECTED = {
    path.name.removesuffix(".expected.json"): json.loads(path.read_text())
    for path in sorted(CASES.glob("*.expected.json"))
}
TINY = [name for name in EXPECTED if name.startswith("tiny")]


def test_all_cases_are_present():
    assert (len(EXPECTED), sum(map(len, EXPECTED.values()))) == (15, 217)


@pytest.mark.parametrize(
    ("name", "concept"),
    [
        pytest.param(name, concept, marks=[pytest.mark.slow] * ("40x8" in name))
        for name in EXPECTED
        for concept in EXPECTED[name]
    ],
)
def test_solve_proves_the_known_optimum(name, concept):
    result = solve(Instance.load(CASES / f"{name}.json"), concept, time_limit=600)
    expected = EXPECTED[name][concept]
    if expected is None:
        assert (result.status, result.assignment) == ("infeasible", None)
        assert result.diagnosis
        assert result.repairs
    else:
        assert result.status == "optimal"
        assert [objective.value for objective in result.objectives] == expected


@pytest.mark.parametrize(("name", "engine"), list(zip(TINY, ["cbc", "cpsat"] * 6, strict=True)))
def test_the_bare_integer_program_proves_the_known_optima(name, engine):
    instance = Instance.load(CASES / f"{name}.json")
    for concept, expected in EXPECTED[name].items():
        status, assignment, bounds = outcome(instance, Settings(concept), engine)
        if expected is None:
            assert status == "infeasible", concept
        else:
            assert (status, bounds) == ("optimal", expected), concept
            assert oracle.Allocation(instance, assignment).values(Settings(concept)) == expected


@pytest.mark.parametrize("name", TINY[:3])
def test_the_oracle_itself_finds_the_known_optima(name):
    allocations = list(oracle.allocations(Instance.load(CASES / f"{name}.json")))
    for concept, expected in EXPECTED[name].items():
        settings = Settings(concept)
        valid = [
            allocation.values(settings)
            for allocation in allocations
            if allocation.is_valid(settings)
        ]
        assert min(valid, default=None) == expected, concept
