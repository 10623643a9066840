"""Each tick and sentence of the Overview, against what has really happened."""

import pytest
from django.utils import timezone

from allocation.domain.signing_in.links import issue_links
from allocation.models import AccessLink, Override, Ranking, Round, Score
from tests.support.cast import set_phase, solved
from tests.support.published import publish_now
from tests.web.mail.post import deliver, send_mailing
from tests.web.participants.support import change, hours, rank
from tests.web.spreadsheets.importing import upload

INVITE = 0


def step(desk, index):
    return desk.get("round").context["steps"][index]


def mail(desk, smtp, *mailings):
    for mailing in mailings:
        send_mailing(desk.client, desk.round, mailing)
    deliver(smtp)


def refuse(smtp, refused):
    async def handle_RCPT(server, session, envelope, address, options):
        if address == refused:
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    smtp.handle_RCPT = handle_RCPT


@pytest.mark.parametrize("delivered_in_set_up", [True, False])
def test_a_request_to_check_descriptions_is_no_invitation(cast, desk, smtp, delivered_in_set_up):
    set_phase(cast.round, "setup")
    send_mailing(desk.client, cast.round, "check-descriptions")
    if delivered_in_set_up:
        deliver(smtp)
    desk.post("round-phase", move="open")
    mail(desk, smtp, "invite-students")
    assert len(smtp.messages) == 7
    assert not step(desk, INVITE).done
    assert "link from set-up: students 0, contacts 3." in step(desk, INVITE).detail
    mail(desk, smtp, "invite-companies")
    assert step(desk, INVITE).done

    desk.post("round-phase", move="set-up")
    assert "Nobody has been told" not in desk.post("round-phase", move="open").words
    assert step(desk, INVITE).done


def test_a_link_copied_during_set_up_counts_once_it_is_used_or_replaced(cast, desk):
    set_phase(cast.round, "setup")
    issue_links([cast.contact, cast.rival])
    desk.post("round-phase", move="open")
    issue_links([*cast.students, cast.colleague])
    assert not step(desk, INVITE).done
    change(cast.contact, first_opened_at=timezone.now())
    assert "contacts 1." in step(desk, INVITE).detail
    desk.post("show-link-contact", cast.rival)
    assert step(desk, INVITE).done


def test_a_refused_invitation_shows_beside_those_not_yet_invited(cast, desk, smtp):
    refuse(smtp, cast.ben.email)
    mail(desk, smtp, "invite-students")
    page = desk.get("round")
    assert "students 0, contacts 3." in page.words
    assert "the mail failed or the link no longer works: 1." in page.words
    assert f'href="{desk.url("student-detail", cast.ben)}"' in page.text
    assert "Send the invitations" in page.words
    desk.post("round-phase", move="decide")
    assert "1 mail could not be delivered." in desk.get("round").words


def test_an_earlier_link_does_not_hide_a_contact_s_refused_invitation(cast, desk, smtp):
    set_phase(cast.round, "setup")
    mail(desk, smtp, "check-descriptions")
    desk.post("round-phase", move="open")
    smtp.stop()
    refuse(smtp, cast.rival.email)
    smtp.start()
    mail(desk, smtp, "invite-students", "invite-companies")
    assert "Go to Rita Rival" in desk.get("round").words


def test_invitations_are_ticked_only_while_they_have_left_and_work(cast, desk, smtp):
    for mailing in ("invite-students", "invite-companies"):
        send_mailing(desk.client, cast.round, mailing)
    assert not step(desk, INVITE).done
    assert step(desk, INVITE).detail == "Invitations waiting to leave: students 4, contacts 3."
    deliver(smtp)
    assert step(desk, INVITE).done
    AccessLink.objects.filter(student=cast.ann).update(expires_at=hours(-1))
    assert "Go to Ann Archer" in desk.get("round").words


def test_with_short_lists_the_tick_does_not_speak_of_companies(cast, desk):
    change(cast.round, rank_all=False)
    issue_links(cast.students)
    assert (step(desk, INVITE).title, step(desk, INVITE).done) == ("Invite the students", True)


def test_a_company_without_a_contact_is_not_invited(cast, desk):
    cast.rival.delete()
    issue_links([*cast.students, cast.contact, cast.colleague])
    assert not step(desk, INVITE).done
    assert step(desk, INVITE).detail == "No contact to invite at Bolt."


@pytest.mark.parametrize("rank_all", [True, False])
def test_a_deadline_that_passes_ticks_nothing(cast, desk, rank_all):
    change(cast.round, rank_all=rank_all, ranking_deadline=hours(-2), scoring_deadline=hours(-1))
    page = desk.get("round")
    assert "✓" not in page.words
    assert "0 of 4 have submitted. Ranking has closed." in page.words
    assert page.words.count("Closed") == 2
    assert page.context["next"].title == "Close the round"


def test_deadlines_that_have_passed_are_not_ticked_in_set_up(cast, desk):
    change(cast.round, phase="setup", ranking_deadline=hours(-2), scoring_deadline=hours(1))
    following = desk.get("round").context["next"]
    assert following.title == "Deadlines"
    assert following.detail.startswith("Ranking closed")


def test_answers_are_not_called_missing_when_all_are_in(answered, desk):
    change(answered.round, rank_all=False)
    page = desk.get("round")
    assert "still missing" not in page.words
    assert "12 of 12 scores are in" in page.words


def test_candidates_that_are_all_out_of_date_are_not_ticked(answered, desk):
    set_phase(answered.round, "deciding")
    solved(answered.round, "deferred-acceptance")
    assert step(desk, 0).done
    desk.post("student-withdraw", answered.ann)
    assert not step(desk, 0).done
    assert step(desk, 0).detail == "1 candidate so far. 1 is out of date."


def test_the_overview_asks_for_a_correction_whenever_the_publish_tab_does(answered, desk):
    set_phase(answered.round, "deciding")
    publish_now(solved(answered.round, "deferred-acceptance").candidate, answered.coordinator)
    assert desk.get("round").context["next"].title == "Archive the round"
    Override.objects.create(student=answered.ann, project=answered.pricing, kind="forbid")
    assert desk.get("round").context["next"].title == "Publish a correction"


def import_answers(cast, students, *, scores=True):
    set_phase(cast.round, "setup")
    tables = {"rankings": [["email", "choice 1", "choice 2", "choice 3"]]}
    tables["rankings"] += [[s.email, "Pricing", "Audit", "Logistics"] for s in students]
    if scores:
        tables["scores"] = [["email", "Pricing", "Audit", "Logistics"]]
        tables["scores"] += [[s.email, 5, 6, 7] for s in students]
    upload(cast.round, **tables).confirm()
    assert Ranking.objects.count() == len(students)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"ranking_deadline": hours(-2), "scoring_deadline": hours(-1)},
        {"rank_all": False, "min_choices": 4, "scoring_deadline": hours(9)},
    ],
)
def test_nothing_is_said_of_collecting_once_all_answers_are_imported(cast, desk, rules):
    cast.rival.delete()
    issue_links([cast.ann])
    import_answers(cast, cast.students)
    Round.objects.update(**rules)
    page = desk.get("round")
    assert page.context["findings"] == []
    assert "deadline" not in page.words.lower()
    assert "The round is ready for deciding" in page.words


def test_an_import_that_lacks_a_few_answers_says_how_many(cast, desk):
    import_answers(cast, cast.students[:3])
    page = desk.get("round")
    assert "3 of 4 rankings and 9 of 12 scores are in." in page.words
    assert "deadline" not in page.words.lower()


def test_with_only_rankings_imported_only_the_scoring_deadline_is_asked_for(cast, desk):
    import_answers(cast, cast.students, scores=False)
    (finding,) = desk.get("round").context["findings"]
    assert "no scoring deadline" in finding.text
    Round.objects.update(scoring_deadline=hours(9))
    assert desk.get("round").context["next"].title == "Open the round"


def test_one_trial_answer_is_not_taken_for_an_import(cast, desk):
    import_answers(cast, [cast.ann])
    page = desk.get("round")
    assert page.context["next"].title == "Deadlines"
    assert "There is no ranking deadline" in page.words


def test_answers_given_here_keep_the_remarks_on_deadlines(cast, desk):
    for student in cast.students:
        rank(student, *cast.projects)
    Score.objects.create(project=cast.audit, student=cast.ann, value=5)
    desk.post("round-phase", move="set-up")
    assert "There is no scoring deadline" in desk.get("round").words


@pytest.mark.parametrize("phase", ["setup", "collecting", "deciding"])
def test_a_student_who_could_score_themselves_is_pointed_out(cast, desk, phase):
    set_phase(cast.round, phase)
    change(cast.rival, email="BEN@Example.org")
    note = "Ben Baker has the same address, ben@example.org, as a contact of Bolt, and so can score"
    assert note in desk.get("round").words
    desk.post("project-withdraw", cast.logistics)
    assert "same address" not in desk.get("round").words
