import json
from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.urls import reverse
from django.utils import timezone

import solver
from allocation.domain import audit
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.deciding.sweeping import sweep_runs
from allocation.domain.publishing.second_rounds import close_second_round, open_second_round
from allocation.models import Candidate, Cv, Override, Run, Score
from tests.support.cast import client_for, set_phase, solved
from tests.support.published import publish_now, run_to_publication
from tests.support.searching import without_random_parts
from tests.web.mail.post import write_to
from tests.web.participants.support import change
from tests.web.publishing.steps import move, override, text_of, visit

STUDENT_NUMBER = "NEPTUN-4711"
TRACES = [STUDENT_NUMBER, "Cem Celik", "cem@example.org", "Stammers in interviews"]


def whole_database():
    models = apps.get_app_config("allocation").get_models()
    rows = [list(model._base_manager.values()) for model in models]
    return without_random_parts(repr(rows)).lower()


@pytest.fixture
def finished(answered, smtp):
    """Cem is in every place where a person can be."""
    c = answered
    c.cem.key = STUDENT_NUMBER
    c.cem.save()
    c.audit.scores.filter(student=c.cem).update(note="Stammers in interviews")
    c.audit.scores.filter(student=c.dia).update(note="Weaker than CEM CELIK.", scored_by=c.contact)
    Override.objects.create(
        student=c.ann, project=c.logistics, kind="forbid", reason="Fell out with Cem Celik"
    )
    audit.record(c.round, c.coordinator, "student.changed", "Changed a name.", c.cem)
    run_to_publication(c)
    c.elsewhere = solved(
        c.round,
        solver.Concept("stable", ("unplaced", "moves")),
        what_if=solver.WhatIf(dropped=("audit",)),
        baseline=c.candidate.assignment,
    ).candidate
    c.cem.scores.update(refused=True)
    c.impossible = solved(c.round, place_everyone=True, baseline=c.candidate.assignment)
    assert "Cem Celik" in str(c.impossible.result["diagnosis"])
    c.cem.scores.update(refused=False)
    assert all(trace.lower() in whole_database() for trace in TRACES)
    return c


def post(cast, route, *args, **data):
    return client_for(cast.coordinator).post(reverse(route, args=[cast.round.pk, *args]), data)


def test_a_copy_holds_the_students_own_data_and_nobody_elses(finished):
    response = post(finished, "student-data", finished.cem.pk, download="")
    with ZipFile(BytesIO(response.getvalue())) as archive:
        assert archive.read("cv.pdf") == bytes(finished.cem.cv.content)
        text = archive.read("data.json").decode()
    data = json.loads(text)
    assert data["rankings"][0]["submitted"] == [["Pricing"], ["Audit"], ["Logistics"]]
    assert {"project": "Audit", "score": 7.5, "note": "Stammers in interviews"} in data["scores"]
    assert data["publications"][0]["project"] == "Audit"
    assert data["frozen_answers"][0]["scores"] == {"Pricing": 6.5, "Audit": 7.5, "Logistics": 6}
    assert [mail["address"] for mail in data["mails"]] == ["cem@example.org"]
    assert not [name for name in ("Ann Archer", "Ben Baker", "Dia Duarte") if name in text]


def test_a_contacts_copy_holds_no_students_data(finished):
    response = post(finished, "contact-data", finished.contact.pk, download="")
    data = json.loads(ZipFile(BytesIO(response.getvalue())).read("data.json"))
    assert (data["email"], data["company"], data["scores_given"]) == (
        "carl@acme.example",
        "Acme",
        1,
    )
    assert "Dia Duarte" not in json.dumps(data | {"mails": []})


def test_an_erased_student_is_nowhere_in_the_database(finished):
    cem = client_for(finished.cem)
    post(finished, "student-data", finished.cem.pk, understood="on")
    assert [trace for trace in TRACES if trace.lower() in whole_database()] == []
    assert not Cv.objects.filter(student=finished.cem).exists()
    assert Cv.objects.count() == 3
    assert Score.objects.count() == 9
    assert finished.audit.scores.get(student=finished.dia).note == "Weaker than [erased]."
    assert cem.get(reverse("student", args=[finished.cem.pk])).status_code == 404


def test_candidates_stay_valid_after_an_erasure_and_keep_no_answers_of_the_student(finished):
    post(finished, "student-data", finished.cem.pk, understood="on")
    finished.cem.refresh_from_db()
    for before, place in ((finished.candidate, "audit"), (finished.elsewhere, "logistics")):
        candidate = Candidate.objects.get(pk=before.pk)
        instance = solver.Instance.from_dict(json.loads(candidate.frozen.text))
        seat = instance.student_by_id[finished.cem.key]
        assert (seat.pinned, seat.ranking, seat.type) == (place, (), "foreign")
        assert not [project for project in instance.projects if seat.id in project.scores]
        checked = solver.check(
            instance, candidate.assignment, solver.Settings(**candidate.settings)
        )
        assert checked.valid
        assert checked.metrics.sizes == candidate.metrics["sizes"]
        assert candidate.metrics == before.metrics


def test_the_pages_still_work_after_an_erasure(finished):
    post(finished, "student-data", finished.cem.pk, understood="on")
    client, round = client_for(finished.coordinator), finished.round.pk
    both = f"?c={finished.candidate.pk}&c={finished.elsewhere.pk}"
    for url in (
        reverse("candidate", args=[round, finished.candidate.pk]),
        reverse("compare", args=[round]) + both,
        reverse("decide", args=[round]),
    ):
        assert "out of date" in client.get(url).text.lower()
    assert "Erased a student." in client.get(reverse("record", args=[round])).text


def test_an_erasure_cancels_a_run_that_would_write_the_student_back(answered):
    run = start_run(freeze(answered.round), solver.Settings(), answered.coordinator)
    post(answered, "student-data", answered.cem.pk, understood="on")
    solve_queued_runs()
    run.refresh_from_db()
    assert run.status == Run.Status.CANCELLED


def test_nothing_is_erased_without_the_tick(answered):
    assert "Nothing has been removed" in post(answered, "student-data", answered.cem.pk).text
    assert "cem celik" in whole_database()


def test_an_erased_contact_is_nowhere_and_their_scores_stay(finished):
    post(finished, "contact-data", finished.contact.pk, understood="on")
    assert "carl" not in whole_database()
    assert Score.objects.filter(value__isnull=False).count() == 12


def test_a_round_can_be_purged_after_a_second_round_and_a_change_by_hand(finished):
    c, later = finished, timezone.now() + timedelta(days=1)
    c.round.students.create(name="Lou Late")
    open_second_round(c.round, [c.logistics.pk], later, later, c.coordinator)
    close_second_round(c.round, c.coordinator)
    result = publish_now(solved(c.round).candidate, c.coordinator)
    result.follow_ups.add(result.candidate.run)
    Candidate.objects.filter(pk=c.elsewhere.pk).update(parent=c.candidate)
    assert c.round.second_rounds.get().result == result
    post(c, "purge", understood="on")
    assert "lou late" not in whole_database()
    assert not Candidate.objects.exists()


def test_a_purge_removes_every_participant_and_keeps_the_statistics(finished):
    post(finished, "purge", understood="on")
    people = [*finished.students, finished.contact, finished.colleague, finished.rival]
    traces = [text for person in people for text in (person.name, person.email)] + TRACES
    assert [trace for trace in traces if trace.lower() in whole_database()] == []
    assert not Cv.objects.exists()
    assert finished.round.projects.count() == 3
    finished.round.refresh_from_db()
    assert finished.round.statistics["candidates"][0]["metrics"] == finished.candidate.metrics
    page = client_for(finished.coordinator).get(reverse("purge", args=[finished.round.pk])).text
    for figure in ("Students: 4", "2 foreign", "Scores given: 12", "Pricing: 2", "Choice 1: 2"):
        assert figure in page


@pytest.mark.parametrize("phase", ["setup", "collecting", "deciding"])
def test_an_unfinished_round_cannot_be_purged(answered, phase):
    set_phase(answered.round, phase)
    assert "Publish or archive it first" in post(answered, "purge", understood="on").text
    assert Cv.objects.count() == 4


def test_the_operator_replaces_the_privacy_notice_with_a_file(client, db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    assert "Ask your coordinator for a copy" in client.get("/privacy/").text
    (tmp_path / "privacy.txt").write_text("Write to the <b>data officer</b>.")
    page = client.get("/privacy/").text
    assert "Write to the &lt;b&gt;data officer&lt;/b&gt;." in page
    assert "Ask your coordinator" not in page


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_an_erasure_strikes_a_former_name_from_any_run_without_a_result(answered, status):
    run = start_run(freeze(answered.round), solver.Settings(), None)
    repair = {"text": "Unpin Cem Celik.", "settings": run.settings}
    result = {"diagnosis": ["Cem Celik has no project."], "repairs": [repair]}
    Run.objects.update(status=status, result=result)
    answered.cem.name = "Cem"
    answered.cem.save()
    post(answered, "student-data", answered.cem.pk, understood="on")
    run.refresh_from_db()
    assert run.result["diagnosis"] == ["[erased] has no project."]
    assert "celik" not in whole_database()


def test_an_erasure_ends_a_suggestion_that_is_between_two_runs(answered):
    suggest_candidates(answered.round, None)
    Run.objects.update(status=Run.Status.FAILED)
    post(answered, "student-data", answered.cem.pk, understood="on")
    sweep_runs()
    assert Run.objects.count() == 1


def test_erasing_the_extra_member_of_a_team_of_pins_leaves_the_candidate_readable(answered):
    c = answered
    override(c, c.cem, c.audit)
    run = solved(c.round, "deferred-acceptance", what_if=solver.WhatIf(max_size=2))
    crowded = move(c, run.candidate, {"keep": ""}, student="ann", to="audit")
    assert crowded.metrics["sizes"]["audit"] == 2
    post(c, "student-data", c.ann.pk, understood="on")
    assert "Cem Celik" in text_of(visit(c, "candidate", crowded.pk))


def test_a_one_word_name_is_struck_only_where_it_is_likely_to_be_the_person(answered):
    c = answered
    change(c.cem, name="May")
    change(c.audit, name="May Fair", description="May is busy. You may ask CEM@example.org")
    write_to(c.ann, body="You may join May Fair with May on 3 May 2027.")
    c.audit.scores.filter(student=c.dia).update(note="She may suit May.")
    post(c, "student-data", c.cem.pk, understood="on")
    c.audit.refresh_from_db()
    assert c.audit.description == "May is busy. You may ask [erased]"
    assert c.ann.mails.get().body == "You may join May Fair with [erased] on 3 May 2027."
    assert c.audit.scores.get(student=c.dia).note == "She may suit [erased]."


def test_erasing_a_contact_named_after_the_company_keeps_the_companys_name(cast):
    change(cast.contact, name="Acme")
    write_to(cast.ann, body="You are at Acme. Write to carl@acme.example")
    post(cast, "contact-data", cast.contact.pk, understood="on")
    assert cast.ann.mails.get().body == "You are at Acme. Write to [erased]"


@pytest.mark.parametrize(("rule", "stand_in"), [("last", 0.5), ("middle", 5.5)])
def test_a_copy_does_not_pass_off_a_stand_in_as_a_companys_score(answered, rule, stand_in):
    answered.audit.scores.filter(student=answered.cem).delete()
    freeze(answered.round, MissingAnswers(unscored=rule))
    response = post(answered, "student-data", answered.cem.pk, download="")
    [frozen] = json.loads(ZipFile(BytesIO(response.getvalue())).read("data.json"))["frozen_answers"]
    assert frozen["scores"] == {"Pricing": 6.5, "Logistics": 6}
    assert frozen["stand_ins_or_earlier_scores"] == {"Audit": stand_in}
