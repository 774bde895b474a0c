"""The single-file page and the report's playback in the real Firefox."""

import os

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from support.html_pages import encoded, rainbow

TIMEOUT_S = 180


@pytest.fixture
def browser(monkeypatch):
    driver = os.environ.get("LEDWIRE_TEST_GECKODRIVER")
    assert driver, "set LEDWIRE_TEST_GECKODRIVER to a geckodriver, as tests/run.sh does"
    monkeypatch.setenv("SE_OFFLINE", "true")
    options = webdriver.FirefoxOptions()
    options.binary_location = os.environ.get("LEDWIRE_TEST_FIREFOX", "/usr/bin/firefox-esr")
    options.add_argument("--headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        yield browser


def test_firefox_checks_a_capture_from_disk_and_plays_its_frames(browser, site, tmp_path):
    capture = encoded(tmp_path / "rainbow.sr", rainbow(8, 200))
    wait = WebDriverWait(browser, TIMEOUT_S).until
    browser.get((site / "ledwire.html").as_uri())
    browser.find_element(By.ID, "picker").send_keys(str(capture))
    wait(lambda _: not browser.find_element(By.ID, "progress").is_displayed())
    assert browser.find_element(By.ID, "status").text == "PASS: rainbow.sr"

    browser.switch_to.frame(browser.find_element(By.ID, "report"))
    play = wait(lambda _: browser.find_element(By.XPATH, "//button[normalize-space()='Play']"))
    number = browser.find_element(By.CSS_SELECTOR, "input[type=number]")
    assert number.get_property("value") == "0"
    play.click()
    wait(lambda _: number.get_property("value") != "0")
