"""Files that could be read in two ways are read as they say, or not at all."""

import pytest

from tests.solver.formats.tables import ANN, AUDIT, BEN, DRILL, MAPS, RANKINGS, TABLES
from tests.solver.formats.test_rankings import matrix, reverse, twice
from tests.solver.test_command import fairplace


def turned(rows, corner="project"):
    across = [list(column) for column in zip(*rows, strict=True)]
    return [[corner, *across[0][1:]], *across[1:]]


@pytest.mark.parametrize(
    "question",
    [
        "Rate the projects (1 = very poor, 5 = excellent)",
        "Rank them from 1 (low) to 5 (high)",
        "Rank them (1 - not at all interested,3 - very interested)",
        "Rank them (poor = 1, excellent = 5)",
        "Rank them (1 worst, 3 best)",
        "Rank them 1-3 (best)",
        "Rank them (1 = most disliked)",
        "Rate them from poor to excellent",
        "Rank them: give 3 to your favourite",
        "Table 1 - top picks of 1 team, 3 students: rate them",
        "Question 1: Rate each from 1 to 5 for interest",
    ],
)
def test_legends_by_which_the_highest_is_best(folder, question):
    assert folder.rankings(matrix(heading=question + " [{}]", cell=reverse)) == RANKINGS


@pytest.mark.parametrize(
    "question",
    [
        "Rate them (1 = excellent, 5 = poor)",
        "Rate them from very good (1) to very bad (5)",
        "Rate them from 1 to 3 (lower is better)",
        "Wishes (1 = 1st choice, 2 = second choice, 3 = third choice)",
        "Rank your top 3 (best first)",
        "Rank your 3 favourite projects",
        "Rank them 1 to 3 (most to least preferred)",
        "Rank them (0 = not ranked)",
        "Spring 2026 - round 2: rank them",
    ],
)
def test_legends_by_which_1_is_best(folder, question):
    assert folder.rankings(matrix(heading=question + " [{}]")) == RANKINGS


@pytest.mark.parametrize(
    "question",
    [
        "Rate them (1 = sehr gut, 5 = mangelhaft)",
        "Rank them from 1 (meh) to 5 (wow)",
        "Rate them (1 = good, 5 = stellar)",
        "Rate them (1 = good, 5 = excellent)",
        "Rank them (1 = most boring)",
        "Rank them (2 = best)",
        "Rank them from worst to best",
        "Rate them 1-3 (excellent to poor)",
    ],
)
def test_an_unclear_legend_is_doubt_until_a_line_above_settles_it(folder, question):
    table = matrix(heading=question + " [{}]")
    assert "does not say whether 1 is best" in folder.problem(rankings=table)
    assert folder.rankings([["1 = best"], *table]) == RANKINGS


@pytest.mark.parametrize("scores", [TABLES["scores"], turned(TABLES["scores"])])
def test_the_legend_of_scores(folder, clean, scores):
    assert folder.read(scores=[["1 = very poor", "10 = very good"], [], *scores]) == clean
    assert not folder.notes
    assert "lowest number is best" in folder.problem(scores=[["1 = best"], *scores])
    unclear = [["1 = sehr gut, 10 = mangelhaft"], *scores]
    assert "“highest = best”" in folder.problem(scores=unclear)
    assert folder.read(scores=[["highest = best"], *unclear]) == clean


@pytest.mark.parametrize("corner", ["project", "Project \\ Student", "score", "email", ""])
def test_a_turned_matrix_with_any_corner(folder, clean, corner):
    assert folder.read(scores=turned(TABLES["scores"], corner)) == clean
    table = turned(matrix(), corner)
    assert "does not say whether 1 is best" in folder.problem(rankings=table)
    assert folder.rankings([["1 = best"], *table]) == RANKINGS


@pytest.mark.parametrize("heading", ["Project {}", "Rank {}", "Your wishes [Option {}]"])
def test_numbered_headings_over_numbers_may_be_projects_or_choices(folder, heading):
    projects = [[n or "id", *row] for n, row in enumerate(TABLES["projects"])]

    def table(heading, *cells):
        return [["email", *map(heading.format, "123")], [ANN, *(cells or (2, 3, 1))]]

    def read(rankings):
        return folder.rankings(rankings, projects=projects)[ANN]

    assert "“choice 1”" in folder.problems(rankings=table(heading), projects=projects)[0]
    assert read(table("choice {}")) == [["2"], ["3"], ["1"]]
    assert read(table(heading, DRILL, AUDIT, MAPS)) == [["2"], ["3"], ["1"]]
    assert read([["1 = best"], *table("{}")]) == [["3"], ["1"], ["2"]]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2026/02/03 9:01:00 de. CET", "2026/02/03 1:26:21 du. CET"),
        ("2026/02/03 9:01:00 a. m. GMT+1", "2026/02/03 1:26:21 p.\u202fm. GMT+1"),
        ("2026. 02. 03. de. 9:01", "2026. 02. 03. du. 1:26"),
        ("2026-02-03T09:01:00.5Z", "2026-02-03T13:26:21.5Z"),
        ("2026/03/20 9:01:00 PM CET", "2026/04/02 1:26:21 AM CEST"),
    ],
)
def test_halves_of_the_day_and_time_zones(folder, earlier, later):
    assert folder.rankings(twice(earlier, later))[ANN] == RANKINGS[ANN]


@pytest.mark.parametrize(
    "times",
    [
        ("2026/02/03 9:01:00 SA", "2026/02/03 1:26:21 CH"),
        ("2026/02/03 9:01:00 ap. EET", "2026/02/03 1:26:21 ip. EET"),
        ("2026/02/03 14:00 CET", "2026/02/03 9:00 EST"),
    ],
)
def test_times_that_cannot_be_compared_settle_nothing(folder, times):
    assert "is already in row 2" in folder.problem(rankings=twice(*times))


def test_the_command_s_table_shows_no_stand_in_as_a_score(folder, tmp_path):
    scores = [row for row in TABLES["scores"] if row[0] != BEN]
    folder.read(scores=scores, settings="setting,value\nunscored students rank last,yes\n")
    fairplace(
        "solve", folder.path, "--concept", "deferred-acceptance", "--output", tmp_path / "o.csv"
    )
    ann, ben = (tmp_path / "o.csv").read_text().splitlines()[1:3]
    assert ann.endswith(",8,placed")
    assert ben.endswith(",not scored,placed")
