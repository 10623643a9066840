"""Publishing and following up a round with limits, groups, separations and requirements."""

import pytest

from allocation.domain.setup.participants import withdraw_student
from allocation.models import Placement, SecondRound
from solver import WhatIf
from tests.support.cast import apart, change, solved, together, values_of
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    in_days,
    move,
    page_of,
    quick_candidate,
    rank,
    release,
    solve_again,
    submit,
    take_mail,
    text_of,
    visit,
)

STAY = "settled students stay"
CHANGES = {
    "group": (lambda c: together(c.cem, c.dia), "A group is split: Cem Celik (Audit) and Dia"),
    "apart": (lambda c: apart(c.ann, c.ben), "Ann Archer and Ben Baker are to be kept apart"),
    "students": (lambda c: change(c.acme, max_students=2), "Acme has 3 students in all"),
    "projects": (lambda c: change(c.acme, max_projects=1), "Acme has students in 2 projects"),
    "requires": (
        lambda c: c.audit.requires.set(values_of(c.round, skills=["SQL"])),
        "Cem Celik does not have what Audit requires: skills SQL.",
    ),
}


def open_second(c, *projects):
    dates = {"ranking_deadline": in_days(3), "scoring_deadline": in_days(5)}
    return submit(c, "second-round-new", projects=[p.pk for p in projects], **dates)


@pytest.mark.parametrize("name", CHANGES)
def test_a_later_condition_is_warned_of_and_then_corrected_with_one_move(deciding, name):
    c, (make, sentence) = deciding, CHANGES[name]
    candidate = quick_candidate(c)
    make(c)
    preview = text_of(visit(c, "publish", candidate.pk))
    assert f"1 group, separation, requirement or limit is broken. {sentence}" in preview
    release(c, candidate)
    tab = text_of(visit(c, "publications"))
    assert f"Next: correct the teams No longer allowed: {sentence}" in tab

    stay = solve_again(c)[STAY].candidate
    assert len(stay.assignment.items() - STABLE.items()) == 1
    assert "is broken" not in text_of(visit(c, "publish", stay.pk))
    release(c, stay)
    assert "Everyone has a project" in text_of(visit(c, "publications"))


def test_a_dissolved_group_stays_where_it_is(deciding):
    c = deciding
    group = together(c.cem, c.dia)
    published = release(c).candidate
    group.delete()
    assert "The round has changed since" in text_of(visit(c, "publications"))
    assert solve_again(c)[STAY].candidate.assignment == published.assignment


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_load_above_a_limit_was_meant_and_stays_until_the_limit_changes(deciding, by_hand):
    c = deciding
    change(c.acme, max_students=2)
    if by_hand:
        candidate = move(c, quick_candidate(c), {"keep": ""}, student="cem", to="audit")
    else:
        roomier = WhatIf(hosts={c.acme.key: (3, None)})
        candidate = solved(c.round, "deferred-acceptance", what_if=roomier).candidate
    assert "Acme has 3 students in all" in text_of(visit(c, "publish", candidate.pk))
    release(c, candidate)
    assert "Everyone has a project" in text_of(visit(c, "publications"))

    enrol(c, "Eve Ekman", c.logistics)
    assert solve_again(c)[STAY].candidate.assignment == STABLE | {"eve": "logistics"}
    assert "Acme has 3 students in all" in text_of(visit(c, "second-round-new"))
    assert "keeps everyone where they are" in text_of(open_second(c, c.logistics))
    assert not SecondRound.objects.exists()

    change(c.acme, max_students=1)
    assert solve_again(c)[STAY].candidate.metrics["sizes"]["logistics"] == 2
    assert solve_again(c)[STAY].candidate.metrics["max_load"] == 2


def test_a_correction_carries_a_waiver_a_split_and_a_lifted_separation(deciding):
    c = deciding
    for name in ("group", "apart", "requires"):
        CHANGES[name][0](c)
    lifted = WhatIf(requires={"audit": {}}, together=(), apart=())
    release(c, solved(c.round, "deferred-acceptance", what_if=lifted).candidate)
    enrol(c, "Eve Ekman", c.logistics)
    assert "No longer allowed" not in text_of(visit(c, "publications"))
    assert solve_again(c)[STAY].candidate.assignment == STABLE | {"eve": "logistics"}
    assert "Breaks a group, separation, requirement" in text_of(visit(c, "publications"))


def test_a_limit_that_a_what_if_lowered_yields_to_a_latecomer(deciding):
    c = deciding
    change(c.bolt, max_students=2)
    lowered = WhatIf(hosts={c.bolt.key: (1, None)})
    release(c, solved(c.round, "deferred-acceptance", what_if=lowered).candidate)
    enrol(c, "Eve Ekman", c.logistics)
    assert solve_again(c)[STAY].candidate.assignment["eve"] == "logistics"


def test_a_second_round_offers_seats_within_the_limits_and_seats_a_group_as_one(deciding):
    c = deciding
    change(c.round, rank_all=False)
    change(c.bolt, max_students=3, max_projects=2)
    spare = [c.round.projects.create(company=c.bolt, name=name, max_size=3) for name in "XY"]
    together(*(enrol(c, name, c.audit) for name in ("Eve Ekman", "Fay Fodor")))
    release(c)
    take_mail(c)
    assert visit(c, "publications").context["free_seats"] == 2
    offer = text_of(visit(c, "second-round-new"))
    assert "X (2 free seats; Bolt can take 2 more students in all)" in offer
    open_second(c, c.logistics, *spare)
    assert "Your group gets one project together" in take_mail(c)["eve"].body
    submit(c, "second-round", step="close")
    for run in solve_again(c, unlisted="last-resort").values():
        places = run.candidate.assignment
        assert places["eve"] == places["fay"] in [project.key for project in spare]

    release(c, run.candidate)
    enrol(c, "Gus Gray", spare[0])
    assert "Every seat is taken" in text_of(visit(c, "second-round-new"))


def test_a_separation_of_seats_that_a_second_round_holds_can_be_mended_by_hand(deciding):
    c = deciding
    release(c)
    enrol(c, "Eve Ekman", c.logistics)
    open_second(c, c.logistics)
    submit(c, "second-round", step="close")
    published = release(c, solve_again(c)["the same rule as before"].candidate).candidate
    apart(c.ann, c.ben)
    assert "Next: correct the teams" in text_of(visit(c, "publications"))
    release(c, move(c, published, student="ann", to="audit", swap="cem"))
    assert "Everyone has a project" in text_of(visit(c, "publications"))


def test_no_reason_gives_away_a_separation_a_quota_on_attributes_or_another_student(deciding):
    c = deciding
    apart(c.ann, c.ben, reason="A complaint")
    c.pricing.scores.filter(student=c.ben).update(value=1)
    rank(c.ann, c.pricing)
    c.dia.attribute_values.set(values := values_of(c.round, health=["wheelchair"]))
    quota = c.round.quotas.create(scope="group", min_count=1)
    quota.projects.set([c.pricing])
    quota.where.set(values)
    release(c, solved(c.round, "min-envy").candidate)
    assert "ruled out placing you at Pricing" in page_of(c.ben)
    assert "the make-up of the teams" in page_of(c.cem)
    stored = str(list(Placement.objects.values_list("reasons"))).lower()
    secrets = ["apart", "complaint", "health", "wheelchair", *(s.name.lower() for s in c.students)]
    assert [secret for secret in secrets if secret in stored] == []

    withdraw_student(c.dia, c.coordinator)
    assert "health wheelchair" in text_of(visit(c, "publish", quick_candidate(c).pk))


def test_the_warnings_promise_only_the_seats_and_the_mail_that_there_are(deciding):
    c = deciding
    change(c.round, rank_all=False)
    enrol(c, "Eve Ekman", c.audit)
    c.round.projects.create(company=c.bolt, name="Spare", min_size=0, max_size=2)
    candidate = quick_candidate(c)
    page = text_of(visit(c, "publish", candidate.pk))
    assert "You can offer them free seats in a second round." in page
    assert "The companies concerned see this on their pages, and in any mail they get." in page
    change(c.bolt, max_students=1)
    page = text_of(visit(c, "publish", candidate.pk))
    assert "the companies' limits leave no seat for a second round." in page
    assert "You can offer" not in page
    release(c, candidate)
    assert "Spare" in page_of(c.rival)
