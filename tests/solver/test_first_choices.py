"""`first_choices`, an objective to maximise: in the command, on both engines and at size."""

import pytest
from ortools.graph.python.max_flow import SimpleMaxFlow

from benchmarks.solver.generators import short_lists
from solver import Concept, Instance, Project, Student, solve
from tests.solver.test_command import saved, solved

# One seat each. Two first choices cost Bo a third choice, or Ann a fifth.
CONTESTED = Instance(
    [Student("ann", list("pqxyr")), Student("bo", list("pqr")), Student("cy", list("qr"))],
    [Project(p, int(p in "pqr"), 0, {"ann": 1, "bo": 1, "cy": 1}) for p in "pqrxy"],
)


@pytest.mark.parametrize("engine", ["cbc", "cpsat"])
def test_the_command_maximises_it(tmp_path, engine):
    path = saved(tmp_path / "round.json", CONTESTED.to_dict())
    result = solved(path, "--objectives", "unplaced,first_choices,total_rank", "--engine", engine)
    assert result["objectives"][1] == {"name": "first_choices", "value": 2, "bound": 2}
    assert result["assignment"] == {"ann": "p", "bo": "r", "cy": "q"}
    assert result["metrics"]["first_choices"] == 2


def most_first_choices(instance):
    flow, projects = SimpleMaxFlow(), {p.id: n for n, p in enumerate(instance.projects, 2)}
    for project in instance.projects:
        flow.add_arc_with_capacity(projects[project.id], 1, project.max)
    for node, student in enumerate(instance.students, 2 + len(projects)):
        flow.add_arc_with_capacity(0, node, 1)
        for project in student.ranking[0]:
            if instance.acceptable(student, project):
                flow.add_arc_with_capacity(node, projects[project], 1)
    flow.solve(0, 1)
    return flow.optimal_flow()


@pytest.mark.slow
def test_a_thousand_students_get_as_many_as_a_maximum_flow_allows():
    instance = short_lists(1000, 50, 0, length=4)
    result = solve(instance, Concept("none", ["first_choices"]), time_limit=600)
    assert (result.status, result.metrics.first_choices) == (
        "optimal",
        most_first_choices(instance),
    )
