from collections import Counter

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.collecting import rankings
from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.delivery import sending
from allocation.domain.errors import Refused
from allocation.models import Mail, Project, Ranking, Student
from tests.web.participants.support import (
    JSON,
    change,
    client_of,
    places,
    rank,
    send_ranking,
    shown_order,
    strict,
    submitted,
    visit,
)


def add_project(cast, name):
    return cast.round.projects.create(company=cast.bolt, name=name, max_size=2)


def test_a_submission_gets_a_receipt_on_the_page_and_one_by_mail(cast, smtp):
    order = cast.logistics, cast.pricing, cast.audit
    rank(cast.ann, *order)
    page = rank(cast.ann, *order)
    assert submitted(cast.ann) == strict(*order)
    assert page.context["receipt"] == list(enumerate(order, 1))
    assert "We received this ranking" in page.text
    sending.send_outbox(seconds=60)
    (mail,) = smtp.to(cast.ann.email)
    assert "1. Logistics\n2. Pricing\n3. Audit" in "\n".join(mail.get_content().splitlines())
    assert cast.round.audit_entries.get().by_student == cast.ann


def test_a_resubmission_replaces_the_ranking_and_gets_its_own_receipt(cast):
    rank(cast.ann, *cast.projects)
    rank(cast.ann, *reversed(cast.projects))
    assert take_snapshot(cast.round).data["students"][0]["ranking"] == [
        "logistics",
        "audit",
        "pricing",
    ]
    assert Mail.objects.filter(student=cast.ann).count() == 2


def test_a_draft_alone_does_not_count(cast):
    rank(cast.ann, *cast.projects, action="draft")
    assert take_snapshot(cast.round).data["students"][0]["ranking"] == []
    assert "Draft, not submitted" in visit(cast.ann, "student").text
    assert not Mail.objects.exists()


def test_a_draft_never_replaces_the_submitted_ranking(cast):
    rank(cast.ann, *cast.projects)
    assert shown_order(rank(cast.ann, cast.audit, action="draft")) == [cast.audit]
    assert submitted(cast.ann) == strict(*cast.projects)
    assert "changes that are not submitted" in visit(cast.ann, "student").text

    assert "not submitted" not in send_ranking(cast.ann, {}, "discard").text
    assert shown_order(visit(cast.ann, "student-ranking")) == cast.projects


def test_a_draft_changed_back_to_the_submitted_order_is_no_draft(cast):
    rank(cast.ann, *cast.projects)
    client, url = client_of(cast.ann), reverse("student-ranking", args=[cast.ann.pk])
    answers = [
        client.post(url, places(cast.round, *order) | {"action": "draft"}, headers=JSON).json()
        for order in (cast.projects[::-1], cast.projects)
    ]
    assert answers == [{"state": "draft"}, {"state": "saved"}]


def test_an_edit_cannot_leave_two_first_choices(cast):
    rank(cast.ann, *cast.projects)
    page = rank(cast.ann, [cast.pricing, cast.audit], cast.logistics)
    assert "share a place" in page.text
    assert submitted(cast.ann) == strict(*cast.projects)
    assert [row.typed for row in page.context["form"].ranked] == ["1", "1", "2"]


def test_ties_are_kept_where_allowed(cast):
    change(cast.round, allow_ties=True)
    page = rank(cast.ann, [cast.logistics, cast.pricing], cast.audit)
    assert submitted(cast.ann) == [[cast.pricing.pk, cast.logistics.pk], [cast.audit.pk]]
    assert [place for place, _ in page.context["receipt"]] == [1, 1, 2]


def test_only_the_order_of_the_places_matters(cast):
    typed = {
        f"place-{project.pk}": text
        for project, text in zip(cast.projects, ["10", " 2,5", "2"], strict=True)
    }
    send_ranking(cast.ann, typed)
    assert submitted(cast.ann) == strict(cast.logistics, cast.audit, cast.pricing)


@pytest.mark.parametrize("typed", ["first", "0", "-1", "nan", "1e999999999"])
def test_an_unreadable_place_is_named_and_everything_typed_is_kept(cast, typed):
    page = send_ranking(
        cast.ann, places(cast.round, *cast.projects) | {f"place-{cast.audit.pk}": typed}
    )
    assert f"“{typed}” is no place for “Audit”" in page.text
    assert f'value="{typed}"' in page.text
    assert shown_order(page) == [cast.pricing, cast.logistics]
    assert submitted(cast.ann) is None


def test_made_up_ids_do_not_get_round_the_minimum(cast):
    change(cast.round, rank_all=False, min_choices=2)
    other_round = cast.outsider.rounds.get()
    company = other_round.companies.create(name="Elsewhere")
    foreign = other_round.projects.create(company=company, name="Secret", max_size=1)
    padding = {"place-999999": "2", f"place-{foreign.pk}": "3", f"place-0{cast.audit.pk}": "4"}
    page = send_ranking(cast.ann, places(cast.round, cast.audit) | padding)
    assert "Rank at least 2 projects. This ranking has 1." in page.text
    assert "Secret" not in page.text
    rule = rankings.rule_for(cast.round)
    for tiers in (strict(cast.audit, foreign), strict(cast.audit, cast.audit)):
        with pytest.raises(Refused):
            rankings.submit_ranking(cast.ann, tiers, rule)
    assert submitted(cast.ann) is None


@pytest.mark.parametrize(
    ("rule", "accepted"),
    [
        ({}, [3]),
        ({"rank_all": False, "min_choices": 2}, [2, 3]),
        ({"rank_all": False, "max_choices": 2}, [1, 2]),
        ({"rank_all": False, "min_choices": 2, "max_choices": 2}, [2]),
        ({"rank_all": False, "min_choices": 0, "max_choices": 1}, [0, 1]),
        ({"rank_all": False, "min_choices": 5, "max_choices": 8}, [3]),
    ],
)
def test_the_rule_decides_which_lengths_are_accepted(cast, rule, accepted):
    change(cast.round, **rule)
    for length, student in enumerate(cast.students):
        rank(student, *cast.projects[:length])
    assert [n for n, s in enumerate(cast.students) if submitted(s) is not None] == accepted


def test_a_refused_submission_is_kept_as_a_draft(cast):
    assert "Still to rank: “Pricing”" in rank(cast.ann, cast.logistics, cast.audit).text
    assert shown_order(visit(cast.ann, "student-ranking")) == [cast.logistics, cast.audit]


def test_a_project_that_goes_while_the_page_is_open_does_not_block_submission(cast):
    deleted = add_project(cast, "Deleted")
    fields = places(cast.round, cast.logistics, deleted, cast.audit, cast.pricing)
    change(cast.audit, withdrawn_at=timezone.now())
    deleted.delete()
    assert "2 projects are no longer on offer" in send_ranking(cast.ann, fields).text
    assert submitted(cast.ann) == strict(cast.logistics, cast.pricing)


def test_a_project_that_comes_while_the_page_is_open_is_pointed_out(cast):
    fields = places(cast.round, *cast.projects[::-1])
    late = add_project(cast, "Late")
    page = send_ranking(cast.ann, fields)
    assert shown_order(page) == cast.projects[::-1]
    assert [(row.project, row.is_new) for row in page.context["form"].unranked] == [(late, True)]
    send_ranking(cast.ann, fields | {f"place-{late.pk}": "1.5"})
    assert submitted(cast.ann) == strict(cast.logistics, late, cast.audit, cast.pricing)


@pytest.mark.parametrize("rank_all", [True, False])
def test_a_changed_project_list_keeps_a_submitted_order_and_allows_another(cast, rank_all):
    change(cast.round, rank_all=rank_all)
    rank(cast.ann, cast.logistics, cast.audit, cast.pricing)
    change(cast.audit, withdrawn_at=timezone.now())
    late = add_project(cast, "Late")
    home = visit(cast.ann, "student")
    assert home.context["receipt"] == [(1, cast.logistics), (2, cast.pricing)]
    assert "1 project that you ranked has been withdrawn" in home.text
    assert "Added since you submitted:</strong> Late" in home.text
    assert shown_order(visit(cast.ann, "student-ranking")) == [cast.logistics, cast.pricing]

    assert "Added since" not in rank(cast.ann, cast.logistics, late, cast.pricing).text
    assert submitted(cast.ann) == strict(cast.logistics, late, cast.pricing)


def test_a_project_that_was_not_on_the_submitted_page_is_marked_as_new(cast):
    change(cast.round, rank_all=False)
    change(cast.pricing, withdrawn_at=timezone.now())
    fields = places(cast.round, cast.audit)
    late = add_project(cast, "Late")
    assert send_ranking(cast.ann, fields).context["added"] == [late]
    change(cast.pricing, withdrawn_at=None)
    assert visit(cast.ann, "student").context["added"] == [late, cast.pricing]
    assert rank(cast.ann, cast.audit).context["added"] == []


def test_each_student_starts_from_their_own_lasting_order(cast):
    def start(student):
        return [row.project for row in visit(student, "student-ranking").context["form"].unranked]

    for number in range(12):
        add_project(cast, f"Extra {number}")
    before = start(cast.ann)
    assert before != start(cast.ben)
    late = add_project(cast, "Late")
    assert [project for project in start(cast.ann) if project != late] == before


def test_no_project_is_listed_first_more_often_than_the_others(cast):
    projects = [Project(pk=pk) for pk in range(1, 6)]
    students = (Student(pk=pk, round=cast.round) for pk in range(2000))
    firsts = Counter(rankings.shuffled(projects, student)[0].pk for student in students)
    assert all(340 < firsts[project.pk] < 460 for project in projects)


def test_short_list_students_are_told_what_being_scored_reveals(cast):
    warning = "can tell that you listed them, but never in which place"
    assert warning not in visit(cast.ann, "student-ranking").text
    change(cast.round, rank_all=False)
    assert warning in visit(cast.ann, "student-ranking").text
    assert warning in visit(cast.ann, "student").text


def test_descriptions_and_attachments_are_shown_as_text(cast):
    change(cast.audit, description="<script>x</script> Count the beans")
    brief = cast.audit.attachments.create(file_name="brief.txt", size=5, content=b"beans")
    page = visit(cast.ann, "student-ranking")
    assert "&lt;script&gt;x&lt;/script&gt; Count the beans" in page.text
    url = reverse("attachment", args=[cast.round.pk, brief.pk])
    assert url in page.text
    assert client_of(cast.ann).get(url).getvalue() == b"beans"


def test_fifty_projects_take_few_queries(cast, django_assert_max_num_queries):
    projects = cast.projects + [add_project(cast, f"Extra {n}") for n in range(47)]
    client, url = client_of(cast.ann), reverse("student-ranking", args=[cast.ann.pk])
    fields = places(cast.round, *projects)
    with django_assert_max_num_queries(6):
        client.get(url)
    client.post(url, fields | {"action": "draft"})
    # Session, student, attributes, projects; begin, student, ranking (2), audit, mail (2), commit.
    with django_assert_max_num_queries(12):
        client.post(url, fields | {"action": "submit"})
    assert submitted(cast.ann) == strict(*projects)


def test_the_coordinator_can_tell_how_far_each_student_has_got(cast):
    visit(cast.ben, "student")
    rank(cast.cem, cast.audit, action="draft")
    rank(cast.dia, *cast.projects)
    rank(cast.dia, cast.audit, action="draft")
    statuses = rankings.with_status(cast.round.students.all()).values_list("status", flat=True)
    assert list(statuses) == ["not-opened", "opened", "drafted", "submitted"]


def test_a_student_cannot_rank_for_another(cast):
    url = reverse("student-ranking", args=[cast.ann.pk])
    fields = places(cast.round, *cast.projects) | {"action": "submit"}
    assert client_of(cast.ben).post(url, fields).status_code == 404
    assert not Ranking.objects.exists()
