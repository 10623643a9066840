from decimal import Decimal

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.updated_what_if import updated_what_if
from allocation.domain.publishing.carried_what_if import carried_what_if, solving_what_if
from allocation.domain.publishing.follow_ups import decided_candidate
from allocation.domain.setup.participants import withdraw_student
from allocation.domain.setup.projects import withdraw_project
from allocation.models import Mail, Run
from solver import Quota, WhatIf
from tests.support.cast import client_for, solved
from tests.web.publishing.steps import (
    STABLE,
    enrol,
    move,
    page_of,
    published_places,
    release,
    solve_again,
    submit,
    take_mail,
    text_of,
    visit,
)

STAY, QUOTAS = "settled students stay", "sizes and quotas hold"
FAIR = "sizes, quotas and the fairness rule hold"


def test_when_a_student_leaves_each_way_is_offered_and_only_the_affected_are_mailed(deciding):
    c = deciding
    release(c, solved(c.round).candidate)
    take_mail(c)
    assert "Everyone has a project" in text_of(visit(c, "publications"))
    withdraw_student(c.ben, c.coordinator)
    assert "Next: correct the teams Left their team: Ben Baker" in text_of(visit(c, "publications"))

    runs = solve_again(c)
    settled = {"ann": "pricing", "cem": "audit", "dia": "logistics"}
    assert runs[STAY].candidate.assignment == runs[QUOTAS].candidate.assignment == settled
    # Stability would draw Cem and Dia upwards and leave Logistics below its minimum.
    assert runs[FAIR].status == Run.Status.INFEASIBLE
    page = text_of(visit(c, "publications"))
    assert "0 settled students move · 0 newly placed · 0 unplaced Meets sizes and quotas" in page
    assert "The same teams as “Correction: settled students stay”." in page
    assert "No such allocation exists. See why" in page

    publication = release(c, runs[STAY].candidate)
    mails = take_mail(c)
    assert set(mails) == {"ann", "carl", "colette"}
    assert "You stay at “Pricing” (Acme), but your team has changed." in mails["ann"].body
    assert "- Pricing: 1 student" in mails["carl"].body
    assert "Audit" not in mails["carl"].body
    assert "Everyone has a project" in text_of(visit(c, "publications"))
    # The next correction still knows the rule that was decided on.
    assert decided_candidate(publication).settings["concept"] == "minrank-stable"


def test_the_fair_way_claims_nothing_for_a_pinned_student(deciding):
    c = deciding
    c.dia.overrides.create(project=c.logistics, kind="pin")
    release(c, solved(c.round).candidate)
    withdraw_student(c.ben, c.coordinator)
    assert "sizes and quotas hold, and fairness among those free to move" in solve_again(c)
    assert "Every rule passes over pinned students" in text_of(visit(c, "publications"))


def test_keeping_a_minimum_moves_the_fewest_and_tells_both_teams(deciding):
    c = deciding
    release(c)
    take_mail(c)
    withdraw_student(c.dia, c.coordinator)
    runs = solve_again(c)
    assert runs[STAY].candidate.metrics["quota_violation"] == 1
    assert "1 settled student moves" in text_of(visit(c, "publications"))
    preview = text_of(visit(c, "publish", runs[QUOTAS].candidate.pk))
    assert "Ben Baker: Pricing → Logistics" in preview

    release(c, runs[QUOTAS].candidate)
    mails = take_mail(c)
    assert set(mails) == {"ann", "ben", "carl", "colette", "rita"}
    assert "no longer at Pricing. Your project is “Logistics” (Bolt)." in mails["ben"].body


def test_the_students_of_a_withdrawn_project_are_rehoused(deciding):
    c = deciding
    release(c)
    withdraw_project(c.audit, c.coordinator)
    assert "Projects withdrawn: Audit" in text_of(visit(c, "publications"))
    release(c, solve_again(c)[STAY].candidate)
    assert published_places(c) == STABLE | {"cem": "logistics"}
    # The first mails had not left: each person now has one, and it is true.
    mails = take_mail(c)
    assert len(mails) == 7
    assert "has been withdrawn. Your project is “Logistics”" in mails["cem"].body
    assert c.round.mails.filter(status=Mail.Status.CANCELLED).count() == 5
    assert "Your team mates Dia Duarte" in page_of(c.cem)


def test_a_correction_keeps_a_team_that_was_enlarged_by_hand(deciding):
    c = deciding
    release(c, move(c, release(c).candidate, {"keep": ""}, student="cem", to="pricing"))
    enrol(c, "Eve Ekman", c.audit, score=Decimal(2))
    assert "Joined since: Eve Ekman" in text_of(visit(c, "publications"))
    stay = solve_again(c)[STAY].candidate
    assert stay.assignment == STABLE | {"cem": "pricing", "eve": "audit"}


def test_a_what_if_is_carried_over_as_far_as_it_still_fits(deciding):
    c = deciding
    c.round.projects.update(min_size=0, max_size=3)
    decided = WhatIf(max_size=2, quotas=[Quota(["audit"], "local", max=1)])
    publication = release(c, solved(c.round, "deferred-acceptance", what_if=decided).candidate)

    def carried():
        settled = {"ann": "pricing", "ben": "pricing"}
        then, now = publication.candidate.frozen, freeze(c.round)
        what_if = updated_what_if(decided, Snapshot.of(then), Snapshot.of(now))
        what_if = carried_what_if(what_if, now.instance, settled, None, unplaced=0)
        return solving_what_if(what_if, now.instance, settled, None, then.instance)

    withdraw_project(c.audit, c.coordinator)
    assert carried() == WhatIf(sizes={"pricing": (None, 2), "logistics": (None, 2)}, quotas=())
    # Two seats for four students: the lowered maximum gives way.
    withdraw_project(c.logistics, c.coordinator)
    assert carried() == WhatIf(quotas=())


def test_solving_twice_at_once_is_refused_and_the_page_follows_the_runs(deciding):
    c, rules = deciding, {"unranked": "leftover", "unscored": "last"}
    assert "nothing to correct" in text_of(submit(c, "solve-again", **rules))
    release(c)
    withdraw_student(c.ben, c.coordinator)
    assert "Choose a rule" in text_of(submit(c, "solve-again"))
    waiting = submit(c, "solve-again", **rules)
    assert "No worker is running" in text_of(waiting)
    assert "being solved already" in text_of(submit(c, "solve-again", **rules))
    assert c.round.runs.filter(status=Run.Status.QUEUED).count() == 3

    def poll():
        return client_for(c.coordinator).get(waiting.request["PATH_INFO"], HTTP_HX_REQUEST="true")

    assert "Waiting. Watch or stop it" in text_of(poll())
    c.round.runs.filter(status=Run.Status.QUEUED).update(status=Run.Status.CANCELLED)
    last = poll()
    assert (last["HX-Retarget"], last.get("HX-Refresh")) == ("#publications", None)
    assert "hx-get" not in last.text


def test_an_outcome_says_when_only_the_carried_what_if_lets_it_meet_the_sizes(deciding):
    c = deciding
    roomier = WhatIf(sizes={"pricing": (None, 4), "audit": (0, None), "logistics": (0, None)})
    publication = release(c, solved(c.round, "deferred-acceptance", what_if=roomier).candidate)
    publication.follow_ups.add(solved(c.round, "boston", what_if=roomier))
    page = text_of(visit(c, "publications"))
    assert "Misses the round's own sizes or quotas by 4" in page
    assert "Meets sizes and quotas" not in page
