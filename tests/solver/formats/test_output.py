import csv
import io
import json
from decimal import Decimal
from zipfile import ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from solver import InputError, Result, solve
from solver.formats import check_output, read_assignment, write_result
from solver.formats.cells import defuse, undo_defuse
from solver.formats.known import Known
from solver.formats.output import Table, to_csv, to_xlsx, to_zip
from solver.formats.output.records import record_tables
from solver.formats.reading import read_tables
from solver.formats.records import ProjectRow, QuotaRow, Records, ScoreCell, StudentRow
from tests.solver.formats.tables import ANN, AUDIT, BEN, DRILL, GYOZO, MAPS

FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "{=A1}", "a;=1+1", "<r><t>a</t></r>"]


def csv_rows(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_text_is_never_a_formula_in_csv():
    rows = csv_rows(to_csv(Table("t", ["=h"], [FORMULAS, [-1, Decimal("-0.50"), None]])))
    assert rows[0] == ["'=h"]
    assert rows[1][:7] == ["'=1+1", "'+1", "'-1+1", "'@SUM(A1)", "'\t=1", "{=A1}", "a;'=1+1"]
    assert rows[2] == ["-1", "-0.5", ""]


def test_text_is_never_a_formula_in_a_workbook():
    data = to_xlsx([Table("t", FORMULAS, [["007", Decimal("7.5")]], title="=title")])
    assert b"<f" not in ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert [cell.rstrip() for cell in rows[2]] == FORMULAS
    assert rows[3][:2] == ["007", 7.5]


@settings(derandomize=True, max_examples=200)
@given(st.text("a=';- @"))
def test_the_reader_undoes_the_apostrophes(text):
    assert undo_defuse(defuse(text)) == text


def test_any_name_gives_a_sheet_or_a_file():
    tables = [
        Table(name, ["a"], []) for name in ("../A:B", "a b", "History", "", "x" * 40, "x" * 41)
    ]
    book = CalamineWorkbook.from_filelike(io.BytesIO(to_xlsx(tables)))
    assert book.sheet_names == [
        "A B",
        "a b (2)",
        "History (2)",
        "table",
        "x" * 31,
        "x" * 27 + " (2)",
    ]
    assert ZipFile(io.BytesIO(to_zip(tables))).namelist()[:2] == ["A B.csv", "a b (2).csv"]


AWKWARD = ["A", "B", "A; B", "A = B", "all", "none", "=1+1", "'=x", "1", "2.5", "007", "choice 1"]
AWKWARD += ["email", "score", "student", "Total", "x - Text", "x", "p1", "#1!", "Q [A]", 'ő"ű']


@st.composite
def rounds(draw):
    names = draw(st.lists(st.sampled_from(AWKWARD), min_size=1, max_size=5, unique=True))
    keys = [f"p{n}" for n in range(len(names))]
    some_keys = st.lists(st.sampled_from(keys), unique=True)
    records = Records()
    for key, name in zip(keys, names, strict=True):
        records.projects[key] = ProjectRow(key, name, name, 0, 2)
    for key in draw(st.lists(st.sampled_from(["1", "2", "s1", "A"]), min_size=1, unique=True)):
        email = draw(st.sampled_from([None, f"{key}@example.org"]))
        name, forbidden = draw(st.sampled_from(AWKWARD)), tuple(draw(some_keys))
        records.students[key] = StudentRow(key, email, name, forbidden=forbidden)
        order, cut = draw(some_keys), draw(st.integers(1, 3))
        records.rankings[key] = tuple(filter(None, [tuple(order[:cut]), *zip(order[cut:])]))
        for project in draw(some_keys):
            value, note = (
                draw(st.sampled_from([None, 1, 2])),
                draw(st.sampled_from([None] * 5 + ["-a\nb"])),
            )
            cell = ScoreCell(value and Decimal(value), value is None, note)
            records.scores.setdefault(project, {})[key] = cell
    if group := draw(some_keys):
        records.quotas.append(QuotaRow("group", tuple(group), None, 1))
    return records


@settings(derandomize=True, max_examples=60, deadline=None)
@given(rounds(), st.sampled_from([to_xlsx, to_zip]))
def test_records_survive_export_and_import(records, pack):
    reading = read_tables([("round", pack(record_tables(records)))], Known())
    assert not list(map(str, reading.report.problems.listed()))
    assert reading.records == records


@pytest.fixture
def result(clean):
    return solve(clean, "deferred-acceptance")


def test_the_result_as_csv(tmp_path, clean, result):
    write_result(tmp_path / "out.csv", clean, result)
    headings, ann, *_ = csv_rows((tmp_path / "out.csv").read_bytes())
    assert headings[5] == "rank (1 = best)"
    assert ann == [ANN, "Ann Archer", "local", DRILL, DRILL, "1", "8", "placed"]


@pytest.mark.parametrize("name", ["out.csv", "out.XLSX"])
def test_a_result_can_be_read_back(tmp_path, clean, result, name):
    write_result(tmp_path / name, clean, result)
    assert read_assignment(tmp_path / name, clean) == {ANN: DRILL, BEN: MAPS, GYOZO: AUDIT}


def test_the_result_as_json(tmp_path, clean, result):
    write_result(tmp_path / "out.json", clean, result)
    assert json.loads((tmp_path / "out.json").read_bytes()) == result.to_dict()


def test_no_allocation_replaces_an_earlier_result_with_the_diagnosis(tmp_path, clean, result):
    write_result(tmp_path / "out.csv", clean, result)
    write_result(tmp_path / "out.csv", clean, Result("infeasible", "cbc", 1, diagnosis=("Why.",)))
    assert csv_rows((tmp_path / "out.csv").read_bytes())[-1] == ["Diagnosis", "Why."]


def test_an_edited_allocation(tmp_path, clean):
    file = tmp_path / "edited.csv"
    file.write_text("name;team\nAnn Archer;audit\nBen Baker;\n")
    assert read_assignment(file, clean) == {ANN: AUDIT, BEN: None}
    file.write_text(f"id;project id;project\n{ANN};{MAPS};{AUDIT}\n")
    with pytest.raises(InputError, match=r"row 2.*id and its name disagree"):
        read_assignment(file, clean)


@pytest.mark.parametrize(("name", "cause"), [("out.pdf", "must end in"), ("no/out.csv", "exists")])
def test_a_bad_output_is_refused_before_solving(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)
