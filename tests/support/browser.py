"""Headless Chromium, kept to the server under test."""

import contextlib
import shutil

from playwright.sync_api import sync_playwright

_QUIET = [
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextlib.contextmanager
def opened(url, width=1200):
    """A page. It fails if a script does, or if anything is asked of another host."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog) or dialog.dismiss())
        page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        own = (url, "data:", "blob:", "file:")
        page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        page.goto(url)
        yield page
        browser.close()
    assert faults == []


def assert_plots_load(page):
    images = page.locator("img:not([loading])").all()
    assert images
    for image in images:
        assert image.evaluate("async image => (await image.decode(), image.naturalWidth)") > 0
