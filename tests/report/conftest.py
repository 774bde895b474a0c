"""Real Chromium. Every page that is visited is also held to: no request, no console line."""

import pytest

from support.html_pages import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    pages, complaints = [], []

    def visit(path, **options):
        page = browser.new_page(**options)
        pages.append(page)
        page.on(
            "request", lambda r: r.url.split("#")[0] == path.as_uri() or complaints.append(r.url)
        )
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(what))
        page.goto(path.as_uri())
        return page

    yield visit
    for page in pages:
        page.close()
    assert complaints == []
