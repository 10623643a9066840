"""From the home page and a survey export to the same sheet with projects, through a real worker."""

import csv
import io

from playwright.sync_api import expect

from allocation.models import Mail, Round
from tests.solver.formats.tables import text
from tests.support.browser import check_page, fill, press
from tests.support.cast import make_coordinator

BRIDGE, CAR, FILTER = "Bridge design", "Solar car", "Water filter"
# Synthetic. With teams of two, the least total rank moves Cem alone to a second choice.
SURVEY = [
    ["Timestamp", "Student number", "Your name", "First choice", "Second choice", "Campus"],
    ["2027-01-11 09:00:00", "0071", "Ann Archer", BRIDGE, CAR, "North"],
    ["2027-01-11 09:05:00", "0072", "Ben Baker", BRIDGE, CAR, "South"],
    ["2027-01-11 09:10:00", "0073", "Cem Celik", BRIDGE, FILTER, "North"],
    ["2027-01-11 09:15:00", "0074", "Dia Duarte", CAR, BRIDGE, "South"],
    ["2027-01-11 09:20:00", "0075", "Eve Early", CAR, "Brigde design", "North"],
    ["2027-01-11 09:25:00", "0076", "Fay Fisher", FILTER, CAR, "South"],
]
DROP = """(input, [name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([content], name));
  input.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def test_from_a_survey_export_to_the_same_sheet_with_projects(open_page, processes):
    processes.start("worker", "solve")
    page = open_page(make_coordinator("cora@example.org"), timezone_id="Europe/Lisbon")
    page.goto("/")
    check_page(page, "start-home")
    page.get_by_label("Drop your files here").evaluate(DROP, ["Spring survey.csv", text(SURVEY)])
    press(page, "Read my spreadsheet")

    expect(page.get_by_role("heading", name="2 questions")).to_be_visible()
    check_page(page, "start-questions")
    page.get_by_role("group", name="Brigde design").get_by_label(BRIDGE).check()
    fill(page, {"How many students fit": "2"})
    press(page, "Apply my answers")
    expect(page.get_by_role("row", name="Eve Early")).to_contain_text(f"2. {BRIDGE}")
    press(page, "Import and suggest candidates")

    expect(page.get_by_role("heading", name="Look for more")).to_be_visible(timeout=180_000)
    page.get_by_role("article").first.get_by_role("heading").get_by_role("link").click()
    check_page(page, "start-candidate")
    with page.expect_download() as download:
        page.locator(".own-sheet").get_by_role("link", name="CSV").click()
    rows = list(csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    assert download.value.suggested_filename == "Spring survey, candidate 1.csv"
    assert [row[:-2] for row in rows] == SURVEY
    assert [row[-2] for row in rows[1:]] == [BRIDGE, BRIDGE, FILTER, CAR, CAR, FILTER]
    assert [row[-1] for row in rows[1:]] == ["1", "1", "2", "1", "1", "1"]
    round = Round.objects.get()
    assert (round.name, round.time_zone) == ("Spring survey", "Europe/Lisbon")
    assert not Mail.objects.exists()
