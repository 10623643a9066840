"""What an import cannot keep or cannot tell, it says."""

from tests.web.spreadsheets.importing import upload


def test_a_new_id_for_someone_known_serves_within_the_upload(cast):
    preview = upload(
        cast.round,
        students="id,email\n123,ann@example.org\n",
        projects="id,project\nP7,Audit\n",
        rankings="id,choice 1\n123,P7\n",
    )
    assert not preview.problems
    assert "The id “123” is not saved" in preview.page
    assert "The id “P7” is not saved" in preview.page
    preview.confirm()
    assert cast.ann.rankings.get().submitted == [[cast.audit.pk]]


def test_one_new_id_cannot_serve_two(cast):
    preview = upload(
        cast.round,
        students="id,email\n123,ann@example.org\n123,new@example.org\n",
        projects="id,project\nP7,Audit\nP7,Pricing\n",
    )
    assert ["is already in row 2" in problem for problem in preview.problems] == [True, True]


def test_the_browser_asks_about_an_unclear_legend_of_scores(cast):
    preview = upload(cast.round, scores="1 = gyenge\nemail,Audit\nann@example.org,7\n")
    assert preview.problems
    assert "Which is best?" in preview.page
    assert preview.send(sheet__0__best="highest").counts == {"Scores": (1, 0, 0)}
