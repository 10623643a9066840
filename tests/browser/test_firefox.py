"""The student's ranking and the company's scoring, in Firefox."""

import pytest

from allocation.domain.collecting.cvs import store_cv
from allocation.domain.signing_in.links import issue_link
from tests.browser.test_company_scoring import (
    BLUE,
    COLOUR_AT_MIDDLE,
    RED,
    coloured_pdf,
    saved_values,
)
from tests.browser.test_student_ranking import names, offer
from tests.support.browser import PHONE
from tests.support.cast import change, pdf_bytes
from tests.support.firefox import new_tab, running_firefox
from tests.support.servers import wait_until
from tests.web.participants.support import score, strict, submitted

DRAFT_SAVED, ALL_SAVED = "Draft saved, not submitted", "All changes saved"


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with running_firefox(tmp_path_factory.mktemp("firefox")) as driver:
        yield driver


@pytest.fixture
def tab(firefox, live_server, transactional_db, settings):
    settings.SITE_URL = live_server.url
    with new_tab(firefox) as tab:
        yield tab


def enter(tab, person, then):
    tab.driver.navigate(issue_link(person))
    tab.click("Continue")
    tab.click(then)
    tab.element("html.scripted")


def ranked_names(tab):
    return tab.texts("[data-ranked] .choice-name")


def draft(student):
    return student.rankings.get().draft


def grip(tab, project):
    return tab.control(f"Move {project.name} by dragging or with the arrow keys")


def fields(tab):
    """The student on the scoring page, and their score, refusal and note."""
    return tab.wait_for(
        """const {value, refused, note} = document.querySelector("[data-scoring]");
        const student = document.querySelector("h1").innerText;
        return [student, value.value, refused.checked, note.value];"""
    )


def wait_for_cv_colour(tab, colour):
    def shown():
        picture = tab.driver.screenshot(tab.element("[data-cv-pane]"), scroll=False)
        script = f"return ({COLOUR_AT_MIDDLE})(arguments[0]);"
        return tuple(tab.run(script, f"data:image/png;base64,{picture}"))

    wait_until(lambda: shown() == colour, f"a CV of colour {colour}")


def test_ranking_by_touch_from_the_link_to_the_receipt(cast, tab, tmp_path):
    twenty = offer(cast, 20)
    tab.resize(PHONE)
    enter(tab, cast.ann, "Rank the projects")

    # The list holds still, so two taps on one spot take two neighbours.
    tab.tap(f"Add {twenty[10].name}")
    tab.see("1 of 20 ranked")
    tab.pointer("touch").click().perform()
    tab.tap(f"Move {twenty[11].name} up")
    tab.see(f"{twenty[11].name} is in place 1.")
    order = [twenty[11], twenty[10], *twenty[:10], *twenty[12:]]
    tab.see(DRAFT_SAVED)
    assert (draft(cast.ann), submitted(cast.ann)) == (strict(*order[:2]), None)
    tab.check_page("student-ranking")
    tab.tap("Add the rest as listed")

    # A finger held at the top edge carries the 15th choice over several screens.
    held = tab.in_view(grip(tab, order[14]))
    finger = tab.pointer("touch").pointer_move(0, 0, origin=held).pointer_down()
    finger.pointer_move(0, -40, origin="pointer").pointer_move(300, 5).perform()
    order.insert(0, order.pop(14))
    wait_until(lambda: ranked_names(tab) == names(order), "the dragged project")
    tab.pointer("touch").pointer_up().perform()

    tab.tap("Submit")
    tab.see("We received this ranking")
    assert (submitted(cast.ann), draft(cast.ann)) == (strict(*order), None)
    for line, project in zip(tab.texts(".receipt li"), order, strict=True):
        assert project.name in line
    file = tmp_path / "ann.pdf"
    file.write_bytes(pdf_bytes())
    tab.tap("Upload your CV.")
    tab.element("[type=file]").send_keys(str(file))
    tab.tap("Upload the CV")
    tab.see("The CV is saved.")
    assert bytes(cast.ann.cv.content) == file.read_bytes()
    tab.check_page("student-receipt")


def test_ranking_with_ties_by_keyboard_and_mouse(cast, tab):
    change(cast.round, rank_all=False, min_choices=2, max_choices=4, allow_ties=True)
    a, b, c, d, *_, last = offer(cast, 11)
    enter(tab, cast.ann, "Rank the projects")
    tab.tab_to(f"Add {a.name}")
    tab.press(*["ENTER"] * 5)
    tab.see("Your list is full")
    assert ranked_names(tab) == names([a, b, c, d])

    tab.tab_to(f"Move {d.name} by", "SHIFT+TAB")
    tab.press("HOME", "ARROW_DOWN")
    assert ranked_names(tab) == names([a, d, b, c])
    tab.tab_to(f"Place: {c.name}")
    tab.type("1\n")
    assert ranked_names(tab) == names([c, a, d, b])
    tab.tab_to(f"Rank {a.name} equally")
    tab.press("SPACE")
    tab.tab_to(f"Remove {d.name}")
    tab.press("ENTER")

    # Dropped between two tied projects, a third joins them.
    mouse = tab.pointer("mouse").pointer_move(0, 0, origin=tab.in_view(grip(tab, b)))
    mouse.pointer_down().pointer_move(0, 0, origin=grip(tab, a)).pointer_up().perform()
    assert ranked_names(tab) == names([c, b, a])
    tab.set_offline(True)
    tab.control("Find a project").send_keys(last.name.upper())
    tab.press("TAB", "ENTER")
    tab.see("No connection")
    tab.set_offline(False)
    tab.see(DRAFT_SAVED)
    tiers = [sorted([a.pk, b.pk, c.pk]), [last.pk]]
    assert (draft(cast.ann), submitted(cast.ann)) == (tiers, None)
    tab.check_page("student-ties")
    tab.click("Submit")
    tab.see("We received this ranking")
    assert submitted(cast.ann) == tiers


def test_a_ranking_outlives_reloading_and_going_back(cast, tab):
    """Firefox puts a form's old values back by their position, and the rows have moved."""
    a, b, c = offer(cast, 3)
    enter(tab, cast.ann, "Rank the projects")
    tab.click(f"Add {c.name}")
    tab.click(f"Add {a.name}")
    tab.see(DRAFT_SAVED)
    tab.driver.refresh()
    assert ranked_names(tab) == names([c, a])

    tab.click(f"Add {b.name}")
    # A click selects the place, so that typing replaces it.
    tab.pointer("mouse").click(tab.control(f"Place: {b.name}")).perform()
    tab.type("2")
    tab.click("Submit")
    tab.see("We received this ranking")
    tab.driver.go_back()
    tab.see("Same as your submitted ranking")
    assert ranked_names(tab) == names([c, b, a])

    # The page that came back must not take its own submission for another tab's.
    tab.click(f"Move {c.name} down")
    tab.see(DRAFT_SAVED)
    assert (submitted(cast.ann), draft(cast.ann)) == (strict(c, b, a), strict(b, c, a))
    tab.click("Submit")
    tab.see("We received this ranking")
    assert (submitted(cast.ann), draft(cast.ann)) == (strict(b, c, a), None)


def test_scoring_by_keyboard_beside_the_cv(cast, tab):
    change(cast.round, allow_refusals=True)
    store_cv(cast.ann, "cv.pdf", coloured_pdf(RED, BLUE))
    store_cv(cast.ben, "cv.pdf", coloured_pdf(RED))
    store_cv(cast.cem, "cv.pdf", coloured_pdf(BLUE))
    enter(tab, cast.contact, "Start scoring")
    wait_for_cv_colour(tab, RED)
    tab.check_page("company-score")
    tab.press("PAGE_DOWN", "PAGE_DOWN")
    wait_for_cv_colour(tab, BLUE)
    assert tab.focused() == "value"
    tab.type("77\n")
    tab.see("Type a score from 1 to 10 in steps of 0.5")
    tab.type("7")
    tab.press("ARROW_UP", "TAB", "TAB")
    tab.type("Knows SQL\nand R")
    tab.see(ALL_SAVED)
    assert cast.ann.scores.values_list("value", "note").get() == (7.5, "Knows SQL\nand R")
    # Tab passes the viewer by, in both directions.
    stops = []
    for key in ["TAB"] * 4 + ["SHIFT+TAB"] * 3:
        tab.press(key)
        stops.append(tab.focused())
    assert stops == ["Next", "Previous", "CV", "Privacy notice", "CV", "Previous", "Next"]
    tab.press("ENTER")
    wait_for_cv_colour(tab, RED)
    tab.press("TAB", "SPACE", "ENTER")
    wait_for_cv_colour(tab, BLUE)
    tab.press("SHIFT+ENTER")
    assert fields(tab) == ["Ben Baker", "", True, ""]
    tab.type("\n3\n4,5\n")
    tab.see("Everyone is scored")
    assert saved_values(cast.audit) == [7.5, None, 3, 4.5]
    assert cast.ben.scores.get().refused
    tab.check_page("company-overview")


def test_scores_outlive_reloading_and_going_back(cast, tab):
    """The students change in place, so old values must not come back into another's fields."""
    change(cast.round, allow_refusals=True)
    enter(tab, cast.contact, "Start scoring")
    tab.type("3\n4")
    tab.press("TAB", "SPACE", "TAB")
    tab.type("Late")
    tab.see(ALL_SAVED)
    tab.driver.refresh()
    assert fields(tab) == ["Ben Baker", "4", True, "Late"]

    # The link waits for the last score, and a colleague then changes it.
    tab.type("\n5")
    tab.click("Scores for Audit")
    tab.element("table.scores")
    assert saved_values(cast.audit) == [3, 4, 5]
    score(cast.colleague, cast.audit, cast.cem, "9", version=cast.cem.scores.get().version)
    tab.driver.go_back()
    assert fields(tab) == ["Cem Celik", "9", False, ""]

    # What could not be sent waits in the tab.
    tab.set_offline(True)
    tab.type("\n6")
    tab.see("No connection: 1 not saved")
    tab.driver.navigate("about:blank")
    tab.set_offline(False)
    tab.driver.go_back()
    assert fields(tab) == ["Dia Duarte", "6", False, ""]
    tab.see("4 of 4 scored")
    assert saved_values(cast.audit) == [3, 4, 9, 6]


def test_script_errors_and_policy_violations_are_noticed(cast, tab):
    enter(tab, cast.ann, "Rank the projects")
    tab.run("""document.body.setAttribute("style", "color: red");""")
    assert "style-src" in wait_until(tab.take_faults, "the violation")[0]
    tab.run("""document.querySelector("[data-announce]").remove();""")
    tab.click("Add Pricing")
    assert "TypeError" in wait_until(tab.take_faults, "the error")[0]
