import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.domain.collecting import questions
from allocation.domain.collecting.questions import Profile
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.invitations.mailings import Mailing, audience
from allocation.domain.locking import lock_round
from allocation.models import Student
from tests.support.cast import change, values_of
from tests.support.page_forms import form_in, open_form
from tests.support.searching import without_random_parts
from tests.web.mail.post import addressees, deliver, send_mailing, text_of
from tests.web.participants.support import (
    JSON,
    client_of,
    hours,
    places,
    rank,
    second_round_for_dia,
    send_ranking,
    shown_order,
    strict,
    submitted,
    visit,
    words_of,
)


def ask(c):
    """Students are asked for their skills and year, and Audit needs SQL or CAD."""
    c.sql, c.cad, c.java = values_of(c.round, skills=["SQL", "CAD", "Java"])
    c.second, c.third = values_of(c.round, year=["2", "3"])
    c.round.attributes.update(asked=True)
    c.round.attributes.filter(name="year").update(several=False)
    c.skills, c.year = (f"attribute-{value.attribute_id}" for value in (c.sql, c.second))
    c.audit.requires.set([c.sql, c.cad])
    return c


@pytest.fixture
def c(cast):
    return ask(cast)


def page_of(student):
    return open_form(client_of(student), "student-questions", student, having="asked")


def answer(c, student, *skills, year="none", form=None):
    form = form or page_of(student)
    data = form.data(
        **{c.skills: [value.pk for value in skills], c.year: getattr(year, "pk", year)}
    )
    return client_of(student).post(form.action, data, follow=True)


def route_of(page):
    return page.resolver_match.url_name


def held(student):
    return set(student.attribute_values.all())


def test_a_student_is_led_through_the_questions_to_their_ranking(c):
    assert "First answer a few questions" in visit(c.ann, "student").text
    assert route_of(visit(c.ann, "student-ranking")) == "student-questions"
    page = answer(c, c.ann, c.sql, c.java, year=c.third)
    assert route_of(page) == "student-ranking"
    assert "Rank all 3 projects." in page.text
    assert take_snapshot(c.round).data["students"][0]["attributes"] == {
        "skills": ["Java", "SQL"],
        "year": ["3"],
    }
    assert c.round.audit_entries.get().about == c.ann


def test_having_none_is_an_answer_but_skipping_a_choice_is_not(c):
    page = answer(c, c.ann, c.java, year=[])
    assert "Choose one." in page.text
    assert form_in(page, "asked").controls[c.skills].values == [str(c.java.pk)]
    assert route_of(answer(c, c.ann)) == "student-ranking"
    assert page_of(c.ann).controls[c.year].values == ["none"]


def test_the_page_and_the_reminders_agree_on_who_must_answer(c):
    answer(c, c.ann)
    c.ben.attribute_values.set([c.sql, c.second])
    c.cem.attribute_values.set([c.sql])
    c.round.attributes.create(name="without values", asked=True)
    must = [student for student in c.round.students.all() if Profile.of(student).must_answer]
    assert must == list(questions.unanswered(c.round)) == [c.cem, c.dia]


def test_a_student_sees_all_their_attributes_and_changes_only_the_asked_ones(c):
    honours, probation = values_of(c.round, standing=["Honours", "Probation"])
    c.ann.attribute_values.add(honours), c.ben.attribute_values.add(probation)
    form = page_of(c.ann)
    assert "no longer on offer" in answer(c, c.ann, probation).text
    data = {c.year: c.second.pk, f"attribute-{honours.attribute_id}": probation.pk}
    form.send(client_of(c.ann), **data)
    assert held(c.ann) == {honours, c.second}
    home = words_of(visit(c.ann, "student"))
    assert "skills None year 2 standing Honours" in home
    assert "Probation" not in home


def test_names_of_attributes_and_values_are_shown_as_text(c):
    change(c.sql, name="<zz>SQL"), change(c.java, name="<zz>Java")
    change(c.sql.attribute, name="<zz>skills")
    pages = [visit(c.ann, "student-questions"), answer(c, c.ann, c.java), visit(c.ann, "student")]
    for page in pages:
        assert "&lt;zz&gt;skills" in page.text
        assert "<zz>" not in page.text


def test_answers_follow_the_ranking_deadline(c):
    form = page_of(c.ann)
    change(c.round, ranking_deadline=hours(-1))
    assert "The deadline passed" in answer(c, c.ann, c.sql, form=form).text
    assert route_of(visit(c.ann, "student-questions")) == "student"
    assert not held(c.ann)
    change(c.ann, extended_until=hours(1))
    answer(c, c.ann, c.sql)
    assert held(c.ann) == {c.sql}
    change(c.round, phase="setup")
    assert "Java" not in without_random_parts(answer(c, c.ann, form=form).text)
    assert held(c.ann) == {c.sql}


def test_an_older_tab_undoes_nothing(c):
    answer(c, c.ann, c.sql, year=c.second)
    older = page_of(c.ann)
    c.ann.attribute_values.set([c.sql, c.third])
    answer(c, c.ann, c.cad, year=c.second, form=older)
    assert held(c.ann) == {c.cad, c.third}
    page = answer(c, c.ann, c.java, year=c.second, form=older)
    assert "this was changed to “CAD”" in page.text
    assert held(c.ann) == {c.cad, c.third}
    form_in(page, "asked").send(client_of(c.ann))
    assert held(c.ann) == {c.java, c.third}


@pytest.mark.django_db(transaction=True)
def test_answers_wait_for_a_coordinators_edit_and_then_keep_it(c):
    def send():
        try:
            answer(c, c.ann, c.sql, year=c.second, form=form)
        finally:
            connection.close()

    answer(c, c.ann, year=c.second)
    form = page_of(c.ann)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        lock_round(c.round)
        c.ann.attribute_values.set([c.third])
        sending = pool.submit(send)
        time.sleep(0.3)
    sending.result()
    assert held(c.ann) == {c.sql, c.third}


def test_a_question_that_came_while_the_page_was_open_is_not_taken_as_answered(c):
    form = page_of(c.ann)
    values_of(c.round, languages=["Hungarian"])
    c.round.attributes.update(asked=True)
    page = answer(c, c.ann, c.sql, form=form)
    assert "This question is new" in page.text
    assert c.ann in questions.unanswered(c.round)
    form_in(page, "asked").send(client_of(c.ann))
    assert held(c.ann) == {c.sql}


def test_the_largest_questionnaire_is_a_short_form(cast):
    names = [str(n) for n in range(100)]
    many, _one = values_of(cast.round, many=names)[:50], values_of(cast.round, one=names)
    cast.round.attributes.update(asked=True)
    cast.round.attributes.filter(name="one").update(several=False)
    form = page_of(cast.ann)
    first, second = form.editable
    assert {control.kind for control in form.editable.values()} == {"select"}
    form.send(client_of(cast.ann), **{first: [value.pk for value in many], second: "none"})
    assert held(cast.ann) == set(many)


def test_a_closed_project_is_explained_not_offered_and_not_counted(c):
    c.logistics.requires.set([c.third])
    page = answer(c, c.ann, c.java)
    assert [row.project for row in page.context["form"].unranked] == [c.pricing]
    assert "Audit Needs skills SQL or CAD; you have skills Java." in words_of(page)
    assert "Logistics Needs year 3; you have nothing recorded for year." in words_of(page)
    change(c.round, rank_all=False, min_choices=2)
    send_ranking(c.ann, {f"place-{c.pricing.pk}": "1"})
    assert submitted(c.ann) == strict(c.pricing)


def test_the_server_refuses_a_closed_project_and_keeps_the_rest(c):
    answer(c, c.ann)
    page = rank(c.ann, c.logistics, c.audit, c.pricing)
    assert "closed because of a requirement, and taken out of the list below: “Audit”" in page.text
    assert submitted(c.ann) is None
    assert shown_order(visit(c.ann, "student-ranking")) == [c.logistics, c.pricing]
    form_in(page, "tab").send(client_of(c.ann), action="submit")
    assert submitted(c.ann) == strict(c.logistics, c.pricing)


def test_a_project_that_closes_keeps_its_place_in_a_submitted_ranking(c):
    answer(c, c.ann, c.sql)
    rank(c.ann, c.audit, c.logistics, c.pricing)
    home = answer(c, c.ann, c.java)
    assert "Now closed to you: “Audit”." in home.text
    assert "Audit Closed to you Logistics" in words_of(home)
    assert "withdrawn" not in home.text
    editor = visit(c.ann, "student-ranking")
    assert "Now closed, and left out below: Audit." in words_of(editor)
    assert "Same as your submitted" not in editor.text
    form_in(editor, "tab").send(client_of(c.ann), action="draft")
    assert c.ann.rankings.get().state == "saved"
    frozen = take_snapshot(c.round).data["students"][0]["ranking"]
    assert [(place, p.key) for place, p in home.context["receipt"]] == list(enumerate(frozen, 1))
    assert frozen == ["audit", "logistics", "pricing"]


def test_a_project_that_opens_later_is_new(c):
    answer(c, c.ann)
    rank(c.ann, c.pricing, c.logistics)
    home = answer(c, c.ann, c.cad)
    assert "New to you since you submitted: Audit" in words_of(home)
    (row,) = visit(c.ann, "student-ranking").context["form"].unranked
    assert (row.project, row.is_new) == (c.audit, True)


def test_a_draft_outlives_a_wrong_answer(c):
    def by_way_of_the_ranking(*skills):
        form = form_in(visit(c.ann, "student-ranking"), "tab")
        assert form.send(client_of(c.ann), action="questions").url.endswith("/questions/")
        return answer(c, c.ann, *skills)

    answer(c, c.ann, c.sql)
    assert route_of(rank(c.ann, c.audit, c.pricing, action="questions")) == "student-questions"
    assert shown_order(by_way_of_the_ranking()) == [c.pricing]
    assert shown_order(by_way_of_the_ranking(c.sql)) == [c.audit, c.pricing]


def test_a_page_from_before_the_questions_still_saves_and_submits(cast):
    fields, c = places(cast.round, cast.pricing, cast.logistics), ask(cast)
    url = reverse("student-ranking", args=[c.ann.pk])
    assert client_of(c.ann).post(url, fields, headers=JSON).json() == {"state": "draft"}
    assert route_of(send_ranking(c.ann, fields)) == "student-questions"
    assert submitted(c.ann) == strict(c.pricing, c.logistics)
    assert "You have not finished." in visit(c.ann, "student").text


def test_someone_with_no_open_project_is_told_so_and_not_reminded(c):
    c.pricing.requires.set([c.sql]), c.logistics.requires.set([c.third])
    assert "No project is open to you" in answer(c, c.ann).text
    assert "Every project is closed" in rank(c.ann).text
    answer(c, c.ben, c.cad)
    due = audience(c.round, Mailing.REMIND_STUDENTS).due
    assert [work.person for work in due] == [c.ben, c.cem, c.dia]


def test_reminders_go_to_those_who_ranked_but_have_not_answered(answered, smtp):
    c = ask(answered)
    answer(c, c.ann)
    c.ben.attribute_values.set([c.sql, c.second])
    send_mailing(client_of(c.coordinator), c.round, "remind-students")
    answer(c, c.cem)
    (mail,) = mails = deliver(smtp)
    assert addressees(mails) == [c.dia.email]
    assert mail["Subject"] == "Reminder: answer the questions for Spring projects"


def test_an_invitation_promises_no_number_of_projects(c, smtp):
    send_mailing(client_of(c.coordinator), c.round, "invite-students")
    text = text_of(deliver(smtp)[0])
    assert "Rank all the projects that are open to you." in text
    assert "answer a few questions" in text


def test_a_coordinator_cannot_enter_a_closed_project_either(c):
    client, url = client_of(c.coordinator), reverse("enter-ranking", args=[c.round.pk, c.ann.pk])
    page = words_of(client.get(url))
    assert "has not answered the round's questions" in page
    assert "the student has nothing recorded for skills" in page
    assert "“Audit”" in client.post(url, places(c.round, *c.projects)).text
    assert submitted(c.ann) is None
    client.post(url, places(c.round, c.pricing, c.logistics))
    assert submitted(c.ann) == strict(c.pricing, c.logistics)


def test_a_second_round_asks_only_its_own_students_and_closes_projects_alike(answered):
    second, c = second_round_for_dia(answered), ask(answered)
    assert route_of(visit(c.ann, "student-questions")) == "student"
    assert route_of(visit(c.dia, "student-ranking")) == "student-questions"
    assert list(answer(c, c.dia).context["rule"].projects) == [c.logistics.pk]
    rank(c.dia, c.audit, c.logistics)
    assert submitted(c.dia, second) is None
    rank(c.dia, c.logistics)
    assert submitted(c.dia, second) == strict(c.logistics)


def test_a_companys_list_says_nothing_of_attributes_unless_students_are_told(c):
    warning = "can also tell that you meet them"
    assert warning not in answer(c, c.ann).text
    assert len(visit(c.contact, "company-scores", c.audit.pk).context["rows"]) == 4
    change(c.round, rank_all=False)
    for route in ("student", "student-ranking", "student-questions"):
        assert warning in visit(c.ann, route).text
    change(c.audit, scored=False)
    assert warning not in visit(c.ann, "student-ranking").text


def test_more_projects_and_attributes_take_no_more_queries(c):
    def count():
        with CaptureQueriesContext(connection) as queries:
            for route in ("student", "student-ranking", "student-questions"):
                assert route_of(visit(c.ann, route)) == route
            audience(c.round, Mailing.REMIND_STUDENTS)
        return len(queries)

    answer(c, c.ann, c.sql), visit(c.ann, "student")
    few = count()
    for n in range(10):
        project = c.round.projects.create(company=c.bolt, name=f"Extra {n}", max_size=1)
        project.requires.set(values_of(c.round, **{f"extra {n}": ["a", "b"]}))
        Student.objects.create(round=c.round, name=f"Extra {n}")
    c.round.attributes.update(asked=True)
    assert count() == few
