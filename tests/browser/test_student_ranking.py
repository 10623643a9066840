"""A student on a phone, with 50 projects."""

import pytest
from playwright.sync_api import expect

from allocation.domain.collecting.rankings import shuffled
from tests.support.browser import PHONE, check_page
from tests.support.cast import pdf_bytes, set_phase
from tests.web.participants.support import change, hours, rank, strict, submitted


def offer(cast, count):
    """Return this many projects, in the order in which Ann first sees them."""
    change(cast.round, ranking_deadline=hours(30))
    for number in range(count - len(cast.projects)):
        cast.round.projects.create(
            company=cast.bolt,
            name=f"Forecasting demand for depot {number}",
            description="Build a model from three years of orders.\n\nPython helps.",
            max_size=4,
        )
    return shuffled(cast.round.projects.all(), cast.ann)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def ranked_names(page):
    return page.locator("[data-ranked] .choice-name").all_text_contents()


def names(projects):
    return [project.name for project in projects]


def middle(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_by_touch_from_the_first_page_to_the_receipt(cast, open_page):
    fifty = offer(cast, 50)
    page = open_page(cast.ann, PHONE, has_touch=True)
    page.goto(f"/student/{cast.ann.pk}/")
    check_page(page, "student-open")
    page.get_by_role("link", name="Rank the projects").tap()

    # The list holds still, so two taps on one spot take two neighbours.
    add = page.get_by_label(f"Add {fifty[20].name}", exact=True)
    add.scroll_into_view_if_needed()
    spot = middle(add)
    page.touchscreen.tap(**spot)
    page.touchscreen.tap(**spot)
    page.get_by_label(f"Move {fifty[21].name} up").tap()
    order = [fifty[21], fifty[20], *fifty[:20], *fifty[22:]]
    assert ranked_names(page) == names(order[:2])
    expect(page.get_by_text("Draft saved, not submitted")).to_be_visible()
    page.reload()
    assert (ranked_names(page), submitted(cast.ann)) == (names(order[:2]), None)
    check_page(page, "student-ranking")
    button(page, "Add the rest as listed").tap()

    # A finger held at the top edge carries the 15th choice over several screens.
    grip = page.locator("[data-ranked] .grip").nth(14)
    grip.evaluate("grip => grip.scrollIntoView({block: 'center', behavior: 'instant'})")
    finger, start = page.context.new_cdp_session(page), middle(grip)
    finger.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [start]})
    for y in (start["y"] - 40, 150, 5):
        moved = {"type": "touchMove", "touchPoints": [start | {"y": y}]}
        finger.send("Input.dispatchTouchEvent", moved)
    expect(page.locator("[data-ranked] .choice-name").first).to_have_text(order[14].name)
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    order.insert(0, order.pop(14))

    button(page, "Submit").tap()
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    assert cast.ann.rankings.values_list("submitted", "draft").get() == (strict(*order), None)
    page.get_by_role("link", name="Upload your CV").tap()
    file = {"name": "ann.pdf", "mimeType": "application/pdf", "buffer": pdf_bytes()}
    page.get_by_label("File").set_input_files(file)
    button(page, "Upload the CV").tap()
    expect(page.get_by_role("link", name="ann.pdf")).to_be_visible()
    check_page(page, "student-receipt")


def test_a_short_list_with_ties_by_keyboard_and_mouse(cast, open_page):
    change(cast.round, rank_all=False, min_choices=2, max_choices=4, allow_ties=True)
    a, b, c, d, *_, last = offer(cast, 11)
    page = open_page(cast.ann, PHONE)
    page.goto(f"/student/{cast.ann.pk}/ranking/")
    keys = page.keyboard.press

    def tab_to(label, key="Tab"):
        for _ in range(40):
            keys(key)
            if page.evaluate("document.activeElement.ariaLabel ?? ''").startswith(label):
                return
        pytest.fail(f"{key} does not reach {label}.")

    tab_to(f"Add {a.name}")
    for _ in range(5):
        keys("Enter")
    assert ranked_names(page) == names([a, b, c, d])
    expect(page.get_by_role("link", name="Your list is full")).to_be_visible()

    tab_to(f"Move {d.name} by", "Shift+Tab")
    keys("Home")
    keys("ArrowDown")
    assert ranked_names(page) == names([a, d, b, c])
    expect(page.locator("[data-announce]")).to_have_text(f"{d.name} is in place 2.")
    tab_to(f"Place: {c.name}")
    page.keyboard.type("1\n")
    assert ranked_names(page) == names([c, a, d, b])
    tab_to(f"Rank {a.name} equally")
    keys("Space")
    tab_to(f"Remove {d.name}")
    keys("Enter")

    # Dropped between two tied projects, a third joins them.
    page.set_viewport_size({"width": 1280, "height": 900})
    grips = page.locator("[data-ranked] .grip")
    start, end = middle(grips.nth(2)), middle(grips.nth(1))
    page.mouse.move(**start)
    page.mouse.down()
    page.mouse.move(**end, steps=4)
    page.mouse.up()
    page.context.set_offline(True)
    page.get_by_label("Find a project").fill(last.name.upper())
    page.locator("[data-pool] .add:visible").press("Enter")
    expect(page.get_by_text("No connection")).to_be_visible()
    page.context.set_offline(False)
    expect(page.get_by_text("Draft saved, not submitted")).to_be_visible()
    check_page(page, "student-ties")
    button(page, "Submit").press("Enter")
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    assert submitted(cast.ann) == [sorted([a.pk, b.pk, c.pk]), [last.pk]]


def test_a_ranking_outlives_going_back(cast, open_page):
    """The browser puts a form's old values back, and the rows have moved."""
    a, b, c = offer(cast, 3)
    page = open_page(cast.ann)
    page.goto(f"/student/{cast.ann.pk}/ranking/")
    for project in (c, a, b):
        button(page, f"Add {project.name}").click()
    button(page, "Submit").click()
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    rank(cast.ann, b, a, c)
    page.go_back()
    expect(page.locator("[data-ranked] .choice-name")).to_have_text(names([b, a, c]))
    button(page, "Submit").click()
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    assert submitted(cast.ann) == strict(b, a, c)


def test_without_javascript(cast, open_page):
    fifty = offer(cast, 50)
    change(cast.round, rank_all=False, min_choices=3)
    page = open_page(cast.ann, PHONE, java_script_enabled=False)
    page.goto(f"/student/{cast.ann.pk}/ranking/")

    def place(project):
        return page.get_by_label(f"Place: {project.name}", exact=True)

    for project, typed in ((fifty[49], "1"), (fifty[3], "2"), (fifty[7], "2")):
        place(project).fill(typed)
    button(page, "Submit").click()
    expect(page.get_by_role("alert")).to_contain_text("share a place")
    expect(place(fifty[49])).to_have_value("1")
    place(fifty[7]).fill("1.5")
    button(page, "Save draft").click()
    expect(place(fifty[3])).to_have_value("3")
    assert submitted(cast.ann) is None
    button(page, "Submit").click()
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    assert submitted(cast.ann) == strict(fifty[49], fifty[7], fifty[3])


def test_the_other_states_are_accessible(answered, open_page):
    c = answered
    rank(c.ann, c.audit, action="draft")
    page = open_page(c.ann)
    page.goto(f"/student/{c.ann.pk}/")
    check_page(page, "student-changes")
    # Axe needs JavaScript, so the plain form is checked with only our own script missing.
    page.route("**/ranking.js", lambda route: route.abort())
    page.goto(f"/student/{c.ann.pk}/ranking/")
    button(page, "Submit").click()
    expect(page.get_by_role("alert")).to_contain_text("Still to rank")
    check_page(page, "student-plain-refused")
    page.unroute_all()
    button(page, "Submit").click()
    expect(page.get_by_role("alert")).to_contain_text("Still to rank")
    button(page, "Add the rest as listed").click()
    expect(page.get_by_text("Still to rank")).to_have_count(0)
    expect(page.get_by_text("Draft saved, not submitted")).to_be_visible()
    set_phase(c.round, "deciding")
    page.goto(f"/student/{c.ann.pk}/")
    check_page(page, "student-closed")


def test_a_coordinator_answers_on_behalf(cast, open_page):
    change(cast.round, allow_refusals=True)
    page = open_page(cast.coordinator)
    page.goto(f"/rounds/{cast.round.pk}/students/{cast.ann.pk}/ranking/")
    button(page, "Add Pricing").click()
    check_page(page, "enter-ranking")
    button(page, "Add the rest as listed").click()
    button(page, "Save").click()
    expect(page.get_by_text("recorded as entered by you").first).to_be_visible()
    page.wait_for_url(lambda url: not url.endswith("/ranking/"))
    assert submitted(cast.ann) == strict(*cast.projects)

    page.goto(f"/rounds/{cast.round.pk}/projects/{cast.pricing.pk}/scores/")
    page.get_by_label("Ann Archer", exact=True).fill("7.5")
    page.get_by_label("Will not take Ben Baker").check()
    button(page, "Save the scores").click()
    expect(page.get_by_text("2 scores are saved")).to_be_visible()
    check_page(page, "enter-scores")
