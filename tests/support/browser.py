"""Chromium, driven by Playwright, against the live test server."""

import os
import re
import shutil
from functools import wraps
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Locator, expect, sync_playwright

from tests.support.cast import client_for
from tests.support.services import missing

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 900}
WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Without a screen, emulating a GPU only costs time.
PLAIN = ["--disable-gpu", "--disable-software-rasterizer"]

# Playwright keeps an event loop in the test's thread, which Django takes for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
expect.set_options(timeout=30_000)


def find_browser(variable, *names):
    """The program that the environment variable names, or else the first of `names` on PATH."""
    names = [os.environ[variable]] if variable in os.environ else names
    path = next(filter(None, map(shutil.which, names)), None)
    return path or missing(f"{variable.title()} is not on PATH; install it or set {variable}.")


with_pdf_viewer = pytest.mark.parametrize("browser", ["whole"], indirect=True)


def then_loaded(action):
    """Playwright's actions return once the next page starts to arrive. Whatever does not wait by
    itself, such as `evaluate`, `all` or a key press, would meet half a page and no scripts.
    """

    @wraps(action)
    def act(locator, *args, **options):
        action(locator, *args, **options)
        locator.page.wait_for_load_state()

    return act


@pytest.fixture(scope="module")
def browser(request, django_db_setup):
    # The shell takes a third less time, but has no PDF viewer.
    shell = [] if hasattr(request, "param") else ["chromium-headless-shell"]
    path = find_browser("CHROMIUM", *shell, "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright, pytest.MonkeyPatch.context() as patch:
        for action in ("click", "press", "tap"):
            patch.setattr(Locator, action, then_loaded(getattr(Locator, action)))
        # Django keeps a separate connection while an event loop runs, and it must be closed too.
        from django.db import connections

        yield playwright.chromium.launch(executable_path=path, args=QUIET + PLAIN)
        connections.close_all()


@pytest.fixture
def open_page(browser, live_server, settings):
    """`open_page(person, **context_options)` gives a page of a new browser, signed in as them.

    A script error or a breach of the Content-Security-Policy fails the test.
    """
    settings.SITE_URL = live_server.url
    contexts, faults = [], []

    def note_violation(message):
        if "Content Security Policy" in message.text and "axe" not in message.text:
            faults.append(message.text)

    def open_page(person=None, viewport=DESKTOP, **options):
        context = browser.new_context(
            base_url=live_server.url, viewport=viewport, reduced_motion="reduce", **options
        )
        context.set_default_timeout(60_000)
        contexts.append(context)
        if person is not None:
            name = settings.SESSION_COOKIE_NAME
            value = client_for(person).cookies[name].value
            context.add_cookies([{"name": name, "value": value, "url": live_server.url}])
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", note_violation)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def fill(page, values):
    for label, value in values.items():
        page.get_by_label(re.compile(rf"^\s*{re.escape(label)}")).first.fill(value)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def check_page(page, name):
    """The page meets WCAG 2.2 AA and fits a phone. With SCREENSHOTS=folder, keep both widths."""
    page.wait_for_load_state()
    start = page.viewport_size
    for label, size in (("desktop", DESKTOP), ("phone", PHONE)):
        page.set_viewport_size(size)
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{label}.png", full_page=True)
    overflow = page.evaluate("document.documentElement.scrollWidth - window.innerWidth")
    assert overflow <= 0, f"{name} is {overflow} px too wide for a phone."
    options = {"runOnly": WCAG_22_AA, "resultTypes": ["violations"], "preload": False}
    results = Axe().run(page, options=options | {"iframes": False})
    assert results.violations_count == 0, f"{name}: {results.generate_report()}"
    page.set_viewport_size(start)
