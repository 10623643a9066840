"""Merit given as places, or in a table of its own."""

import json

import pytest

from tests.solver.formats.tables import ANN, BEN, GYOZO, TABLES
from tests.solver.formats.test_optional_parts import decided_by, held, merits, with_column
from tests.solver.test_command import fairplace

BY_MERIT = decided_by("merit")


def listed(heading, *cells):
    return [["email", heading], *map(list, zip([ANN, BEN, GYOZO], cells, strict=False))]


@pytest.mark.parametrize(
    ("title", "heading", "cells"),
    [
        ("1 = best", "Merit", [2, 1, 3]),
        ("", "merit (1 = best)", [2, 1, 3]),
        ("", "Merit rank", [2, 1, 3]),
        ("", "Rank", [2, 1, 3]),
        ("", "Position", [2, 1, 3]),
        ("", "Place", ["2nd", "1st", "3rd"]),
    ],
)
def test_places_are_negated(folder, title, heading, cells):
    students = [[title], *with_column("students", heading, *cells)]
    assert merits(folder.read(students=students, **BY_MERIT)) == [-2, -1, -3]
    assert any("place 2 becomes -2" in note for note in folder.notes)


def test_a_legend_outweighs_the_word_rank(folder):
    students = [["highest = best"], *with_column("students", "Rank", 2, 1, 3)]
    assert merits(folder.read(students=students, **BY_MERIT)) == [2, 1, 3]


@pytest.mark.parametrize("heading", ["GPA", "Merit"])
def test_a_legend_that_may_be_about_another_column_does_not_turn_marks_round(folder, heading):
    rows = [["email", heading, "Rank"], [ANN, 3, 2], [BEN, 4, 1], [GYOZO, 2, 3]]
    assert merits(folder.read(students=rows, quotas=None, **BY_MERIT)) == [3, 4, 2]
    problem = folder.problem(students=[["1 = best"], *rows], quotas=None, **BY_MERIT)
    assert "Head the column “merit (1 = best)” or “merit (highest = best)”" in problem


@pytest.mark.parametrize("name", ["merit", "grades", "merit ranking", "student merit"])
@pytest.mark.parametrize(("heading", "sign"), [("Merit", 1), ("GPA", 1), ("Rank", -1)])
def test_merit_may_lie_beside_the_students(folder, name, heading, sign):
    instance = folder.read(**{name: listed(heading, 2, 1, 3)}, **BY_MERIT)
    assert merits(instance) == [2 * sign, sign, 3 * sign]
    assert [student.type for student in instance.students] == ["local", "local", "foreign"]


def test_a_table_beside_the_students_needs_no_settings_and_may_give_attributes(folder):
    rows = [["name", "merit (1 = best)", "attribute: year"], ["Ben Baker", 1, 2]]
    instance = folder.read(merit=rows, scores=None)
    assert merits(instance) == [-2, -1, -2]
    assert held(instance) == [{}, {"year": ("2",)}, {}]


def test_beside_scores_a_merit_table_counts_only_if_a_project_goes_by_it(folder, clean):
    assert folder.read(merit=[["email", "merit"], ["nobody@example.org", 1]]) == clean
    instance = folder.read(
        merit=listed("merit", 5, 6, 7),
        projects=with_column("projects", "by merit", "", "", "yes"),
        scores=[row[:3] for row in TABLES["scores"]],
    )
    assert merits(instance) == [5, 6, 7]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["anne@example.org", 1], f"Did you mean “{ANN}”?"),
        ([ANN, 5], "is already in row 2"),
        ([BEN, 1], "Another table gives “Ben Baker” a different merit"),
    ],
)
def test_a_merit_table_neither_adds_students_nor_overrules_their_table(folder, row, cause):
    students = with_column("students", "merit", "", 9, "")
    assert cause in folder.problem(students=students, merit=[*listed("merit", 5), row], **BY_MERIT)


def test_a_result_saved_beside_the_tables_is_no_merit_table(folder):
    before = folder.read(merit=listed("Rank", 2, 1, 3), **BY_MERIT)
    fairplace("solve", folder.path, "--concept", "least-rank", "--output", folder.path / "out.csv")
    assert folder.read(**BY_MERIT) == before
    assert any(note.startswith("out.csv: Left out") for note in folder.notes)


def test_the_command_names_the_concept_for_wishes_unless_one_is_chosen(folder, tmp_path):
    def is_advised(*options):
        run = fairplace("solve", folder.path, "--json", *options)
        assert json.loads(run.stdout)["status"]
        return "--concept least-rank" in run.stderr

    (tmp_path / "seed.json").write_text('{"seed": 1}')
    (tmp_path / "stable.json").write_text('{"concept": "minrank-stable"}')
    folder.read(**decided_by("wishes"))
    assert is_advised()
    assert is_advised("--settings", tmp_path / "seed.json")
    assert not is_advised("--settings", tmp_path / "stable.json")
    assert not is_advised("--concept", "minrank-stable")
    folder.read(settings=None)
    assert not is_advised()
    folder.read(students=with_column("students", "merit", 1, 2, 3), **BY_MERIT)
    assert not is_advised()
