"""The live page in headless Chromium, and the promise that `mse run` gives the numbers that were on screen."""

import shutil

import pandas as pd
import pytest
from live_page import SECONDS_TO_ANSWER, served

import mse

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("live page")]

MARKUP = "<img src=x onerror=alert(1)> & <b>co</b>"
CHANGES = {
    "replicates": 120,
    "last_year": 2042,
    "reference_set": {"recruitment.steepness": {"values": [0.75, 0.9]}},
    "statistic_sets": None,
    "statistics": {
        "large": {"of": "ssb_over_ssb0", "at_least": 0.12, "years": 2040, "label": "Large in 2040"},
        "catch": {"of": "catch", "years": "2026-2040", "over_replicates": "median"},
    },
    "targets": {"likely": {"statistic": "large", "value": 0.6}},
    "report.labels.procedures": {"Slope and target": MARKUP},
}
KEY_STATISTICS = ["large", "below_half_ssbmsy", "catch", "tac_change"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def path(tmp_path):
    return mse.init_study("assessment", tmp_path)


@pytest.fixture
def open_tab(browser):
    """Opens tabs in one window. None may have an error in its script, or ask for anything from elsewhere."""
    window = browser.new_context(viewport={"width": 1280, "height": 720})
    window.set_default_timeout(1000 * SECONDS_TO_ANSWER / 5)
    faults = []

    def open_tab(address):
        page = window.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        page.goto(address)
        return settled(page)

    yield open_tab
    window.close()
    assert not faults


def settled(page, stage="done"):
    page.wait_for_selector(f"body[data-stage={stage}][data-settled=true]")
    return page


def change(page, key, text):
    page.fill(f"[name='{key}']", text)
    page.keyboard.press("Enter")


def pin(page):
    settled(page).click("#pin")
    page.wait_for_selector("tr.current .unpin")


def numbers(page, table, kind="value"):
    """The unrounded numbers of a table, by row."""
    page.click(f"[data-table={table}]")
    script = "(rows, kind) => rows.map(row => [...row.querySelectorAll('td')].map(cell => Number(cell.dataset[kind])))"
    return settled(page).eval_on_selector_all("tbody tr", script, kind)


def test_the_report_of_the_saved_study_has_the_numbers_that_were_on_screen(path, open_tab):
    names = ["Harvest rate #1@likely", "Slope and target #2@new_target"]
    statistics = ["new_statistic", *KEY_STATISTICS]
    with served(path, CHANGES) as address:
        page = open_tab(address)
        pin(page)
        page.select_option("#procedure", "Slope and target@likely")
        for key, text in {
            "target.percent": "70",
            "target.level": "0.13",
            "target.year": "2038",
            "rule.gain": "0.2",
            "limits.max_change.down": "30%",
        }.items():
            change(page, key, text)
        pin(page)
        page.reload()
        settled(page)
        assert page.locator("tbody .name").all_inner_texts() == ["Harvest rate #1", f"{MARKUP} #2"]
        assert "13% of unfished in 2038: 70%" in page.inner_text("#target")

        first_tac = page.inner_text("#tac")
        values = numbers(page, "statistics")
        errors = numbers(page, "statistics", "se")
        differences = {kind: numbers(page, "differences", kind)[0] for kind in ("value", "lower", "upper")}
        robustness = numbers(page, "robustness")
        robustness_errors = numbers(page, "robustness", "se")
        page.select_option("#level", index=2)
        at_level = numbers(page, "statistics")
        errors_at_level = numbers(page, "statistics", "se")
        page.select_option("#level", index=0)
        page.select_option("#scenario", "poor recruitment")
        in_scenario = numbers(page, "statistics")

        page.click("#save")
        page.wait_for_selector("#saved:has-text('study-pinned-1.yaml'), #error:not(:empty)")
        assert page.inner_text("#error") == ""
        page.click("#report")
        page.wait_for_selector("#saved:has-text('report.html'), #saved:has-text('error')", timeout=0)
        assert "report.html" in page.inner_text("#saved")
    assert path.with_name("study-pinned-1.yaml").read_bytes() == path.with_name("study-pinned-2.yaml").read_bytes()

    def read(name):
        """Python's `float` reads each number to its last bit."""
        numeric = ["value", "se", "first_tac", "difference", "lower", "upper"]
        return pd.read_csv(path.with_name("study-pinned-2-results") / name, converters=dict.fromkeys(numeric, float))

    tuning = read("tuning.csv").set_index("procedure")
    performance = read("performance.csv").set_index(["scenario", "procedure", "statistic"]).sort_index()
    by_axis = read("by-axis.csv").set_index(["level", "procedure", "statistic"]).sort_index()
    assert first_tac == f"{tuning.first_tac[names[1]]:,.0f}"
    for row, name in enumerate(names):
        assert values[row][:2] == [tuning.value[name], tuning.first_tac[name]]
        in_reference = performance.loc["reference", name].loc[statistics]
        assert values[row][2:] == in_reference.value.tolist()
        assert errors[row][2:] == in_reference.se.tolist()
        assert in_scenario[row][2:] == performance.loc["poor recruitment", name].value[statistics].tolist()
        assert at_level[row][2:] == by_axis.loc[0.9, name].value[statistics].tolist()
        assert errors_at_level[row][2:] == by_axis.loc[0.9, name].se[statistics].tolist()
        by_scenario = performance.loc[[(each, name, "new_statistic") for each in ("reference", "poor recruitment")]]
        assert robustness[row] == by_scenario.value.tolist()
        assert robustness_errors[row] == by_scenario.se.tolist()
    paired = read("differences.csv").query("scenario == 'reference'").set_index("statistic").loc[statistics]
    assert differences == {"value": list(paired.difference), "lower": list(paired.lower), "upper": list(paired.upper)}


def test_two_tabs_have_their_own_questions_and_share_the_pins(path, open_tab):
    with served(path, CHANGES) as address:
        first = open_tab(address)
        second = open_tab(address)
        second.select_option("#procedure", "Slope and target@likely")
        change(first, "target.percent", "50")
        change(second, "target.percent", "80")
        assert settled(first).inner_text("#target") == "Large in 2040: 50%"
        assert settled(second).inner_text("#target") == "Large in 2040: 80%"

        pin(second)
        first.wait_for_selector(".unpin")
        assert first.locator("tbody .name").all_inner_texts() == [f"{MARKUP} #1", "Harvest rate (not pinned)"]
        first.evaluate("Plotly.Fx.hover(document.querySelector('.chart'), [{curveNumber: 0, pointNumber: 20}])")
        assert first.text_content(".hovertext").startswith(f"{MARKUP} #12030: 0.")
        assert first.locator("img, tbody b").count() == 0

        change(first, "target.percent", "many")
        assert "give a number" in settled(first, "problem").inner_text("#problem")
        assert first.inner_text("#tac") == "" and first.is_disabled("#pin")
        first.click("#reset")
        settled(first).click(".unpin")
        second.wait_for_selector(".unpin", state="detached")
    second.wait_for_selector("#error:has-text('does not answer')")
