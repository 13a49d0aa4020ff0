"""The pages in a real browser. Chromium and its driver are looked for on PATH."""

import json
import os
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import nrcompress
from nrcompress._catalog.index import write_index
from tests.helpers import command, lacking, write_sxs

pytestmark = pytest.mark.slow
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


@pytest.fixture(scope="module")
def large(folder, tmp_path_factory):
    """An index with as many rows as the SXS catalog has runs."""
    random = np.random.default_rng(1)
    (first, *_) = json.loads((folder / "index.json").read_text())
    rows = []
    for number in range(4170):
        row = first | {"file": f"SXS_BBH_{number:04}_Res3.h5", "name": f"SXS:BBH:{number:04}", "report": None}
        row |= {"mass_ratio": random.choice([1.9997, random.uniform(1, 15)]), "chi_eff": random.uniform(-1, 1)}
        row |= {"chi_p": random.uniform(), "orbits": random.uniform(5, 80), "catalog": random.choice(["SXS", "R'IT"])}
        row |= {"eccentricity": random.choice([None, 10 ** random.uniform(-5, 0)]), "mismatch_resolution": 1.2e-5}
        rows.append(row | {"status": "failed" if number % 100 == 99 else "ok"})
    rows[0]["name"] = "</script><img src=x onerror=alert(1)>"
    write_index(place := tmp_path_factory.mktemp("large"), rows)
    return place


def column(browser, heading):
    place = [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#table th")].index(heading) + 1
    script = f"return [...document.querySelectorAll('#table td:nth-child({place})')].map(cell => cell.innerText)"
    return browser.execute_script(script)


def test_the_index_sorts_by_a_click_and_filters(browser, folder):
    browser.set_window_size(1400, 900)
    browser.get((folder / "index.html").as_uri())
    assert column(browser, "Mass ratio") == ["3.000", "12.000", "2.000"]
    for expected in (["2.000", "3.000", "12.000"], ["12.000", "3.000", "2.000"]):
        browser.find_element(By.XPATH, "//th[text()='Mass ratio']").click()
        assert column(browser, "Mass ratio") == expected
    browser.find_element(By.ID, "search").send_keys("9002")
    browser.find_element(By.CSS_SELECTOR, "#columns summary").click()
    browser.find_element(By.ID, "show-model_mismatch").click()
    (mismatch,) = column(browser, "Mismatch with model")
    assert float(mismatch) < 0.01
    browser.find_element(By.LINK_TEXT, "report").click()
    assert browser.find_element(By.CLASS_NAME, "verdict").text.startswith("PASS")


def test_thousands_of_rows_fit_the_screen_with_their_names_whole(browser, large):
    browser.set_window_size(1500, 900)
    browser.get((large / "index.html").as_uri())
    assert browser.find_element(By.ID, "count").text.startswith("4170 of 4170")
    assert browser.execute_script(
        "const box = document.querySelector('.scroll'); return box.scrollWidth <= box.clientWidth"
    )
    assert browser.execute_script("return document.querySelector('#table a').getClientRects().length") == 1
    browser.find_element(By.CSS_SELECTOR, "#table tbody td:nth-child(3)").click()
    assert browser.find_element(By.CSS_SELECTOR, "#run h2").text.startswith("</script><img")
    browser.find_element(By.ID, "next").click()
    assert column(browser, "File")[0] == "SXS_BBH_0100_Res3.h5"
    assert not browser.get_log("browser")


def test_the_plots_follow_the_filters_and_the_command_selects_the_same_runs(browser, large):
    browser.set_window_size(1500, 900)
    browser.get((large / "index.html").as_uri())
    typed = {"mass_ratio-from": "2", "mass_ratio-to": "4", "chi_eff-to": "-0.5", "eccentricity-from": "0.001"}
    for name, text in (typed | {"search": "bbh:1"}).items():
        browser.find_element(By.ID, name).send_keys(text)
    Select(browser.find_element(By.ID, "origin")).select_by_visible_text("R'IT")
    shown = dict(zip(column(browser, "File"), column(browser, "Status"), strict=True))
    assert 10 < len(shown) < 100

    _, *arguments = shlex.split(browser.find_element(By.ID, "command").text)
    printed = command(*arguments, cwd=large).stdout.split()
    assert printed == [file for file, status in shown.items() if status.startswith("ok")]

    points = browser.find_elements(By.CSS_SELECTOR, "#plots > div:last-child circle")
    assert len(points) == len(shown)
    file = points[-1].get_attribute("textContent")
    points[-1].click()
    assert file in browser.find_element(By.ID, "run").text
    assert browser.find_element(By.CSS_SELECTOR, "tr.chosen td").text == file


@pytest.mark.parametrize("width", [500, 1400])
@pytest.mark.parametrize("page", ["index.html", "reports/SXS_BBH_9002_Res2.html"])
def test_a_page_fits_its_window_and_shows_its_pictures(browser, folder, page, width):
    browser.set_window_size(width, 900)
    browser.get((folder / page).as_uri())
    assert browser.execute_script("const page = document.documentElement; return page.scrollWidth <= page.clientWidth")
    widths = [image.get_property("naturalWidth") for image in browser.find_elements(By.TAG_NAME, "img")]
    widths += [plot.size["width"] for plot in browser.find_elements(By.TAG_NAME, "svg")]
    assert min(widths) > 300
    assert not browser.get_log("browser")
