"""However a table was saved, it gives the instance of the clean file."""

import csv
import unicodedata
from decimal import Decimal

import pytest

from solver import Project, Quota, Student
from solver.formats import read_instance
from tests.solver.formats.tables import (
    ANN,
    AUDIT,
    BEN,
    DRILL,
    GYOZO,
    MAPS,
    TABLES,
    ods,
    text,
    xlsx,
    zipped,
)


def test_the_clean_tables(folder, clean):
    assert clean.students[0] == Student(ANN, (DRILL, MAPS, AUDIT), "local", "Ann Archer")
    scores = {ANN: Decimal(8), BEN: Decimal("0.68"), GYOZO: Decimal(10)}
    assert clean.projects[1] == Project(DRILL, 1, 0, scores, DRILL)
    assert clean.quotas == (Quota(None, "foreign", 1), Quota((MAPS,), None, 0, 2))
    assert folder.notes == []


def each_cell(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def numbers(rows, change):
    return each_cell(rows, lambda cell: cell if isinstance(cell, str) else change(cell))


def with_totals(rows):
    columns = list(zip(*rows[1:], strict=True))[1:]
    sums = [sum(c) if not any(isinstance(v, str) for v in c) else "" for c in columns]
    return text([*rows, ["Total", *sums]])


HABITS = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows).encode("utf-16"),
    "UTF-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "Unicode text": lambda rows: text(rows, "\t").encode("utf-16"),
    "Central European": lambda rows: text(rows, ";").encode("cp1250"),
    "separate accents": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "old Mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "decimal commas": lambda rows: text(numbers(rows, lambda n: str(n).replace(".", ",")), ";"),
    "quoted decimal commas": lambda rows: text(numbers(rows, lambda n: str(n).replace(".", ","))),
    "unquoted tabs": lambda rows: "\n".join("\t".join(map(str, row)) for row in rows),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "separator line": lambda rows: "sep=;\n" + text(rows, ";"),
    "stray spaces": lambda rows: text(each_cell(rows, lambda cell: f" {cell}\xa0 ")),
    "doubled spaces": lambda rows: text(rows).replace(" ", "  "),
    "invisible marks": lambda rows: text(each_cell(rows, lambda c: f"\u200b\x1b[1m{c}\x1b[0m\0")),
    "headings in capitals": lambda rows: text([[h.upper() for h in rows[0]], *rows[1:]]),
    "whole numbers with a point": lambda rows: text(numbers(rows, float)),
    "exponents": lambda rows: text(numbers(rows, lambda n: f"{n:e}")),
    "float noise": lambda rows: text(numbers(rows, lambda n: repr(n * (1 - 2e-16)))),
    "empty rows": lambda rows: text([[], rows[0], ["  "], *rows[1:], ["", ""], []]),
    "empty columns": lambda rows: text([["", row[0], "", *row[1:], ""] for row in rows]),
    "columns reversed": lambda rows: text([row[::-1] for row in rows]),
    "one more column": lambda rows: text([[*rows[0], "Remarks"], *([*r, "ok"] for r in rows[1:])]),
    "a title": lambda rows: "Projects, spring\n\n" + text(rows, ";"),
    "a title and a comma on every line": lambda rows: (
        "Projects, spring\n" + text([[*row, "no, none"] for row in rows], ";")
    ),
    "export details": lambda rows: text([["Exported by", "cora@example.org"], ["# 2026"], *rows]),
    "group headings": lambda rows: text([["Details", "Values"], *rows]),
    "a row of units": lambda rows: text([rows[0], ["", "-", "-"], *rows[1:]]),
    "repeated headings": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "a row of totals": with_totals,
    "a code fence": lambda rows: f"```csv\n{text(rows)}```\n",
    "a workbook named .csv": lambda rows: xlsx({"Sheet1": rows}),
    "a later sheet": lambda rows: xlsx({"Read me": [["Spring"]], "Empty": [], "Data": rows}),
    "ods": lambda rows: ods({"Notes": [["Spring"]], "Data": rows}),
}


@pytest.mark.parametrize("habit", HABITS)
def test_each_table_reads_the_same(folder, clean, habit):
    for name, rows in TABLES.items():
        assert folder.read(**{name: HABITS[habit](rows)}) == clean, name
    assert folder.read(**{name: HABITS[habit](rows) for name, rows in TABLES.items()}) == clean


def test_names_match_in_any_letter_case(folder, clean):
    shouted = {name: text(TABLES[name]).upper() for name in ("rankings", "scores", "quotas")}
    assert folder.read(**shouted) == clean


@pytest.mark.parametrize(
    "content",
    [
        xlsx({"About": [["Spring"]]} | {name.title(): rows for name, rows in TABLES.items()}),
        xlsx({f"Sheet{n}": rows for n, rows in enumerate(TABLES.values())}),
        xlsx({"Rankings (old)": TABLES["rankings"][:2]} | TABLES),
        ods(TABLES),
        zipped({f"a/{n}.csv": text(rows) for n, rows in TABLES.items()} | {"__MACOSX/._a": "x"}),
    ],
    ids=["named sheets", "unnamed sheets", "an old copy", "ods", "zip"],
)
def test_one_workbook(tmp_path, clean, content):
    (tmp_path / "student projects.xlsx").write_bytes(content)
    assert read_instance(tmp_path / "student projects.xlsx") == clean


def test_other_files_in_the_folder_are_named_and_left(folder, clean):
    (folder.path / "result.xlsx").write_bytes(b"PK\x03\x04 broken")
    (folder.path / "scores old.csv").write_text("nonsense")
    (folder.path / "~$students.xlsx").write_text("lock")
    assert folder.read() == clean
    assert folder.notes == ["tables: Files not read: result.xlsx, scores old.csv."]


def test_ids_that_a_spreadsheet_turned_into_numbers(folder):
    instance = folder.read(
        students="StudentID\n1.0\n007\n",
        projects="ProjectID,Capacity\n1.1,1\n1.10,1\n2,1\n",
        rankings="Student,Choice 1,Choice 2\n1,2.0,1.10\n7.0,1.1,\n",
        scores="StudentID \\ ProjectID,1.1,1.10,2.0\n1.0,1,2,3\n7,4,5,6\n",
        quotas=None,
    )
    assert {s.id: s.ranking for s in instance.students} == {
        "1": (("2",), ("1.10",)),
        "007": (("1.1",),),
    }
    assert [p.scores for p in instance.projects] == [{"007": 4}, {"1": 2}, {"1": 3}]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", ["Győző"]),
        ("cp1250", ["Szűcs Gergő"]),
        ("cp1250", ["Jiří Dvořák", "Łukasz Wałęsa", "Ana Novaković"]),
        ("cp1252", ["José Muñoz", "Søren Müller", "François Noël", "Hélène Simões"]),
        ("cp1252", ["Niccolò D’Angelo"]),
        ("cp1252", ["Jørgen"]),
        ("cp1254", ["Ayşe Yılmaz", "İbrahim Doğan"]),
        ("mac_roman", ["José Müller", "Hélène"]),
        ("cp1251", ["Юрий Чайковский", "Наталья Фёдорова", "Ярослав Щукин"]),
        ("cp932", ["山田さくら", "佐藤ケン"]),
    ],
)
def test_a_code_page_is_told_by_its_names(folder, page, names):
    rows = [["email", "name", "type"], [ANN, "; ".join(names), "foreign"], [BEN], [GYOZO]]
    assert folder.read(students=text(rows).encode(page)).students[0].name == "; ".join(names)
    assert folder.notes[0].startswith("students.csv: Read as ")


def test_a_code_page_in_doubt_is_not_guessed(folder):
    rows = [*TABLES["students"][:3], [GYOZO, "Kőrösi", "foreign"]]
    assert folder.problem(students=text(rows).encode("cp1250")) == (
        "students.csv, line 4: The file does not say how its letters are encoded: “Kõrösi” in "
        "Western European (Windows-1252) would be “Kőrösi” in Central European (Windows-1250). "
        "Save the file as “CSV UTF-8” or as a workbook."
    )


def test_another_table_settles_a_code_page(folder):
    tables = {name: text(rows).replace(DRILL, "Kőrösi") for name, rows in TABLES.items()}
    tables["projects"] = tables["projects"].encode("cp1250")
    assert folder.read(**tables).projects[1].name == "Kőrösi"


def test_one_stray_byte_is_located(folder):
    damaged = text(TABLES["students"]).encode().replace(b"Baker", b"B\xe4ker")
    assert "Line 3 has a character in another encoding" in folder.problem(students=damaged)
