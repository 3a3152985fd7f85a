"""Ten visitors at once on a local server, one of them running a study; then the server's memory over 200 uploads."""

import io
import sys
from pathlib import Path

import pandas as pd
import psutil
from playwright.sync_api import Page, expect
from scipy import stats

import estimator as es
from estimator.report.analysis import Analysis
from estimator.studies import paper
from estimator.studies.catalogue import PAPER_SPECS, parse_truth

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))
from tests.browser import chromium, server, settle, upload  # noqa: E402

VISITORS, UPLOADS = 10, 200
expect.set_options(timeout=240_000)


def own_log(number: int) -> tuple[str, str, str]:
    """A file that differs from every other, and the totals and the first figure that its page must show."""
    size = 2000 + number
    failed = es.simulate_log(stats.weibull_min(2, scale=20 + number), size, 1, rng=number).counts
    text = pd.DataFrame({"hours": range(1, size + 1), "failed": failed}).to_csv(index=False)
    return (
        text,
        f"{failed.sum()} of {size:,} visits failed",
        Analysis.of(es.read_log(text.encode()), "auto").answer().figures[0].text,
    )


def shows(page: Page, totals: str, mean: str) -> None:
    expect(page.get_by_text(totals)).to_be_visible()
    expect(page.get_by_test_id("stMetricValue").first).to_have_text(mean)


def crowd(pages: list[Page]) -> None:
    logs, student = [own_log(number) for number in range(VISITORS)], pages[0]
    upload(student, "log.csv", logs[0][0])
    shows(student, *logs[0][1:])
    student.get_by_role("link", name="Monte Carlo").click()
    student.get_by_role("button", name="Compare with Wang's estimator").click()
    expect(student.get_by_test_id("stProgress")).to_be_visible()
    for page, (text, _, _) in zip(pages[1:], logs[1:], strict=True):
        upload(page, "log.csv", text)
    print("The study was still running after the last upload:", student.get_by_test_id("stProgress").is_visible())
    for page, (_, totals, mean) in zip(pages[1:], logs[1:], strict=True):
        shows(page, totals, mean)

    expect(student.get_by_test_id("stProgress")).to_have_count(0)
    with student.expect_download() as download:
        student.get_by_role("button", name="Results as CSV").click()
    seen = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    truths, runs = dict(map(parse_truth, PAPER_SPECS)), int(seen["runs"][0])
    alone = es.run_study(truths, [100], paper.INTERVALS[1:], runs=runs, methods=["auto", "wang"], rng=1)
    pd.testing.assert_frame_equal(seen, alone)
    student.get_by_role("link", name="Analyse a log").click()
    shows(student, *logs[0][1:])
    print(f"All {VISITORS} visitors got their own right result, and the study equals the library's")


def main() -> None:
    with chromium() as browser, server(ROOT / "app.py") as (url, process):
        pages = [browser.new_page() for _ in range(VISITORS)]
        for page in pages:
            page.set_default_timeout(240_000)
            page.goto(url)
            settle(page)
        crowd(pages)
        for page in pages[1:]:
            page.close()
        for number in range(1, UPLOADS + 1):
            text, totals, mean = own_log(VISITORS + number)
            upload(pages[0], f"log-{number}.csv", text)
            shows(pages[0], totals, mean)
            if number % 25 == 0:
                print(
                    f"After {number} uploads: {psutil.Process(process.pid).memory_info().rss / 2**20:.0f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main()
