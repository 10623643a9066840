"""Beside all four main tables, sheets and columns that are there by the way change nothing."""

import pytest

from solver.formats import read_instance
from tests.solver.formats.tables import TABLES, xlsx
from tests.solver.formats.test_optional_parts import BY_SCORES, SKILLED, with_column

PLACES = [["company", "city", "places"], ["Acme", "Pécs", 1], ["Bolt", "Győr", 1]]
MERITS = with_column("students", "merit", 1, 2, 3)


@pytest.mark.parametrize(
    ("table", "rows", "note"),
    [
        ("companies", PLACES, "Head one “max students”"),
        ("companies", [["company", "capacity"], ["Acme", "2-3"]], "It is left out"),
        ("hosts", [["name", "max students (a team)"], ["Acme", 1]], "It is left out"),
        ("supervisors", [["name", "max students"], ["Dr Ash", 4]], "no project names any"),
        ("attributes", [["name", "options"], ["size", "S, M"]], "Head one “attribute”"),
        ("students", with_column("students", "merit", "1,234", "2.5", 3), "decides nothing"),
        ("students", with_column("students", "merit (1 = best)", 0, 1, 2), "decides nothing"),
        ("students", [[*row, row[-1]] for row in MERITS], "not imported: “merit”, “merit”"),
        ("students", [*MERITS, ["", "", "", 2]], "read as merit"),
        ("projects", with_column("projects", "goes by merit", "yes", "?", ""), "not imported"),
        ("projects", with_column("projects", "requires", "name: any", "", ""), "not imported"),
        ("projects", with_column("projects", "requires", "type", "", ""), "not imported"),
        ("quotas", with_column("quotas", "attributes", "any", ""), "not imported"),
    ],
)
def test_the_instance_stays_the_same(folder, clean, tmp_path, table, rows, note):
    assert folder.read(**{table: rows}) == clean
    assert note in " ".join(folder.notes)
    assert "Read as the limits" not in " ".join(folder.notes)
    (tmp_path / "round.xlsx").write_bytes(xlsx(TABLES | {table: rows}))
    assert read_instance(tmp_path / "round.xlsx") == clean


def test_synonyms_count_once_the_settings_say_who_decides(folder):
    assert [host.max for host in folder.read(companies=PLACES, settings=BY_SCORES).hosts] == [1, 1]


def test_a_synonym_beside_the_manual_s_heading_is_left_out(folder):
    rows = [[*row, cell] for row, cell in zip(PLACES, ["max students", 2, 3], strict=True)]
    assert [host.max for host in folder.read(companies=rows).hosts] == [2, 3]


def test_a_supervisor_s_column_is_left_out_unless_it_has_limits(folder, clean):
    projects = [["project", "supervisor", "min", "max"], *TABLES["projects"][1:]]
    assert folder.read(projects=projects) == clean
    assert "projects.csv: Columns not imported: “supervisor”." in folder.notes
    limits = [["name", "max students"], ["Acme", 1], ["Bolt", 2]]
    assert [host.max for host in folder.read(projects=projects, hosts=limits).hosts] == [1, 2]


def test_one_true_requirement_makes_the_others_errors(folder):
    prose = with_column("projects", "requires", "skills: a steady hand", "Patience", "")
    assert not folder.read(students=SKILLED, projects=prose).projects[0].requires
    mixed = with_column("projects", "requires", "skills: SQL", "Patience", "")
    assert "“Patience” does not name" in folder.problem(students=SKILLED, projects=mixed)


def test_a_file_of_companies_brings_no_main_table(folder, clean):
    sheets = {"Projects": [["project", "max"], ["Last year's", 1]], "Contacts": [["Acme"]]}
    (folder.path / "companies.xlsx").write_bytes(xlsx(sheets))
    assert folder.read() == clean


@pytest.mark.parametrize("name", ["hosts", "companies"])
def test_the_only_projects_may_be_called_companies(clean, tmp_path, name):
    sheets = {table: rows for table, rows in TABLES.items() if table != "projects"}
    sheets[name] = [["name", "company", "min", "max students"], *TABLES["projects"][1:]]
    (tmp_path / "round.xlsx").write_bytes(xlsx(sheets))
    assert read_instance(tmp_path / "round.xlsx") == clean
