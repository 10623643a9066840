import re
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection
from django.urls import reverse

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.errors import Refused
from allocation.domain.grouping import joining
from allocation.models import Group, Mail, Override
from tests.support.cast import apart, change, together, values_of
from tests.support.page_forms import form_in, open_form
from tests.web.access.walking import undone
from tests.web.mail.post import addressees, deliver, later, text_of
from tests.web.participants.support import (
    client_of,
    hours,
    rank,
    second_round_for_dia,
    visit,
    words_of,
)

NOT_RANKED, NOT_SHARED = "Not everyone in your group has submitted", "share no project"


@pytest.fixture
def c(cast):
    change(cast.round, max_group_size=2, rank_all=False)
    return cast


def post(student, **fields):
    url = reverse("student-group", args=[student.pk])
    return client_of(student).post(url, fields, follow=True)


def start(student):
    return re.search(r'group-code"[^>]*>([^<]+)', post(student, action="start").text)[1]


def look(student, code):
    return post(student, action="look", code=code)


def confirm(student, page):
    form = form_in(page, "members")
    return client_of(student).post(form.action, form.data(action="join"), follow=True)


def join(student, code):
    return confirm(student, look(student, code))


def leave(student):
    form = open_form(client_of(student), "student-group", student, having="leaves")
    return form.send(client_of(student), action="leave")


def groups(c):
    return take_snapshot(c.round).data.get("together", [])


def test_a_student_joins_by_code_only_after_seeing_who_is_in_the_group(c, smtp):
    code = start(c.ann)
    page = look(c.ben, f" {code.lower().replace('-', ' ')}")
    assert "Ann Archer" in page.text
    assert "same project, or none" in page.text
    assert groups(c) == []
    assert "together with: Ann Archer" in words_of(confirm(c.ben, page))
    assert groups(c) == [["ann", "ben"]]
    (mail,) = mails = deliver(smtp)
    assert addressees(mails) == [c.ann.email]
    assert "Someone has joined your group." in text_of(mail)
    assert "Ben Baker" in visit(c.ann, "student").text
    assert "Baker" not in visit(c.cem, "student-group").text


def test_leaving_tells_the_others_and_the_last_one_ends_the_group(c):
    join(c.ben, start(c.ann))
    leave(c.ann)
    assert "Someone has left" in c.ben.mails.get().body
    leave(c.ben)
    assert not Group.objects.exists()
    entries = c.round.audit_entries.order_by("pk")
    assert [(e.action, e.about) for e in entries] == [
        ("group.started", c.ann),
        ("group.joined", c.ben),
        ("group.left", c.ann),
        ("group.left", c.ben),
    ]


def test_a_round_without_groups_offers_none(cast):
    assert "group" not in words_of(visit(cast.ann, "student"))
    assert "cannot form groups" in post(cast.ann, action="start").text
    together(cast.ben, code="BCD-FGH-JKM")
    assert "Baker" not in look(cast.ann, "BCD-FGH-JKM").text
    assert Group.objects.count() == 1


def test_members_can_still_leave_once_the_round_stops_offering_groups(c):
    join(c.ben, start(c.ann))
    change(c.round, max_group_size=None)
    leave(c.ben)
    assert groups(c) == []


def test_wrong_codes_reveal_nothing_and_are_throttled(c):
    code = start(c.ann)
    together(c.cem, c.dia)
    stranger = c.outsider.rounds.get().students.create(name="Stranger")
    together(stranger, code="BBB-BBB-BBB")
    assert "Ann Archer" in look(c.ben, code).text
    for wrong in ["BBB-BBB-BBB", "---", "ann@example.org", "ő", *"234567"]:
        assert "No group has this code" in post(c.ben, action="join", code=wrong).text
    page = look(c.ben, code)
    assert (page.status_code, "Archer" in page.text) == (429, False)
    with later(minutes=16):
        assert "Ann Archer" in look(c.ben, code).text


def test_a_full_group_takes_nobody_and_shows_no_names(c):
    code = start(c.ann)
    seen = look(c.cem, code)
    join(c.ben, code)
    for page in (confirm(c.cem, seen), look(c.dia, code)):
        assert "This group is full" in page.text
        assert "Baker" not in page.text
    assert code not in words_of(visit(c.ann, "student-group"))
    assert groups(c) == [["ann", "ben"]]


def test_consent_is_to_the_members_that_were_shown(c):
    change(c.round, max_group_size=3)
    code = start(c.ann)
    seen = look(c.cem, code)
    join(c.ben, code)
    page = confirm(c.cem, seen)
    assert "the group has changed" in page.text
    assert "Ben Baker" in page.text
    assert groups(c) == [["ann", "ben"]]
    confirm(c.cem, page)
    assert groups(c) == [["ann", "ben", "cem"]]


@pytest.mark.django_db(transaction=True)
def test_the_size_holds_when_several_join_at_once(c):
    def try_to_join(student):
        ready.wait()
        try:
            joining.join_group(student, code, mark)
        except Refused:
            return False
        finally:
            connection.close()
        return True

    code, ready = joining.start_group(c.ann).code, Barrier(3)
    mark = joining.look_up(c.ben, code).mark
    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(try_to_join, c.students[1:])) == 1
    assert Group.objects.get().members.count() == 2


def test_only_someone_alone_in_their_group_can_switch(c):
    change(c.round, max_group_size=3)
    code, other = start(c.ann), start(c.cem)
    assert "your own group" in look(c.ann, code).text
    start(c.ben)
    join(c.ben, code)
    assert Group.objects.count() == 2
    assert "Leave it first" in look(c.ben, other).text
    assert "Leave it first" in post(c.ben, action="start").text


def test_an_older_tab_does_not_leave_a_later_group(c):
    start(c.ben)
    older = open_form(client_of(c.ben), "student-group", c.ben, having="leaves")
    join(c.ben, start(c.ann))
    older.send(client_of(c.ben), action="leave")
    assert groups(c) == [["ann", "ben"]]


def test_a_withdrawn_member_gives_up_their_place_for_good(c):
    code = start(c.ann)
    join(c.ben, code)
    change(c.ben, withdrawn_at=hours(0))
    assert "Baker" not in join(c.cem, code).text
    change(c.ben, withdrawn_at=None)
    assert groups(c) == [["ann", "cem"]]


def test_nobody_joins_a_group_whose_members_can_no_longer_leave(c):
    change(c.round, max_group_size=3)
    code = start(c.ann)
    join(c.ben, code)
    seen = look(c.cem, code)
    change(c.round, ranking_deadline=hours(-1))
    assert "deadline passed" in post(c.ben, action="leave", leaves=code).text
    assert "deadline passed" in confirm(c.cem, seen).text
    change(c.cem, extended_until=hours(1)), change(c.ben, extended_until=hours(1))
    assert "Ranking has closed for this group" in confirm(c.cem, seen).text
    assert groups(c) == [["ann", "ben"]]
    leave(c.ben)
    assert groups(c) == []


def test_a_separation_or_a_pin_changes_nothing_that_a_student_sees(c):
    def everything_seen():
        with undone(client_of(c.ben)):
            page = look(c.ben, code)
            pages = [page, confirm(c.ben, page), rank(c.ben, c.pricing), visit(c.ann, "student")]
            assert groups(c) == [["ann", "ben"]]
            mails = Mail.objects.order_by("pk").values_list("body", flat=True)
            said = [*map(words_of, pages), *mails]
        return [re.sub(r"\d", "", text) for text in said]

    code = start(c.ann)
    rank(c.ann, c.pricing)
    before = everything_seen()
    apart(c.ann, c.ben, reason="A quarrel")
    Override.objects.create(student=c.ann, project=c.audit, kind="pin", reason="Agreed")
    Override.objects.create(student=c.ben, project=c.pricing, kind="forbid", reason="Agreed")
    assert everything_seen() == before


def test_members_are_warned_until_their_lists_share_a_project(c):
    def warned(page, text):
        receipt = page.context["student"].mails.filter(kind="receipt").last()
        assert (text in receipt.body) == (text in page.text)
        return text in page.text

    join(c.ben, start(c.ann))
    assert warned(rank(c.ann, c.audit, c.pricing), NOT_RANKED)
    assert NOT_RANKED not in visit(c.ben, "student").text
    assert warned(rank(c.ben, c.audit, c.logistics), NOT_SHARED)
    home = words_of(visit(c.ann, "student"))
    assert NOT_SHARED in home
    assert "Logistics" not in home
    assert not warned(rank(c.ben, c.logistics, c.pricing), NOT_SHARED)
    sql = values_of(c.round, skills=["SQL"])
    c.pricing.requires.set(sql), c.ann.attribute_values.set(sql)
    assert NOT_SHARED in visit(c.ann, "student").text


def test_a_coordinators_group_shows_only_names_and_cannot_be_left(c):
    together(c.ann, c.ben, reason="PRIVATE")
    rank(c.ben, c.audit)
    home = words_of(rank(c.ann, c.pricing))
    assert "together with: Ben Baker A coordinator formed this group" in home
    assert not any(text in home for text in ("PRIVATE", NOT_SHARED, "leave"))
    for action in ("leave", "start", "look"):
        page = post(c.ann, action=action, leaves="", code=start(c.cem))
        assert "only they can change it" in page.text
    assert groups(c) == [["ann", "ben"]]


def test_once_published_only_those_in_a_second_round_regroup(answered):
    c, second = answered, second_round_for_dia(answered)
    change(c.round, max_group_size=3)
    late = c.round.students.create(key="zoe", name="Zoe Late")
    second.students.add(late)
    placed = together(c.ann, c.ben, code="BCD-FGH-JKM")
    post(c.ann, action="leave", leaves=placed.code)
    assert "Ranking has closed for this group" in look(c.dia, placed.code).text
    join(c.dia, start(late))
    assert groups(c) == [["ann", "ben"], ["dia", "zoe"]]
    assert NOT_RANKED in rank(late, c.logistics, c.audit).text
    assert NOT_SHARED in rank(c.dia, c.logistics, c.audit).text
    change(c.logistics, max_size=3)
    assert NOT_SHARED not in visit(c.dia, "student").text
