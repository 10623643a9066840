from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.collecting import cvs, scores, scoring
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.errors import Refused
from allocation.domain.invitations.mailings import Mailing, outstanding
from allocation.models import Ranking, Round, Score
from tests.support.cast import values_of
from tests.support.searching import without_random_parts
from tests.web.participants.support import change, client_of, hours, rank, score, strict, visit


def values(project):
    return [score.value for score in project.scores.order_by("student")]


def listed(cast, project, **query):
    page = visit(cast.contact, "company-scores", project.pk, **query)
    return [student for student, _ in page.context["rows"]]


def test_scores_in_halves_with_ties_reach_the_solver(cast):
    for student, typed in ((cast.ann, "7,5"), (cast.ben, " 7.50 ")):
        rank(student, *cast.projects)
        assert score(cast.contact, cast.pricing, student, typed).json()["value"] == "7.5"
    given = take_snapshot(cast.round).data["projects"][0]["scores"]
    assert (given["ann"], given["ben"]) == (7.5, 7.5)


@pytest.mark.parametrize(
    "typed", ["0.5", "10.5", "7.3", "seven", "inf", "1e99", "1_0", "7." + "0" * 40 + "1"]
)
def test_a_score_off_the_scale_is_refused(cast, typed):
    assert score(cast.contact, cast.pricing, cast.ann, typed).status_code == 422
    assert not Score.objects.exists()


def test_a_note_alone_leaves_the_student_unscored(cast):
    score(cast.contact, cast.pricing, cast.ann, "", note="Ask about SQL")
    assert Score.objects.values_list("value", "note").get() == (None, "Ask about SQL")
    assert scores.progress_by_project(cast.round)[cast.pricing.pk].answered == 0


def test_refusal_only_where_the_round_allows_it(cast):
    rank(cast.ann, *cast.projects)
    assert score(cast.contact, cast.pricing, cast.ann, "", refused="on").status_code == 422
    change(cast.round, allow_refusals=True)
    score(cast.contact, cast.pricing, cast.ann, "", refused="on")
    assert "ann" not in take_snapshot(cast.round).data["projects"][0]["scores"]
    assert scores.progress_by_project(cast.round)[cast.pricing.pk].answered == 1


def test_a_colleagues_score_is_never_overwritten_unawares(cast):
    score(cast.colleague, cast.pricing, cast.ann, "9", note="Strong")
    answer = score(cast.contact, cast.pricing, cast.ann, "4")
    theirs = answer.json()
    assert answer.status_code == 409
    assert (theirs["by"], theirs["value"], theirs["note"]) == ("Colette Colleague", "9", "Strong")
    assert values(cast.pricing) == [9]
    score(cast.contact, cast.pricing, cast.ann, "4", theirs["version"])
    assert values(cast.pricing) == [4]


def test_repeating_a_save_that_did_arrive_is_no_conflict(cast):
    first, again = (score(cast.contact, cast.pricing, cast.ann, "9", note="a\r\nb ") for _ in "12")
    assert (again.status_code, again.json()) == (200, first.json())


@pytest.mark.django_db(transaction=True)
def test_of_two_saves_at_the_same_moment_one_is_told(cast):
    barrier = Barrier(2)

    def save(contact, value, version):
        barrier.wait(60)
        try:
            verdict = scoring.Verdict(Decimal(value))
            return scoring.save_score(cast.pricing, cast.ann, verdict, version, contact).value
        except scoring.Conflict:
            return None
        finally:
            connection.close()

    for version, typed in enumerate(("23", "45")):
        with ThreadPoolExecutor(2) as pool:
            results = list(pool.map(save, (cast.contact, cast.colleague), typed, [version] * 2))
        assert [value for value in results if value] == values(cast.pricing)


def test_without_javascript_a_save_moves_on_and_trouble_keeps_what_was_typed(cast):
    def post(student, value, **fields):
        return score(cast.contact, cast.pricing, student, value, headers={}, go="next", **fields)

    ids = [cast.contact.pk, cast.pricing.pk]
    assert post(cast.ann, "8").url == reverse("company-score", args=[*ids, cast.ben.pk])
    assert post(cast.dia, "8").url == reverse("company-scores", args=ids)
    page = post(cast.ben, "80", note="A long thought")
    assert "80 is not on the scale" in page.text
    assert 'value="80"' in page.text
    assert "A long thought</textarea>" in page.text


def test_a_page_opened_under_another_scale_cannot_save(cast):
    change(cast.round, score_max=100)
    answer = score(cast.contact, cast.pricing, cast.ann, "10", scale="1:10")
    assert "from 1 to 100" in answer.json()["error"]
    assert not Score.objects.exists()


def test_a_scale_that_changes_during_the_request_stops_the_score(cast):
    Round.objects.update(score_max=100)
    with pytest.raises(Refused, match="from 1 to 100"):
        scoring.save_score(cast.pricing, cast.ann, scoring.Verdict(Decimal(10)), 0, cast.contact)
    assert not Score.objects.exists()


def test_a_score_from_an_older_scale_is_not_altered_by_adding_a_note(answered):
    change(answered.round, score_step=1)
    page = visit(answered.contact, "company-score", answered.pricing.pk, answered.ann.pk)
    assert page.context["typed"]["value"] == "9.5"
    saved = score(answered.contact, answered.pricing, answered.ann, "9.5", 1, note="Good").json()
    assert (saved["value"], saved["note"]) == ("9.5", "Good")


def test_short_lists_are_scored_after_ranking_and_only_where_listed(cast):
    change(cast.round, rank_all=False, ranking_deadline=hours(1))
    rank(cast.ann, cast.audit, cast.pricing)
    rank(cast.ben, cast.logistics)
    rank(cast.cem, cast.pricing, action="draft")
    page = visit(cast.contact, "company-scores", cast.pricing.pk)
    assert "Ann" not in without_random_parts(page.text)
    assert "of 1 scored" not in visit(cast.contact, "company").text
    assert score(cast.contact, cast.pricing, cast.ann, "7").status_code == 404

    change(cast.round, ranking_deadline=hours(-1))
    assert listed(cast, cast.pricing) == [cast.ann]
    answers = [score(cast.contact, cast.pricing, s, "7").status_code for s in cast.students]
    assert answers == [200, 404, 404, 404]
    assert scores.progress_by_project(cast.round) == {
        cast.pricing.pk: scores.Progress(1, 1),
        cast.audit.pk: scores.Progress(1, 0),
        cast.logistics.pk: scores.Progress(1, 0),
    }


@pytest.mark.parametrize("rank_all", [True, False])
def test_only_a_short_list_drops_those_to_whom_the_project_has_closed(answered, rank_all):
    c = answered
    change(c.round, rank_all=rank_all, ranking_deadline=hours(-1))
    sql, cad, java, third = values_of(c.round, skills=["SQL", "CAD", "Java"], year=["3"])
    for project in (c.pricing, c.audit):
        project.requires.set([sql, cad, third])
    c.ann.attribute_values.set([cad, third])
    c.ben.attribute_values.set([sql, cad])
    c.cem.attribute_values.set([java, third])
    c.pricing.scores.filter(student=c.ben).delete()
    asked = c.students if rank_all else [c.ann]
    assert listed(c, c.pricing) == asked
    assert {cv.student for cv in cvs.cvs_for(c.acme)} == set(asked)
    progress = scores.progress_by_project(c.round)
    assert progress[c.pricing.pk] == (scores.Progress(4, 3) if rank_all else scores.Progress(1, 1))
    assert progress[c.logistics.pk] == scores.Progress(4, 4)
    assert bool(list(outstanding(c.round, Mailing.REMIND_COMPANIES))) == rank_all
    assert score(c.contact, c.pricing, c.ben, "7").status_code == (200 if rank_all else 404)


def test_a_project_is_not_taken_for_one_whose_id_contains_its_own(cast):
    change(cast.round, rank_all=False)
    lookalikes = [[int(f"{cast.audit.pk}0")], [int(f"1{cast.audit.pk}")]]
    Ranking.objects.create(student=cast.ann, submitted=lookalikes, submitted_at=timezone.now())
    assert not scores.asked_students(cast.audit).exists()


@pytest.mark.parametrize("rank_all", [True, False])
def test_nothing_that_a_company_sees_depends_on_where_students_placed_it(answered, rank_all):
    c = answered
    change(c.round, rank_all=rank_all, ranking_deadline=hours(-1))

    def everything():
        pages = [
            visit(c.contact, "company"),
            visit(c.contact, "company-scores", c.pricing.pk, sort="-score"),
            visit(c.contact, "company-score", c.pricing.pk, c.ben.pk),
        ]
        return [without_random_parts(page.text) for page in pages]

    before = everything()
    for student in (c.ann, c.cem):
        student.rankings.update(submitted=strict(*c.projects[::-1]))
    assert everything() == before


def test_scores_and_notes_reach_no_rival_and_no_student(answered):
    c = answered
    c.pricing.scores.update(note="Private thought")
    assert "Private thought" in visit(c.colleague, "company-scores", c.pricing.pk).text
    for page in (
        visit(c.rival, "company-scores", c.logistics.pk),
        visit(c.rival, "company-score", c.logistics.pk, c.ann.pk),
        visit(c.ann, "student"),
    ):
        assert page.status_code == 200
        assert "Private thought" not in page.text
        assert '"9.5"' not in page.text
    assert visit(c.rival, "company-scores", c.pricing.pk).status_code == 404
    assert score(c.rival, c.pricing, c.ann, "1", version=1).status_code == 404


def test_the_withdrawn_are_no_work_left_to_do(answered):
    answered.ben.scores.all().delete()
    change(answered.ben, withdrawn_at=timezone.now())
    change(answered.audit, withdrawn_at=timezone.now())
    home = visit(answered.contact, "company").text
    assert "3 of 3 scored" in home
    assert "This project has been withdrawn" in home
    assert answered.ben not in listed(answered, answered.pricing)


def test_scoring_resumes_at_the_first_unscored_student(answered):
    answered.cem.scores.all().delete()
    page = visit(answered.contact, "company-resume", answered.pricing.pk)
    assert page.context["current"]["name"] == "Cem Celik"


def test_the_overview_sorts_and_searches(answered):
    c = answered
    c.audit.scores.filter(student=c.ann).update(refused=True)
    c.audit.scores.filter(student=c.dia).delete()
    assert listed(c, c.audit, sort="-score") == [c.cem, c.ben, c.dia, c.ann]
    assert listed(c, c.audit, sort="score") == [c.ann, c.dia, c.ben, c.cem]
    assert listed(c, c.audit, sort="-name") == c.students[::-1]
    assert listed(c, c.audit, sort="score", q="bak") == [c.ben]
    assert listed(c, c.audit, q="example.org") == []


def test_copying_fills_gaps_and_replaces_only_when_asked(answered):
    c = answered
    c.audit.scores.filter(student=c.ann).delete()
    c.audit.scores.filter(student=c.ben).update(value=None, note="Mine")
    c.pricing.scores.update(note="Theirs")
    url = reverse("company-copy-scores", args=[c.contact.pk, c.audit.pk])
    client = client_of(c.contact)
    client.post(url, {"source": c.logistics.pk, "replace": "on"})
    assert values(c.audit) == [None, 7.5, 4.5]
    assert "Copied 2 scores" in client.post(url, {"source": c.pricing.pk}, follow=True).text
    assert values(c.audit) == [9.5, 8.5, 7.5, 4.5]
    assert [s.note for s in c.audit.scores.order_by("student")] == ["Theirs", "Mine", "", ""]
    client.post(url, {"source": c.pricing.pk, "replace": "on"})
    assert values(c.audit) == values(c.pricing)
    assert score(c.colleague, c.audit, c.cem, "1", version=1).status_code == 409

    change(c.round, scoring_deadline=hours(-1))
    assert "deadline passed" in client.post(url, {"source": c.pricing.pk}, follow=True).text


def test_the_pages_make_as_many_queries_for_many_students(answered):
    c = answered
    ids = [c.contact.pk, c.pricing.pk]
    pages = [
        (client_of(c.contact), reverse("company", args=ids[:1])),
        (client_of(c.contact), reverse("company-scores", args=ids)),
        (client_of(c.contact), reverse("company-score", args=[*ids, c.ann.pk])),
        (client_of(c.coordinator), reverse("enter-scores", args=[c.round.pk, c.pricing.pk])),
    ]

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert all(client.get(url).status_code == 200 for client, url in pages)
        return len(captured)

    change(c.contact, first_opened_at=timezone.now())
    few = queries()
    for number in range(20):
        student = c.round.students.create(name=f"Extra {number}")
        c.pricing.scores.create(
            student=student, value=5, scored_by=c.colleague, entered_by=c.coordinator
        )
    assert queries() == few
