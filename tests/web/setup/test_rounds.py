from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import start_run
from allocation.domain.setup.attachments import add_attachment
from allocation.domain.setup.copying import Part
from allocation.domain.setup.quotas import quota_sentence
from allocation.models import Contact, Coordinator, Publication, Ranking, Round, Score, Student
from solver import Settings
from tests.support.cast import client_for, set_phase, solved


def test_a_new_round_belongs_to_its_creator_and_starts_with_projects(cast):
    data = {"name": "Autumn", "time_zone": "Asia/Tokyo"}
    page = client_for(cast.outsider).post(reverse("round-new"), data, follow=True)
    round = Round.objects.get(name="Autumn")
    assert (round.phase, round.time_zone) == ("setup", "Asia/Tokyo")
    assert list(round.coordinators.all()) == [cast.outsider]
    assert page.context["next"].title == "Projects"


def test_an_unknown_zone_is_refused_and_others_rounds_are_not_offered(cast):
    data = {"name": "Autumn", "time_zone": "../etc"}
    page = client_for(cast.outsider).post(reverse("round-new"), data)
    assert list(page.context["form"].errors) == ["time_zone"]
    assert "Another round" in page.text
    assert "Spring projects" not in page.text


@pytest.fixture
def last_year(answered):
    c = answered
    Round.objects.filter(pk=c.round.pk).update(
        phase="archived",
        rank_all=False,
        max_choices=2,
        score_step=Decimal("0.25"),
        reminder_hours=12,
        ranking_deadline=datetime(2026, 3, 1, tzinfo=UTC),
    )
    Contact.objects.update(extended_until=timezone.now(), first_opened_at=timezone.now())
    c.pricing.attachments.create(file_name="brief.txt", size=5, content=b"hello")
    c.audit.attachments.create(file_name="gone.txt", size=1, content=b"x")
    c.round.projects.filter(pk=c.audit.pk).update(withdrawn_at=timezone.now())
    c.round.quotas.create(type=c.foreign, min_count=1)
    c.round.quotas.create(scope="group", max_count=3).projects.set(c.projects)
    c.round.quotas.create(scope="group", max_count=1).projects.set([c.audit])
    return c


def copy(desk, parts):
    page = desk.post("round-copy", name="Next", time_zone="Europe/Vienna", parts=parts)
    return page, Round.objects.filter(name="Next").first()


def test_a_copy_takes_the_set_up_and_none_of_the_people_answers_or_dates(last_year, desk):
    _, new = copy(desk, Part.values)
    assert (new.phase, new.time_zone, new.ranking_deadline) == ("setup", "Europe/Vienna", None)
    assert new.seed != last_year.round.seed
    assert (new.rank_all, new.max_choices, new.score_step) == (False, 2, Decimal("0.25"))
    assert new.reminder_hours == 12
    assert [(p.name, p.max_size, p.company.round) for p in new.projects.all()] == [
        ("Pricing", 2, new),
        ("Logistics", 2, new),
    ]
    assert bytes(new.projects.get(key="pricing").attachments.get().content) == b"hello"
    contacts = Contact.objects.filter(company__round=new)
    assert list(contacts.values_list("extended_until", "first_opened_at")) == [(None, None)] * 3
    each, group = new.quotas.all()
    assert quota_sentence(each) == "Each project takes at least 1 foreign student."
    assert each.type.round == new
    assert set(group.projects.all()) == set(new.projects.all())
    assert not new.students.exists()
    assert not Score.objects.filter(project__round=new).exists()
    old = last_year.round
    assert (old.projects.count(), old.quotas.count(), old.companies.count()) == (3, 3, 2)
    assert last_year.pricing.attachments.count() == 1


def test_a_copy_takes_only_the_chosen_parts(last_year, desk):
    _, new = copy(desk, ["companies"])
    assert (new.companies.count(), new.projects.count(), new.types.count()) == (2, 0, 0)
    assert new.rank_all
    assert not Contact.objects.filter(company__round=new).exists()


def test_a_copy_that_would_lose_a_quotas_meaning_is_refused(last_year, desk):
    page, new = copy(desk, ["quotas", "contacts"])
    assert new is None
    assert "The quotas name types" in page.words
    assert "The quotas name projects" in page.words
    assert "Contacts can only be copied with their companies." in page.words


@pytest.mark.parametrize(
    ("move", "allowed"),
    [
        ("open", {"setup": "collecting"}),
        ("set-up", {"collecting": "setup"}),
        ("decide", {"setup": "deciding", "collecting": "deciding"}),
        ("collect", {"deciding": "collecting"}),
        ("archive", dict.fromkeys(["setup", "collecting", "deciding", "published"], "archived")),
        ("reopen", {"archived": "deciding"}),
    ],
)
def test_each_move_applies_only_in_its_phases(desk, move, allowed):
    for phase in Round.Phase.values:
        set_phase(desk.round, phase)
        entries = len(desk.trail())
        page = desk.post("round-phase", move=move)
        assert desk.round.phase == allowed.get(phase, phase)
        assert len(desk.trail()) == entries + (phase in allowed)
        assert ("That step does not apply" in page.words) == (phase not in allowed)


def test_problems_must_be_accepted_before_opening(cast, desk):
    set_phase(cast.round, "setup")
    cast.round.quotas.create(type=cast.foreign, min_count=1)
    assert "The readiness check found problems" in desk.post("round-phase", move="open").words
    assert cast.round.phase == "setup"
    desk.post("round-phase", move="open", anyway="on")
    assert cast.round.phase == "collecting"
    assert "problems accepted: 1" in desk.trail()[0]


def test_a_round_with_no_students_cannot_open(cast, desk):
    set_phase(cast.round, "setup")
    cast.round.students.update(withdrawn_at=timezone.now())
    page = desk.post("round-phase", move="open", anyway="on")
    assert "Add at least one project and one student first." in page.words
    assert cast.round.phase == "setup"


@pytest.mark.parametrize("phase", ["setup", "collecting", "deciding", "published"])
def test_reopening_returns_to_the_phase_before_archiving(answered, desk, phase):
    if phase == "published":
        candidate = solved(answered.round, "deferred-acceptance").candidate
        Publication.objects.create(round=answered.round, number=1, candidate=candidate)
    set_phase(answered.round, phase)
    desk.post("round-phase", move="archive")
    page = desk.post("round-settings", name="Changed")
    assert "This round is archived, so it cannot be changed." in page.words
    desk.post("round-phase", move="reopen")
    assert (answered.round.phase, answered.round.name) == (phase, "Spring projects")


def test_a_purged_round_stays_archived(cast, desk):
    Round.objects.filter(pk=cast.round.pk).update(phase="archived", purged_at=timezone.now())
    assert "personal data was purged" in desk.post("round-phase", move="reopen").words
    assert cast.round.phase == "archived"


def test_a_waiting_run_holds_up_archiving_and_deleting(answered, desk):
    set_phase(answered.round, "setup")
    start_run(freeze(answered.round), Settings("deferred-acceptance"), answered.coordinator)
    assert "A run is still going" in desk.post("round-phase", move="archive").words
    assert "A run is still going" in desk.post("round-delete").words
    assert answered.round.phase == "setup"


def test_only_a_round_in_set_up_is_deleted_with_all_it_holds(answered, desk):
    answered.round.quotas.create(type=answered.foreign, max_count=2)
    add_attachment(answered.pricing, "brief.txt", b"hello", answered.coordinator)
    solved(answered.round, "deferred-acceptance")
    assert "Archive this one instead." in desk.post("round-delete").words
    set_phase(answered.round, "setup")
    assert "Students4 Rankings4 Scores12" in desk.get("round-delete").words
    desk.post("round-delete")
    assert [round.name for round in Round.objects.all()] == ["Another round"]
    assert not any(model.objects.exists() for model in (Student, Contact, Ranking, Score))


def test_a_colleague_has_access_from_adding_until_removal(cast, desk):
    theirs = client_for(cast.outsider)
    assert theirs.get(desk.url("round")).status_code == 404
    desk.post("round-coordinators", email="OTTO@example.org")
    assert theirs.get(desk.url("round")).status_code == 200
    assert "already coordinates" in desk.post("round-coordinators", email="otto@example.org").words
    desk.post("coordinator-remove", cast.outsider)
    assert theirs.get(desk.url("round")).status_code == 404
    assert len(desk.trail()) == 2


def test_the_last_coordinator_who_can_sign_in_stays(cast, desk):
    assert "A round needs a coordinator" in desk.post("coordinator-remove", cast.coordinator).words
    assert (
        "Show a link to pass on" in desk.post("round-coordinators", email="new@example.org").words
    )
    assert not Coordinator.objects.get(email="new@example.org").has_usable_password()
    assert "A round needs a coordinator" in desk.post("coordinator-remove", cast.coordinator).words
    cast.round.coordinators.add(cast.outsider)
    page = desk.post("coordinator-remove", cast.coordinator)
    assert page.redirect_chain[-1][0] == reverse("home")
    assert cast.coordinator not in cast.round.coordinators.all()
