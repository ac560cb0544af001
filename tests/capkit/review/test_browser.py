"""The review page and the report in a real, headless Chromium."""

import os
import shutil
from pathlib import Path

import pytest
from helpers import run, synthetic_event, usual_result

import capkit

SCRIPT = "<script>a b</i>"
PHONE = {"width": 390, "height": 800}


@pytest.fixture
def page():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        assert not os.environ.get("CAPKIT_NEEDS_BROWSER"), "Chromium is not on PATH"
        pytest.skip("the browser tests need Chromium on PATH, such as Debian's package chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = driver.chromium.launch(executable_path=program, args=quiet)
        page, faults = browser.new_page(), []
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        yield page
        browser.close()
    assert not faults


def settled(page):
    page.wait_for_selector("body:not(.busy) #state[data-pending=false]")
    return page.inner_text("#solution table")


def fits_the_screen(page):
    page.set_viewport_size(PHONE)
    return page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_turn_off_a_station_save_and_get_the_same_on_the_command_line(page, solved):
    with capkit.open_review(solved) as server:
        page.goto(server.address)
        automatic = settled(page)
        assert "sign flipped" in page.inner_text("th [data-station$=S03][aria-pressed=false]")
        page.click("th [data-station$=S02]")
        reviewed = settled(page)
        assert "5 stations" in automatic and "4 stations" in reviewed
        assert automatic.partition("Fit")[0] != reviewed.partition("Fit")[0]
        assert "turned" in page.inner_text("#moves")
        page.click("#save")
        assert settled(page) == reviewed and "reviewed-1" in page.inner_text("#status")
        assert fits_the_screen(page)
    again = run("invert", "--config", solved / "reviewed-1/capkit.toml", "--json", "--no-plots")
    assert (
        f"strike {again['strike']:.0f}°, dip {again['dip']:.0f}°, rake {again['rake']:.0f}°"
        in reviewed
    )
    assert f"{again['mw']:.2f} [" in reviewed and f"{again['depth_km']:.1f} km" in reviewed


def test_the_keyboard_does_it_all(page, solved):
    with capkit.open_review(solved) as server:
        page.goto(server.address)
        automatic = settled(page)
        page.focus("#source")
        for key in ("Tab", "ArrowRight", "ArrowRight", "ArrowRight", "Space"):
            page.keyboard.press(key)
        settled(page)
        assert "Rayleigh Z turned off" in page.inner_text("#changes")
        assert page.evaluate("document.activeElement.id") == "w1-3"
        page.keyboard.press("u")
        assert settled(page) == automatic
        for text in ("shallow", "8"):
            page.fill("#depths_km", text)
            page.keyboard.press("Enter")
            shown = settled(page)
            assert bool(page.inner_text("#fault")) == (text == "shallow")
        assert "8.0 km (not solved for)" in shown
        page.focus("#w1-0")
        page.keyboard.press("r")
        assert settled(page) == automatic


def test_a_station_named_like_a_script_stays_text(page):
    records = synthetic_event(4)
    Path("records").mkdir()
    for number, trace in enumerate(records):
        if trace.stats.station == "S01":
            trace.stats.network, trace.stats.station = SCRIPT[:8], SCRIPT[8:]
        trace.write(f"records/{number}.sac", "SAC")
    run("invert", "records", "--model", "socal", "--depths", "11", "--no-ensemble", "--no-plots")
    with capkit.open_review("capkit_output") as server:
        page.goto(server.address)
        page.locator("th button", has_text=SCRIPT[:8]).click()
        assert "3 stations" in settled(page) and SCRIPT[:8] in page.inner_text("#changes").lower()
        page.click("#save")
        assert "3 stations" in settled(page) and "reviewed-1" in page.inner_text("#status")
        assert page.locator("script").count() == 1
    page.goto(capkit.write_report("capkit_output").absolute().as_uri())
    assert (
        SCRIPT[:8] in page.inner_text(".sortable").lower() and page.locator("script").count() == 1
    )


def test_the_report_fits_a_phone(page):
    page.goto(capkit.write_report(usual_result()).absolute().as_uri())
    assert fits_the_screen(page)
