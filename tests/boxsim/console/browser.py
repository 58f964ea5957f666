"""The console in the system's headless Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.support.live import TIMEOUT_S

# Chromium looks up and calls home unless it is told not to.
OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class Browser:
    def __init__(self):
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        driver = shutil.which("chromedriver")
        if not (chromium and driver):
            pytest.skip("the console's tests need chromium and chromedriver on PATH")
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        screen = ("--headless=new", "--window-size=1440,900", "--disable-gpu")  # emulating a GPU is slow
        for flag in (*screen, "--disable-dev-shm-usage", *OFFLINE, *as_root):
            options.add_argument(flag)
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))

    def open(self, url):
        self.driver.get("about:blank")
        self.errors()
        self.driver.get(url)

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def find(self, selector):
        return self._wait(lambda: self.driver.find_element(By.CSS_SELECTOR, selector), selector)

    def texts(self, selector):
        """Of each element that fits, with runs of white space as one space."""
        script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.innerText)"
        return [" ".join(text.split()) for text in self.driver.execute_script(script, selector)]

    def sees(self, selector, text):
        self._wait(lambda: any(text in each for each in self.texts(selector)), selector, text)

    def press(self, *keys):
        webdriver.ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def click(self, selector, text=""):
        self.sees(selector, text)
        script = (
            """[...document.querySelectorAll(arguments[0])].find((each) => each.innerText.includes(arguments[1]))"""
        )
        self.driver.execute_script(f"return {script}", selector, text).click()

    def use(self, control, button, **fields):
        for name, value in fields.items():
            field = self.find(f"#{control} [name={name}]:enabled")
            if field.tag_name == "select":
                self.find(f"#{control} [name={name}]:enabled [value='{value}']")
                Select(field).select_by_value(value)
            else:
                field.clear()
                field.send_keys(str(value))
        self.click(f"#{control} button", button)

    def _wait(self, condition, selector, text=""):
        try:
            return WebDriverWait(self.driver, TIMEOUT_S, 0.02).until(lambda _: condition())
        except Exception:
            pytest.fail(f"no {selector} shows {text!r}: {self.texts(selector)}; errors: {self.errors()}")
