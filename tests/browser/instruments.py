"""The folder of a Phoenix receiver is added, shown and processed like any other."""

from _workbench import Browser, reference_folder, scratch, server

folder = reference_folder("instruments/phoenix-mtu5a")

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
