import pytest

from tests.solver.formats.tables import ANN, AUDIT, BEN, DRILL, GYOZO, MAPS, RANKINGS, TABLES

PROJECTS = [MAPS, DRILL, AUDIT]
ORDERS = {row[0]: row[1:] for row in TABLES["rankings"][1:]}
PLACES = {email: [order.index(p) + 1 for p in PROJECTS] for email, order in ORDERS.items()}
NTH = {1: "1st choice", 2: "2nd choice", 3: "3rd choice"}
WHEN = "2026/02/03 1:26:21 PM CET"


def matrix(*above, heading="{}", cell=lambda place: place):
    rows = [[email, *map(cell, places)] for email, places in PLACES.items()]
    return [*([line] for line in above), ["email", *map(heading.format, PROJECTS)], *rows]


def reverse(place):
    return 4 - place


def moodle():
    headings = [f"{p}{end}" for p in PROJECTS for end in ("", " - Text", " - Allocation")]
    rows = [
        ["A", "B", email, *(c for n in places for c in (4 - n, f"{n}. Choice", "No"))]
        for email, places in PLACES.items()
    ]
    return [["First name", "Last name", "Email address", *headings], *rows]


LAYOUTS = {
    "Google Forms, choices": [
        ["Timestamp", "Email Address", *(f"Your wishes [{n}]" for n in NTH.values())],
        *([WHEN, email, *order] for email, order in ORDERS.items()),
    ],
    "Google Forms, grid": matrix(heading="Your wishes [{}]", cell=NTH.get),
    "Microsoft Forms": [
        ["ID", "Start time", "Completion time", "Email", "Name", "Sort them"],
        *(
            [n, "2/3/26 13:20:00", "2/3/26 13:26:21", email.upper(), "", ";".join(order) + ";"]
            for n, (email, order) in enumerate(ORDERS.items(), 1)
        ),
    ],
    "Qualtrics": [
        ["Finished", "Progress", "RecipientEmail", "Q1", "Q2_1", "Q2_4", "Q2_5"],
        [
            "Finished",
            "Progress",
            "Recipient Email",
            "Age",
            *(f"Rank,\nnow - {p}" for p in PROJECTS),
        ],
        ['{"ImportId":"x"}'] * 7,
        *(["True", 100, email, 22, *places] for email, places in PLACES.items()),
        ["False", 10, ANN, 22, 1, 2, 3],
    ],
    "Moodle": moodle(),
    "pairs": [
        ["Rank", "Project", "Student"],
        *([n, p, email] for email, ns in PLACES.items() for n, p in zip(ns, PROJECTS, strict=True)),
    ],
    "rated pairs": [
        ["email", "project", "Rating"],
        *([e, p, 4 - n] for e, ns in PLACES.items() for n, p in zip(ns, PROJECTS, strict=True)),
    ],
    "commas, also in a name": [
        ["email", "ranking"],
        *([e, ", ".join(o)] for e, o in ORDERS.items()),
    ],
    "lines in a cell": [["email", "wishes"], *([e, "\n".join(o)] for e, o in ORDERS.items())],
    "first, second, third": [
        ["Who", "First choice", "Second choice", "Third choice"],
        *TABLES["rankings"][1:],
    ],
    "headings in another language": [
        ["Kto", "Wybór 1", "Wybór 2", "Wybór 3"],
        *TABLES["rankings"][1:],
    ],
    "1 = best": matrix("1 = best"),
    "highest = best": matrix("highest = best", cell=reverse),
    "a statement beats the word rank": matrix(heading="Rank them (3 is best) [{}]", cell=reverse),
    "1 = worst": matrix("1 = least preferred", cell=reverse),
    "ranks with gaps": matrix("1 = best", cell=lambda place: place * 10 - 9),
    "students across": [list(column) for column in zip(*matrix(cell=NTH.get), strict=True)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_rankings(folder, layout):
    assert folder.rankings(LAYOUTS[layout]) == RANKINGS


def test_ratings_become_ties_and_zero_is_a_no(folder):
    table = [["email", *PROJECTS], [ANN, 1, 0.5, 1], [BEN, 0, 0.5, 1], [GYOZO, 0, 0, 0]]
    assert folder.rankings(table) == {
        ANN: [[MAPS, AUDIT], [DRILL]],
        BEN: [[AUDIT], [DRILL]],
        GYOZO: [],
    }
    assert folder.notes == ["rankings.csv: A 0 means that the student will not take the project."]
    assert not folder.read(rankings=table).student_by_id[GYOZO].leftover
    assert folder.rankings([["0 = lowest"], *table])[BEN] == [[AUDIT], [DRILL], [MAPS]]


def test_ties_in_cells(folder):
    table = [["email", "choices"], [ANN, f"{AUDIT} = {MAPS}; {DRILL}"], [BEN, f"{AUDIT}={DRILL}"]]
    rankings = folder.rankings(table)
    assert (rankings[ANN], rankings[BEN]) == ([[MAPS, AUDIT], [DRILL]], [[DRILL, AUDIT]])


@pytest.mark.parametrize(
    "table",
    [
        matrix(),
        matrix("Rankings"),
        matrix(heading="Preference [{}]"),
        matrix("1 = best", "3 = best"),
    ],
)
def test_doubt_over_whether_1_is_best_stops_the_import(folder, table):
    problem = folder.problem(rankings=table)
    assert "column B: The table does not say whether 1 is best" in problem
    assert "“1 = best” or “highest = best”" in problem


def test_a_rank_of_zero_is_in_doubt(folder):
    table = matrix(heading="Rank [{}]", cell=lambda place: place - 1)
    assert "A rank of 0 could be the best or no rank" in folder.problem(rankings=table)
    assert folder.rankings([["0 = best"], *table]) == RANKINGS


def twice(earlier, later):
    rows = [[later, ANN, *ORDERS[ANN]], [earlier, ANN, *ORDERS[BEN]]]
    return [["Timestamp", *TABLES["rankings"][0]], *rows]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2026/02/03 9:01:00 AM CET", WHEN),
        ("2026/02/03 12:30:00 AM CET", "2026/02/03 1:00:00 AM CET"),
        ("28/01/2026 10:00", "02/02/2026 10:00"),
        ("2026. 02. 03. 9:00:00", "2026. 02. 03. 10:00:00"),
    ],
)
def test_the_later_of_two_answers_counts_wherever_it_stands(folder, earlier, later):
    assert folder.rankings(twice(earlier, later))[ANN] == RANKINGS[ANN]
    assert "“Ann Archer” answered 2 times; the latest counts." in folder.notes[0]


@pytest.mark.parametrize("times", [("01/02/2026", "02/01/2026"), (WHEN, WHEN), ("", WHEN)])
def test_two_answers_with_no_clear_order_are_a_duplicate(folder, times):
    assert "row 3, column B (“email”): An answer of “Ann Archer” is already in row 2" in (
        folder.problem(rankings=twice(*times))
    )


def test_no_answer_takes_leftovers_but_none_takes_nothing(folder):
    instance = folder.read(rankings=[*TABLES["rankings"][:2], [BEN, "none"], [GYOZO]])
    assert [(s.ranking, s.leftover) for s in instance.students[1:]] == [((), False), ((), True)]
    assert folder.notes == ["Students with no ranking take only leftover seats: “Szűcs Győző”."]


def test_a_list_that_splits_in_two_ways_is_not_guessed(folder):
    problems = folder.problems(
        projects='project,max\nA,1\nB,1\nC,1\n"A, B",1\n',
        rankings=[["email", "choices"], [ANN, "A, B, C"], [BEN, "A, B; C"]],
        scores=[["email", "project", "score"], [ANN, "A", 1]],
        quotas=None,
    )
    assert len(problems) == 1
    assert "row 2, column B (“choices”): “A, B, C” can be split" in problems[0]


def test_a_project_with_no_column_and_an_empty_choice_are_told(folder):
    assert folder.rankings([row[:3] for row in matrix(cell=NTH.get)])[BEN] == [[MAPS], [DRILL]]
    assert folder.notes == ["rankings.csv: There is no column for “Audit”, so nobody ranks it."]
    assert folder.rankings([TABLES["rankings"][0], [ANN, MAPS, "", AUDIT]])[ANN] == [
        [MAPS],
        [AUDIT],
    ]
    assert "row 2: A choice is empty here, so the later ones move up." in folder.notes[0]
