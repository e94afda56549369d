"""How soon the dashboard shows a result's chart, and answers a click on it, in Chromium."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.cases import DATA, heading, options, show

_BARS = """() => [...document.querySelectorAll('.barlayer .trace')]
    .filter(trace => trace.__data__[0].trace.name == 'Operation')
    .flatMap(trace => [...trace.querySelectorAll('.point path')])"""
_PAINTED = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def _measure(page: Any, address: str, results: Path, orders: Path | None, seconds: float) -> None:
    page.goto(address)
    page.get_by_text("Drag to zoom in").wait_for()
    page.locator(".barlayer .point").first.wait_for(state="attached")
    page.get_by_role("link", name="Plant").click()
    page.get_by_label("An example").fill("consumer-goods-01:")
    page.get_by_role("option").first.click()
    page.get_by_text("a full week").last.wait_for()
    page.get_by_text("80 stores").wait_for()
    if orders:
        page.locator("input[type=file]").last.set_input_files(orders)
        page.get_by_text(f"{len(orders.read_text('utf-8').splitlines()) - 1} orders").wait_for()
    page.get_by_role("link", name="Plan this week").click()
    page.get_by_label("Time limit (s)").fill(str(round(seconds)))
    page.get_by_role("button", name="Solve").click()
    page.wait_for_function(f"() => ({_BARS})().length > 500")
    page.evaluate(_PAINTED)
    shown = time.time() - max(path.stat().st_mtime for path in results.rglob("summary.json"))
    bars = page.evaluate(f"() => ({_BARS})().map(bar => bar.getBoundingClientRect().toJSON())")
    bar, started = min(bars, key=lambda bar: (-bar["width"], bar["y"])), time.perf_counter()
    page.mouse.move(bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2)
    page.locator(".hovertext").wait_for()
    page.mouse.down()
    page.mouse.up()
    page.get_by_text(" starts on ").wait_for()
    show(len(bars), shown, time.perf_counter() - started)


def main() -> None:
    from playwright.sync_api import sync_playwright

    seconds = options(__doc__, 5).time_limit
    line = [sys.executable, "-u", "-m", "twin", "dashboard", "--port", "0", "--no-browser", "--results"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = subprocess.Popen(
            [*line, folder], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        try:
            assert server.stdout
            address = next(
                found[0] for text in server.stdout if (found := re.search(r"http://[\d.:]+", text))
            )
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            heading(
                "Operations drawn",
                "From the saved result to its chart (s)",
                "From a click to its explanation (s)",
            )
            for orders in (None, DATA / "tenfold.csv"):
                page = browser.new_page(viewport={"width": 1600, "height": 1200})
                page.set_default_timeout(120_000)
                _measure(page, address, Path(folder), orders, seconds)
                page.close()
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    main()
