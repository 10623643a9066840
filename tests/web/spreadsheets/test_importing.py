import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze, take_snapshot
from allocation.domain.imports import saving_answers
from allocation.domain.imports.uploads import delete_stale_uploads
from allocation.domain.signing_in.links import issue_link
from allocation.models import Ranking, Round, Score, Upload
from solver.formats import limits
from tests.solver.formats.tables import ANN, DRILL, TABLES, changed, text
from tests.support.cast import client_for
from tests.web.spreadsheets.importing import Preview, as_file, empty_round, post_upload, upload

ON_SCALE = TABLES | changed("scores", 2, 2, 1)


def test_five_tables_fill_a_round_and_a_repeat_changes_nothing(cast):
    round = empty_round(cast)
    preview = upload(round, **ON_SCALE)
    assert preview.counts == {
        "Settings": (0, 1, 0),
        "Projects": (3, 0, 0),
        "Students": (3, 0, 0),
        "Quotas": (2, 0, 0),
        "Rankings": (3, 0, 0),
        "Scores": (9, 0, 0),
    }
    assert not round.students.exists()
    preview.confirm()
    instance, ann = freeze(round).instance, round.students.get(email=ANN)
    drill = round.projects.get(name=DRILL, company__name="Bolt")
    assert instance.student_by_id[ann.key].ranking[0] == (drill.key,)
    assert instance.project_by_id[drill.key].scores[ann.key] == 8
    assert [(q.type, q.min, q.max) for q in instance.quotas] == [("foreign", 1, None), (None, 0, 2)]
    assert (ann.type.name, ann.rankings.get().entered_by) == ("local", cast.coordinator)
    assert "@" not in ann.key
    assert not Upload.objects.exists()

    before = take_snapshot(round).data, list(Score.objects.values()), round.audit_entries.count()
    again = upload(round, **ON_SCALE)
    assert "There is nothing new here" in again.page
    again.confirm()
    assert (
        take_snapshot(round).data,
        list(Score.objects.values()),
        round.audit_entries.count(),
    ) == before


def test_changes_are_shown_and_empty_cells_change_nothing(answered):
    c = answered
    Score.objects.filter(project=c.pricing, student=c.ann).update(note="Kept")
    c.round.quotas.create(scope="each", type=c.foreign, min_count=1)
    preview = upload(
        c.round,
        students="email,name,type\nANN@example.org,,Foreign\n",
        projects="project,max,contact email\naudit,3,new@acme.example\n",
        rankings="name,choice 1,choice 2\nBen Baker,Audit,Pricing\n",
        scores="email,Pricing,Audit\nann@example.org,2,\n",
        quotas="projects,type,max\neach,foreign,2\n",
    )
    assert set(preview.counts.values()) == {(0, 1, 0)}
    for shown in (
        "Type: local",
        "Type: foreign",
        "1. Audit · 2. Pricing",
        "<td>9.5</td><td>2</td>",
    ):
        assert shown in preview.page
    changes = preview.client.get(preview.url + "changes/")
    assert "scores,Ann Archer · Pricing,9.5,2" in b"".join(changes.streaming_content).decode()
    preview.confirm()
    for row in (c.ann, c.audit):
        row.refresh_from_db()
    assert (c.ann.name, c.ann.email, c.ann.type) == ("Ann Archer", "ann@example.org", c.foreign)
    assert (c.audit.min_size, c.audit.max_size, c.acme.contacts.count()) == (1, 3, 3)
    assert c.ben.rankings.get().submitted == [[c.audit.pk], [c.pricing.pk]]
    saved = c.ann.scores.order_by("project").values_list("value", "note", "version")
    assert list(saved)[:2] == [(2, "Kept", 2), (5, "", 1)]
    assert list(c.round.quotas.values_list("min_count", "max_count")) == [(0, 2)]


def test_one_problem_stops_everything(cast):
    preview = upload(
        cast.round, students="email,type\nnew@example.org,local\nx@example.org,forein\n"
    )
    assert preview.problems == [
        "students.csv, row 3, column B (“type”): “forein” is not a known type. "
        "Did you mean “foreign”?"
    ]
    assert 'name="confirm"' not in preview.page
    assert preview.confirm().messages == ["Nothing was imported. Mend the problems first."]
    assert cast.round.students.count() == 4


def test_a_failure_half_way_leaves_nothing_behind(cast, monkeypatch):
    round = empty_round(cast)
    preview = upload(round, **ON_SCALE)
    monkeypatch.setattr(saving_answers, "save_scores", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        preview.confirm()
    assert (round.students.count(), round.types.count(), Ranking.objects.count()) == (0, 0, 0)
    monkeypatch.undo()
    preview.confirm()
    assert Score.objects.count() == 9


def test_an_answer_given_after_the_preview_is_not_overwritten_unseen(cast):
    preview = upload(cast.round, rankings="email,choice 1\nann@example.org,Audit\n")
    own = [[cast.pricing.pk]]
    cast.ann.rankings.create(submitted=own, submitted_at=timezone.now())
    assert "has changed since the preview" in preview.confirm().messages[0]
    assert cast.ann.rankings.get().submitted == own
    assert preview.counts == {"Rankings": (0, 1, 0)}


def test_a_second_click_on_import_adds_nothing(cast):
    preview = upload(cast.round, quotas="projects,min\nall,2\n")
    page = preview.page
    shown = preview.confirm().response.redirect_chain
    preview.page = page
    assert preview.confirm().response.redirect_chain == shown
    preview.page = page
    assert "This upload is gone" in preview.confirm(form_id="of-another-tab").page
    assert cast.round.quotas.count() == 1


def test_pasted_cells_with_corrected_columns(cast):
    cells = "Matrikel\tOrigin\tRemark\n17\tabroad\t<b>late</b>\n"
    preview = Preview(*post_upload(cast.round, pasted=cells, table="students"))
    assert "No column gives the students" in preview.problems[0]
    assert "&lt;b&gt;late" in preview.page
    preview.send(sheet__0__column__0="id", sheet__0__column__1="type")
    assert "“abroad” is not a known type" in preview.problems[0]
    preview.confirm(adapt="types")
    assert preview.messages == ["You made a correction, so check the changes once more."]
    assert cast.round.students.count() == 4
    preview.confirm()
    assert cast.round.students.get(key="17").type.name == "abroad"


def test_doubts_are_settled_on_the_page(cast):
    numbers = "email,Pricing,Audit,Logistics\nann@example.org,1,3,0\n"
    students = "email,name\nann@example.org,Kőrösi\n".encode("cp1250")
    preview = upload(cast.round, export=numbers, students=students)
    assert "how its letters are encoded" in preview.problems[0]
    preview.send(sheet__0__table="rankings", sheet__1__encoding="cp1250")
    assert "whether 1 is best" in preview.problems[0]
    preview.send(sheet__0__best="highest").send(sheet__0__zero="counts").confirm()
    order = [[cast.audit.pk], [cast.pricing.pk], [cast.logistics.pk]]
    assert Ranking.objects.get(student__name="Kőrösi").submitted == order


def test_the_round_s_rules_hold_unless_it_is_adapted(cast):
    tables = {
        "rankings": "email,choice 1\nann@example.org,Audit = Pricing\n",
        "scores": "email,Audit,Pricing\nann@example.org,0.1036335461234567,will not take\n",
    }
    preview = upload(cast.round, **tables)
    remedies = [problem.remedy for problem in preview.response.context["preview"].problems]
    assert remedies == ["ties", "scale", "refusals"]
    preview.send(adapt=remedies).confirm()
    round = Round.objects.get(pk=cast.round.pk)
    assert (round.allow_ties, round.allow_refusals) == (True, True)
    assert (round.score_min, round.score_max, round.score_step) == (0, 1, Decimal("1e-9"))
    assert cast.audit.scores.get().value == Decimal("0.103633546")
    assert upload(round, **tables).counts == {"Rankings": (0, 0, 1), "Scores": (0, 0, 2)}


def test_a_new_scale_may_not_alter_saved_scores(answered):
    preview = upload(answered.round, scores="email,Audit\nann@example.org,80\n").send(adapt="scale")
    assert "The score scale cannot change" in preview.problems[0]


def test_a_changed_address_revokes_the_links(cast):
    for student in (cast.ann, cast.ben):
        issue_link(student)
    upload(cast.round, students="id,email,name\nann,a@example.org,\nben,,Benedict\n").confirm()
    assert [bool(s.links.get().revoked_at) for s in (cast.ann, cast.ben)] == [True, False]


@pytest.mark.parametrize(
    ("students", "expected"),
    [
        ("id,email\nann,ben@example.org\n", "is the address of “Ben Baker”"),
        ("id,pinned\nann,Audit\nben,Audit\n", "2 students would be fixed at “Audit”"),
        ("id,name\ndia,Dia Again\n", "has been erased"),
    ],
)
def test_what_would_break_the_round_is_refused(cast, students, expected):
    cast.round.students.filter(key="dia").update(erased_at=timezone.now())
    assert expected in upload(cast.round, students=students).problems[0]


def test_queries_do_not_grow_with_the_students(cast):
    def queries(count):
        emails = [f"s{n}@example.org" for n in range(count)]
        preview = upload(
            empty_round(cast),
            students=[["email", "type"], *([email, "local"] for email in emails)],
            projects="project,max\nA,99\n",
            rankings=[["email", "choice 1"], *([email, "A"] for email in emails)],
            scores=[["email", "A"], *([email, 5] for email in emails)],
        )
        with CaptureQueriesContext(connection) as captured:
            assert preview.confirm().messages[0].startswith("Imported.")
        return len(captured)

    assert queries(1) == queries(60)


def test_too_large_an_upload_is_not_kept(cast, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", limits.MEGABYTE)
    _, response = post_upload(cast.round, files=[as_file("students.csv", b"a" * 2**21)])
    assert "larger than the limit of 1 MB" in response.content.decode()
    assert not Upload.objects.exists()


def test_uploads_are_private_and_do_not_stay(cast):
    discarded, stale, fresh = (
        upload(cast.round, students=text(TABLES["students"])) for _ in range(3)
    )
    for person in (cast.outsider, cast.contact, cast.ann):
        assert client_for(person).get(fresh.url).status_code == 404
    theirs = cast.outsider.rounds.get()
    url = reverse("import-preview", args=[theirs.pk, Upload.objects.latest("pk").pk])
    assert client_for(cast.outsider).get(url).status_code == 404
    discarded.send(discard="")
    old = Upload.objects.filter(pk=Upload.objects.earliest("pk").pk)
    old.update(created_at=timezone.now() - timedelta(hours=25))
    delete_stale_uploads()
    assert [p.client.get(p.url).status_code for p in (discarded, stale, fresh)] == [404, 404, 200]


def test_an_instance_file_fills_an_empty_round(answered):
    data, round = take_snapshot(answered.round).data, empty_round(answered)

    def preview(content):
        return Preview(*post_upload(round, kind="instance", instance=as_file("i.json", content)))

    assert "i.json is not valid JSON" in preview("{").page
    first = preview(json.dumps(data))
    assert "4 students" in first.page
    first.confirm()
    assert take_snapshot(round).data == data
    assert "Create an empty round" in preview(json.dumps(data)).confirm().messages[0]


def test_settings_that_belong_to_a_run_are_named_as_left_out(cast):
    settings = [["setting", "value"], ["unscored students rank last", "no"]]
    assert "you choose them per run" in upload(cast.round, settings=settings).page


def test_a_waiting_upload_is_listed_by_its_file(cast):
    upload(cast.round, students=TABLES["students"])
    page = client_for(cast.coordinator).get(reverse("spreadsheets", args=[cast.round.pk]))
    assert "(students.csv)" in page.text
