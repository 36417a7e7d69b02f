"""The folder of a Phoenix receiver is added, shown and processed like any other."""

import os
import sys

from _workbench import DATA, Browser, scratch, server

folder = DATA / "instruments/phoenix-mtu5a"
if not folder.is_dir():
    sys.exit("the reference data are missing" if os.environ.get("CI") == "true" else 77)

with scratch() as home, Browser(home) as browser, server(home, "--data", folder) as address:
    browser.driver.get(address)
    browser.find("#new-name").send_keys("phoenix\n")
    browser.click("Add stations", "#plot")
    browser.click(str(folder.resolve()), "#entries")
    browser.click("Add 1 station")
    browser.click("ModEM0", "#stations")
    browser.click("Time series")
    browser.sees("Drag to zoom")
    browser.shoot("phoenix-series")
    browser.click("Process", "#side")
    browser.sees("2 runs processed")
    browser.click("Runs")
    browser.sees("Nothing is picked")
    browser.shoot("phoenix-runs")
