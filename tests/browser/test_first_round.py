"""docs/first-round.md, step by step, from an empty database.

To renew the page's pictures, with pngquant installed to keep them small:

    SCREENSHOTS=docs/pictures pytest tests/browser/test_first_round.py
"""

import os
import re
import shutil
import subprocess
from datetime import timedelta
from pathlib import Path

from django.utils import timezone
from playwright.sync_api import expect

from allocation.demo.cvs import synthetic_cv
from allocation.demo.instances import small_cohort
from allocation.demo.rounds import demo_round
from allocation.domain.collecting.cvs import store_cv
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.signing_in.accounts import first_coordinator_link
from allocation.models import Project, Ranking, Student
from tests.support.browser import PHONE, fill, with_pdf_viewer
from tests.support.installation import links_in
from tests.support.servers import wait_until
from tests.support.services import CHECKOUT

MANUAL = CHECKOUT / "docs/first-round.md"
FOLDER = os.environ.get("SCREENSHOTS")
# Only the picture of a CV needs the slower browser.
pytestmark = [with_pdf_viewer] if FOLDER else []

# Narrow, so that the pictures stay legible in the manual.
LAPTOP = {"width": 1100, "height": 650}
PASSWORD = "plum tractor lantern"

SOLAR, OATS, CLAIMS = "Solar pricing", "Oat drink launch", "Faster claims"
COMPANIES = {SOLAR: "Lumenvale Energy", OATS: "Tessaro Foods", CLAIMS: "Bramblewick Insurance"}
# Nobody wants Claims, so no stable allocation with teams of 2 to 4 gives it two students.
# Each concept has one best allocation, so the round's lottery cannot change the comparison.
RANKINGS = {
    "Aiko Tanaka": (SOLAR, OATS, CLAIMS),
    "Bence Halasz": (SOLAR, OATS, CLAIMS),
    "Camille Laurent": (OATS, SOLAR, CLAIMS),
    "Diego Castillo": (SOLAR, OATS, CLAIMS),
    "Elif Demir": (OATS, SOLAR, CLAIMS),
    "Farid Haddad": (SOLAR, OATS, CLAIMS),
    "Hanna Mezei": (OATS, CLAIMS, SOLAR),
    "Jonas Visser": (SOLAR, OATS, CLAIMS),
    "Priya Iyer": (OATS, SOLAR, CLAIMS),
}
SCORES = {
    SOLAR: (9, 8.5, 6, 7, 5, 8, 4, 6.5, 5.5),
    OATS: (7, 6, 9, 5, 8.5, 6.5, 7.5, 4, 8),
    CLAIMS: (8, 7, 7, 8, 6, 7, 7.5, 6, 6.5),
}


def address(name):
    return f"{name.split()[0].lower()}@example.org"


class Reader:
    """Someone who follows the manual, and remembers the controls and pictures on the way."""

    def __init__(self, open_page, mailbox):
        self.open_page, self.mailbox = open_page, mailbox
        self.controls, self.pictures = set(), set()

    def open(self, link, viewport=LAPTOP):
        page = self.open_page(viewport=viewport, timezone_id="Europe/Budapest")
        page.goto(link)
        return page

    def enter(self, name, viewport=LAPTOP):
        mail = wait_until(lambda: self.mailbox.to(address(name)), f"the mail to {name}")[-1]
        page = self.open(links_in(mail.get_body(["plain"]).get_content())[0], viewport)
        self.click(page, "Continue")
        return page

    def find(self, within, name):
        link, button = (within.get_by_role(r, name=name, exact=True) for r in ("link", "button"))
        control = link.or_(button).first
        expect(control).to_be_visible()
        self.controls.add(name)
        return control

    def click(self, within, *names):
        for name in names:
            self.find(within, name).click()

    def picture(self, page, name, down_to=None, settle=300):
        self.pictures.add(name)
        if not FOLDER:
            return
        page.mouse.move(0, 0)
        page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
        page.wait_for_timeout(settle)
        path, clip = Path(FOLDER) / f"{name}.png", {"x": 0, "y": 0, **page.viewport_size}
        if down_to:
            box = down_to.bounding_box()
            clip["height"] = box["y"] + box["height"] + 12
        page.screenshot(path=path, clip=clip, full_page=bool(down_to))
        if shutil.which("pngquant"):
            subprocess.run(["pngquant", "--force", "--nofs", "--ext", ".png", path], check=True)


def set_up(reader, page):
    fill(page, {"Your name": "Cora Coordinator", "E-mail address": "cora@example.org"})
    fill(page, {"New password": PASSWORD, "New password, again": PASSWORD})
    reader.click(page, "Save and sign in", "New round")
    fill(page, {"Name": "Spring projects (synthetic)"})
    reader.click(page, "Create the round")

    for project, company in COMPANIES.items():
        reader.click(page, "Projects", "Add a project")
        fill(page, {"Project's name": project, "Company": company, "Smallest team": "2"})
        fill(page, {"Largest team": "4", "Contact's e-mail": address(company)})
        fill(page, {"Contact's name": "Recruiter"})
        reader.click(page, "Save")

    reader.click(page, "Students", "Import a list")
    rows = ["name\temail", *(f"{name}\t{address(name)}" for name in RANKINGS)]
    fill(page, {"Or paste cells": "\n".join(rows)})
    reader.click(page, "Preview the import", "Import")

    reader.click(page, "Overview", "Set the deadlines")
    for label, days in (("Students rank", 21), ("Companies score", 28)):
        fill(page, {label: f"{timezone.now() + timedelta(days):%Y-%m-%d}T17:00"})
    reader.click(page, "Save")
    reader.find(page, "Student types")
    reader.find(page, "Quotas")
    reader.picture(page, "overview", down_to=page.locator(".steps"))
    reader.click(page, "Open the round")


def invite(reader, page):
    for audience, people in (("Students", RANKINGS), ("Companies", COMPANIES)):
        reader.click(page, "Mail")
        reader.find(page, "Download links")
        heading = page.get_by_role("heading", name=audience, exact=True)
        reader.click(page.locator("section", has=heading), "Preview and send")
        reader.click(page, f"Send to {len(people)} people")


def rank(reader, name):
    page = reader.enter(name, PHONE)
    reader.click(page, "Rank the projects")
    for project in RANKINGS[name]:
        page.get_by_label(f"Add {project}", exact=True).click()
    expect(page.get_by_text("Draft saved, not submitted")).to_be_visible()
    reader.picture(page, "ranking")
    reader.click(page, "Submit")
    expect(page.get_by_text("We received this ranking")).to_be_visible()
    cv = {"name": "cv.pdf", "mimeType": "application/pdf", "buffer": synthetic_cv(name)}
    page.get_by_label("File").set_input_files(cv)
    reader.click(page, "Upload the CV")
    expect(page.get_by_role("link", name="cv.pdf")).to_be_visible()


def rank_without_a_browser(name):
    student = Student.objects.get(name=name)
    tiers = [[Project.objects.get(name=project).pk] for project in RANKINGS[name]]
    Ranking.objects.create(student=student, submitted=tiers, submitted_at=timezone.now())
    store_cv(student, "cv.pdf", synthetic_cv(name))


def score(reader, project):
    page = reader.enter(COMPANIES[project])
    reader.click(page, "Start scoring")
    for name, value in zip(RANKINGS, SCORES[project], strict=True):
        expect(page.get_by_role("heading", name=name)).to_be_visible()
        expect(page.get_by_label("Score", exact=True)).to_be_focused()
        page.keyboard.type(str(value))
        if "scoring" not in reader.pictures:
            # Nothing in the page tells when the browser's viewer has drawn the CV.
            reader.picture(page, "scoring", settle=10_000)
        page.keyboard.press("Enter")
    expect(page.get_by_text("Everyone is scored")).to_be_visible()


def score_without_a_browser(project):
    scores = Project.objects.get(name=project).scores
    for name, value in zip(RANKINGS, SCORES[project], strict=True):
        scores.create(student=Student.objects.get(name=name), value=value)


def compare(reader, page):
    reader.click(page, "Overview", "Close the round", "Decide", "Suggest candidates")
    expect(page.get_by_role("heading", name="Look for more")).to_be_visible(timeout=180_000)
    reader.picture(page, "deciding", down_to=page.get_by_role("article").first)
    reader.click(page, "Compare the ticked")
    for candidate, says in (
        ("Envy-free", "wanted seats stay empty"),
        ("Stable, teams of at most 3", "Quotas met"),
        ("Deferred acceptance", "its minimum is 2"),
    ):
        expect(page.get_by_role("region", name=candidate)).to_contain_text(says)
    gains = page.locator("section", has=page.get_by_role("heading", name="What you gain"))
    reader.picture(page, "comparison", down_to=gains)


def publish(reader, page):
    reader.click(page.get_by_role("region", name="Stable, teams of at most 3"), "Publish…")
    reader.picture(page, "publishing", down_to=page.locator("main form").last)
    reader.mailbox.messages.clear()
    reader.click(page, "Publish now", "Publish")
    expect(page.get_by_text("come back here for a correction")).to_be_visible()
    student = reader.enter("Aiko Tanaka", PHONE)
    expect(student.get_by_role("region", name=SOLAR)).to_contain_text("Bence Halasz")
    company = reader.enter(COMPANIES[SOLAR])
    expect(company.locator("main")).to_contain_text("Aiko Tanaka")


def test_the_manual_leads_from_no_account_to_published_teams(open_page, processes, smtp):
    for queue in ("mail", "solve"):
        processes.start("worker", queue)
    reader = Reader(open_page, smtp)
    coordinator = reader.open(first_coordinator_link())
    set_up(reader, coordinator)
    invite(reader, coordinator)
    first, *others = RANKINGS
    rank(reader, first)
    for name in others:
        rank_without_a_browser(name)
    score(reader, SOLAR)
    for project in (OATS, CLAIMS):
        score_without_a_browser(project)
    compare(reader, coordinator)
    publish(reader, coordinator)

    text = " ".join(MANUAL.read_text("utf-8").split())
    assert set(re.findall(r"\*\*(.+?)\*\*", text)) - reader.controls == set()
    assert set(re.findall(r"\(pictures/(\w+)\.png\)", text)) == reader.pictures
    for name in reader.pictures:
        assert (MANUAL.parent / f"pictures/{name}.png").stat().st_size < 100_000, name


def test_the_picture_in_the_readme_shows_the_demo(cast, open_page, processes):
    round = demo_round(small_cohort(), cast.coordinator)
    suggest_candidates(round, cast.coordinator)
    processes.worker("solve")
    wait_until(round.suggestions.exclude(finished_at=None).exists, "the suggestion", seconds=180)
    page = open_page(cast.coordinator, viewport=LAPTOP)
    page.goto(f"/rounds/{round.pk}/decide/")
    trade_off = page.get_by_role("form", name="What fairness costs")
    expect(trade_off.locator("svg")).to_be_visible()
    Reader(open_page, None).picture(page, "trade-off", down_to=trade_off)
    assert "docs/pictures/trade-off.png" in (CHECKOUT / "README.md").read_text("utf-8")
    assert (MANUAL.parent / "pictures/trade-off.png").stat().st_size < 100_000
