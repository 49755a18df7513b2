import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

HTML = Path(__file__).parents[2] / "_build" / "html"
BROWSERS = ["chromium", "chromium-browser", "google-chrome", "chrome"]


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def browser():
    names = [os.environ.get("CMB_BROWSER", ""), *BROWSERS]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        unavailable("no Chromium on PATH: install it, or set CMB_BROWSER to its path")
    if not (HTML / "index.html").exists():
        unavailable("the book is not built: run `nox -s book` first")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def visit(browser):
    """Open a page with the network cut off, and collect whatever goes wrong."""
    context = browser.new_context(viewport={"width": 1366, "height": 900})

    def open_page(name):
        page, problems = context.new_page(), []
        page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
        page.on("requestfailed", lambda request: problems.append(f"no {request.url}"))
        page.on("pageerror", lambda error: problems.append(f"script: {error}"))
        page.on("console", lambda m: m.type == "error" and problems.append(m.text))
        page.goto((HTML / f"{name}.html").as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        return page, problems

    yield open_page
    context.close()
