"""Real Chromium, which can resolve no name and so cannot leave the machine."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.live import program

expect.set_options(timeout=60_000)  # It only ends a test that hangs.
_FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    path = program("chromium")
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=path, args=_FLAGS) as b,
    ):
        yield b


class Visitor:
    """A browser profile of its own, which notes all that goes wrong in it."""

    def __init__(self, browser, url, width=1360):
        self.url, self.faults = url, []
        self.context = browser.new_context(base_url=url, viewport={"width": width, "height": 900})
        self.context.set_default_timeout(60_000)
        self.context.on("request", self._note_request)
        self.context.on("weberror", lambda fault: self.faults.append(str(fault.error)))
        self.context.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        self.context.on("dialog", self._note_dialog)

    def _note_request(self, request):
        if not request.url.startswith((self.url + "/", "blob:", "data:")):
            self.faults.append(f"a request to {request.url}")

    def _note_dialog(self, dialog):
        if dialog.type != "confirm":
            self.faults.append(f"a dialog: {dialog.message}")
        dialog.accept()

    def open(self, path):
        page = self.context.new_page()
        page.goto(path)
        return page


def drawn(page):
    """Waits until each chart is."""
    charts = page.locator("[data-chart]")
    expect(page.locator("[data-chart]:has(.main-svg)")).to_have_count(charts.count())
    return charts
