"""A company's contact scores CVs, by keyboard alone."""

import base64
from decimal import Decimal
from io import BytesIO

import pytest
from playwright.sync_api import expect
from pypdf import PdfWriter
from pypdf.generic import ContentStream

from allocation.domain.collecting.cvs import store_cv
from allocation.views.collecting import company_scoring
from tests.support.browser import PHONE, check_page, with_pdf_viewer
from tests.support.cast import set_phase
from tests.support.services import wait_until
from tests.web.participants.support import change, hours, score

RED, BLUE = (255, 0, 0), (0, 0, 255)
COLOUR_AT_MIDDLE = """async source => {
  const image = Object.assign(new Image(), {src: source});
  await image.decode();
  const canvas = new OffscreenCanvas(1, 1).getContext("2d");
  canvas.drawImage(image, -image.width >> 1, -image.height >> 1);
  return [...canvas.getImageData(0, 0, 1, 1).data].slice(0, 3);
}"""


def coloured_pdf(*colours):
    writer, file = PdfWriter(), BytesIO()
    for colour in colours:
        paint = ContentStream(None, writer)
        paint.set_data(b"%d %d %d rg 20 20 555 802 re f" % tuple(part // 255 for part in colour))
        writer.add_blank_page(595, 842).replace_contents(paint)
    writer.write(file)
    return file.getvalue()


def wait_for_cv_colour(page, colour):
    """By the screen's pixels, since a blocked PDF leaves the same elements as a displayed one."""

    def shown():
        picture = base64.b64encode(page.locator("[data-cv-pane]").screenshot()).decode()
        return tuple(page.evaluate(COLOUR_AT_MIDDLE, f"data:image/png;base64,{picture}"))

    wait_until(lambda: shown() == colour, f"a CV of colour {colour}")


def tab_to(page, text, key="Tab"):
    for _ in range(25):
        page.keyboard.press(key)
        if page.evaluate("document.activeElement.innerText").strip() == text:
            return
    pytest.fail(f"{key} does not reach {text}.")


def saved_values(project):
    return [score.value for score in project.scores.order_by("student")]


def start_scoring(cast, open_page, **options):
    page = open_page(cast.contact, **options)
    page.goto(f"/company/{cast.contact.pk}/projects/{cast.pricing.pk}/scores/next/")
    return page


@with_pdf_viewer
def test_forty_cvs_by_keyboard_alone(cast, open_page):
    change(cast.round, allow_refusals=True, scoring_deadline=hours(50))
    store_cv(cast.ann, "cv.pdf", coloured_pdf(RED, BLUE))
    store_cv(cast.ben, "cv.pdf", coloured_pdf(RED))
    for number in range(36):
        student = cast.round.students.create(name=f"Student {number:02}")
        if number % 9 == 0:
            store_cv(student, "cv.pdf", coloured_pdf(BLUE))
    page = open_page(cast.contact)
    keyboard, field = page.keyboard, page.get_by_label("Score", exact=True)
    page.goto(f"/company/{cast.contact.pk}/")
    check_page(page, "company-open")
    tab_to(page, "Start scoring")
    keyboard.press("Enter")

    expect(page.get_by_text("Changes save by themselves")).to_be_visible()
    wait_for_cv_colour(page, RED)
    expect(field).to_be_focused()
    keyboard.press("PageDown")
    keyboard.press("PageDown")
    wait_for_cv_colour(page, BLUE)
    expect(field).to_be_focused()
    keyboard.type("77\n")
    expect(page.locator("#problem")).to_contain_text("from 1 to 10 in steps of 0.5")
    keyboard.type("7")
    keyboard.press("ArrowUp")
    keyboard.press("Tab")
    keyboard.press("Tab")
    keyboard.type("Knows SQL\nand R")
    expect(page.get_by_text("All changes saved")).to_be_visible()
    # Tab passes the viewer by, in both directions.
    tab_to(page, "Privacy notice")
    tab_to(page, "Next", "Shift+Tab")
    keyboard.press("Enter")
    wait_for_cv_colour(page, RED)
    check_page(page, "company-score")

    expect(page.get_by_role("heading", name="Ben Baker")).to_be_visible()
    for key in ("Tab", "Space", "Enter", "Shift+Enter"):
        keyboard.press(key)
    expect(page.get_by_label("We will not take")).to_be_checked()
    keyboard.press("Enter")
    rest = [Decimal(2 + number % 17) / 2 for number in range(38)]
    keyboard.type("".join(f"{value}\n" for value in rest))

    expect(page.get_by_text("Everyone is scored")).to_be_visible()
    assert saved_values(cast.audit) == [7.5, None, *rest]
    assert (cast.ann.scores.get().note, cast.ben.scores.get().refused) == ("Knows SQL\nand R", True)
    tab_to(page, "Score")
    keyboard.press("Enter")
    expect(page.locator("tbody tr").first).to_contain_text("Student 14")
    check_page(page, "company-overview")


def test_nothing_is_lost_when_the_connection_drops(cast, open_page):
    page = start_scoring(cast, open_page)
    page.on("dialog", lambda dialog: dialog.accept())
    expect(page.get_by_label("Score", exact=True)).to_be_focused()

    def lose_the_answer(route):
        if route.request.method == "POST":
            route.fetch()
            route.abort()
        else:
            route.continue_()

    # The save of 4 arrives but its answer does not, and the score is then changed to 5.
    page.route("**/scores/*/", lose_the_answer)
    page.keyboard.type("4")
    expect(page.get_by_text("No connection: 1 not saved")).to_be_visible()
    assert saved_values(cast.pricing) == [4]
    page.keyboard.press("Backspace")
    page.keyboard.type("5\n")
    # From within the page: the browser around it learns the next student's address a moment late.
    with page.expect_event("load"):
        page.evaluate("setTimeout(() => location.reload())")
    expect(page.get_by_role("heading", level=1)).to_have_text("Ben Baker")
    expect(page.get_by_text("No connection: 1 not saved")).to_be_visible()

    page.context.set_offline(True)
    page.unroute_all(behavior="wait")
    page.keyboard.type("6\n7\n")
    expect(page.get_by_text("No connection: 3 not saved")).to_be_visible()
    page.context.set_offline(False)
    expect(page.get_by_text("All changes saved")).to_be_visible()
    expect(page.get_by_text("3 of 4 scored")).to_be_visible()
    assert saved_values(cast.pricing) == [5, 6, 7]


def test_a_colleagues_score_is_shown_and_the_conflict_resolved(cast, open_page):
    page = start_scoring(cast, open_page)
    keyboard, field = page.keyboard, page.get_by_label("Score", exact=True)
    expect(field).to_be_focused()
    page.context.set_offline(True)
    keyboard.type("3\n4\n")
    for student in (cast.ann, cast.ben, cast.dia):
        score(cast.colleague, cast.pricing, student, "9", note="Met at the fair")
    page.context.set_offline(False)
    expect(page.locator("[data-save-state]")).to_have_text("2 not saved")
    assert saved_values(cast.pricing) == [9, 9, 9]

    tab_to(page, "Ann Archer", "Shift+Tab")
    keyboard.press("Enter")
    conflict = page.locator("[data-conflict]")
    expect(conflict).to_be_focused()
    for text in ("Colette Colleague", "Their score: 9", "Met at the fair"):
        expect(conflict).to_contain_text(text)
    check_page(page, "company-conflict")
    tab_to(page, "Replace with mine")
    keyboard.type("\n\n")
    tab_to(page, "Keep theirs")
    keyboard.press("Enter")
    expect(field).to_have_value("9")
    expect(page.get_by_text("All changes saved")).to_be_visible()
    assert saved_values(cast.pricing) == [3, 9, 9]

    # A score that was given after the page loaded appears before anything is typed.
    keyboard.type("\n\n")
    expect(page.get_by_role("heading", name="Dia Duarte")).to_be_visible()
    expect(field).to_have_value("9")


def test_going_back_shows_the_score_as_it_is_now(cast, open_page):
    page = start_scoring(cast, open_page)
    field = page.get_by_label("Score", exact=True)
    expect(field).to_be_focused()
    page.keyboard.type("3\n4")
    page.get_by_role("link", name="Scores for Pricing").click()
    expect(page.locator("table.scores")).to_be_visible()
    score(cast.colleague, cast.pricing, cast.ben, "9", version=cast.ben.scores.get().version)
    page.go_back()
    expect(page.get_by_text("Changes save by themselves")).to_be_visible()
    expect(field).to_have_value("9")
    assert saved_values(cast.pricing) == [3, 9]


def test_scoring_goes_on_past_the_students_that_the_page_knows(cast, open_page, monkeypatch):
    monkeypatch.setattr(company_scoring, "NEIGHBOURS", 1)
    page = start_scoring(cast, open_page)
    expect(page.get_by_label("Score", exact=True)).to_be_focused()
    page.keyboard.type("3\n4\n")
    expect(page.get_by_role("heading", name="Cem Celik")).to_be_visible()
    expect(page.get_by_text("2 of 4 scored")).to_be_visible()


def test_on_a_phone_without_javascript(answered, open_page):
    c = answered
    page = start_scoring(c, open_page, viewport=PHONE, java_script_enabled=False)
    expect(page.get_by_role("link", name="Open the CV")).to_be_visible()
    expect(page.locator("iframe")).to_be_hidden()
    score(c.colleague, c.pricing, c.ann, "2", version=1)
    page.get_by_label("Score", exact=True).fill("3")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Their score: 2")
    page.get_by_role("button", name="Replace with mine").click()
    expect(page.get_by_text("Saved for Ann Archer")).to_be_visible()
    page.get_by_role("button", name="Save and next").click()
    expect(page.get_by_role("heading", name="Ben Baker")).to_be_visible()
    assert saved_values(c.pricing)[0] == 3


def test_a_description_is_edited_during_set_up(cast, open_page):
    set_phase(cast.round, "setup")
    page = open_page(cast.rival)
    page.goto(f"/company/{cast.rival.pk}/")
    page.get_by_role("link", name="Edit the description").click()
    page.get_by_label("Description").fill("Plan the routes of 40 vans.")
    check_page(page, "company-description")
    page.get_by_role("button", name="Save the description").click()
    expect(page.locator("section").get_by_text("Plan the routes of 40 vans.")).to_be_visible()
    check_page(page, "company-setup")
