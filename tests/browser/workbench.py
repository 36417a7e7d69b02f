"""A new user's way from raw data to a J file, and back after a restart."""

import filecmp
import math
import re
import shutil
import time

from _workbench import Browser, scratch, server, tellus
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select


def run_periods(file):
    return [float(line.split(",")[0]) for line in file.read_text().splitlines()
            if line[0].isdigit()]


def j_periods(file, element):
    lines = file.read_text().splitlines()
    at = next(i for i, line in enumerate(lines) if line.startswith(element))
    return [float(line.split()[0]) for line in lines[at + 2:at + 2 + int(lines[at + 1])]]


def columns_of_markers(browser):
    """The x of each period's markers in the top panel, as drawn, and that panel's frame."""
    paths, frame = browser.driver.execute_script("""
        const panel = document.querySelector("#plot .panel");
        const frame = panel.querySelector("rect").getBBox();
        return [[...panel.querySelectorAll(".markers")].map((path) => path.getAttribute("d")),
                [frame.y, frame.y + frame.height]];""")
    return sorted({float(x) for x in re.findall(r"M([\d.]+) ", "".join(paths))}), frame


def drag_round(browser, first, last):
    """Drags a box round the periods of these numbers, of the only run that is shown."""
    columns, (top, bottom) = columns_of_markers(browser)
    browser.drag((columns[first] - 4, top + 1), (columns[last] + 4, bottom - 1))


def show_only(browser, shown, hidden):
    for run, wanted in ((shown, True), (hidden, False)):
        browser.settle()
        boxes = browser.driver.find_elements("css selector", "#side .check")
        box = next(box for box in boxes if box.text.startswith(run))
        if box.find_element("css selector", "input").is_selected() != wanted:
            box.click()
    browser.settle()


def add_and_process(browser):
    browser.sees("New project")
    browser.shoot("home")
    browser.find("#new-name").send_keys("First survey" + Keys.ENTER)
    browser.click("Add stations", "#plot")
    browser.click("raw/", "#entries")
    browser.sees("Add 5 stations")
    browser.click("S04", "#found")
    browser.shoot("add")
    browser.click("Add 4 stations")
    browser.sees("<script>", "#stations")
    browser.sees("=1+1", "#stations")
    browser.click("S01", "#stations")

    browser.click("Time series")
    browser.sees("Drag to zoom")
    before = browser.text("#plot")
    browser.drag((300, 100), (330, 200))
    browser.until(lambda: browser.text("#plot") != before)
    browser.shoot("series")

    browser.find("#setting-window").send_keys("3" + Keys.TAB)
    browser.sees("window", "#status.bad")
    browser.click("Process", "#side")
    browser.sees("Mend this first")
    browser.find("#setting-window").send_keys(Keys.BACKSPACE + "256")
    browser.click("Process", "#side")
    browser.sees("2 runs processed")
    Select(browser.find("#setting-method")).select_by_value("chave")
    browser.sees("Set method to chave")
    browser.click("Process all")
    browser.sees("6 runs processed")
    browser.click("Runs")
    browser.sees("Nothing is picked")


def pick(browser, results):
    """Gives the periods that the drags should leave."""
    fast = run_periods(results / "runs/S01/128_Hz.csv")
    slow = run_periods(results / "runs/S01/2_Hz.csv")
    show_only(browser, "128 Hz", "2 Hz")
    drag_round(browser, 2, 11)
    browser.sees("10 periods picked")
    drag_round(browser, 14, 15)
    browser.sees("12 periods picked")
    browser.click("Undo")
    browser.sees("10 periods picked")
    show_only(browser, "2 Hz", "128 Hz")
    drag_round(browser, 1, 14)
    browser.sees("24 periods picked")
    browser.click("Drop")
    browser.sees("periods to drop")
    drag_round(browser, 6, 7)
    browser.sees("22 periods picked")
    browser.click("Keep")
    browser.click("128 Hz", "#side")
    browser.shoot("runs")
    return fast[2:12] + slow[1:6] + slow[8:15]


def merge_and_export(browser, downloads):
    browser.click("Merge", "#side")
    browser.sees("22 periods, of")
    browser.click("Rho+")
    browser.sees("Rho+: zxy")
    browser.click("KK repair")
    browser.sees("KK repair:")
    browser.shoot("merged")
    browser.click("Export", "#tools")
    browser.click("j/S01.j", "#files")
    browser.until((downloads / "S01.j").exists)
    browser.shoot("export")
    browser.click("Close")
    browser.click("Export survey")
    browser.sees("report.html")
    browser.click("Close")


with scratch() as home, scratch() as elsewhere, Browser(elsewhere) as browser:
    tellus("synthesise", home / "raw", "--stations", 4)
    (home / "raw/S02").rename(home / "raw/<script>")
    (home / "raw/S03").rename(home / "raw/=1+1")
    results = home / "First survey/results"
    with server(home) as address:
        browser.driver.get(address)
        add_and_process(browser)
        picked = pick(browser, results)
        merge_and_export(browser, elsewhere)
    for element in ("ZXX", "ZXY", "ZYX", "ZYY", "TZX"):
        written = j_periods(elsewhere / "S01.j", element)
        assert len(written) == len(picked), (element, written, picked)
        assert all(math.isclose(a, b, rel_tol=1e-6) for a, b in zip(written, picked)), element

    # The command replays the project to the same bytes, from the project's file alone.
    (home / "copy").mkdir()
    shutil.copy(results.parent / "tellus-project.txt", home / "copy")
    tellus("survey", home / "copy")
    files = [file.relative_to(results) for file in results.rglob("*") if file.is_file()]
    same, *others = filecmp.cmpfiles(results, home / "copy/results", files, shallow=False)
    assert len(same) > 20 and others == [[], []], others

    with server(home) as address:
        browser.driver.get(address)
        browser.click("First survey")
        browser.sees("<script>", "#plot")
        browser.shoot("survey")
        browser.click("S01", "#stations")
        browser.sees("22 periods picked")
        assert browser.find("#setting-window").get_attribute("value") == "256"
        assert len(browser.driver.find_elements("css selector", "script")) == 1
        for width, height in ((1920, 1080), (900, 640), (600, 800)):
            browser.resize(width, height)
            time.sleep(0.3)
            browser.shoot(f"runs-{width}")
            assert browser.driver.execute_script("return document.body.scrollWidth") <= width
