"""An ordinary Firefox, driven by Mozilla's Marionette, against the live test server.

Playwright drives only its own build of Firefox in full: its driver for others has no touch,
and asks for commands that Debian's Firefox lacks.
"""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.browser import DESKTOP, PHONE, find_browser
from tests.support.servers import free_port, wait_until
from tests.support.services import missing

try:
    from marionette_driver import errors
    from marionette_driver.keys import Keys
    from marionette_driver.marionette import Marionette
except ImportError:
    Marionette = None

# Marionette switches off updates, telemetry and the like. Whatever it misses finds no host.
PREFERENCES = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "ui.prefersReducedMotion": 1,
}

# These three run in Firefox's own window, where `Services` and `gBrowser` are.
WATCH_CONSOLE = """
window.faults = [];
Services.console.registerListener(message => {
  if (!(message instanceof Ci.nsIScriptError)) return;
  const isError = message.flags === Ci.nsIScriptError.errorFlag;
  const isOurs = message.sourceName.startsWith("http");
  if (isError && (isOurs || message.category.startsWith("CSP"))) {
    window.faults.push(message.errorMessage);
  }
});"""
# A window cannot be as narrow as a phone, but the page's area in it can.
RESIZE = """
const {style} = gBrowser.selectedBrowser;
style.minWidth = style.maxWidth = `${arguments[0].width}px`;
style.minHeight = style.maxHeight = `${arguments[0].height}px`;"""
SET_OFFLINE = "gBrowser.selectedBrowser.browsingContext.forceOffline = arguments[0];"

FIND_CONTROL = """
const named = (each) => (each.ariaLabel ?? each.innerText).trim() === arguments[0];
const controls = [...document.querySelectorAll("a, button, input")];
return controls.find((each) => each.checkVisibility() && named(each));"""


@contextmanager
def running_firefox(folder):
    Marionette or missing("The marionette_driver package is not installed.")
    path = find_browser("FIREFOX", "firefox-esr", "firefox")
    with pytest.MonkeyPatch.context() as patch:
        # Without it, a released Firefox insists on Mozilla's server for its remote settings.
        patch.setenv("MOZ_REMOTE_SETTINGS_DEVTOOLS", "1")
        driver = Marionette(
            app="fxdesktop",
            bin=path,
            port=free_port(),
            headless=True,
            prefs=PREFERENCES,
            workspace=str(folder),
            gecko_log=str(folder / "firefox.log"),
        )
    try:
        driver.start_session()
        driver.set_window_rect(width=DESKTOP["width"] + 50, height=DESKTOP["height"] + 150)
        in_window(driver, WATCH_CONSOLE)
        yield driver
    finally:
        driver.cleanup()


def in_window(driver, script, *arguments):
    with driver.using_context("chrome"):
        return driver.execute_script(script, arguments, sandbox="system", new_sandbox=False)


@contextmanager
def new_tab(driver):
    """A script error or a breach of the Content-Security-Policy fails the test."""
    first = driver.current_window_handle
    driver.switch_to_window(driver.open("tab", focus=True)["handle"])
    tab = Tab(driver)
    tab.resize(DESKTOP)
    try:
        yield tab
    finally:
        driver.actions.release()
        driver.close()
        driver.switch_to_window(first)
        in_window(driver, "Services.cookies.removeAll();")
    assert not tab.take_faults()


class Tab:
    """What a person does in a tab. Controls go by their label or their text."""

    def __init__(self, driver):
        self.driver = driver

    def run(self, script, *arguments):
        return self.driver.execute_script(script, arguments, sandbox=None)

    def take_faults(self):
        return in_window(self.driver, "return window.faults.splice(0);")

    def resize(self, size):
        in_window(self.driver, RESIZE, size)
        self.wait_for("return innerWidth === arguments[0];", size["width"])

    def set_offline(self, offline):
        in_window(self.driver, SET_OFFLINE, offline)

    def wait_for(self, script, *arguments):
        """The script's first true result on a page that has loaded, with its own scripts run."""

        def result():
            try:
                return self.run(f"if (document.readyState === 'complete') {{{script}}}", *arguments)
            except errors.JavascriptException as error:
                if "unloaded" not in error.message:
                    raise

        return wait_until(result, arguments or script)

    def see(self, text):
        self.wait_for("return document.body.innerText.includes(arguments[0]);", text)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent);"
        return self.run(script, selector)

    def element(self, selector):
        return self.wait_for("return document.querySelector(arguments[0]);", selector)

    def control(self, name):
        return self.wait_for(FIND_CONTROL, name)

    def focused(self):
        return self.run(
            "const e = document.activeElement; return e.ariaLabel || e.id || e.innerText;"
        )

    def click(self, name):
        self.in_view(self.control(name)).click()

    def in_view(self, element):
        self.run("arguments[0].scrollIntoView({block: 'center', behavior: 'instant'});", element)
        return element

    def pointer(self, kind):
        """The actions of a "mouse" or of a "touch", which happen on `perform()`."""
        return self.driver.actions.sequence("pointer", kind, {"pointerType": kind})

    def tap(self, name):
        self.pointer("touch").click(self.in_view(self.control(name))).perform()

    def type(self, text):
        keys = text.replace("\n", Keys.ENTER)
        self.driver.actions.sequence("key", "keys").send_keys(keys).perform()

    def press(self, *combinations):
        """Such as "ENTER" or "SHIFT+TAB", by the names in Marionette's `Keys`."""
        sequence = self.driver.actions.sequence("key", "keys")
        for combination in combinations:
            keys = [getattr(Keys, name) for name in combination.split("+")]
            for key in keys:
                sequence.key_down(key)
            for key in reversed(keys):
                sequence.key_up(key)
        sequence.perform()

    def tab_to(self, name, key="TAB"):
        for _ in range(40):
            self.press(key)
            if self.focused().strip().startswith(name):
                return
        pytest.fail(f"{key} does not reach {name}.")

    def check_page(self, name):
        """The page fits a phone. With SCREENSHOTS=folder, keep both widths."""
        start = self.run("return {width: innerWidth, height: innerHeight};")
        for label, size in (("desktop", DESKTOP), ("phone", PHONE)):
            self.resize(size)
            if folder := os.environ.get("SCREENSHOTS"):
                picture = self.driver.screenshot(format="binary")
                Path(folder, f"firefox-{name}-{label}.png").write_bytes(picture)
        overflow = self.run(
            "const e = document.documentElement; return e.scrollWidth - e.clientWidth;"
        )
        assert overflow <= 0, f"{name} is {overflow} px too wide for a phone."
        self.resize(start)
