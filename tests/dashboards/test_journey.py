"""One planner's journey in a real browser."""

import os
import shutil

import openpyxl
import pytest
from servers import started

import twin


def no_browser(reason):
    (pytest.fail if os.environ.get("TWIN_NEEDS_BROWSER") else pytest.skip)(
        f"the browser journey was skipped: {reason}"
    )


@pytest.fixture
def page():
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        no_browser("Playwright is not installed")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=found)
        except Error:
            no_browser("there is no Chromium")
        page = browser.new_page(viewport={"width": 1400, "height": 1200})
        page.set_default_timeout(240_000)
        yield page
        browser.close()


def click_longest_bar(page):
    bar = page.evaluate(
        """() => [...document.querySelectorAll('.barlayer .trace')]
            .filter(t => t.__data__[0].trace.name == 'Operation')
            .flatMap(t => [...t.querySelectorAll('.point path')]).map(p => p.getBoundingClientRect().toJSON())
            .sort((a, b) => b.width - a.width)[0]"""
    )
    page.mouse.click(bar["x"] + 4, bar["y"] + bar["height"] / 2, delay=100)


def test_from_a_workbook_to_a_repaired_plan(page, tmp_path):
    twin.save(twin.starter("lines"), tmp_path / "mine.xlsx")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    with started(tmp_path, "dashboard", "--port", "0", "--no-browser") as address:
        page.goto(address)
        page.locator(".barlayer .point").first.wait_for(state="attached")

        page.get_by_role("link", name="Plant").click()
        page.get_by_text("Your plant", exact=True).wait_for()
        page.locator("input[type=file]").first.set_input_files(tmp_path / "mine.xlsx")
        page.get_by_text("Continuous lines").wait_for()

        page.get_by_role("link", name="Plan this week").click()
        page.get_by_label("Time limit (s)").fill("2")
        page.get_by_role("button", name="Solve").click()
        page.locator(".ytick", has_text="Pack 1").wait_for()
        page.get_by_text("Drag to zoom in").wait_for()
        click_longest_bar(page)
        page.get_by_text(" starts on ").wait_for()

        page.get_by_role("link", name="Disrupt").click()
        page.get_by_role("button", name="Add this event").click()
        page.get_by_text("is down for").wait_for()
        page.get_by_role("button", name="Re-plan").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Export the new plan to Excel").click()
        download.value.save_as(tmp_path / "new.xlsx")

        page.reload()
        page.get_by_role("button", name="Accept the new plan").click()
        page.get_by_text("The new plan is in use").wait_for()
    book = openpyxl.load_workbook(tmp_path / "new.xlsx")
    assert {"Form 1", "Pack 2", "Orders"} <= set(book.sheetnames)
    assert all(row[5].value for row in book["Orders"].iter_rows(min_row=3))
    assert [url for url in asked if not url.removeprefix("blob:").startswith((address, "data:"))] == []
