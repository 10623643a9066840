"""From Suggest, through a point of the trade-off, to a publication."""

from playwright.sync_api import expect

from allocation.demo.instances import small_cohort
from allocation.demo.rounds import demo_round
from allocation.models import Publication
from tests.support.browser import PHONE, check_page, follow, press
from tests.support.cast import change
from tests.web.deciding.pages import url


def test_a_point_of_the_trade_off_is_published(cast, smtp, open_page, processes):
    round = demo_round(small_cohort(), cast.coordinator)
    change(round, seed=7)
    page = open_page(cast.coordinator)
    page.goto(url("decide", round))
    press(page, "Suggest candidates")
    expect(page.get_by_text("At most 2 min 0 s left")).to_be_visible()
    check_page(page, "suggesting")
    processes.worker("solve")
    expect(page.get_by_role("heading", name="Look for more")).to_be_visible(timeout=180_000)
    expect(page.get_by_role("button", name="Keep improving")).to_have_count(0)
    expect(page.get_by_role("form", name="What would help most")).to_contain_text("One more seat")

    # The table is what a screen reader gets.
    front = page.get_by_role("region", name="Envy pairs against average choice")
    front.get_by_text("The points as a table").press("Enter")
    rows = [row.inner_text().split() for row in front.get_by_role("row").all()[1:]]
    assert [row[:3] for row in rows] == [
        ["1.76", "8", "Yes"],
        ["1.80", "4", "Yes"],
        ["1.84", "1", "Yes"],
        ["1.88", "0", "Yes"],
    ]
    expect(front.get_by_role("button", name="Make it a candidate")).to_have_count(3)
    check_page(page, "trade-off")

    page.set_viewport_size(PHONE)
    front.get_by_title("Average choice: 1.84 · Envy pairs: 1").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("From the trade-off")
    expect(page.get_by_role("link", name="Envy pairs (1)")).to_be_visible()
    check_page(page, "trade-off-candidate")
    follow(page, "Publish…")
    for warning in page.get_by_role("checkbox").all():
        warning.check()
    press(page, "Publish now")
    expect(page.get_by_text("can see their teams")).to_be_visible()

    published = Publication.objects.get().candidate
    assert (published.metrics["envy_pairs"], published.metrics["total_rank"]) == (1, 46)
    assert published.proven
    student = round.students.first()
    project = round.projects.get(key=published.assignment[student.key])
    result = open_page(student)
    result.goto(f"/student/{student.pk}/")
    expect(result.locator("main")).to_contain_text(project.name)
    assert student.placements.get().project == project
