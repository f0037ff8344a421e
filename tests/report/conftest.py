import shutil
from pathlib import Path

import pytest

from flexshop.report.page import report_html

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the browser tests need Playwright: pip install playwright")
    with api.sync_playwright() as playwright:
        own = [None] if Path(playwright.chromium.executable_path).exists() else []
        why = "no Chromium is installed; get one with `python -m playwright install chromium`"
        for path in own + [found for found in map(shutil.which, BROWSERS) if found]:
            try:
                launched = playwright.chromium.launch(executable_path=path)
                break
            except api.Error as error:
                why = f"Chromium does not start: {error.message.splitlines()[0]}"
        else:
            pytest.skip(f"the browser tests cannot run, since {why}")
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Open a plan's report, or any HTML, with the network off. A script error, a dialog or a request fails the test."""
    contexts, trouble = [], []

    def open_page(plan, size=(1200, 1100), **settings):
        file = tmp_path / f"{len(contexts)}.html"
        file.write_text(plan if isinstance(plan, str) else report_html(plan), encoding="utf-8")
        contexts.append(browser.new_context(offline=True, viewport={"width": size[0], "height": size[1]}, **settings))
        page = contexts[-1].new_page()
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("request", lambda request: request.url != file.as_uri() and trouble.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not trouble
