"""Ten field stations open as finished transfer functions, and give a pseudosection."""

from _workbench import Browser, reference_folder, scratch, server, tellus

line = reference_folder("transfer-functions/line")

with scratch() as home, Browser(home) as browser, server(home, "--data", line) as address:
    browser.driver.get(address)
    browser.find("#new-name").send_keys("line\n")
    browser.click("Add stations", "#plot")
    browser.click(str(line.resolve()), "#entries")
    browser.click("Add 10 stations")
    browser.sees("pb42", "#plot")
    browser.shoot("line")
    cells = browser.driver.execute_script(
        "return document.querySelector('#plot svg').querySelectorAll('svg svg path').length")
    assert cells > 4 * 10 * 35, cells  # four panels, and over 35 periods at each station
    browser.click("pb23", "#stations")
    browser.sees("Nothing is picked")
    browser.shoot("line-station")

    assert "10 written" in tellus("survey", line, "-o", home / "plain")
    assert "10 written" in tellus("survey", home / "line")
    section = (home / "plain/pseudosection.svg").read_bytes()
    assert section == (home / "line/results/pseudosection.svg").read_bytes()
