import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import driver


@pytest.fixture(scope="package")
def browser():
    if not driver.chromium_path():
        reason = "needs Chromium on PATH, or named by BCIDASH_CHROMIUM"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with sync_playwright() as playwright:
        yield driver.launch(playwright)


@pytest.fixture(scope="package")
def server(browser, demo):
    """`bcidash serve` with no data: the demo."""
    with driver.bcidash("serve") as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens pages. In the end none may have logged an error or asked another host."""
    visitors = []

    def open_page(url, **options):
        visitors.append(driver.Visitor(browser, url, **options))
        return visitors[-1]

    yield open_page
    errors = [error for visitor in visitors for error in visitor.errors]
    for visitor in visitors:
        if not visitor.page.is_closed():
            visitor.close()
    assert not errors
