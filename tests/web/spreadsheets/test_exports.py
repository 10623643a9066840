from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from allocation.domain.deciding.freezing import freeze, take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers, Unscored
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.exports.candidates import allocation_tables
from allocation.models import Candidate, Ranking, Round, Score
from solver import Settings, WhatIf
from solver.formats import read_instance
from tests.solver.formats.tables import xlsx
from tests.support.cast import client_for, set_phase, solved
from tests.web.spreadsheets.importing import (
    Preview,
    as_file,
    empty_round,
    fetch,
    files_of,
    post_upload,
    sheets_of,
)


@pytest.fixture
def eventful(answered):
    """A round with every kind of thing that an instance can depend on."""
    c, now = answered, timezone.now()
    rules = {"allow_ties": True, "allow_refusals": True, "rank_all": False, "max_choices": 3}
    Round.objects.filter(pk=c.round.pk).update(**rules, score_min=0, score_step=Decimal("0.25"))
    c.round.refresh_from_db()
    c.round.projects.filter(key="audit").update(
        name="=Audit; tax", optional=True, description="-a\r\nb"
    )
    gone = c.round.projects.create(company=c.bolt, name="Gone", max_size=1, withdrawn_at=now)
    c.round.students.create(key="007")
    c.round.students.create(name="@Left", withdrawn_at=now)
    c.ann.rankings.update(submitted=[[gone.pk], [c.logistics.pk, c.audit.pk], [c.pricing.pk]])
    c.ben.rankings.update(submitted=[])
    c.cem.overrides.create(project=c.audit, kind="pin")
    c.dia.overrides.create(project=c.audit, kind="forbid")
    Score.objects.filter(student=c.dia, project=c.pricing).update(value=None, refused=True)
    Score.objects.filter(student=c.ann, project=c.pricing).update(value=None, note="+Call\nher")
    c.round.types.create(name="exchange")
    c.round.quotas.create(scope="each", type=c.foreign, max_count=0)
    c.round.quotas.create(scope="all", min_count=2)
    c.round.quotas.create(scope="group", min_count=1).projects.set([c.audit, c.pricing, gone])
    return c


@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_a_whole_round_comes_back_as_the_same_instance(eventful, tmp_path, format):
    round, copy = eventful.round, empty_round(eventful)
    content = fetch(eventful.coordinator, "export-round", round.pk, format=format)
    Preview(*post_upload(copy, files=[as_file("Spring projects.zip", content)])).confirm()
    copy.refresh_from_db()
    assert take_snapshot(copy).data == take_snapshot(round).data
    assert Score.objects.get(project__round=copy, note__gt="").note == "+Call\nher"
    assert copy.companies.get(name="Acme").contacts.count() == 2

    same = Preview(*post_upload(round, files=[as_file("Spring projects.zip", content)]))
    assert "There is nothing new here" in same.page
    (tmp_path / "round").write_bytes(content)
    assert read_instance(tmp_path / "round") == freeze(round).instance


def test_templates_can_be_filled_in_and_imported(cast):
    tables = sheets_of(fetch(cast.coordinator, "export-template", cast.round.pk))
    assert tables["scores"][0] == ["student", "Audit", "Logistics", "Pricing"]
    tables["rankings"][1][1], tables["scores"][2][2] = "Audit", 4
    tables["students"].append(["new@example.org", "New", "local"])
    preview = Preview(*post_upload(cast.round, files=[as_file("template.xlsx", xlsx(tables))]))
    assert preview.counts == dict.fromkeys(["Students", "Rankings", "Scores"], (1, 0, 0))

    round = empty_round(cast)
    tables = sheets_of(fetch(cast.coordinator, "export-template", round.pk))
    tables["projects"].append(["Maps", "Acme", 1, 2])
    preview = Preview(*post_upload(round, files=[as_file("template.xlsx", xlsx(tables))]))
    assert preview.counts == {"Projects": (1, 0, 0)}
    one = fetch(cast.coordinator, "export-template", round.pk, table="quotas", format="csv")
    assert one.decode("utf-8-sig") == "projects,type,min,max\r\n"


@pytest.fixture
def candidate(answered):
    return solved(answered.round, "deferred-acceptance").candidate


def test_the_allocation(answered, candidate):
    ids = (answered.coordinator, "export-allocation", answered.round.pk, candidate.pk)
    sheets = sheets_of(fetch(*ids))
    cem = ["cem", "Cem Celik", "foreign", "audit", "Audit", 2, 7.5, "placed"]
    assert sheets["allocation"][3] == [*cem, "cem@example.org", "Acme"]
    assert sheets["teams"][3] == ["Pricing", 1, 2, 2, 0, 2]
    assert ["Total rank", 7] in sheets["summary"]
    assert "cem,Cem Celik,foreign,audit,Audit,2,7.5" in fetch(*ids, format="csv").decode()


def test_the_comparison(answered, candidate):
    other = solved(answered.round, "deferred-acceptance", what_if=WhatIf(max_size=1)).candidate
    ids = (answered.coordinator, "export-comparison", answered.round.pk)
    rows = sheets_of(fetch(*ids, c=[other.pk, candidate.pk]))["comparison"]
    assert rows[0][2:] == [str(other), str(candidate)]
    assert ["Figures", "Unplaced students", 1, 0] in rows
    assert ["Team size", "Pricing: local", 1, 2] in rows
    assert ["Student", "Dia Duarte", "unplaced", "Logistics"] in rows


def test_each_company_gets_a_roster_of_its_own_with_no_rank_or_score(answered, candidate):
    ids = (answered.coordinator, "export-rosters", answered.round.pk, candidate.pk)
    files = files_of(fetch(*ids, format="csv"))
    assert files.keys() == {"Acme.csv", "Bolt.csv"}
    bolt = "project,student,email\r\nLogistics,Dia Duarte,dia@example.org\r\n"
    assert files["Bolt.csv"].decode("utf-8-sig") == bolt
    assert len(sheets_of(files_of(fetch(*ids))["Acme.xlsx"])["Acme"]) == 4
    answered.round.projects.filter(key="pricing").update(withdrawn_at=timezone.now())
    acme = sheets_of(files_of(fetch(*ids))["Acme.xlsx"])["Acme"]
    assert acme[1:] == [["Audit", "Cem Celik", "cem@example.org"]]


def test_a_company_downloads_its_teams_only_while_they_are_published(answered, candidate):
    c, url = answered, reverse("company-roster", args=[answered.rival.pk])
    assert client_for(c.rival).get(url).status_code == 404
    publication = c.round.publications.create(number=1, candidate=candidate)
    publication.placements.create(student=c.ann, project=c.pricing)
    publication.placements.create(student=c.dia, project=c.logistics)
    set_phase(c.round, Round.Phase.PUBLISHED)
    rows = sheets_of(fetch(c.rival, "company-roster", c.rival.pk))["Bolt"]
    assert rows[1:] == [["Logistics", "Dia Duarte", "dia@example.org"]]
    assert client_for(c.contact).get(url).status_code == 404
    c.round.publications.update(current=False, retracted_at=timezone.now())
    assert client_for(c.rival).get(url).status_code == 404


def test_another_round_s_candidate_cannot_be_exported(answered, candidate):
    theirs, client = answered.outsider.rounds.get().pk, client_for(answered.outsider)
    for url in (
        reverse("export-allocation", args=[theirs, candidate.pk]),
        reverse("export-rosters", args=[theirs, candidate.pk]),
        reverse("export-comparison", args=[theirs], query={"c": candidate.pk}),
        reverse("export-round", args=[answered.round.pk]),
    ):
        assert client.get(url).status_code == 404


@pytest.mark.parametrize("rule", [Unscored.LAST, Unscored.MIDDLE])
def test_the_allocation_shows_no_stand_in_as_a_score(answered, rule):
    c = answered
    Score.objects.filter(student=c.cem).delete()
    Score.objects.filter(student=c.ann).update(value=Decimal("5.5"))
    run = start_run(freeze(c.round, MissingAnswers(unscored=rule)), Settings("boston"), None)
    solve_queued_runs()
    candidate = Candidate.objects.get(run=run)

    def scores():
        return [row[6] for row in allocation_tables(candidate)[0].rows[:3]]

    assert scores() == [5.5, 8.5, "not scored"]
    later = timezone.now()
    Score.objects.filter(student__in=[c.ann, c.ben]).update(value=2, updated_at=later)
    assert scores() == [5.5, 8.5, "not scored"]


@pytest.mark.parametrize("unanswered", [[Score], [Score, Ranking]])
def test_the_command_reads_the_export_of_a_round_without_answers(answered, tmp_path, unanswered):
    for model in unanswered:
        model.objects.all().delete()
    (tmp_path / "round").write_bytes(fetch(answered.coordinator, "export-round", answered.round.pk))
    assert read_instance(tmp_path / "round") == freeze(answered.round).instance
