"""The size of some report pages, and how long headless Chromium takes to draw each.

python benchmarks/page_weight.py RUN...
"""

import shutil
import statistics
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

# The views are drawn in the first frame after the page has loaded.
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def main(folders: list[str]) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for file in (Path(folder, "report.html").resolve() for folder in folders):
            seconds = []
            for _ in range(5):
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                clock = page.context.new_cdp_session(page)
                clock.send("Performance.enable", {"timeDomain": "threadTicks"})
                page.goto(file.as_uri())
                page.evaluate(NEXT_FRAME)
                metrics = {
                    m["name"]: m["value"] for m in clock.send("Performance.getMetrics")["metrics"]
                }
                seconds.append(metrics["TaskDuration"])
                designs = page.inner_text("#count")
                page.close()
            size, median = file.stat().st_size / 1e6, statistics.median(seconds)
            print(f"{file.parent.name}: {designs} designs, {size:.2f} MB, {median:.2f} s of CPU")


if __name__ == "__main__":
    main(sys.argv[1:])
