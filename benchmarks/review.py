"""How long the review page takes to answer, from a click in Chromium until the page is redrawn."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from statistics import median

from harness import QUICK, publish, recordings
from playwright.sync_api import sync_playwright

CLICKS = 2 if QUICK else 8
BANDS = ("0.02, 0.06",) if QUICK else ("0.02, 0.06", "0.015, 0.05", "0.03, 0.08")
CAPKIT = [sys.executable, "-m", "capkit"]
# The time is taken in the page, so that the driver's own delays do not count.
TIMED = """async ([id, value]) => {
  const start = performance.now(), element = document.getElementById(id);
  if (value) {
    element.value = value;
    element.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", bubbles: true }));
  } else element.click();
  while (document.body.classList.contains("busy")) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""

carmel, mexico = (recordings("events", name) for name in ("mt_carmel_2008", "mexico_20160627"))
raw = [mexico / "records", "--event", mexico / "event.csv", "--stations", mexico / "responses"]
EVENTS = {
    "Mt Carmel": [carmel, "--model", "cus", "--units", "cm/s"],
    "`mexico_20160627`": [*raw, "--model", mexico / "model"],
    "`mexico_20160627`, no model": raw,
}


def measured(page):
    def answer_s(name, value=None):
        seconds = page.evaluate(TIMED, [name, value])
        assert not page.inner_text("#fault")
        return seconds

    def intervals_s():
        start = time.perf_counter()
        page.wait_for_selector("#state[data-pending=false]", timeout=120_000)
        return time.perf_counter() - start

    clicks = []
    for n in range(CLICKS):  # stations and windows in turn; most interrupt the last one's intervals
        clicks.append(answer_s(f"w{n + 1}-{0 if n % 4 == 0 else 2 + n % 4}"))
        time.sleep(0.3 + 0.1 * n)
    answer_s("w8-0")
    later = intervals_s()
    bands = [answer_s("surface_band", band) for band in BANDS]
    spans = (f"{median(times):.2f} s, {max(times):.2f} s" for times in (clicks, bands))
    return page.locator("tbody th button").count(), *spans, f"{later:.1f} s"


rows = []
with sync_playwright() as driver, tempfile.TemporaryDirectory() as scratch:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
    os.environ["CAPKIT_CACHE"] = f"{scratch}/cache"
    for name, words in list(EVENTS.items())[: 1 if QUICK else None]:
        folder = f"{scratch}/{len(rows)}"
        solving = [*CAPKIT, "invert", *words, "--no-plots", "--output", folder]
        subprocess.run(solving, check=True, capture_output=True)
        serving = [*CAPKIT, "review", folder, "--no-browser"]
        with subprocess.Popen(serving, stdout=subprocess.PIPE, text=True) as server:
            try:
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.goto(server.stdout.readline())
                rows.append((name, *measured(page)))
                page.close()
            finally:
                server.terminate()
titles = "A click: median, worst", "A new band: median, worst", "Intervals follow after"
publish("review", ("Event", "Stations", *titles), rows)
