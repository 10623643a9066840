"""The last resort as a run's rule, and the other missing answers beside it."""

import json
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.utils import timezone

from allocation.domain.deciding.last_resorts import last_resorts
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.exports.candidates import allocation_tables, comparison_table
from allocation.models import Ranking
from tests.solver.test_command import fairplace
from tests.support.cast import change, together, values_of
from tests.web.deciding.pages import get, post, read, selection
from tests.web.deciding.test_custom_runs import start
from tests.web.deciding.test_suggestions import RULES
from tests.web.figures.rounds import by_hand, make_round, publish, run, solve_again, withdraw

LENIENT = MissingAnswers().with_last_resort()
OFFER = "As a last resort, they get a free seat that they did not list"


@pytest.fixture
def short(cast):
    """Ann wins Lab. Ben needs a last resort, Cem is pinned and Dia gave no ranking."""
    rankings = {"ann": ["lab"], "ben": ["lab"], "cem": ["lab"], "dia": None}
    scores = {"lab": {"ann": 9, "ben": 5, "cem": 4}}
    round = make_round(cast.coordinator, {"lab": 1, "mill": 3, "dock": 0}, rankings, scores)
    round.students.get(key="cem").overrides.create(
        project=round.projects.get(key="mill"), kind="pin"
    )
    return round


def test_it_is_offered_only_where_it_can_matter(answered):
    c = answered
    assert OFFER not in read("decide", c.round) + read("run-new", c.round)
    c.audit.requires.set(values_of(c.round, skills=["SQL"]))
    c.ann.rankings.update(submitted=[[c.pricing.pk], [c.logistics.pk]])
    assert OFFER not in read("decide", c.round)
    c.ben.rankings.update(submitted=[[c.pricing.pk]])
    page = read("decide", c.round)
    assert "1 student has not listed every project" in page
    assert OFFER in page
    post("decide", c.round, data=RULES | {"unlisted": "last-resort"})
    solve_queued_runs()
    assert all(run.settings["last_resort"] for run in c.round.runs.all())


def test_it_is_marked_and_told_from_a_pin_and_a_leftover_seat(short):
    plain = run(short, "minrank-stable")
    assert "Run it again with a last resort" in read("candidate", short, plain)
    start(short, f"candidate={plain.pk}&last-resort=1")
    solve_queued_runs()
    lenient = short.candidates.last()
    assert lenient.assignment == {"ann": "lab", "ben": "mill", "cem": "mill", "dia": "mill"}
    assert (last_resorts(plain), last_resorts(lenient)) == (set(), {"ben"})

    assert "1 last resort" in read("decide", short)
    page = read("candidate", short, lenient)
    assert "Ben last resort not scored Cem not ranked pinned not scored Dia no ranking" in page
    page = read("compare", short, query=selection(plain, lenient))
    assert "Ben Unplaced Mill last resort" in page
    assert "they did not list. 0 (best) 1" in page
    for student, reason in (("ben", "as a last resort"), ("dia", "Dia is at Mill.")):
        assert reason in read(
            "candidate-why", short, lenient, query=f"student={student}&project=mill"
        )
    students, _teams, summary = allocation_tables(lenient)
    assert [row[7] for row in students.rows] == ["placed", "last resort", "pinned", "placed"]
    assert ["Last resorts", 1] in summary.rows
    assert ["Student", "Ben", "unplaced", "Mill (last resort)"] in comparison_table(
        [plain, lenient]
    ).rows


def test_a_place_given_by_hand_is_no_last_resort(short):
    short.projects.filter(key="dock").update(max_size=0)
    lenient = run(short, "minrank-stable", LENIENT)
    assert last_resorts(by_hand(lenient, "dia", None, keep=False)) == {"ben"}
    swapped = by_hand(lenient, "ann", "mill", swap="ben", keep=False)
    assert last_resorts(swapped) == set()
    assert (
        "last resort"
        not in read("candidate-why", short, swapped, query="student=ann&project=mill").split(
            "Why not Mill?"
        )[1]
    )


def test_a_correction_keeps_the_mark(short):
    publish(run(short, "minrank-stable", LENIENT))
    withdraw(short, "dia")
    for rules in (LENIENT, MissingAnswers()):
        stayed = solve_again(short, rules)[0]
        assert (last_resorts(stayed), stayed.metrics["last_resorts"]) == ({"ben"}, 1)


@pytest.mark.parametrize("decided_by", ["scores", "merit", "wishes"])
def test_the_command_checks_and_reproduces_the_files(short, decided_by, tmp_path):
    change(short, decided_by=decided_by)
    change(short.companies.get(), max_students=4)
    ann, _ben, cem, dia = short.students.all()
    change(ann, merit=Decimal(2))
    together(cem, dia)
    short.projects.get(key="dock").requires.set(values_of(short, skills=["SQL"]))
    candidate = run(short, "minrank-stable", LENIENT)
    ZipFile(BytesIO(get("candidate-files", short, candidate).getvalue())).extractall(tmp_path)
    for kind in ("csv", "xlsx"):
        table = get("export-allocation", short, candidate, query=f"format={kind}")
        (tmp_path / f"allocation.{kind}").write_bytes(table.getvalue())

    def command(*words):
        words = (*words, "--settings", "settings.json", "--json")
        parts = [tmp_path / word if "." in word else word for word in words]
        done = fairplace(*parts)
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    assert (
        command("solve", "instance.json", "--output", "own.xlsx")["assignment"]
        == candidate.assignment
    )
    for file in ("allocation.json", "allocation.csv", "allocation.xlsx", "own.xlsx"):
        audit = command("check", "instance.json", file)
        assert set(audit["last_resort"]) == last_resorts(candidate) != set()
        assert audit["metrics"]["sizes"] == candidate.metrics["sizes"]
    assert (tmp_path / "notes.json").exists()


def test_missing_merits_and_attributes_are_listed(answered):
    c = answered
    c.cem.scores.all().delete()
    sql, _cad = values_of(c.round, skills=["SQL", "CAD"])
    change(sql.attribute, asked=True)
    c.ann.attribute_values.set([sql])
    change(c.ben, attributes_answered_at=timezone.now())
    c.audit.requires.set([sql])
    change(c.logistics, scored=False)
    c.round.students.exclude(key="ann").update(merit=1)
    listed = (
        "missing Cem Celik Score from Pricing Ann Archer Merit Cem Celik Answer about skills "
        "Dia Duarte Answer about skills"
    )
    assert listed in read("unanswered", c.round)

    change(c.round, decided_by="merit")
    Ranking.objects.filter(student=c.dia).delete()
    together(c.dia, c.ben)
    page = read("decide", c.round)
    assert "1 student has no merit Ann Archer" in page
    assert "also limits their partners, who did rank: Ben Baker" in page
    assert "scor" not in page
