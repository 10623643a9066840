from django.urls import reverse
from playwright.sync_api import expect

from tests.support.browser import check_page
from tests.support.published import run_to_publication


def test_the_pages_outside_a_round(open_page, cast):
    page = open_page()
    for name, path in (("home", "/"), ("privacy", "/privacy/"), ("not-found", "/rounds/1/")):
        page.goto(path)
        check_page(page, name)
    page.get_by_role("link", name="Sign in").click()
    page.context.clear_cookies()
    page.get_by_label("E-mail address").fill("cora@example.org")
    page.get_by_label("Password").fill("anything")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("heading", name="That was not saved")).to_be_visible()
    check_page(page, "stale-form")


def test_erasing_a_student_and_purging_the_round(open_page, answered, smtp):
    c = run_to_publication(answered)
    page = open_page(c.coordinator)
    page.goto(reverse("project-edit", args=[c.round.pk, c.pricing.pk]))
    check_page(page, "project-edit")
    page.goto("/")
    check_page(page, "home-coordinator")
    page.get_by_role("link", name=c.round.name).click()
    check_page(page, "overview-published")

    page.goto(reverse("student-detail", args=[c.round.pk, c.ben.pk]))
    page.get_by_role("link", name="Export or erase").click()
    check_page(page, "student-data")
    page.get_by_label("I understand").check()
    page.get_by_role("button", name="Erase this person").click()
    expect(page.get_by_text("Erased. Backups")).to_be_visible()
    expect(page.locator("main")).not_to_contain_text("Ben Baker")

    page.get_by_role("link", name="Settings").click()
    page.get_by_role("link", name="Purge").click()
    check_page(page, "purge")
    page.get_by_label("I understand").check()
    page.get_by_role("button", name="Purge this round").click()
    expect(page.get_by_text("Students: 3")).to_be_visible()
    check_page(page, "statistics")
