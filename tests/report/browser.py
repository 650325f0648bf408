"""Headless Chromium, found on the path."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--window-size=1280,1000"),
)


class Browser:
    def __init__(self):
        program = next(
            filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
        )
        driver = shutil.which("chromedriver")
        if not (program and driver):
            if os.environ.get("HEADRACE_NEEDS_BROWSER"):
                pytest.fail("Chromium or chromedriver is missing")
            pytest.skip("needs Chromium and chromedriver on the path")
        options = webdriver.ChromeOptions()
        options.binary_location = program
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in (*FLAGS, *["--no-sandbox"] * is_root):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))

    def open(self, path):
        """Waits for every chart, and checks that the page asked for nothing and logged nothing."""
        self.driver.get("about:blank")
        self.driver.get_log("performance")
        self.driver.get(path.resolve().as_uri())
        WebDriverWait(self.driver, 60, 0.1).until(lambda _: self.evaluate("document.body.dataset.drawn"))
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        urls = [
            each["params"]["request"]["url"]
            for each in events
            if each["method"] == "Network.requestWillBeSent"
        ]
        assert [url for url in urls if not url.startswith(("data:", "blob:"))] == [path.resolve().as_uri()]
        assert self.console() == []

    def console(self):
        return self.driver.get_log("browser")

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def texts(self, selector):
        return self.evaluate(f"[...document.querySelectorAll({selector!r})].map(each => each.textContent)")

    def drawn(self):
        """The charts that show at least one mark."""
        marks = ".point, .js-line, .hm image"
        return self.evaluate(
            f"[...document.querySelectorAll('[data-chart]')].filter(each => each.querySelector({marks!r}))"
            ".map(each => each.dataset.chart)"
        )
