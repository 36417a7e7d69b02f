"""A server of its own and a headless browser, for the tests of the workbench."""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

PROGRAM = sys.argv[1]
DATA = Path(sys.argv[2])


def reference_folder(name):
    """Skips the test if the folder is absent, or fails it in CI."""
    if not (DATA / name).is_dir():
        sys.exit("the reference data are missing" if os.environ.get("CI") == "true" else 77)
    return DATA / name


def tellus(*arguments):
    return subprocess.run([PROGRAM, *map(str, arguments)], check=True, text=True,
                          stdout=subprocess.PIPE).stdout


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder).resolve()


@contextlib.contextmanager
def server(*arguments):
    """Gives the address. The server is killed, so nothing can depend on its saving at the end."""
    with subprocess.Popen([PROGRAM, "serve", *map(str, arguments)], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


class Browser:
    """Acts only as a user can: on what is shown, by its words."""

    def __init__(self, downloads):
        options = webdriver.ChromeOptions()
        options.binary_location = "/usr/bin/chromium"
        for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-gpu",
                     "no-proxy-server", "disable-background-networking",
                     "disable-component-update",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
            options.add_argument("--" + flag)
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
        self.resize(1366, 768)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        try:
            if kind:
                print(self.text("body"), self.driver.get_log("browser"), sep="\n")
            else:
                faults = [entry for entry in self.driver.get_log("browser")
                          if entry["source"] != "network"]
                assert not faults, faults
        finally:
            self.driver.quit()

    def resize(self, width, height):
        self.driver.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride",
            {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def until(self, condition):
        wait = WebDriverWait(self.driver, 90, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: condition())

    def find(self, selector):
        return self.until(lambda: self.driver.find_element(By.CSS_SELECTOR, selector))

    def text(self, selector):
        return self.driver.execute_script(
            "return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def sees(self, words, selector="body"):
        self.until(lambda: words in self.text(selector))
        self.settle()

    def settle(self):
        self.until(lambda: not self.driver.find_elements(By.CSS_SELECTOR, "#plot.busy"))

    def click(self, words, within="body"):
        def try_click():
            for one in self.find(within).find_elements(By.CSS_SELECTOR, "button, a, label"):
                if one.text.startswith(words) and one.is_enabled():
                    # As slowly as a hand: the page may be redrawn while the button is down.
                    ActionChains(self.driver, duration=0).click_and_hold(one).pause(0.1) \
                        .release().perform()
                    return True
            return False
        self.until(try_click)

    def drag(self, start, end):
        """Between places in the pixels of the plot."""
        self.settle()
        corner = self.find("#plot svg").rect
        actions = ActionChains(self.driver, duration=20)
        pointer = actions.w3c_actions.pointer_action
        pointer.move_to_location(round(corner["x"] + start[0]), round(corner["y"] + start[1]))
        pointer.pointer_down()
        pointer.move_to_location(round(corner["x"] + end[0]), round(corner["y"] + end[1]))
        pointer.pointer_up()
        actions.perform()

    def shoot(self, name):
        """Saves a screenshot, if TELLUS_SCREENSHOTS names a folder."""
        if folder := os.environ.get("TELLUS_SCREENSHOTS"):
            self.settle()
            self.driver.save_screenshot(f"{folder}/{name}.png")
