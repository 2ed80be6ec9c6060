import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import driving


@pytest.fixture(scope="session")
def browser():
    if driving.CHROMIUM is None:
        if os.environ.get("CI"):
            pytest.fail("Chromium is not on PATH, and in CI the browser tests must run.")
        pytest.skip("Chromium is not on PATH, so the browser tests did not run.")
    with sync_playwright() as playwright:
        chromium = driving.launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "server.log"


@pytest.fixture(scope="session")
def address(browser, server_log):
    with driving.dashboard_server(server_log) as served:
        yield served


@pytest.fixture
def visit(browser, address, server_log):
    """`visit("map?example=milk")` opens a page as a new visitor.

    The test fails if a request tried to leave this machine, or the page or the server met an error.
    """
    contexts, outside, errors = [], [], []
    logged_before = len(server_log.read_text())

    def is_outside(url):
        return urlsplit(url).scheme in {"http", "https"} and urlsplit(url).hostname != "127.0.0.1"

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    def open_page(path="", *, width=1400, height=1000, server=address):
        context = browser.new_context(viewport={"width": width, "height": height})
        contexts.append(context)
        context.route(is_outside, refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(f"{server}/{path}")
        driving.settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert outside == []
    assert errors == []
    assert "Traceback" not in server_log.read_text()[logged_before:]
