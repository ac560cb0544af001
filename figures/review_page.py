"""A screenshot of the review page on Mt Carmel, with one station and one window turned off."""

import shutil
import sys
import tempfile

from harness import image, recordings, require
from playwright.sync_api import sync_playwright

import capkit

if not (program := shutil.which("chromium")):
    print("The review page is not drawn: Chromium is not on PATH.")
    sys.exit()
event = capkit.read_event_data(recordings("events", "mt_carmel_2008"), units="cm/s")
with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    capkit.write_result(capkit.invert(event, "cus"), folder, figures=None)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    page = driver.chromium.launch(executable_path=program, args=quiet).new_page()
    page.set_viewport_size({"width": 1440, "height": 820})
    with capkit.open_review(folder) as server:
        page.goto(server.address)
        for window in ("#w3-0", "#w9-2"):
            page.click(window)
            page.wait_for_selector("body:not(.busy) #state[data-pending=false]")
        page.screenshot(path=image("review"))
        require(page.locator("#w3-0").is_visible(), "the page still shows a window that is off")
