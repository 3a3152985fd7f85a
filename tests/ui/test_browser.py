import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import estimator as es
from estimator import cli
from estimator.examples import EXAMPLES
from estimator.report.analysis.figures import mean_figure
from tests.browser import CHARTS, PATIENCE, chromium, find_chromium, pick, server, settle, upload

APP = Path(__file__).parents[2] / "app.py"
pytestmark = pytest.mark.skipif(not find_chromium(), reason="Chromium is not on PATH, and CHROMIUM is not set")
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def url():
    """The address of a server for the tests that need no fresh one."""
    with server(APP) as (url, _):
        yield url


@pytest.fixture
def page(browser):
    """A page that fails its test if it asks for anything beyond this machine."""
    outside = []
    with browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce") as page:
        page.set_default_timeout(PATIENCE)
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: (outside.append(route.request.url), route.abort())
        )
        yield page
    assert outside == []


def go(page, title):
    page.get_by_role("link", name=title).click()
    expect(page.locator("h1")).to_have_text(title)
    settle(page)


def test_an_upload_shows_its_charts_and_survives_a_change_of_page(page):
    text = EXAMPLES[2].read_bytes().decode()
    log = es.read_log(text.encode())
    with server(APP) as (url, _):
        page.goto(f"{url}/what_if?T=200")  # A fresh server's first request skips app.py.
        expect(page.locator(CHARTS)).to_have_count(4)
        page.get_by_label("Shape β").fill("2.25")
        page.keyboard.press("Enter")
        expect(page).to_have_url(re.compile("beta=2.25"))

        go(page, "Analyse a log")
        upload(page, "filters.csv", text)
        totals = page.get_by_text(f"4 assets · {log.n_failed} of 96 visits failed")
        expect(totals).to_be_visible()
        expect(page.get_by_test_id("stMetricValue").first).to_have_text(mean_figure(es.estimate(log), 0.9).text)
        expect(page.locator(CHARTS)).to_have_count(3)
        page.get_by_text("Data", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Wang's estimator as CSV").click()
        assert download.value.path().read_text(encoding="utf-8-sig").startswith("k,age (days),")

        go(page, "What if")
        expect(page.get_by_label("Shape β")).to_have_value("2.25")
        expect(page.get_by_label("Period T")).to_have_value("200")
        go(page, "Analyse a log")
        expect(totals).to_be_visible()


def test_the_first_screen_holds_the_answer_and_the_whole_cdf(page, url):
    page.goto(url)
    expect(page.get_by_text("A unit lasts about 56 days")).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Wear-out", exact=True)).to_be_in_viewport(ratio=1)
    expect(page.locator(".js-plotly-plot").first).to_be_in_viewport(ratio=1)

    rows = [f"P{i % 5},{day},{'yes' if (day + i) % 7 == 0 else 'no'}" for i in range(6) for day in range(1, 200)]
    upload(page, "own.csv", "\n".join(["pump,day,failed", *rows[:50], *rows[60:], "P1,200,"]))
    expect(page.get_by_text("Over a tenth of the rows")).to_be_in_viewport(ratio=1)
    for role in ("One row is", "Asset", "Time", "Outcome", "A failed unit is"):
        expect(page.get_by_role("combobox", name=role).first).to_be_in_viewport()
    expect(page.locator(".js-plotly-plot")).to_be_in_viewport(ratio=1)
    expect(page.get_by_test_id("stMetric")).to_have_count(0)
    pick(page, "A failed unit is", "Repaired when found")
    expect(analyse := page.get_by_role("button", name="Analyse", exact=True)).to_be_in_viewport(ratio=1)
    analyse.click()
    expect(page.get_by_text("repaired when an inspection finds it, ages unknown")).to_be_in_viewport(ratio=1)
    settle(page)
    expect(page.locator(".js-plotly-plot").first).to_be_in_viewport(ratio=1)

    page.goto(f"{url}/what_if?truth=Gamma&methods=Paper&methods=Lognormal")
    expect(page.get_by_test_id("stMetricLabel")).to_have_text(["Wang's estimator", "Lognormal"])
    expect(page.get_by_label("Shape k")).to_be_visible()


def test_a_large_upload_never_touches_the_disk(page, tmp_path, monkeypatch):
    # Temporary files have no name to look for, so the server notes each one that it opens.
    record, scratch = tmp_path / "opened", tmp_path / "scratch"
    scratch.mkdir()
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        f"sys.addaudithook(lambda event, details: event == 'open' and str(details[0]).startswith({str(scratch)!r})"
        f" and open({str(record)!r}, 'a').write('x'))\n"
    )
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    text = "hours,failed\n" + "".join(f"{hour},{'no' if hour**2 % 997 > 3 else 'yes'}\n" for hour in range(1, 200_001))
    with server(APP) as (url, _):
        page.goto(url)
        settle(page)
        record.write_text("")
        upload(page, "long.csv", text)
        expect(page.get_by_text("of 200,000 visits")).to_be_visible()
    assert record.read_text() == ""


def test_the_first_click_on_a_fresh_server_sends_the_weibull_on(page):
    with server(APP) as (url, _):
        page.goto(f"{url}/analyse")
        settle(page)
        page.get_by_role("button", name="What if").click()
        expect(page.get_by_label("Interval t")).to_have_value("7")
        expect(page).to_have_url(re.compile(r"what_if\?.*t=7"))


def test_the_address_of_what_if_holds_the_case_that_it_shows(page, url):
    page.goto(f"{url}/what_if")
    expect(page).to_have_url(re.compile(r"alpha=60.*unit=days"))
    page.get_by_role("button", name="Valves, tested yearly").click()
    expect(page).to_have_url(re.compile(r"repair=when-found"))
    settle(page)
    page.goto(page.url)
    expect(page.get_by_text("the true 8.89 years").first).to_be_visible()


def test_a_study_can_be_stopped_and_keeps_what_finished(page, url):
    page.goto(f"{url}/monte_carlo")
    # The opening study may finish before a click lands, so a longer one is started.
    page.get_by_text("Your own study").click()
    page.get_by_label("Runs per cell").fill("50")
    page.get_by_role("combobox", name="Methods").fill("Gamma")
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.get_by_test_id("stMetricLabel").get_by_text("Gamma")).to_be_visible()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_role("button", name="Continue")).to_be_visible()
    settle(page)
    expect(page.get_by_text("CDF error 0").first).to_be_visible()
    expect(page.get_by_role("button", name="Results as CSV")).to_be_visible()


def test_the_report_draws_offline_and_keeps_text_as_text(page, tmp_path):
    name, column = "</script><img src=x>", "<b>failed</b>"
    log, report = tmp_path / "log.csv", tmp_path / "report.html"
    log.write_text(EXAMPLES[0].read_bytes().decode().replace("P-01", name).replace("failed", column))
    assert cli.main(["fit", str(log), "--outcome", column, "--report", str(report)]) == 0
    page.goto(report.as_uri())
    expect(page.locator(CHARTS)).to_have_count(10)
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("svg").get_by_text(name)).to_be_visible()
    expect(page.get_by_text(column).first).to_be_visible()
