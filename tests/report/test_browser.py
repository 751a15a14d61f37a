"""The report as a reader meets it: a local file in headless Chromium."""

import os
import shutil

import pytest

from registry import Registry
from tests.report.pages import AWKWARD, MARKUP, ODD, SCRIPT


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "model.yaml").write_text(AWKWARD)
    with Registry(folder / "relreg.db", author=SCRIPT) as registry:
        registry.load(folder / "model.yaml")
        registry.set_part(SCRIPT, {"rate": "950 FIT"}, message=SCRIPT)
        registry.report(output=folder / "report.html", since=1)
    return folder / "report.html"


@pytest.fixture
def page(browser, report):
    """Whatever a test does, the page must log nothing, open no dialog and ask for nothing but itself."""
    page, events = browser.new_page(offline=True), []
    for kind in ("console", "pageerror"):
        page.on(kind, lambda event: events.append(str(event)))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert events == [report.as_uri()]


def contributors(page):
    return page.locator("[data-name=Contributors] tbody tr:visible td:nth-child(2)").all_text_contents()


def test_users_text_shows_as_text(page):
    assert page.locator("h1").inner_text() == "</title><i>"
    assert page.title() == "</title><i>: reliability report"
    for place in ("#diagram svg text", "#contributors svg text", "#contributors td"):
        assert {SCRIPT, MARKUP, ODD} <= set(page.locator(place).all_text_contents())
    assert {SCRIPT, MARKUP} <= set(page.locator("#fmea td").all_text_contents())
    assert "</td><img src=x onerror=alert(2)>" in page.locator("#assumptions").inner_text()
    assert (page.locator("script").count(), page.locator("img, i").count()) == (1, 0)


def test_tables_sort_by_value_not_by_text(page):
    largest_first = [MARKUP, SCRIPT, ODD, "d", "e", "f"]
    assert contributors(page) == largest_first
    heading = page.locator("[data-name=Contributors]").get_by_role("button", name="Total (FIT)")
    heading.click()
    assert contributors(page) == largest_first[::-1]
    heading.press("Enter")
    assert contributors(page) == largest_first


def test_a_filter_narrows_the_screen_but_not_the_print(page):
    page.get_by_label("Filter: Contributors").fill("ALERT 950")
    assert contributors(page) == [SCRIPT]
    assert page.locator("[data-name=Contributors] output").inner_text() == "1 of 6 rows"
    page.emulate_media(media="print")
    assert len(contributors(page)) == 6


def test_nothing_runs_off_a_printed_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 inside its margins.
    assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_the_same_names_show_as_text_in_the_terminal(relreg, report):
    listed = relreg("part", "list", "--db", report.with_name("relreg.db")).stdout
    assert SCRIPT in listed and MARKUP in listed
    assert "</title><i>" in relreg("system", "draw", "--db", report.with_name("relreg.db"), "-o", "a.svg").stdout
