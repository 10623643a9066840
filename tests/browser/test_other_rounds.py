"""Two rounds unlike the paper's, from New round to the students' result pages."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE, check_page, fill, follow, press
from tests.support.cast import make_coordinator
from tests.support.installation import links_in
from tests.support.servers import wait_until

NOT_WITHOUT_SCORES = re.compile(r"\b(compan(y|ies)|CVs?|scor(e|es|ed|ing)|envy)\b", re.IGNORECASE)


def address(name):
    return f"{name.split()[-1].lower()}@example.org"


class Site:
    """A coordinator's browser, real workers, and the mail that leads everyone else in."""

    def __init__(self, open_page, mailbox):
        self.open_page, self.mailbox = open_page, mailbox
        self.page = open_page(make_coordinator("cora@example.org", "Cora Coordinator"))
        self.page.goto("/")

    def letter(self, name):
        mail = wait_until(lambda: self.mailbox.to(address(name)), f"the mail to {name}")[-1]
        return f"{mail['Subject']}\n{mail.get_body(['plain']).get_content()}"

    def enter(self, name, viewport=PHONE):
        page = self.open_page(viewport=viewport)
        page.goto(links_in(self.letter(name))[0])
        press(page, "Continue")
        return page

    def start_project(self, name, most, word, company):
        follow(self.page, "Projects")
        follow(self.page, "Add a project")
        fill(self.page, {"Project's name": name, word: company, "Largest team": str(most)})
        fill(self.page, {"Smallest team": "0", "Contact's e-mail": address(company)})

    def paste_students(self, names):
        follow(self.page, "Students")
        follow(self.page, "Import a list")
        rows = ["name\temail", *(f"{name}\t{address(name)}" for name in names)]
        fill(self.page, {"Or paste cells": "\n".join(rows)})
        press(self.page, "Preview the import")
        press(self.page, "Import")

    def invite(self, audience, count):
        follow(self.page, "Mail")
        heading = self.page.get_by_role("heading", name=audience, exact=True)
        follow(self.page.locator("section", has=heading), "Preview and send")
        press(self.page, f"Send to {count} people")

    def close(self):
        follow(self.page, "Overview")
        press(self.page, "Close the round")
        follow(self.page, "Decide")

    def suggest(self):
        press(self.page, "Suggest candidates")
        expect(self.page.get_by_role("heading", name="Look for more")).to_be_visible(
            timeout=180_000
        )

    def publish(self):
        for warning in self.page.locator("input[name=accept]").all():
            warning.check()
        self.mailbox.messages.clear()
        press(self.page, "Publish now")


@pytest.fixture
def site(open_page, processes, smtp):
    for queue in ("mail", "solve"):
        processes.start("worker", queue)
    return Site(open_page, smtp)


def rank(page, *projects):
    for project in projects:
        page.get_by_label(f"Add {project}", exact=True).click()
    press(page, "Submit")
    expect(page.get_by_text("We received this ranking")).to_be_visible()


def check_without_scores(page, name):
    check_page(page, name)
    assert NOT_WITHOUT_SCORES.findall(page.locator("main").inner_text()) == []


def test_supervisors_and_no_scores(site):
    """Thorvale takes two students, so one of the three who list only her topics cannot have any."""
    page = site.page
    follow(page, "New round")
    fill(page, {"Name": "Dissertations (synthetic)"})
    page.get_by_label("The students' wishes alone").check()
    check_page(page, "wishes-new-round")
    press(page, "Create the round")

    follow(page, "Settings")
    follow(page, "Kind of round")
    page.get_by_label("Call those who offer projects").check()
    press(page, "Save")
    follow(page, "Settings")
    follow(page, "Ranking")
    page.get_by_label("A short list").check()
    press(page, "Save")
    for topic, most, supervisor in (
        ("Fake reviews", 2, "Dr Thorvale"),
        ("Chatbots", 1, "Dr Thorvale"),
        ("Night buses", 2, "Dr Selvaag"),
    ):
        site.start_project(topic, most, "Supervisor", supervisor)
        press(page, "Save")
    follow(page, "Projects")
    follow(page, "Edit supervisor : Dr Thorvale")
    fill(page, {"Most students": "2"})
    press(page, "Save")
    check_without_scores(page, "wishes-projects")
    lists = {
        "Aiko Tanaka": ["Fake reviews"],
        "Bence Halasz": ["Fake reviews"],
        "Elif Demir": ["Fake reviews"],
        "Priya Iyer": ["Chatbots", "Night buses"],
    }
    site.paste_students(lists)
    follow(page, "Overview")
    expect(page.locator("main")).to_contain_text("3 projects, with room for 4 students")
    check_without_scores(page, "wishes-overview")
    press(page, "Open the round")
    site.invite("Students", 4)

    for name, topics in lists.items():
        assert NOT_WITHOUT_SCORES.findall(site.letter(name)) == []
        student = site.enter(name)
        follow(student, "Rank the projects")
        rank(student, *topics)
    check_without_scores(student, "wishes-student")

    site.close()
    page.get_by_label("As a last resort").check()
    check_without_scores(page, "wishes-suggest")
    site.suggest()
    for offered in ("Least total rank", "Most first choices", "Fewest low choices", "Lottery"):
        expect(page.locator("main")).to_contain_text(offered)
    check_without_scores(page, "wishes-decide")
    page.get_by_role("link", name="Least total rank").first.click()
    expect(page.get_by_role("row", name="Dr Thorvale").first).to_contain_text("2 of 2")
    expect(page.locator("main")).to_contain_text(re.compile("last resort", re.IGNORECASE))
    check_without_scores(page, "wishes-candidate")
    follow(page, "Publish…")
    check_without_scores(page, "wishes-publish")
    site.publish()

    results = {}
    for name in lists:
        student, letter = site.enter(name), site.letter(name)
        result = student.locator("#result")
        marked = ["not on your list" in text for text in (letter, result.inner_text())]
        results[name] = result.get_by_role("heading").first.inner_text(), *marked
        assert NOT_WITHOUT_SCORES.findall(letter) == []
        if any(marked):
            expect(result).to_contain_text("Dr Selvaag")
            check_without_scores(student, "wishes-last-resort")
    assert results.pop("Priya Iyer") == ("Night buses", False, False)
    assert sorted(results.values()) == [
        ("Fake reviews", False, False),
        ("Fake reviews", False, False),
        ("Night buses", True, True),
    ]
    supervisor = site.enter("Dr Selvaag", DESKTOP)
    expect(supervisor.locator("main")).to_contain_text("Priya Iyer")
    expect(supervisor.locator("main")).not_to_contain_text("last resort")
    check_without_scores(supervisor, "wishes-supervisor")


def test_scores_attributes_and_a_pair(site):
    """Alone, Aiko would get Pricing. As a pair with Bence she has his low score there."""
    page = site.page
    follow(page, "New round")
    fill(page, {"Name": "Spring projects (synthetic)"})
    press(page, "Create the round")
    follow(page, "Settings")
    follow(page, "Kind of round")
    fill(page, {"Let students form groups of up to": "2"})
    press(page, "Save")
    skills = {"Aiko Tanaka": "SQL", "Bence Halasz": "SQL", "Elif Demir": "SQL", "Priya Iyer": "CAD"}
    site.paste_students(skills)
    follow(page, "Students")
    follow(page, "Attributes")
    fill(page, {"Name of the attribute": "skills", "Its values": "SQL\nCAD"})
    page.get_by_label("A student can have several values").check()
    page.get_by_label("Ask the students for it").check()
    press(page, "Add the attribute")

    site.start_project("Pricing", 2, "Company", "Lumenvale")
    press(page, "Save")
    site.start_project("Audit", 2, "Company", "Tessaro")
    page.get_by_text("Requirements and more").click()
    page.get_by_label("SQL").check()
    check_page(page, "pair-project")
    press(page, "Save")
    follow(page, "Quotas")
    follow(page, "Add a quota")
    page.locator("[name=min_count]").fill("1")
    page.get_by_label("SQL").check()
    check_page(page, "pair-quota")
    press(page, "Save")
    expect(page.locator("main")).to_contain_text(
        "Each project takes at least 1 student whose skills include SQL"
    )
    follow(page, "Overview")
    check_page(page, "pair-overview")
    press(page, "Open the round")
    site.invite("Students", 4)
    site.invite("Companies", 2)

    students = {name: site.enter(name) for name in skills}
    for name, student in students.items():
        follow(student, "Rank the projects")
        student.get_by_label(skills[name]).check()
        press(student, "Save and continue")
        if skills[name] == "SQL":
            rank(student, "Pricing", "Audit")
    priya, aiko, bence = (students[n] for n in ("Priya Iyer", "Aiko Tanaka", "Bence Halasz"))
    priya.get_by_text("closed to you").first.click()
    expect(priya.locator("main")).to_contain_text(re.compile("Audit.*SQL", re.DOTALL))
    check_page(priya, "pair-closed")
    rank(priya, "Pricing")
    for student in (aiko, bence):
        follow(student, "Start or join a group")
    press(aiko, "Start a group")
    fill(bence, {"The group's code": aiko.locator(".group-code").inner_text()})
    press(bence, "Find the group")
    expect(bence.locator("main")).to_contain_text("Aiko Tanaka")
    press(bence, "Join the group")

    for company, scores in (("Lumenvale", (10, 3, 7, 6)), ("Tessaro", (5, 5, 9, 9))):
        contact = site.enter(company, DESKTOP)
        follow(contact, "Start scoring")
        for name, score in zip(skills, scores, strict=True):
            expect(contact.get_by_role("heading", name=name)).to_be_visible()
            expect(contact.get_by_label("Score", exact=True)).to_be_focused()
            expect(contact.locator("main")).not_to_contain_text(skills[name])
            contact.keyboard.type(str(score))
            contact.keyboard.press("Enter")
        expect(contact.get_by_text("Everyone is scored")).to_be_visible()

    site.close()
    site.suggest()
    page.get_by_role("link", name="Stable").first.click()
    check_page(page, "pair-candidate")
    follow(page, "Publish…")
    site.publish()
    for name, project, mate in (
        ("Aiko Tanaka", "Audit", "Bence Halasz"),
        ("Bence Halasz", "Audit", "Aiko Tanaka"),
        ("Priya Iyer", "Pricing", "Elif Demir"),
    ):
        student = site.enter(name)
        expect(student.get_by_role("region", name=project)).to_contain_text(mate)
        if name == "Aiko Tanaka":
            student.get_by_text("Why not a higher choice?").click()
            expect(student.locator("#result")).to_contain_text("group")
            check_page(student, "pair-result")
