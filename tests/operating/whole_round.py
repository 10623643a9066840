"""A whole round in Chromium, seeing nothing of the installation but its pages and its mail."""

import re

from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE, fill, follow, press
from tests.support.cast import pdf_bytes
from tests.support.installation import links_in
from tests.support.servers import wait_until

PASSWORD = "plum tractor lantern"
STUDENTS = {"Ann": "local", "Ben": "local", "Cem": "foreign", "Dia": "foreign"}
# All four want Pricing. Its tie between Ben and Cem lets a stable allocation meet the quota.
SCORES = {"Acme": ["9", "8.5", "8.5", "4"], "Bolt": ["5", "5", "5", "5"]}
PROJECTS = {"Acme": "Pricing", "Bolt": "Logistics"}
TEAMS = {"Acme": {"Ann", "Cem"}, "Bolt": {"Ben", "Dia"}}


def address(name):
    return f"{name.lower()}@example.org"


def walk_a_whole_round(browser, sign_up_link, mailbox):
    def open_link(link, viewport=DESKTOP):
        page = browser.new_page(viewport=viewport)
        page.set_default_timeout(60_000)
        page.goto(link)
        return page

    def enter(name, viewport):
        mail = wait_until(lambda: mailbox.to(address(name)), f"the invitation to {name}")[0]
        page = open_link(links_in(mail.get_body(["plain"]).get_content())[0], viewport)
        press(page, "Continue")
        return page

    coordinator = open_link(sign_up_link)
    set_up(coordinator)
    students = {name: enter(name, PHONE) for name in STUDENTS}
    for name, page in students.items():
        rank(page, name)
    companies = {name: enter(name, DESKTOP) for name in PROJECTS}
    for name, page in companies.items():
        score(page, SCORES[name])
    solve_and_compare(coordinator)

    for page in (students["Ann"], companies["Acme"]):
        page.reload()
        expect(page.locator("main")).not_to_contain_text("Cem")
    mailbox.messages.clear()
    publish(coordinator)

    for company, team in TEAMS.items():
        for page in (companies[company], *(students[name] for name in team)):
            page.reload()
            shown = page.locator("main").inner_text()
            assert PROJECTS[company] in shown
            assert {name for name in STUDENTS if name in shown} | team == team
        assert all(name in companies[company].locator("main").inner_text() for name in team)
    expect(students["Ann"].get_by_role("region", name="Pricing")).to_contain_text("Cem")
    wait_until(lambda: len(mailbox.messages) >= 6, "the result mails")
    assert [len(mailbox.to(address(name))) for name in (*STUDENTS, *PROJECTS)] == [1] * 6
    for page in (coordinator, *students.values(), *companies.values()):
        page.close()


def set_up(page):
    if "/first/" in page.url:
        fill(page, {"E-mail address": "cora@example.org"})
    fill(page, {"New password": PASSWORD, "New password, again": PASSWORD})
    press(page, "Save and sign in")
    follow(page, "New round")
    # Styles from Bootstrap and from us show that the static files were installed.
    expect(page.locator("main .btn-primary")).to_have_css("border-top-style", "solid")
    expect(page.locator("body")).to_have_css("background-color", "rgb(246, 247, 248)")
    fill(page, {"Name": "Autumn projects"})
    press(page, "Create the round")

    for company, project in PROJECTS.items():
        follow(page, "Projects")
        follow(page, "Add a project")
        fill(page, {"Project's name": project, "Company": company, "Smallest team": "1"})
        fill(page, {"Largest team": "2", "Contact's e-mail": address(company)})
        press(page, "Save")
    follow(page, "Students")
    follow(page, "Student types")
    for kind in ("local", "foreign"):
        fill(page, {"Name of the type": kind})
        press(page, "Add the type")
    for name, kind in STUDENTS.items():
        follow(page, "Students")
        follow(page, "Add a student")
        fill(page, {"Name": name, "E-mail address": address(name)})
        page.get_by_label("Type", exact=True).select_option(label=kind)
        press(page, "Save")
    follow(page, "Quotas")
    follow(page, "Add a quota")
    fill(page, {"At least": "1"})
    page.get_by_label("Students of the type").select_option(label="foreign")
    press(page, "Save")

    follow(page, "Overview")
    press(page, "Open the round")
    for audience, count in (("Students", 4), ("Companies", 2)):
        follow(page, "Mail")
        section = page.locator(
            "section", has=page.get_by_role("heading", name=audience, exact=True)
        )
        section.get_by_role("link", name="Preview and send").first.click()
        press(page, f"Send to {count} people")


def rank(page, name):
    follow(page, "Rank the projects")
    for project in PROJECTS.values():
        page.get_by_label(f"Add {project}", exact=True).click()
    press(page, "Submit")
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    cv = {"name": f"{name}.pdf", "mimeType": "application/pdf", "buffer": pdf_bytes(name)}
    page.get_by_label("File").set_input_files(cv)
    press(page, "Upload the CV")
    expect(page.get_by_role("link", name=f"{name}.pdf")).to_be_visible()


def score(page, scores):
    page.reload()
    home = page.url
    page.get_by_role("link", name="Start scoring").click()
    for name, value in zip(STUDENTS, scores, strict=True):
        expect(page.get_by_role("heading", name=name)).to_be_visible()
        expect(page.get_by_label("Score", exact=True)).to_be_focused()
        page.keyboard.type(f"{value}\n")
    expect(page.get_by_text("Everyone is scored")).to_be_visible()
    page.goto(home)


def solve_and_compare(page):
    for concepts, largest in (
        (["minrank-stable", "minrank-ef"], ""),
        (["minrank-mine-cwtefm"], "1"),
    ):
        follow(page, "Decide")
        page.get_by_role("link", name=re.compile("custom run", re.I)).first.click()
        for box in page.locator("[name=concepts]:checked").all():
            box.uncheck()
        for concept in concepts:
            page.locator(f"[name=concepts][value={concept}]").check()
        page.locator("[name$=max_size]").fill(largest)
        press(page, "Start solving")
    follow(page, "Decide")
    # No reload: the page itself shows the candidates as the worker finishes them.
    expect(page.locator("[name=c]")).to_have_count(2, timeout=120_000)
    page.get_by_text("1 other candidate").click()
    for box in page.locator("[name=c]").all():
        box.check()
    press(page, "Compare the ticked")
    total_rank = page.get_by_role("row", name=re.compile("^Total rank")).get_by_role("cell")
    expect(total_rank).to_contain_text(["6", "3"])
    expect(page.get_by_role("heading", name="Team sizes, by type")).to_be_visible()


def publish(page):
    card = page.get_by_role("region", name=re.compile("Stable"))
    card.get_by_role("link", name="Publish").click()
    expect(page.get_by_role("button", name="Publish now")).to_be_visible()
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Publish now")
    expect(page.get_by_text("Students and companies can see their teams")).to_be_visible()
