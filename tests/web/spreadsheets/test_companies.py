"""Importing a table of companies: told from projects, renamed, and taken back from an export."""

import pytest

from allocation.domain.deciding.freezing import take_snapshot
from tests.solver.formats.tables import TABLES
from tests.solver.formats.test_by_the_way import PLACES
from tests.support.cast import change
from tests.web.spreadsheets.importing import (
    Preview,
    as_file,
    empty_round,
    fetch,
    post_upload,
    upload,
)


@pytest.mark.parametrize("name", ["companies", "supervisors"])
@pytest.mark.parametrize("heading", ["company", "supervisor", "name"])
def test_limits_uploaded_alone_are_no_projects(cast, name, heading):
    before = cast.round.projects.count()
    upload(cast.round, **{name: f"id,{heading},max students\n{cast.acme.key},Acme,2\n"}).confirm()
    assert cast.round.companies.get(name="Acme").max_students == 2
    assert cast.round.projects.count() == before


def test_supervisors_who_are_the_projects_stay_so_in_a_second_upload(cast):
    round = empty_round(cast)
    for seats in (2, 3):
        upload(round, supervisors=f"name,capacity\nDr Ash,{seats}\n").confirm()
        assert list(round.projects.values_list("name", "max_size")) == [("Dr Ash", seats)]


@pytest.mark.parametrize(("said", "limit"), [({}, None), ({"sheet__0__table": "hosts"}, 1)])
def test_a_sheet_that_is_there_by_the_way_counts_only_if_chosen(cast, said, limit):
    round = empty_round(cast)
    tables = TABLES | {"scores": [["email", "Audit"], ["ann@example.org", 5]], "quotas": None}
    preview = upload(round, companies=PLACES, **{n: rows for n, rows in tables.items() if rows})
    preview.send(adapt="types", **said).confirm()
    assert [company.max_students for company in round.companies.all()] == [limit, limit]


def test_a_project_with_no_company_goes_by_the_new_names(cast):
    companies = f"id,company,max students\n{cast.acme.key},Zed,3\n"
    projects = "id,name,max\nz,Zed,2\na,Acme,2\npricing,Pricing,4\n"
    upload(cast.round, companies=companies, projects=projects).confirm()
    owners = dict(cast.round.projects.values_list("key", "company__name"))
    assert (owners["z"], owners["a"], owners["pricing"]) == ("Zed", "Acme", "Zed")


@pytest.mark.parametrize(("format", "file"), [("xlsx", "round.xlsx"), ("csv", "round.zip")])
@pytest.mark.parametrize("name", ["-", '"-"', "#N/A"])
def test_a_name_that_looks_like_none_keeps_its_limits(answered, name, format, file):
    change(answered.acme, name=name, max_students=3)
    content = fetch(answered.coordinator, "export-round", answered.round.pk, format=format)
    copy = empty_round(answered)
    Preview(*post_upload(copy, files=[as_file(file, content)])).confirm()
    copy.refresh_from_db()
    assert copy.companies.get(name=name).max_students == 3
    assert take_snapshot(copy).solver_input == take_snapshot(answered.round).solver_input
