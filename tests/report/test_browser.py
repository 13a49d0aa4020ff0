"""The pages in a real browser. Chromium and its driver are looked for on PATH."""

import os
import shutil
from dataclasses import replace

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import nrcompress
from tests.helpers import lacking, write_sxs

FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program, driver = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not (program and driver):
        lacking("no chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in [*FLAGS.split(), "disable-sync", f"user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:  # Chromium does not start as root otherwise
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture(scope="module")
def folder(short, tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    for number, ratio in enumerate((3, 12, 2)):
        first = ratio / (1 + ratio)
        run = short.changed(binary=replace(short.binary, mass1=first, mass2=1 - first))
        write_sxs(root / f"runs/{number}/Lev2", run, name=f"SXS:BBH:900{number}")
    nrcompress.catalog(root / "runs", root / "out", validate=True, masses=[60, 150], sample_rate=4096, jobs=1)
    return root / "out"


def column(browser, heading):
    place = [cell.text for cell in browser.find_elements(By.TAG_NAME, "th")].index(heading) + 1
    cells = browser.find_elements(By.CSS_SELECTOR, f"td:nth-child({place})")
    return [cell.text for cell in cells if cell.is_displayed()]


def test_the_index_sorts_by_a_click_and_filters(browser, folder):
    browser.set_window_size(1400, 900)
    browser.get((folder / "index.html").as_uri())
    assert column(browser, "Mass ratio") == ["3.000", "12.000", "2.000"]
    for expected in (["2.000", "3.000", "12.000"], ["12.000", "3.000", "2.000"]):
        browser.find_element(By.XPATH, "//th[text()='Mass ratio']").click()
        assert column(browser, "Mass ratio") == expected
    browser.find_element(By.ID, "search").send_keys("9002")
    (mismatch,) = column(browser, "Mismatch with model")
    assert float(mismatch) < 0.01
    browser.find_element(By.LINK_TEXT, "report").click()
    assert browser.find_element(By.CLASS_NAME, "verdict").text.startswith("PASS")


@pytest.mark.parametrize("width", [500, 1400])
@pytest.mark.parametrize("page", ["index.html", "reports/SXS_BBH_9002_Res2.html"])
def test_a_page_fits_its_window_and_shows_its_pictures(browser, folder, page, width):
    browser.set_window_size(width, 900)
    browser.get((folder / page).as_uri())
    assert browser.execute_script("const page = document.documentElement; return page.scrollWidth <= page.clientWidth")
    assert min(image.get_property("naturalWidth") for image in browser.find_elements(By.TAG_NAME, "img")) > 500
    assert not browser.get_log("browser")
